"""What only one type of workbook can hold."""

import io
import struct
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt

from platemill.files.errors import InputError
from platemill.files.formats.grid import Typed, UnreadableCell
from tests.files.formats.writers import Cell, Page, excel_xml_document, grids, ods_document, rows, xls, xlsx, zipped


def written(write) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        write(book, book.add_worksheet())
    return content.getvalue()


def edited(content: bytes, old: bytes, new: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    assert any(old in part for part in parts.values())
    return zipped({name: part.replace(old, new) for name, part in parts.items()})


def ods_table(row: str) -> str:
    return ods_document(f"<table:table>{row}</table:table>")


def ods_row(cell: str = "", row: str = "", text: str = "x") -> str:
    return (
        f"<table:table-row {row}><table:table-cell {cell}><text:p>{text}</text:p></table:table-cell></table:table-row>"
    )


def excel_table(body: str) -> str:
    return excel_xml_document(f"<Worksheet><Table>{body}</Table></Worksheet>")


def test_a_zero_is_a_result_if_the_workbook_or_its_column_was_calculated(tmp_path):
    def write(book, sheet):
        sheet.write_formula("A1", "=2-2", None, 0)
        sheet.write_formula("A2", "=3-2", None, 1)
        sheet.write_formula("B1", "=2-2")

    content = written(write)
    assert rows(tmp_path, content) == [["0", "=2-2"], ["1"]]
    assert rows(tmp_path, edited(content, b' fullCalcOnLoad="1"', b"")) == [["0", "0"], ["1"]]


def test_an_empty_text_is_a_result_and_no_value_is_none(tmp_path):
    content = edited(written(lambda _, sheet: sheet.write_row(0, 0, ["a", "=C1"])), b' fullCalcOnLoad="1"', b"")
    assert rows(tmp_path, edited(content, b"><f>C1</f><v>0</v>", b' t="str"><f>C1</f><v></v>')) == [["a"]]
    assert isinstance(rows(tmp_path, edited(content, b"<v>0</v></c></row>", b"</c></row>"))[0][1], UnreadableCell)


def test_a_text_that_is_partly_struck_through_is_not_read(tmp_path):
    def write(book, sheet):
        sheet.write_rich_string("A1", book.add_format({"font_strikeout": True}), "10", " 12")
        sheet.write_rich_string("B1", book.add_format({"bold": True}), "A", "36")

    old = xlwt.Workbook()
    sheet = old.add_sheet("Open")
    sheet.write_rich_text(0, 0, [("10", xlwt.easyfont("struck_out on")), " 12"])
    sheet.write_rich_text(0, 1, [("A", xlwt.easyfont("bold on")), "36"])
    old.save(binary := io.BytesIO())
    cells = "<Cell><Data><S>10</S> 12</Data></Cell><Cell><Data><B>A</B>36</Data></Cell>"
    spans = '<text:span text:style-name="gone">10</text:span><text:s/>12</text:p></table:table-cell><table:table-cell>'
    for content in [
        written(write),
        binary.getvalue(),
        excel_table(f"<Row>{cells}</Row>"),
        ods_table(ods_row(text=spans + "<text:p><text:span>A</text:span>36")),
        "<table><tr><td><del>10</del> 12<td><b>A</b>36</table>",
    ]:
        ((changed, plain),) = rows(tmp_path, content)
        assert (changed, plain, type(plain)) == ("10 12", "A36", str)
        assert "partly struck through" in changed.reason


def test_an_error_value_is_not_read(tmp_path):
    old = xlwt.Workbook()
    old.add_sheet("Open").row(0).set_cell_error(0, "#REF!")
    old.save(binary := io.BytesIO())
    for content in [
        written(lambda _, sheet: sheet.write_formula("A1", "=B1", None, "#REF!")),
        binary.getvalue(),
        excel_table('<Row><Cell><Data ss:Type="Error">#REF!</Data></Cell></Row>'),
        ods_table(ods_row('table:formula="of:=[.B1]"', text="#REF!")),
        "<table><tr><td>#REF!<td>x</table>",
    ]:
        cell = rows(tmp_path, content)[0][0]
        assert (cell, "error of a formula" in cell.reason) == ("#REF!", True)


def test_rows_and_columns_of_no_size_are_hidden(tmp_path):
    content = edited(xlsx(Page([["a", "b"]] * 2, hidden_rows=(2,))), b'hidden="1"', b'ht="0"')
    columns = b'<cols><col min="2" max="16384" width="0"/></cols><sheetData>'
    (grid,) = grids(tmp_path, edited(content, b"<sheetData>", columns))
    assert (grid.hidden_rows, min(grid.hidden_columns)) == ({2}, 1)


def test_a_range_merged_to_the_edges_is_cut_to_the_cells_in_use(tmp_path):
    merged = b'</sheetData><mergeCells><mergeCell ref="B1:XFD1048576"/></mergeCells>'
    content = edited(xlsx(Page([["a", "b"], ["c", "under it"]])), b"</sheetData>", merged)
    assert rows(tmp_path, content) == [["a", "b"], ["c", "b"]]


def test_a_fault_comes_after_the_rows_before_it(tmp_path):
    (grid,) = grids(tmp_path, edited(xlsx(Page([["a", "b"], [1, 77]])), b"<v>77</v>", b"<v>?</v>"))
    read = grid.rows()
    assert next(read) == ["a", "b"]
    with pytest.raises(InputError, match="is damaged"):
        next(read)


def test_bare_records_as_old_exporters_write_them(tmp_path):
    label = "Мост".encode("cp1251")
    content = struct.pack("<6H", 0x809, 8, 0, 0x10, 0, 0)
    content += struct.pack("<6H", 0x204, 8 + len(label), 0, 0, 0, len(label)) + label
    content += struct.pack("<5Hd", 0x203, 14, 0, 1, 0, 12.5) + struct.pack("<2H", 0x0A, 0)
    assert rows(tmp_path, content, encoding="cp1251") == [["Мост", "12.5"]]
    assert grids(tmp_path, content)[0].guessed_code_page


def test_an_xls_workbook_with_a_password_says_so(tmp_path):
    code_page, password = struct.pack("<2H", 0x42, 2), struct.pack("<2H", 0x2F, 2)
    with pytest.raises(InputError, match="has a password"):
        rows(tmp_path, xls(Page([["a"]])).replace(code_page, password))


def test_ods_repeats_are_written_out_and_comments_left_out(tmp_path):
    cell = 'table:number-columns-repeated="2" office:value-type="float" office:value="6"'
    comment = "<office:annotation><text:p>ask first</text:p></office:annotation><text:p>"
    table = ods_row(cell, 'table:number-rows-repeated="2"', "6") + ods_row().replace("<text:p>", comment)
    assert rows(tmp_path, ods_table(table)) == [["6", "6"], ["6", "6"], ["x"]]


def test_excel_xml_in_its_declared_code_page_with_gaps(tmp_path):
    cells = '<Cell ss:Index="2"><Data ss:Type="String">재고</Data></Cell><Cell><Data ss:Type="Number">1,5</Data></Cell>'
    text = excel_table(f'<Row ss:Span="1"/><Row>{cells}</Row>').replace('"1.0"', '"1.0" encoding="EUC-KR"')
    (grid,) = grids(tmp_path, b"\r\n" + text.encode("cp949"))
    assert (list(grid.rows()), grid.guessed_code_page) == ([[], [], ["", "재고", "1,5"]], None)
    assert not isinstance(list(grid.rows())[2][2], Typed)


WIDE, LONG = 'table:number-columns-repeated="1000"', 'table:number-rows-repeated="{}"'.format
TOO_LARGE = {
    "repeated rows": (ods_table(ods_row(row=LONG(10**9))), "over 300,000 rows"),
    "repeated cells": (ods_table(ods_row(WIDE, LONG(200_000))), "over 10,000,000 cells"),
    "repeated text": (ods_table(ods_row(WIDE, LONG(10), "x" * 100_000)), "characters, the limit"),
    "far row": (excel_table('<Row ss:Index="999999999"><Cell><Data>x</Data></Cell></Row>'), "over 300,000 rows"),
    "spans": ("<table><tr><td colspan=999 rowspan=99999>x<td>y" + "<tr>" * 20_000 + "</table>", "10,000,000 cells"),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_small_file_that_stands_for_a_huge_sheet_is_refused(tmp_path, name):
    content, expected = TOO_LARGE[name]
    with pytest.raises(InputError, match=expected):
        rows(tmp_path, content)


def test_entities_are_refused(tmp_path):
    (tmp_path / "other.txt").write_text("not for the plan")
    declared = f'?><!DOCTYPE a [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    flat = ods_table(ods_row(text="&e;")).replace("?>", declared)
    for content in [
        flat,
        zipped({"content.xml": flat.encode("utf-16")}),
        excel_table("<Row><Cell><Data>&e;</Data></Cell></Row>").replace("?>", declared),
        edited(xlsx(Page([["a"]])), b"?>\n<sst", declared.encode() + b"<sst"),
    ]:
        with pytest.raises(InputError, match="declares XML entities"):
            rows(tmp_path, content)
    assert rows(tmp_path, f"{declared[2:]}<table><tr><td>&e;<td>b</table>")[-1] == ["&e;", "b"]


def renamed(content: bytes, old: str, new: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        return zipped({name.replace(old, new): package.read(name) for name in package.namelist()})


DATED = Page([["Order", "Due"], ["A-1", date(2026, 3, 4)], [Cell("A-2", struck=True), 5]])
TRANSITIONAL = b"http://schemas.openxmlformats.org/"


@pytest.mark.parametrize(
    "change",
    [
        lambda book: edited(book, b">A-1<", b">A_x002D_1_x000D_\n<"),
        lambda book: edited(
            edited(book, TRANSITIONAL + b"spreadsheetml/2006", b"http://purl.oclc.org/ooxml/spreadsheetml"),
            TRANSITIONAL + b"officeDocument/2006",
            b"http://purl.oclc.org/ooxml/officeDocument",
        ),
        lambda book: renamed(renamed(book, "xl/", "XL/"), "Content_Types", "content_types"),
        lambda book: renamed(edited(book, b'"styles.xml"', b'"/my%20looks.xml"'), "xl/styles", "my looks"),
        lambda book: renamed(edited(book, b"xl/workbook.xml", b"xl/book.xml"), "workbook.xml", "book.xml"),
        lambda book: edited(edited(book, b"</fills>", b"<fill/></fills>"), b'<family val="2"/>', b'<family val="x"/>'),
        lambda book: edited(book, b"</sheetData>", b'<row r="1048576" s="1"><c r="A1048576" s="1"/></row></sheetData>'),
    ],
    ids=["escapes", "strict", "letter case", "styles elsewhere", "book elsewhere", "faulty styles", "styled empty row"],
)
def test_what_the_standard_of_xlsx_allows(tmp_path, change):
    (grid,) = grids(tmp_path, change(xlsx(DATED)))
    assert list(grid.rows()) == [["Order", "Due"], ["A-1", "2026-03-04"], ["A-2", "5"]]
    assert grid.struck_rows == {3}


def test_an_escaped_escape_is_text(tmp_path):
    assert rows(tmp_path, edited(xlsx(Page([["text"]])), b">text<", b">_x005F_x000D_<")) == [["_x000D_"]]


@pytest.mark.parametrize("stated", [3, 900])
def test_an_overstated_count_of_texts(tmp_path, stated):
    content = xls(Page([["a", "b"]]))
    counts = b"\xfc\x00\x10\x00" + struct.pack("<II", 2, 2)
    assert counts in content
    assert rows(tmp_path, content.replace(counts, counts[:8] + struct.pack("<I", stated))) == [["a", "b"]]
