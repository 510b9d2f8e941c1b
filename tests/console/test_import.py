"""The import page with files that are wrong, and with a book that changes under it."""

import csv
import io
import re
import zipfile

import openpyxl
import pytest
from playwright.async_api import expect

from platemill.files.clean import orders_csv
from platemill.model.book import ColumnMapping
from platemill.model.events import export_events
from tests import builders as b
from tests.browser import chromium
from tests.console.stack import words

HEADER = "order,grade,thickness,width,length,quantity,due date"
ROW = "N1,A,20,2000,10000,1,2026-04-03"
BOOK = [b.order(f"O{number}") for number in range(1, 46)]


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name in sheets:
        sheet = book.create_sheet(name)
        sheet.append(HEADER.split(","))
        sheet.append(ROW.split(","))
    book.save(content)
    return content.getvalue()


def archive():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as file:
        file.writestr("notes.txt", "no table")
    return content.getvalue()


def table(header=HEADER, row=ROW):
    return f"{header}\n{row}\n".encode()


@pytest.fixture(scope="module", autouse=True)
def book(console):
    day = b.day(BOOK)
    console.client.set_plant(day.plant)
    console.client.publish_events(export_events(day), assign_versions=True)


@pytest.mark.parametrize(
    ("kind", "name", "content", "form", "said"),
    [
        ("orders", "a.png", b"\x89PNG\r\n\x1a\n" + bytes(200), {}, "a.png: "),
        ("orders", "a.csv", b"", {}, "a.csv: is empty"),
        ("orders", "a.xlsx", archive(), {}, "a.xlsx: "),
        ("orders", "a.xlsx", workbook("North")[:300], {}, "a.xlsx: "),
        ("orders", "a.xlsx", workbook("North", "South"), {}, "choose one under “Sheet”"),
        ("orders", "a.xlsx", workbook("North"), {"orders.shown": 1, "orders.sheet": "Nort"}, "North"),
        ("orders", "a.csv", table(f"{HEADER},grade", f"{ROW},B"), {}, "grade"),
        ("orders", "a.csv", table(row=ROW.replace("2026-04-03", "03/04/2026")), {}, "under “Order in dates”"),
        ("stock", "Auftragsbestand.csv", table(), {}, "looks like the orders"),
        ("plant", "plant.json", b"{", {}, "plant.json"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_named_with_its_fix(console, kind, name, content, form, said):
    answer = console.ask("/import", form, files={kind: (name, content)}, x_part="1")
    assert answer.status == 200
    assert said in words(answer).partition("Mend this before anything is sent")[2].partition("Read it as")[0]
    assert not re.search(r"--[a-z]", words(answer))
    assert 'name="confirm"' not in answer.text


def test_unknown_grades_stand_beside_the_button_and_a_lost_header_is_named(console):
    headers = (*HEADER.split(","), "Plant")
    console.client.save_mapping(ColumnMapping(table="orders", headers=headers, options={"date_order": "ymd"}))
    answer = console.ask("/import", files={"orders": ("a.csv", table(row=ROW.replace(",A,", ",Z9,")))})
    assert "column 'Plant': is in the confirmed mapping, but not in the file" in words(answer)
    answer.text = answer.text.partition('id="confirmation"')[2]
    assert re.search("grade that the plant does not cast 1 .* N1 .* 1 plate of Z9", words(answer))


def test_every_order_that_may_have_a_new_id_is_named(console):
    renamed = [b.order(f"{order.order_id}-10", width_mm=2100) for order in BOOK]
    said = words(console.ask("/import", files={"orders": ("a.csv", orders_csv(renamed, []))}))
    assert all(f"{order.order_id}-10 (in the book: {order.order_id})" in said for order in BOOK)


async def test_no_order_is_cancelled_unseen(console, tmp_path):
    async with chromium() as browser:
        page = await browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(60_000)
        await page.goto(f"{console.url}/import")
        file = {"name": "Auftragsbestand.csv", "mimeType": "text/csv", "buffer": orders_csv(BOOK[:2], [])}
        await page.locator("[name=stock]").set_input_files(file)
        await page.get_by_role("button", name="Read it as the orders").click()
        await page.get_by_label("This is the whole book").check()
        await expect(page.locator("#confirmation")).to_contain_text("This cancels 43 orders")
        await expect(page.locator("#absent-orders tbody tr")).to_have_count(43)
        async with page.expect_download() as download:
            await page.locator("#absent-orders .download").click()
        rows = csv.DictReader((await (await download.value).path()).read_text("utf-8-sig").splitlines())
        assert {row["Order"] for row in rows} == {order.order_id for order in BOOK[2:]}

        console.client.mark_orders(["O45"], "must")  # a colleague's
        confirm = page.get_by_role("button", name="Confirm")
        await confirm.click()
        await expect(page.get_by_text("Nothing was sent")).to_be_in_viewport()
        await expect(page.locator("#cancelled-marked-orders")).to_contain_text("O45")
        await expect(confirm).to_be_disabled()
        await page.screenshot(path=tmp_path / "refused.png")
        form = {"whole_book": 1, "confirm": await confirm.get_attribute("value")}
        assert "needs the tick" in console.ask("/import", form, files={"orders": ("a.csv", file["buffer"])}).text
        assert console.client.get_status().open_orders == 45

        await page.get_by_label("I have checked the lists").check()
        await page.route("**/import", lambda route: route.fulfill(status=502, body="<h1>Bad Gateway</h1>"), times=1)
        await confirm.click()
        await expect(page.locator(".refusal")).to_contain_text("error 502")
        await expect(confirm).to_have_count(0)

        await page.get_by_role("button", name="Read the files again").click()
        await page.get_by_label("This is the whole book").check()
        await page.get_by_label("1 marked order may be cancelled").check()
        await confirm.click()
        await expect(page.locator("main")).to_contain_text("43 changes applied")
