"""What the pages say about the current plan, to a planner who types in a hurry while the book changes."""

import re
from dataclasses import astuple, replace
from datetime import timedelta

import pytest
from playwright.async_api import expect

from platemill.model.events import Event, export_events
from platemill.model.runs import RunOptions
from tests import builders as b
from tests.browser import chromium
from tests.console.stack import solvers_held, words
from tests.system import eventually, run_to_end, tiny_day

ENQUIRY = {"grade": "a", "thickness": "20", "width": "2,000", "length": "10 m", "quantity": "2", "due": b.TODAY}
STOCK = [b.item("S2", grade="Z", width_mm=2438), b.item("S3", grade="Z", thickness_mm=120, width_mm=2438)]


@pytest.fixture(scope="module", autouse=True)
def planned(console):
    day = tiny_day()
    console.client.set_plant(day.plant)
    console.client.publish_events(export_events(replace(day, stock=(*day.stock, *STOCK))), assign_versions=True)
    console.run = run_to_end(console.client)
    console.name = f"the plan for {b.TODAY} ( run {console.run.run_id.rpartition('-')[2]} , revision 0, not released)"
    left_out = {each.order_id for each in console.client.get_plan(console.run.run_id).unplanned}
    console.made = [order for order in day.orders if order.order_id not in left_out and order.grade == "A"]
    console.left_out = min(left_out)


def quote(console, **typed):
    return console.ask("/quote", ENQUIRY | typed, x_part="1")


def listed(console, path):
    return re.findall(r'<td class="id">(?:<a [^>]*>)?([^<]*)', console.ask(path).text)


def test_a_quote_reads_values_as_a_file_does_and_names_its_plan_and_the_rush_orders(console):
    said = words(quote(console))
    assert "2 plates of A, 20 × 2,000 × 10,000 mm" in said
    assert f"This is against {console.name}" in said
    assert re.search(rf"Pushed out \d+ ★ \d+ rush .* O\d+ ★ rush {b.TODAY} 6.4 2 → ", said)
    assert console.client.get_plan(console.run.run_id).casts[0].id in said


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"quantity": "900"}, "it is too large for one day"),
        ({"quantity": "900", "unit": "t"}, "900 to 903.2 t of A"),
        ({"width": "9000"}, "it cannot be made"),
        ({"grade": "z", "quantity": "1"}, "it can be made from stock"),
        ({"grade": "A+N"}, "has the grade 'A+N'; if 'A' is meant, write that"),
        ({"quantity": "2.5"}, "Quantity '2.5': is not a whole number"),
        (
            {"quantity": "1,500", "width": "2000", "unit": "t"},
            "could mark decimals or thousands; write it without a thousands separator",
        ),
        ({"quantity": "0"}, "a quantity over 0"),
        ({"quantity": "0", "unit": "t"}, "a quantity over 0"),
        ({"grade": "\0"}, "Grade holds a control character"),
        ({"due": "03/04/2026"}, "could be 2026-04-03 or 2026-03-04; write it as YYYY-MM-DD"),
        ({"quantity": "999999999", "unit": "t"}, "is out of range"),
        ({"thickness": ""}, "Thickness is empty"),
        ({"condition": "x" * 5000}, "Condition has more than 200 characters"),
        ({"facility": "GONE"}, "no facility 'GONE'"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_quote_says_what_is_in_the_way_in_the_forms_words(console, typed, said):
    answer = quote(console, **typed)
    assert answer.status < 500
    assert said in words(answer)
    assert not re.search(r"--[a-z]|enquiry-|\.csv|orders\[", words(answer))


def test_forcing_an_order_in_names_the_plans_own_cast(console):
    said = words(console.ask(f"/runs/{console.run.run_id}/explain", {"order": console.left_out}, x_part="1"))
    assert console.name in said
    assert f"of cast {console.client.get_plan(console.run.run_id).casts[0].id} on" in said


def test_an_order_is_found_by_the_id_of_its_plate_slab_charge_or_cast(console):
    order_id = console.made[0].order_id
    plate = console.client.get_order(order_id).placements[0]
    ids = (plate.plate_id, plate.slab_id, plate.charge_id, plate.cast_id)
    found = [listed(console, f"/book?text={each.lower()}") for each in ids]
    plates = {order.order_id: console.client.get_order(order.order_id).placements for order in console.made}
    for thing_id, orders in zip(ids, found, strict=True):
        assert set(orders) == {name for name in plates if any(thing_id in astuple(each) for each in plates[name])}
    assert found[0] == [order_id]
    assert listed(console, f"/book?text={plate.cast_id}0") == []
    page = words(console.ask(f"/order?id={order_id}"))
    assert all(each in page for each in (*ids, console.name))


def test_stock_is_searched_by_size_and_sorted(console):
    assert listed(console, "/stock?text=20+x+2,438") == ["S2"]
    assert listed(console, "/stock?sort=weight_t&descending=1") == ["S3", "S2", "S1"]
    assert "The list is shorter now" in console.ask("/stock?offset=50").text
    assert console.ask("/stock?sort=colour").status == 400


def test_an_order_that_has_changed_does_not_look_planned(console):
    order = console.made[-1]
    changed = replace(order, width_mm=2100, min_plates=3, max_plates=3)
    console.client.publish_events([Event(order_placed=changed)], assign_versions=True)
    assert "Changed since the plan: width, quantity" in words(console.ask("/book?text=x2100"))
    assert "It now differs in its width, quantity" in words(console.ask(f"/order?id={order.order_id}"))
    assert words(console.ask("/book")).count("Changed since") == 1


async def test_what_a_page_shows_is_true_now(console):
    async with chromium() as browser:
        page = await browser.new_page()
        await page.goto(f"{console.url}/quote")
        for name, text in (ENQUIRY | {"width": "9000"}).items():
            await page.locator(f"[name={name}]").fill(str(text))
        await page.get_by_role("button", name="Quote").click()
        await expect(page.locator("#quotation")).to_contain_text("it cannot be made")
        await page.get_by_label("Width").fill("2000")
        await expect(page.locator("#quotation")).to_be_empty()

        await page.goto(f"{console.url}/plan")
        rows = page.locator("#unplanned-list tr")
        await expect(rows.first).to_be_visible()
        await page.locator("#unplanned-reason").select_option(index=1)
        await page.get_by_role("link", name="Stock", exact=True).first.click()
        await page.get_by_role("searchbox").fill("S2")
        await page.go_back()
        await expect(rows.first).to_be_visible()
        assert await page.locator("#unplanned-reason").evaluate("menu => menu.selectedIndex") == 0

        with solvers_held(console):
            stopped = console.client.start_run(RunOptions(plan_date=b.TODAY + timedelta(1)))
            await page.goto(console.url)
            await expect(page.locator("main")).to_contain_text("A run is going")
            await page.get_by_label("Favour").focus()
            await page.get_by_label("Favour").select_option("lean")
            assert console.ask("/plan").headers["Location"] == f"/runs/{console.run.run_id}"
            console.client.cancel_run(stopped.run_id)
        await expect(page.locator("main")).not_to_contain_text("A run is going")
        await expect(page.get_by_label("Favour")).to_have_value("lean")
    assert eventually(lambda: console.client.get_run(stopped.run_id).ended)
    assert console.ask("/plan").headers["Location"] == f"/runs/{console.run.run_id}"
    assert console.name in words(quote(console, width="9000"))
