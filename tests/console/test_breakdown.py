"""A day on which the shop departs from its plan, in a real browser: from a release to the next morning's export."""

import csv
import io
import re
from dataclasses import replace

from playwright.async_api import expect

from platemill.model.amounts import Amount
from platemill.model.events import Actual, Event, export_events
from platemill.model.plant import Downtime
from platemill.rules.checker import check_plan
from tests import builders as b
from tests.console.planner import at_the_browser
from tests.system import QUICK, run_to_end

NAME = "Zoë <b>at</b> desk 2"


def timed_day():
    """Three charges of ten plates in one cast, more orders than they hold, and one order that a stock plate fills."""
    orders = [*(b.order(f"O{number}", 2) for number in range(1, 19)), b.order("ODD", grade="B")]
    caster = b.timed_caster(capacity_charges=3, min_charges=3)
    return b.day(orders, [b.item("S1", grade="B")], casters=[caster], melt_shop=b.melt_shop(day_start="06:00"))


def spreadsheet(text, name="shift.csv"):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


async def loads(planner, name, role="button"):
    """Press something that leads to a page, or loads this one again."""
    async with planner.page.expect_navigation():
        await planner.presses(name, role)


async def goes_to(planner, path):
    await planner.page.goto(planner.stack.url + path)


async def test_from_a_release_over_a_breakdown_to_a_true_book(console, tmp_path):
    client, day = console.client, timed_day()
    client.set_plant(day.plant)
    client.publish_events(export_events(day), assign_versions=True)
    first = run_to_end(client).run_id
    async with at_the_browser(console, client, tmp_path) as planner:
        await a_release_is_withdrawn_and_made_again(planner, first)
        second = await a_breakdown_is_replanned(planner, first)
        await the_replan_supersedes_the_release(planner, first, second)
        await exceptions_and_then_the_rest_are_reported(planner, second)
        await reports_are_corrected(planner, second)
        await a_spreadsheet_is_taken_whole_or_not_at_all(planner, second)
        await a_conflict_is_settled(planner, second)
        await an_export_asks_about_the_erp(planner, second)
        await a_second_plan_for_the_day_takes_a_tick(planner, second)


async def a_release_is_withdrawn_and_made_again(planner, run_id):
    page, client = planner.page, planner.client
    await goes_to(planner, f"/runs/{run_id}/release")
    await planner.sees("31 plates (99.200 t) off the open demand", "release")
    await loads(planner, "Give your name", "link")
    await page.get_by_label("Name").fill(NAME)
    await loads(planner, "Save")
    await planner.sees(f"The history records this as {NAME}.")
    seen = await page.locator("[name=seen]").input_value()
    await page.get_by_role("button", name="Release this plan").dblclick()
    await planner.sees("Released: the plan for Monday", "released")
    assert [(each.action, each.actor) for each in client.get_history(run_id=run_id)] == [("released", NAME)]
    await expect(page.locator("#history tbody td").last).to_have_text(NAME)
    await page.get_by_text("Stock that it took").click()
    await loads(planner, "S1", "link")
    await planner.sees(f"Consumed by the release of run {run_id[-6:]}", "item")

    await goes_to(planner, f"/runs/{run_id}/release")
    await loads(planner, "Withdraw", "link")
    await planner.sees("31 plates (99.200 t) open again", "withdraw")
    await loads(planner, "Withdraw this release")
    await planner.sees("Withdrawn: the plan for Monday", "withdrawn")
    assert (client.get_status().open_orders, client.get_item("S1").state) == (19, "available")
    # A tab that still has the first confirmation does not undo the withdrawal.
    assert "out of date" in planner.stack.ask(f"/runs/{run_id}/release", {"seen": seen}).text
    await loads(planner, "Release again", "link")
    await loads(planner, "Release this plan")
    await planner.sees("Released: the plan for Monday")


