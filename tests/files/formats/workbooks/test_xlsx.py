import io
import zipfile
from datetime import date, datetime

import pytest
import xlsxwriter

from platemill.files.day import read_day
from platemill.files.limits import MAX_UNPACKED_BYTES, MIB
from platemill.files.options import ReadOptions
from tests.files.samples import HEADER as ORDER_COLUMNS
from tests.files.samples import ORDERS, load, refusal, warned, write_sample

HEADER = ["Order", "Grade", "T (mm)", "Width", "Length", "Qty", "Due", "Finishing"]
FIRST = ["007", "A36", 13.75, 2500, 12000.000000000002, 2, datetime(2026, 3, 4, 6, 30), "UT|NORM"]
SECOND = ["B-2", "AH36", 9.525, "2439", 6096, 1200, 46106, None, "a remark in the margin"]
SHEET_PART = "xl/worksheets/sheet1.xml"


def workbook(sheets: dict[str, list[list]], finish=lambda book: None, **options) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "dd/mm/yy", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
        finish(book)
    return content.getvalue()


def with_sheet_xml(chunks) -> bytes:
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook({"Orders": [HEADER]}))) as sound,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as changed,
    ):
        for name in sound.namelist():
            with changed.open(name, "w") as part:
                part.writelines(chunks if name == SHEET_PART else [sound.read(name)])
    return content.getvalue()


@pytest.mark.parametrize("date_1904", [False, True])
def test_the_sheet_with_the_orders_is_found(tmp_path, date_1904):
    rows = [["Week 10"], [], HEADER, FIRST, SECOND, ["Total", None, None, None, None, 1202]]
    content = workbook({"Cover": [["Order book"]], "Open": rows}, date_1904=date_1904)
    assert load(tmp_path, content).day.orders == ORDERS


def test_zeros_that_only_the_format_shows_are_kept(tmp_path):
    def pad(book):
        book.worksheets()[0].write_number(1, 1, 7, book.add_format({"num_format": "000"}))

    assert load(tmp_path, workbook({"Open": [HEADER, FIRST]}, pad)).day.orders == ORDERS[:1]


def test_an_error_in_an_optional_cell_is_not_taken_for_a_blank(tmp_path):
    def spoil(book):
        book.worksheets()[0].write_formula(1, 8, "=NA()", None, "#N/A")

    assert "row 2, column 'Finishing', value '#N/A'" in refusal(tmp_path, workbook({"Open": [HEADER, FIRST]}, spoil))


def test_two_sheets_of_orders_ask_for_the_option(tmp_path):
    content = workbook({"March": [HEADER, FIRST], "April": [HEADER, SECOND]})
    assert "sheet 'March' or sheet 'April'; choose one with --sheet" in refusal(tmp_path, content)
    assert "did you mean 'April'?" in refusal(tmp_path, content, sheet="Apirl")
    assert load(tmp_path, content, sheet="April").day.orders == ORDERS[1:]


def test_one_workbook_may_hold_orders_and_stock(tmp_path):
    stock = [["Item", "Kind", "Grade", "T", "W", "L"], [12, "plate", "A36", 20, 2000, 6000]]
    path = tmp_path / "all.xlsx"
    path.write_bytes(workbook({"Stock": stock, "Orders": [HEADER, FIRST]}))
    day = read_day(write_sample(tmp_path), ReadOptions(orders=path, stock=path))
    assert (day.orders, day.stock[0].item_id) == (ORDERS[:1], "12")


def test_dates_that_a_spreadsheet_may_have_swapped_are_warned_of(tmp_path):
    rows = [HEADER, [*FIRST[:6], date(2026, 4, 3)], [*SECOND[:6], "25/03/2026"]]
    assert "may have swapped" in warned(load(tmp_path, workbook({"Open": rows})))


def test_a_workbook_cut_short_is_refused(tmp_path):
    assert "is damaged" in refusal(tmp_path, workbook({"Open": [HEADER, FIRST]})[:-200])


def test_a_cell_in_the_far_corner_is_refused(tmp_path):
    content = workbook({"Open": [HEADER, FIRST]}, lambda book: book.worksheets()[0].write("ALL1048576", "x"))
    assert "over 300,000 rows" in refusal(tmp_path, content)


@pytest.mark.parametrize(
    ("chunk", "count", "expected"),
    [
        (b" " * MIB, MAX_UNPACKED_BYTES // MIB + 1, "unpacks to over"),
        (b'<row r="299999"/>' + b"<row><c><v>1</v></c></row>" * 2, 1, "over 300,000 rows"),
        (b"<c/>" * 1000, 10, "too large to read"),
    ],
    ids=["bytes", "rows", "one endless row"],
)
def test_a_workbook_that_unpacks_huge_is_refused(tmp_path, monkeypatch, chunk, count, expected):
    monkeypatch.setattr("platemill.files.formats.workbooks.package.MAX_HELD_TAGS", 5_000)
    header = (
        "<row>" + "".join(f'<c t="str"><v>{name}</v></c>' for name in ORDER_COLUMNS.split(",")) + "</row>"
    ).encode()
    assert expected in refusal(tmp_path, with_sheet_xml([b"<worksheet>", header, *[chunk] * count]))
