"""The report, in a real browser."""

import pytest
import pytest_asyncio
from playwright.async_api import expect

from platemill.planning.naming import named
from platemill.report.output import write_output
from platemill.report.stamp import Stamp
from tests import builders as b
from tests.browser import chromium
from tests.report.sample import FORMULA, MARKUP, mill_day, mill_plan, sample_day, sample_plan, timed_day, timed_plan

# The asynchronous API, because the other one keeps an event loop running under the suite's asyncio tests.
pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    async with chromium() as launched:
        yield launched


@pytest_asyncio.fixture(loop_scope="module")
async def show(browser, tmp_path):
    """Opens a plan's report. The test fails if the page logs an error or asks for any other file."""
    page, faults = await browser.new_page(offline=True), []
    address = (tmp_path / "report.html").as_uri()
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))

    async def open_report(day=None, plan=None, fragment="", stamp=None):
        day = day or sample_day()
        write_output(day, plan or sample_plan(day), tmp_path, stamp)
        await page.goto(address + fragment)
        return page

    yield open_report
    await page.close()
    assert faults == []


async def search(page, text):
    await page.fill("#query", text)
    await page.keyboard.press("Enter")


def plate_names(page):
    return page.locator("#plate-list .label b")


async def test_the_summary_tells_the_whole_plan(show):
    page = await show()
    for part, texts in {
        ".tiles": ["25.0% under the bound", "50.0%1 of 2", "Order plate16 t"],
        "#attention": [
            "1 rush order is not complete, 1 already overdue.",
            "1 order is only partly planned.",
            "Mill PM1 is 94 t under its target.",
            "No room is left on refiner LF.",
            "Much surplus slab in cast 1 (30%).",
            "Casters under target: a penalty of 150.",
        ],
        "#value": ["Order plates+16.0", "Casts−50.0", "no plan is worth more40.0", "casters under target−150.0"],
        "#capacity": ["Caster CC1 1 of 8 charges", "LF 1 of 1 charges full", "6 of 1,000 t ▼ 94 short", "10 of 50 t"],
        "#run": ["Stopped: deadline", "bound 40", "stock1.5 s"],
        "#notes": ["Row 9 was left out."],
        "#stock-list": ["SLABCast slab"],
    }.items():
        for text in texts:
            await expect(page.locator(part)).to_contain_text(text)
    await expect(page.locator("#chart .line")).to_be_visible()
    await expect(page.locator("body")).not_to_contain_text("Timetable")


async def test_unplanned_orders_come_rush_first_with_their_reasons(show):
    page = await show()
    await expect(page.locator("#unplanned-list a")).to_have_text(["OVERDUE", MARKUP, "LATER"])
    await expect(page.locator("#unplanned-list tr").first).to_contain_text("★ 2 days overdue")
    await page.select_option("#unplanned-reason", label="Unproducible (1)")
    await expect(page.locator("#unplanned-list tr")).to_contain_text(["No set holds grade Z."])


async def test_rush_and_surplus_are_marked_in_words_and_slabs_lead_to_their_plates(show):
    page = await show()
    await expect(page.locator(".strand").nth(0).locator(".box")).to_have_text(["★M1", "M2"])
    await expect(page.locator(".strand").nth(1).locator(".box")).to_have_text(["surplus", "★M3"])
    await page.click(".strand >> text=★M1")
    await expect(page.locator("#found")).to_contain_text("Cast 1, charge 1, strand 1, cast slab 1, slab 1")
    await expect(page.locator("#plate-list .box")).to_have_text(["★ 007", "surplus"])


async def test_plates_are_drawn_to_one_scale(show):
    page = await show()
    first, mosaic = [await page.locator(".drawing").nth(i).bounding_box() for i in (0, 1)]
    surplus = await page.locator(".drawing .surplus").first.bounding_box()
    lane = await page.locator(".drawing").nth(1).locator(".box").last.bounding_box()
    pixels = [first["height"], mosaic["width"], surplus["x"] - first["x"], surplus["width"], lane["y"] - mosaic["y"]]
    assert pixels == pytest.approx([mm * first["width"] / 15000 for mm in (2000, 10000, 10000, 4000, 1000)], abs=1)


async def test_a_search_jumps_to_the_plates_of_an_order_and_back_undoes_it(show):
    page = await show()
    await search(page, " 007 ")
    await expect(plate_names(page)).to_have_text(["M1", "M3", "PLATE"])
    await expect(page.locator(".hit")).to_have_count(3)
    await expect(page.locator(".hit").first).to_be_in_viewport()
    await page.go_back()
    await expect(plate_names(page)).to_have_count(5)