async def a_breakdown_is_replanned(planner, first):
    """The caster stops when its first charge is cast."""
    page, client = planner.page, planner.client
    day, earlier = client.get_day_and_plan(first)
    shop, (cast,) = day.plant.melt_shop, earlier.casts
    stop_min = cast.charges[0].steps[-1].end_min
    untimed = planner.stack.ask(f"/runs/{first}/replan", {"deadline": 30, "change_weight": 1})
    assert "give the time now, or 06:00 if nothing has begun" in untimed.text

    await loads(planner, "Replan", "link")
    await planner.sees(cast.id)
    await page.get_by_label("The time now").fill(shop.clock_time(stop_min))
    await page.get_by_label("Unit that is down").first.select_option("CC1")
    await page.get_by_label("From").first.fill(shop.clock_time(stop_min))
    await page.get_by_label("Until").first.fill("06:00")  # the next morning
    await planner.sees("1 done", "replan")
    await page.get_by_label("Search for at most").select_option("30")
    await planner.presses("Replan and compare")
    await planner.sees("What changes from A to B", "compare")
    second = page.url.rpartition("=")[2]
    day, plan = client.get_day_and_plan(second)
    assert Downtime(unit="CC1", start_min=stop_min, end_min=1440) in day.plant.melt_shop.downtimes
    assert [charge.id for cast in plan.casts for charge in cast.charges] == [cast.charges[0].id]
    assert check_plan(day, plan) == []
    return second


async def the_replan_supersedes_the_release(planner, first, second):
    page, client = planner.page, planner.client
    dropped = client.get_plan(first).casts[0].charges[-1].id
    await loads(planner, "Release plan B", "link")
    await planner.sees(f"It supersedes the release of run {first[-6:]}", "supersede")
    await expect(page.locator("#effects")).to_have_text("20 plates (64.000 t) open again")
    await loads(planner, "Release this plan")
    await planner.sees("Released: the plan for Monday", "superseding")
    await loads(planner, "Print the changes", "link")
    await planner.sees(f"{second}, revision 1, released, in place of {first}", "changes")
    await expect(page.locator("#shop-changes")).to_contain_text(dropped)
    async with page.expect_download() as started:
        await planner.presses("Download changes.csv", "link")
    rows = csv.DictReader(io.StringIO((await (await started.value).path()).read_text("utf-8-sig")))
    expected = [(each.id, each.change, "released") for each in client.compare_plans(first, second).shop_changes]
    assert [(row["id"], row["change"], row["release_state"]) for row in rows] == expected

    await goes_to(planner, f"/runs/{first}")
    await planner.sees(f"superseded by that of run {second[-6:]}")
    await expect(planner.main.get_by_role("link", name=re.compile("Release…|Replan…"))).to_have_count(0)
    await goes_to(planner, f"/runs/{first}/replan")
    await planner.sees("Superseded: the plan for Monday", "superseded")
    late = planner.stack.ask(f"/runs/{first}/actuals", {"rest": first})
    assert (late.status, "is now superseded" in late.text) == (400, True)


def slabs_of(planner, run_id):
    """Those with the most plates first."""
    slabs = planner.client.get_plan(run_id).casts[0].charges[0].slabs()
    return sorted(slabs, key=lambda slab: -len(slab.mother_plate.pieces))


async def marks(planner, thing_id, outcome):
    await planner.presses(re.compile(f"Tick {thing_id}$"), "checkbox")
    await loads(planner, re.compile(f"^{outcome}$"))


