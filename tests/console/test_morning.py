"""A planner's whole morning, in a real browser. A screenshot of each page is left in the test's folder."""

import csv
import io
import re
from datetime import date

import openpyxl
import pytest
from playwright.async_api import expect

from platemill.files.folder import example_files
from platemill.model.plant import Downtime
from platemill.rpc.client import Client
from platemill.rules.checker import check_plan
from tests.console.planner import PATIENCE_MS, at_the_browser
from tests.console.stack import solvers_held, up_with_console
from tests.system import child_named, eventually, run_to_end

MARKUP = '<img src=x onerror="alert(1)">&amp;'
ODD_ID = "<b>7/8</b>&x=#1"

_DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  document.querySelector("h1").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def export(change=lambda rows: rows):
    """The example's orders as an ERP might give them: two headers that say nothing, and markup in two cells."""
    rows = list(csv.reader(io.StringIO(example_files()["orders.csv"].decode())))
    rows[0] = [{"due_date": "ZZ1", "grade": "ZZ2"}.get(header, header) for header in rows[0]]
    rows[1][0], rows[1][-1] = ODD_ID, MARKUP
    text = io.StringIO()
    csv.writer(text).writerows(change(rows))
    return text.getvalue()


@pytest.fixture
async def planner(tmp_path):
    with up_with_console(tmp_path / "data", "--console-listen", "127.0.0.1:0") as stack, Client(stack.server) as client:
        async with at_the_browser(stack, client, tmp_path) as planner:
            yield planner


async def test_from_a_dropped_file_to_a_released_plan(planner):
    await an_empty_system_offers_the_example_plant(planner)
    await exports_are_dropped_corrected_and_confirmed(planner)
    await the_next_export_is_read_as_remembered(planner)
    await the_book_is_searched_sorted_and_marked(planner)
    first = await a_run_is_watched_and_its_plan_read(planner)
    await questions_are_answered(planner)
    second = await a_replan_keeps_a_cast_and_avoids_a_downtime(planner, first)
    await the_plan_is_released(planner, second, first)
    await a_lost_coordinator_shows_and_the_page_recovers(planner)


async def an_empty_system_offers_the_example_plant(planner):
    page = planner.page
    await page.goto(planner.stack.url)
    await planner.sees("This system is still empty", "welcome")
    await page.keyboard.press("Tab")
    await expect(page.get_by_text("Skip to the page")).to_be_focused()
    await planner.presses("Load only its plant")
    await planner.sees("Drop your exports", "import-empty")
    for section, text in [
        ("Today", "There are no open orders to plan"),
        ("Book", "There are no open orders."),
        ("Stock", "There is no stock"),
        ("Plan", "There is no plan yet"),
        ("Compare", "needs two plans"),
        ("Quote", "quoted against a plan"),
        ("Trends", "No plan has been released"),
    ]:
        await planner.opens(section)
        await planner.sees(text, f"{section.lower()}-empty")


async def exports_are_dropped_corrected_and_confirmed(planner):
    page = planner.page
    await planner.opens("Import")
    await page.evaluate(_DROP, {"Lager.csv": example_files()["stock.csv"].decode(), "Auftragsbestand.csv": export()})
    await planner.sees("has no column for", "import-faults")
    await expect(page.locator("#stock-reading h2")).to_have_text("Stock: Lager.csv")
    await expect(page.get_by_role("row", name="ZZ2")).to_contain_text("S235JR")
    await expect(page.get_by_label("Read ZZ2 as")).to_have_value("grade")  # guessed from its cells
    await expect(planner.main).not_to_contain_text(re.compile("--mapping|--write-mapping"))
    await expect(page.get_by_role("button", name="Confirm")).to_have_count(0)

    await page.get_by_label("Read ZZ1 as").select_option("earliest_date")
    await planner.sees("has no column for due_date")
    await page.get_by_label("Read ZZ1 as").select_option("due_date")
    await planner.sees(re.compile(r"New orders 60 ★ \d+ rush"), "import-ready")
    await expect(page.locator("#orders-changes td")).to_have_text(["Orders", "60", "0", "0", "0"])
    assert planner.client.get_status().open_orders == 0
    await planner.presses("Confirm")
    await planner.sees("67 changes applied", "import-done")
    assert planner.client.get_order(ODD_ID).record.order.due_date == date(2026, 3, 13)