async def test_a_search_says_why_it_shows_no_plates(show):
    page = await show()
    await search(page, "overd")
    await expect(page.locator("#found")).to_contain_text("No set holds grade Z.")
    await search(page, "late")
    await expect(page.locator("#found p a")).to_have_text(["LATER", "PLATE"])
    await search(page, "nothing")
    await expect(page.locator("#found")).to_contain_text("No order, stock item or id matches")


async def test_filters_narrow_the_plates(show):
    page = await show(fragment="#order=007")
    await expect(page.locator("#found")).to_contain_text("Order 007: complete")
    await page.select_option("#plate-mill", label="PM2")
    await expect(plate_names(page)).to_have_text(["M1", "M2"])
    await page.select_option("#plate-kind", label="Mosaics")
    await expect(page.locator("#plate-list .box")).to_have_text([FORMULA, FORMULA])


async def test_users_text_stays_text(show):
    page = await show()
    await search(page, MARKUP)
    await expect(page.locator("#found h3")).to_have_text(f"Order {MARKUP}: partial")
    await expect(page.locator("#attention")).to_contain_text(MARKUP)
    await expect(page.locator("#overview header p")).to_have_text("Works <b>&")
    await expect(page.locator("img")).to_have_count(0)


async def test_orders_by_weight_are_told_in_tonnes_with_their_ranges_and_the_users_columns(show):
    page = await show(mill_day(), mill_plan(mill_day()), "#order=WEIGHT")
    for part, texts in {
        ".tiles": ["2 of 3"],
        "#attention": ["1 rush order is not complete.", "1 order is only partly planned."],
        "#metrics": ["Lost at the casters2.9 t", "Thickness adder0.6 t", "Test coupons0.2 t"],
        "#unplanned": [f"SHORT{MARKUP}", "5,000 to 9,000", "3.12 of 6.00 t"],
        "#found": ["4.16 t planned in 2 plates, 4.00 to 5.00 t ordered", "priority 2", "6,000 to 7,000 mm"],
    }.items():
        for text in texts:
            await expect(page.locator(part)).to_contain_text(text)
    await search(page, "yard north")
    await expect(page.locator("#found")).to_contain_text(f"coupon: 500 mm · customer: Yard North · status: {FORMULA}")
    await expect(page.locator("img")).to_have_count(0)


async def test_the_coupon_and_the_crops_are_drawn_in_their_places(show):
    page = await show(mill_day(), mill_plan(mill_day()), "#plate=M1")
    await expect(page.locator("#plate-list .label")).to_contain_text("A TMCP · 20 × 2,000 × 8,000rolled at 25 · 27.0%")
    await expect(page.locator("#plate-list .box")).to_have_text("★ RANGE ↔ 7,300")
    sheet, *bands = [await each.bounding_box() for each in await page.locator(".drawing, .drawing > i").all()]
    pixels = [side for band in bands for side in (band["x"] - sheet["x"], band["width"])]
    assert pixels == pytest.approx([mm * sheet["width"] / 8000 for mm in (0, 100, 100, 500, 7900, 100)], abs=1)
    titles = [await each.get_attribute("title") for each in await page.locator(".track .crop").all()]
    assert titles == ["Head crop: 500 mm", "Transition piece: 250 mm", "Tail crop: 1,000 mm"]


async def test_the_timetable_is_drawn_to_scale_with_clock_times(show):
    page = await show(timed_day(), timed_plan(timed_day()))
    await expect(page.locator("#gantt g > title")).to_have_text(
        [
            "Set-up: 00:10+1 to 01:10+1 (60 min)",
            "LD is down: 06:30+1 to 13:30+1 (420 min)",
            "Cast 1, charge 1 (GA), done, on LD: 22:30 to 23:00 (30 min)",
            "Cast 1, charge 1 (GA), done, on LF: 23:05 to 23:25 (20 min)",
            "Cast 1, charge 1 (GA), done, on CC1: 23:40 to 00:10+1 (30 min)",
            "Cast 1, charge 1 (GA), done, waits for CC1: 23:30 to 23:40 (10 min)",
            "Cast 2, charge 1 (GB) on LD: 02:55+1 to 03:25+1 (30 min)",
            "Cast 2, charge 1 (GB) on CC1: 03:30+1 to 04:10+1 (40 min)",
        ]
    )
    rows = [await each.bounding_box() for each in await page.locator("#gantt .row").all()]
    for bar, row, minutes in [(".downtime", 0, (480, 120)), (".waiting", 2, (60, 10)), (".setup", 2, (100, 60))]:
        box, (x, y, width, height) = await page.locator(f"#gantt {bar} rect").bounding_box(), rows[row].values()
        assert [box["x"] - x, box["width"]] == pytest.approx([width * each / 600 for each in minutes], abs=1)
        assert y < box["y"] < y + height
    await expect(page.locator("#gantt .time")).to_contain_text(["23:00", "00:00+1", "replanned at 00:30+1"])
    await page.locator("#gantt >> text=2.1").last.click()
    await expect(page.locator("#cast-2")).to_be_in_viewport()
    await expect(page.locator("#cast-2 header")).to_contain_text("03:30+1 to 04:10+1")