async def exceptions_and_then_the_rest_are_reported(planner, run_id):
    page, client = planner.page, planner.client
    scrapped, stocked = slabs_of(planner, run_id)[:2]
    await goes_to(planner, f"/runs/{run_id}/actuals")
    await planner.sees("10 not reported", "actuals")
    await planner.presses("Scrapped")
    await planner.sees("Nothing is ticked")
    await loads(planner, client.get_plan(run_id).casts[0].charges[0].id, "link")
    await page.get_by_label("The grade that it goes to stock as").select_option("B")
    await marks(planner, stocked.id, "To stock")
    await planner.sees("sent to stock as B", "actuals-of-a-charge")
    assert client.get_item(stocked.id).item.grade == "B"

    order_id = scrapped.mother_plate.pieces[0].order_id
    await page.get_by_role("searchbox").fill(order_id.lower())
    await loads(planner, "Search")
    await expect(page.locator("#things a", has_text=re.compile(r"^O\d+$")).first).to_have_text(order_id)
    await page.get_by_label(f"Tick {scrapped.id}-1").check()
    await planner.presses("Report the rest as made")
    await planner.sees("Some rows are ticked")
    await loads(planner, "Scrapped")
    await loads(planner, "Report the rest as made")
    await planner.sees("The rest of this release is reported made, with 2 exceptions", "actuals-reported")
    production, unrolled = client.get_run(run_id).production, len(stocked.mother_plate.pieces)
    counts = [production.made.plates, production.scrapped.plates, production.not_made.plates]
    assert counts == [10 - unrolled, 1, unrolled]
    await goes_to(planner, f"/book?text={order_id}")
    await planner.sees("lost in the shop", "book")
    await expect(planner.main).not_to_contain_text("Changed since the plan")
    await planner.opens("Trends")
    await planner.sees("Planned and made", "trends")
    figures = ["35.2", f"{3.2 * (10 - unrolled):.1f}", "3.2", f"{3.2 * unrolled:.1f}", "–", "–"]
    await expect(page.locator("#made td.n")).to_have_text(figures)
    await goes_to(planner, f"/runs/{run_id}/withdraw")
    await planner.sees("What this replan dropped counts as planned again", "withdraw-late")


async def reports_are_corrected(planner, run_id):
    client = planner.client
    scrapped, stocked = slabs_of(planner, run_id)[:2]
    await goes_to(planner, f"/runs/{run_id}/actuals?view=exceptions")
    await loads(planner, "Take that back")
    assert {each.id for each in client.get_release(run_id).actuals} == {stocked.id, f"{scrapped.id}-1"}
    await planner.sees("All as planned, except", "exceptions")
    await marks(planner, stocked.id, "Take back")
    assert client.get_run(run_id).production.not_made == Amount()
    client.report_actuals([Actual(id=f"{stocked.id}M", outcome="scrapped")])
    await planner.page.reload()
    await planner.sees("its mother plate: scrapped")
    await marks(planner, stocked.id, "Take back")
    assert client.get_run(run_id).production.scrapped.plates == 1

    # A colleague scraps the charge, after a plate of it was reported made and while this page is open.
    await goes_to(planner, f"/runs/{run_id}/actuals")
    charge_id, plate_id = client.get_plan(run_id).casts[0].charges[0].id, f"{stocked.id}-1"
    client.report_actuals([Actual(id=plate_id, outcome="made"), Actual(id=charge_id, outcome="scrapped")])
    await planner.presses(f"Report the rest of {charge_id} as made")
    await planner.sees(f"{charge_id} is now reported scrapped", "actuals-stale")
    await goes_to(planner, f"/runs/{run_id}/actuals?in={stocked.id}")
    await marks(planner, plate_id, "Made")
    assert client.get_release(run_id).outcomes[plate_id] == "made"
    client.report_actuals([Actual(id=run_id, outcome="planned")])


async def a_spreadsheet_is_taken_whole_or_not_at_all(planner, run_id):
    page, client = planner.page, planner.client
    plate_id = f"{slabs_of(planner, run_id)[0].id}-1"
    await goes_to(planner, f"/runs/{run_id}/actuals")
    for rows, said in [
        ("S1,lost", "shift.csv, row 3: 'lost' is no outcome"),
        ("S2,made", "row 3: no release in force has 'S2'"),
        ("S1,made", "2 reports: 2 new"),
    ]:
        await page.get_by_label("Spreadsheet").set_input_files(spreadsheet(f"id,outcome\n{plate_id},scrap\n{rows}\n"))
        await planner.presses("Check the file")
        await planner.sees(said)
        assert not client.get_release(run_id).actuals
    await loads(planner, "Report these")
    assert [each.outcome for each in client.get_release(run_id).actuals] == ["scrapped", "made"]