async def the_next_export_is_read_as_remembered(planner):
    def one_changed_one_late_one_gone(rows):
        rows[2][3], rows[7][7] = "2100", "2026-02-27"
        return [row for row in rows if row[0] != "SO-1003"]

    page, content = planner.page, export(one_changed_one_late_one_gone).encode()
    await page.locator("[name=orders]").set_input_files({"name": "noon.csv", "mimeType": "text/csv", "buffer": content})
    await planner.sees("read with your remembered corrections")
    await planner.sees("width_mm 2000 → 2100")
    await expect(page.locator("#orders-changes td")).to_have_text(["Orders", "0", "2", "57", "1, kept"])
    await planner.presses("This is the whole book", "checkbox")
    await planner.sees("1, cancelled", "import-again")
    await planner.presses("Confirm")
    await planner.sees("3 changes applied")
    status = planner.client.get_status()
    assert (status.open_orders, status.stock_items) == (59, 7)  # no stock file came, so the stock stays


async def the_book_is_searched_sorted_and_marked(planner):
    page, ids = planner.page, planner.page.locator("#orders .id a")
    await planner.opens("Book")
    await planner.sees("1 to 50 of 59 orders")
    await expect(page.get_by_role("row", name="SO-1007")).to_contain_text("3 days late")
    await planner.presses("Next", "link")
    await expect(ids).to_have_count(9)
    await page.wait_for_load_state()
    await page.keyboard.press("/")
    await page.keyboard.type("eh36 yard north\n")
    await expect(ids).to_have_text(["SO-1056", "SO-1058", "SO-1054"])
    await planner.presses("Width", "link")
    await expect(ids).to_have_text(["SO-1054", "SO-1056", "SO-1058"])
    for order_id, mark in (("SO-1054", "Hold"), ("SO-1058", "Must")):
        await page.wait_for_load_state()
        await planner.presses(f"Tick {order_id}", "checkbox")
        await planner.presses(mark)
        await expect(page.get_by_role("row", name=order_id).locator(".tag")).to_have_text(mark.lower())
    await planner.presses("On hold", "link")
    await expect(ids).to_have_text(["SO-1054"])
    await planner.opens("Stock")
    await planner.sees("7 items", "stock")


async def a_run_is_watched_and_its_plan_read(planner):
    page = planner.page
    await planner.opens("Today")
    await planner.presses("Start the run")
    run_id = eventually(lambda: next(planner.client.list_runs(), None)).run_id
    eventually(lambda: planner.client.get_run(run_id).metrics.casts, PATIENCE_MS / 1000)
    with solvers_held(planner.stack):
        await planner.sees("Value over time")
        await expect(page.locator("#chart")).to_be_visible()
        await planner.stops_the_run()
        await page.wait_for_selector("#overview")
    assert planner.client.get_run(run_id).state == "cancelled"
    await planner.sees("This is not the current plan")
    await planner.opens("Plan")
    await planner.sees("No plan is current", "plan-stopped")
    run_id = run_to_end(planner.client).run_id
    await planner.opens("Plan")
    await planner.sees("Plan for Monday, 2 March 2026", "plan")
    day, plan = planner.client.get_day_and_plan(run_id)
    assert (day.wishes.must_make, day.wishes.held) == (("SO-1058",), ("SO-1054",))
    await expect(page.locator("#gantt a")).to_have_count(plan.metrics.charges)
    await expect(page.locator(".cast")).to_have_count(len(plan.casts))

    planned = next(order.order_id for order in day.orders if all(u.order_id != order.order_id for u in plan.unplanned))
    await page.keyboard.press("/")
    await page.keyboard.type(f"{planned}\n")
    await expect(page.locator(".hit")).to_have_count(len(planner.client.get_order(planned).placements))
    await planner.presses("See it in the book", "link")
    await planner.sees("See its plates drawn", "order-planned")
    await planner.opens("Book")
    await planner.sees("and the plan for 2026-03-02", "book")
    await page.get_by_role("searchbox").fill("onerror")
    await planner.presses("Search")
    await expect(page.locator("#orders .id")).to_have_text([ODD_ID + MARKUP])
    await planner.presses(ODD_ID, "link")
    await planner.sees(f"Order {ODD_ID}", "order-with-markup")
    return run_id


async def questions_are_answered(planner):
    page = planner.page
    await planner.opens("Plan")
    row = page.locator("#unplanned-list tr:not(:has-text('SO-1060')):not(:has-text('SO-1054'))").last
    await planner.presses("Force it in?", "link", row)
    await planner.sees("It lacks")
    await page.wait_for_load_state()
    await planner.presses("What would it cost")
    await planner.sees(re.compile("Change in value|found no plan that completes it"), "order-forced-in")

    await planner.opens("Quote")
    for label, text in {
        "Grade": "S235JR",
        "Thickness": "12",
        "Width": "4800",
        "Length": "6000",
        "Quantity": "2",
    }.items():
        await page.get_by_label(label).fill(text)
    await page.keyboard.press("Enter")
    await planner.sees("it cannot be made")
    await page.get_by_label("Width").fill("2000")
    await page.keyboard.press("Enter")
    await planner.sees("Where its plates would be", "quote")


