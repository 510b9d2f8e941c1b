import base64

import pytest

from platemill.files.errors import InputError
from platemill.files.formats.grid import Typed
from tests.files.formats.writers import grids, rows

HEAD, ONE, TWO = ["Order", "Grade", "Qty"], ["A-1", "A36", "2"], ["A-2", "A36", "3"]


def table(*lines, attributes="") -> str:
    return f"<table {attributes}>" + "".join("<tr><td>" + "<td>".join(line) for line in lines) + "</table>"


def sheets(folder, page) -> dict:
    return {grid.sheet: list(grid.rows()) for grid in grids(folder, page)}


@pytest.mark.parametrize(
    "page",
    [
        table(HEAD, ONE, TWO).upper().replace("ORDER", "Order").replace("GRADE", "Grade").replace("QTY", "Qty"),
        table(HEAD) + table(ONE) + table(TWO),
        f"<table><tr><td>{table(HEAD, ONE, TWO)}</td></tr></table>",
        table(HEAD, [table(["A-1"]), "<font><b>A36", "<p>&nbsp;2\n</p>"], TWO),
        table(HEAD, ["A-1<script>let a = '<td>'</script>", "<span hidden>0036</span>A36", "2<!-- 5 -->"], TWO),
        "<table><thead><tr><th>Order<th>Grade<th>Qty<tfoot><tr><td>A-2<td>A36<td>3</tfoot>"
        "<tbody><tr><td>A-1<td>A36<td>2</table>",
        f"<html><body>{table(HEAD, ONE)}</body></html><html><body>{table(TWO)}</body></html>",
        table(HEAD, ONE, TWO).replace("<td>A-", "<td style='display: none'>key<td>A-"),
        table(HEAD, ONE, TWO).encode("utf-16"),
    ],
    ids=["capitals", "in pieces", "in a frame", "wrapped", "unshown", "footer", "two pages", "hidden keys", "utf-16"],
)
def test_a_table_is_read_as_a_browser_shows_it(tmp_path, page):
    assert list(sheets(tmp_path, page).values()) == [[HEAD, ONE, TWO]]


def test_the_pages_of_a_report_are_one_sheet(tmp_path):
    page = f"<h2>Orders, page 1</h2>{table(HEAD, ONE)}<h2>Orders, page 2</h2>{table(HEAD, TWO)}"
    assert list(sheets(tmp_path, page).values()) == [[["Orders, page 1"], HEAD, ONE, HEAD, TWO]]


def test_tables_under_different_headings_are_different_sheets(tmp_path):
    old = table(HEAD, TWO).replace("<tr>", "<caption>Week 9</caption><tr>", 1)
    page = f"<h2>Week 10</h2>{table(HEAD, ONE)}{old}{table(HEAD, TWO, attributes='hidden')}"
    assert sheets(tmp_path, page) == {"Week 10": [["Week 10"], HEAD, ONE], "Week 9": [["Week 9"], HEAD, TWO]}


def test_style_sheets_hide_and_strike(tmp_path):
    css = "/* .a {} */ tr.gone > td, #x {text-decoration: red LINE-THROUGH} @media print {.a {display: none}}"
    css += ".b {display: none} tr.b.c {display: table-row} td:hover {display: none}"
    lines = ["class=gone", "id=x", "class=a", "class='a b'", "class='b c'", "style='visibility:collapse'"]
    body = "".join(f"<tr {attributes}><td>a<td class=old>b<td>c" for attributes in lines)
    (grid,) = grids(tmp_path, f"<style>{css} .old {{display:none}}</style><table>{body}</table>")
    assert (grid.struck_rows, grid.hidden_rows, grid.hidden_columns) == ({1, 2}, {4, 6}, {1})


def test_exact_numbers_are_taken_from_attributes(tmp_path):
    cells = '<td x:num="9.525">9,53<td x:num>1.250<td sdval="46085" sdnum="1031;0;DD.MM.YY">04.03.26<td>1.250'
    (row,) = rows(tmp_path, f"<table><tr>{cells}</table>")
    assert row == ["9.525", "1.25", "2026-03-04", "1.250"]
    assert [isinstance(cell, Typed) for cell in row] == [True, True, True, False]


def test_the_end_of_a_text_that_excel_clips_is_kept(tmp_path):
    page = "<meta name=ProgId content=Excel.Sheet>" + table(["S355<span style='display:none'>J2+N</span>", "2"])
    assert rows(tmp_path, page) == [["S355J2+N", "2"]]


@pytest.mark.parametrize(
    ("label", "code_page", "name"),
    [("ks_c_5601-1987", "cp949", "똠방"), ("Shift_JIS", "cp932", "㈱髙田"), ("windows-1250", "cp1250", "Plzeň")],
)
def test_a_declared_code_page_is_no_guess(tmp_path, label, code_page, name):
    body = table([name, "2"]).encode(code_page)
    part = f"--b\nContent-Type: text/html; charset={label}\nContent-Transfer-Encoding: base64\n\n".encode()
    archive = b"From: ERP\nContent-Type: multipart/related; boundary=b\n\n" + part + base64.b64encode(body) + b"\n--b--"
    for content in [f'<meta charset="{label}">'.encode() + body, archive]:
        (grid,) = grids(tmp_path, content)
        assert (list(grid.rows()), grid.guessed_code_page) == ([[name, "2"]], None)


def test_a_false_declaration_is_passed_over(tmp_path):
    assert rows(tmp_path, "<meta charset=windows-1252>" + table(["Größe", "2"])) == [["Größe", "2"]]
    (grid,) = grids(tmp_path, ("<meta charset=utf-8>" + table(["Завод", "2"])).encode("cp1251"))
    assert (list(grid.rows()), grid.guessed_code_page) == ([["Завод", "2"]], "cp1251")


def test_tags_left_open_lose_no_rows(tmp_path):
    assert len(rows(tmp_path, table(*[["<font><span>a", "<b>b"]] * 3000))) == 3000
    with pytest.raises(InputError, match="is damaged"):
        rows(tmp_path, table(ONE) + "<div>" * 5000 + table(TWO))


def test_an_invisible_cell_keeps_its_place(tmp_path):
    page = table(HEAD, ONE, TWO).replace("<td>A36", '<td style="visibility: hidden">A36', 1)
    assert rows(tmp_path, page) == [HEAD, ONE, TWO]


@pytest.mark.parametrize(
    ("style", "is_hidden"),
    [
        ("<style>@media screen and (max-width: 600px) { .a {color: red} .more {display: none} }", False),
        ("<style>@media (width <= 40em) { .more {display: none} }", False),
        ('<style media="only screen and (max-device-width: 480px)">.more {display: none}', False),
        ('<style media="print">.more {display: none}', False),
        ("<style>@media (min-width: 600px) { .more {display: none} }", True),
        ("<style>@media (max-width: 600px) { .a {display: none} } .more {display: none}", True),
    ],
)
def test_only_the_rules_for_a_wide_screen_apply(tmp_path, style, is_hidden):
    marked = table(HEAD, ONE, TWO).replace("<tr><td>A-2", '<tr class="more"><td>A-2')
    (grid,) = grids(tmp_path, f"{style}</style>{marked}")
    assert grid.hidden_rows == ({3} if is_hidden else set())