async def a_conflict_is_settled(planner, run_id):
    page, client = planner.page, planner.client
    changed = replace(client.get_order("ODD").record.order, thickness_mm=25)
    client.publish_events([Event(order_placed=changed)], assign_versions=True)
    await planner.opens("Today")
    await planner.sees("1 order changed after plates were released", "today")
    await loads(planner, "1 order", "link")
    await planner.sees("which the order no longer asks for", "conflicts")
    await loads(planner, "Settle it", "link")
    await planner.sees(f"Run {run_id[-6:]} released 1 plate (3.200 t): 1 made.", "conflict")
    await loads(planner, "Keep them for this order")
    await expect(page.locator("#conflict")).to_have_count(0)
    await expect(page.locator("#history tbody tr").first).to_contain_text(re.compile(f"Kept.*{NAME}"))
    assert client.get_order("ODD").record.state == "complete"

    order_id = slabs_of(planner, run_id)[-1].mother_plate.pieces[-1].order_id
    order = client.get_order(order_id).record.order
    client.publish_events([Event(order_placed=replace(order, width_mm=1900))], assign_versions=True)
    await goes_to(planner, f"/order?id={order_id}")
    client.publish_events([Event(order_placed=replace(order, width_mm=1800))], assign_versions=True)
    await planner.presses("Send them to stock")
    await planner.sees("the order has changed again")
    await page.reload()
    await loads(planner, "Send them to stock")
    await planner.opens("Stock")
    await loads(planner, re.compile(r"-S\d+-\d+"), "link")
    await planner.sees(f"Put in stock by the release of run {run_id[-6:]}")


async def an_export_asks_about_the_erp(planner, run_id):
    """An order with two plates released has one open: either one is shipped, or the order has grown by one."""
    page, client = planner.page, planner.client
    order_id = next(name for name, amount in client.get_release(run_id).plates.items() if amount.plates == 2)
    header = "order_id,grade,thickness_mm,width_mm,length_mm,open quantity,due_date"
    text = f"{header}\n{order_id},A,20,2000,10000,1,2026-03-02\n"
    await planner.opens("Import")
    await page.locator("[name=orders]").set_input_files(spreadsheet(text, "orders.csv"))
    await planner.sees("Does the ERP lower an order's open quantity", "import-question")
    await expect(planner.main).not_to_contain_text(re.compile("will refuse|Confirm these"))
    await page.get_by_label("It lowers it at release").check()
    await planner.sees("the ERP has 1 plate open, and the book had 2 plates ordered", "import-answered")
    await planner.presses("Confirm")
    await planner.sees("The book is up to date")
    assert client.get_order(order_id).record.open_plates == 1
    await planner.opens("Import")
    await page.get_by_label("It lowers an order's open quantity").select_option("shipment")
    await loads(planner, "Save")
    await planner.sees("Saved.", "habits")
    assert client.preview_export(b.day()).habits.open_falls_at == "shipment"


async def a_second_plan_for_the_day_takes_a_tick(planner, released_id):
    client = planner.client
    run_id = run_to_end(client, replace(QUICK, plan_date=b.TODAY)).run_id
    await goes_to(planner, f"/runs/{run_id}/release")
    await planner.sees(f"uses CC1 while run {released_id[-6:]} has it down, from 06:45", "same-date")
    await planner.presses("Release this one as well", "checkbox")
    await loads(planner, "Release this plan")
    await planner.sees("Released: the plan for Monday")
    planner.stack.ask(f"/runs/{run_id}/replan", {"deadline": 30, "change_weight": 1, "now": "06:00"})
    replan = client.cancel_run(next(client.list_runs()).run_id)
    assert (replan.supersedes_run_id, replan.steadiness.not_begun) == (run_id, True)