async def a_replan_keeps_a_cast_and_avoids_a_downtime(planner, first):
    page, earlier = planner.page, planner.client.get_plan(first)
    (other_caster,) = {"CC1", "CC2"} - {earlier.casts[0].caster}
    await planner.opens("Plan")
    await planner.presses("Replan", "link")
    await planner.sees("Casts to keep")
    await page.wait_for_load_state()
    await planner.presses(earlier.casts[0].id, "checkbox")
    await page.get_by_label("Unit that is down").first.select_option(other_caster)
    await page.get_by_label("From").first.fill("noon")
    await planner.presses("Replan and compare")
    await planner.sees("'noon' is no time of day", "replan")
    await page.get_by_label("From").first.fill("10:00")
    await page.get_by_label("Until").first.fill("15:30")
    with solvers_held(planner.stack):
        await planner.presses("Replan and compare")
        await planner.stops_the_run()
        await planner.sees("What changes from A to B", "compare")
    second = page.url.rpartition("=")[2]
    await expect(page.locator(".gantt")).to_have_count(2)
    await expect(planner.main).not_to_contain_text("(100%)")

    day, plan = planner.client.get_day_and_plan(second)
    breakdown = Downtime(unit=other_caster, start_min=240, end_min=570)
    assert breakdown in day.plant.melt_shop.downtimes
    assert breakdown not in planner.client.get_plant().melt_shop.downtimes
    assert earlier.casts[0] in plan.casts
    assert check_plan(day, plan) == []
    values = [f"{each.metrics.value:,.1f}".replace("-", "−") for each in (earlier, plan)]
    await expect(page.locator("#figures tr", has_text="Value").locator("td")).to_contain_text(values)
    return second


async def the_plan_is_released(planner, run_id, rival_id):
    page, client = planner.page, planner.client
    metrics = client.get_run(run_id).metrics
    await planner.presses("Release plan B", "link")
    await planner.sees(f"and completes {metrics.orders_completed} orders", "release")
    plates = int(re.search(r"(\d+) plates", await page.locator("#effects").inner_text())[1])
    assert not client.get_run(run_id).release_time
    await planner.presses("Release this plan")
    await planner.sees("Released: the plan for Monday", "released")
    assert sum(record.released_plates for record in client.list_orders(include_closed=True)) == plates
    assert client.get_status().open_orders == 59 - metrics.orders_completed

    async def download(name):
        async with page.expect_download() as started:
            await planner.presses(name, "link")
        return io.BytesIO((await (await started.value).path()).read_bytes())

    cuts = list(csv.DictReader(io.TextIOWrapper(await download("Cutting list"), "utf-8-sig")))
    # The plan was laid out before its release, for the confirmation.
    assert {(row["run_id"], row["release_state"]) for row in cuts} == {(run_id, "released")}
    assert sum(bool(row["order_id"]) for row in cuts) == plates
    assert len(openpyxl.load_workbook(await download("one workbook")).sheetnames) == 5
    await page.goto(f"{planner.stack.url}/runs/{rival_id}/release")
    await planner.sees("is stale", "release-refused")
    await expect(page.get_by_role("button", name="Release this plan")).to_have_count(0)
    await planner.opens("Trends")
    await planner.sees("1 released plan", "trends")
    await expect(page.locator("#days")).to_contain_text(f"{metrics.value:,.0f}")
    await planner.opens("Today")
    await planner.sees("Next to plan: Tuesday, 3 March 2026", "today")


async def a_lost_coordinator_shows_and_the_page_recovers(planner):
    """The supervisor is held, so that it replaces the coordinator only once the pages have shown the loss."""
    page, supervisor = planner.page, planner.stack.process
    supervisor.suspend()
    try:
        child_named(supervisor, "coordinator").kill()
        await expect(page.locator("#lost")).to_contain_text("The coordinator does not answer", timeout=PATIENCE_MS)
        await expect(page.locator("#lost")).to_be_visible()
        await planner.opens("Book")
        await planner.sees("This page comes back by itself", "lost")
    finally:
        supervisor.resume()
    await planner.sees("Order book")
    await expect(page.locator("#lost")).to_be_hidden()