async def test_an_empty_plan_says_so(show):
    page = await show(b.day(), b.plan(b.day()))
    await expect(page.locator(".pager")).to_have_text(
        ["No unplanned orders.", "No casts.", "No plates.", "No stock is used."]
    )


async def test_a_large_plan_is_drawn_a_page_at_a_time_and_paper_gets_every_cast_and_rush_order(show):
    day = b.day([b.order(f"O{n}") for n in range(1540)])
    pairs = [[b.slab(f"O{n}"), b.slab(f"O{n + 1}")] for n in range(0, 1500, 2)]
    charges = [b.charge(b.strand(*pairs[n : n + 5])) for n in range(0, 750, 5)]
    page = await show(day, b.plan(day, [b.cast(*charges[n : n + 3]) for n in range(0, 150, 3)]))
    await expect(plate_names(page)).to_have_count(30)
    await page.click("#plate-pager >> text=Show more")
    await expect(page.locator("#plate-pager")).to_contain_text("The first 90 of 1,500 plates.")
    await search(page, "o1499")
    await expect(plate_names(page)).to_have_text(["M1500"])

    await page.pdf()
    await expect(page.locator(".cast")).to_have_count(50)
    await expect(page.locator("#unplanned-list tr")).to_have_count(40)
    await page.emulate_media(media="print")
    await page.set_viewport_size({"width": 703, "height": 1000})  # A4, within the margins
    await expect(page.locator("nav")).to_be_hidden()
    assert await page.evaluate("document.documentElement.scrollWidth") <= 703


async def test_drawings_show_ids_and_the_search_finds_each_kind(show):
    stamp = Stamp(run_id="run-7", revision=0, release_state="withdrawn")
    page = await show(plan=named(sample_plan(sample_day()), "6061A"), stamp=stamp)
    await expect(page.locator("#stamp")).to_have_text("run-7, revision 0, withdrawn")
    on_paper = await page.evaluate("getComputedStyle(document.documentElement).getPropertyValue('--stamp')")
    assert on_paper == '"Plan for 2026-03-02: run-7, revision 0, withdrawn"'
    await expect(page.locator("#cast-1 h3")).to_have_text("6061A-C1 · Cast 1 on CC1")
    await expect(page.locator("#cast-1 .box")).to_have_text(["★S1", "S2", "S3", "★S4"])
    for typed, title, shown in [
        ("6061a-h1", "Charge 6061A-H1", ["S1M", "S2M", "S4M"]),
        ("s2", "Mother plate 6061A-S2M · M2", ["S2M"]),
        ("M3", "Mother plate 6061A-S4M · M3", ["S4M"]),
        ("6061A-S3", "Slab 6061A-S3", []),
        ("6061A-S6", "Slab 6061A-S6", []),
        ("6061A-U2", "Stock item SLAB", ["S5M"]),
        ("6061A-U1-2", "Plate 6061A-U1-2", ["U1"]),
    ]:
        await search(page, typed)
        await expect(page.locator("#found h3")).to_have_text(title)
        await expect(plate_names(page)).to_have_text([f"6061A-{name}" for name in shown])
    await expect(page.locator("#plate-list .hit")).to_have_text(["-2 surplus"])


async def test_the_timetable_names_charges_by_id(show):
    page = await show(timed_day(), named(timed_plan(timed_day()), "6061A"))
    await expect(page.locator("#timetable .legend")).to_contain_text("H1 is charge 6061A-H1")
    assert set(await page.locator("#gantt .step text").all_text_contents()) == {"H1", "H2"}
