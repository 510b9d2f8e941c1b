"""Reports that are ruled with bars, or set out with spaces."""

import unicodedata

import pytest

from platemill.files.formats.grid import UnreadableCell
from tests.files.formats.writers import grids
from tests.files.samples import ORDERS, load

TABLE = [
    ["Order No", "Customer name", "Grade", "Plate thickness", "Width", "Order qty", "Remark", "Delivery date"],
    ["A-101", "North Yard Ltd", "A36", "8.5", "2500", "6", "", "04.03.26"],
    ["A-102", "Tank and Boiler Works Two", "S355J2+N", "120", "900", "1200", "", "25.03.26"],
    ["B-7", "Quay", "AH36", "12", "3000", "14", "", "05.03.26"],
    ["B-8", "", "AH36", "12", "3000", "2", "", "05.03.26"],
]
NUMBERS = (3, 4, 5)


def set_out(table, gap="  ", right=NUMBERS, header_right=None, underline=False, width=len) -> list[str]:
    widths = [max(map(width, column)) for column in zip(*table, strict=True)]

    def line(cells, right):
        pads = [" " * (size - width(cell)) for cell, size in zip(cells, widths, strict=True)]
        return gap.join(pads[i] + cell if i in right else cell + pads[i] for i, cell in enumerate(cells))

    header = line(table[0], right if header_right is None else header_right)
    return [header, *[gap.join("-" * size for size in widths)] * underline, *(line(row, right) for row in table[1:])]


def read(folder, lines, form) -> list[list[str]]:
    grid = next(grid for grid in grids(folder, "\r\n".join([*lines, ""])) if form in grid.form)
    found = list(grid.rows())
    assert len(found) == len(lines)  # so that a row's number is its line's
    return [row for row in found if row]


@pytest.mark.parametrize("underline", [False, True])
@pytest.mark.parametrize("gap", ["  ", "     "])
@pytest.mark.parametrize(
    ("right", "header_right"), [((), ()), (NUMBERS, NUMBERS), (NUMBERS, ()), (range(8), range(8)), ((), NUMBERS)]
)
def test_columns_are_found_however_they_are_aligned(tmp_path, underline, gap, right, header_right):
    assert read(tmp_path, set_out(TABLE, gap, right, header_right, underline), "fixed") == TABLE


@pytest.mark.parametrize("right", [(), NUMBERS])
@pytest.mark.parametrize("underline", [False, True])
def test_one_space_between_columns_is_enough(tmp_path, right, underline):
    table = [row[:6] + row[7:] for row in TABLE]
    assert read(tmp_path, set_out(table, " ", right, underline=underline), "fixed") == table


def screen_width(text):
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


@pytest.mark.parametrize("width", [len, screen_width, lambda text: len(text.encode("cp949"))])
def test_wide_characters_are_counted_as_the_report_counts_them(tmp_path, width):
    table = [
        ["주문번호", "고객", "규격", "두께", "수량", "납기"],
        ["가-1", "현대중공업 울산 조선소", "2000×6000×2×1", "8.5", "6", "2026-03-04"],
        ["A-2", "POSCO", "2500", "120", "12", "2026-03-25"],
        ["A-3", "한화", "2500", "20", "2", "2026-03-25"],
    ]
    assert read(tmp_path, set_out(table, right=(3, 4), width=width), "fixed") == table


def test_later_pages_lose_their_titles_and_may_have_other_widths(tmp_path):
    title = "PLATE MILL    OPEN ORDERS OF 02.03.2026    PAGE {}".format
    first, second = TABLE[:3], [TABLE[0], *TABLE[3:]]
    lines = [title(9), "", *set_out(first, underline=True), "\f" + title(10), *set_out(second, underline=True)]
    end = "4 orders printed on 02.03.2026 at 10:15 by the planning office"
    assert read(tmp_path, [*lines, end], "fixed")[1:] == [*first, *second, [end]]


def test_a_line_that_has_slipped_is_not_read(tmp_path):
    lines = set_out(TABLE + TABLE[1:])
    lines[2] = lines[2].replace("Two", "Two of the North")
    found = read(tmp_path, lines, "fixed")
    assert all(isinstance(cell, UnreadableCell) for cell in found.pop(2))
    assert found == TABLE[:2] + TABLE[3:] + TABLE[1:]


@pytest.mark.parametrize("excess", [1, 2, 3, 5, 8, 13, 21])
def test_a_line_that_a_long_text_pushed_aside_is_read_if_it_has_every_cell(tmp_path, excess):
    table = [row[:6] + row[7:] for row in TABLE[:4] + TABLE[1:4]]
    lines = set_out(table)
    lines[2] = lines[2].replace("Two", "Two" + "o" * excess)
    table[2][1] += "o" * excess
    assert read(tmp_path, lines, "fixed") == table


@pytest.mark.parametrize("underline", [False, True])
def test_a_header_may_hold_a_number_and_be_coloured(tmp_path, underline):
    table = [[*TABLE[0][:6], "EN 10204", TABLE[0][7]], *TABLE[1:]]
    header, *body = set_out(table, underline=underline)
    assert read(tmp_path, [f"\x1b[1;32m{header}\x1b[0m", *body], "fixed") == table


def test_an_underlined_header_needs_no_records(tmp_path):
    assert read(tmp_path, set_out(TABLE[:1], underline=True), "fixed") == TABLE[:1]


def framed(bar, top, rule):
    header, *body = (f"{bar}{line}{bar}" for line in set_out(TABLE, bar))
    return [top, header, rule, *body, top]


@pytest.mark.parametrize(
    "lines",
    [
        framed("|", "-" * 90, "|" + "-" * 88 + "|"),
        framed("|", "", "|:---|---:|"),
        framed("|", "+----+----+", "+====+====+"),
        framed("│", "┌────┬────┐", "├────┼────┤"),
        framed("║", "╔════╦════╗", "╠════╬════╣"),
        [set_out(TABLE, " | ")[0], "------+------", *set_out(TABLE, " | ")[1:]],
    ],
    ids=["sap", "markdown", "ascii", "box", "double box", "no frame"],
)
def test_a_ruled_table_is_read_without_its_rules(tmp_path, lines):
    assert read(tmp_path, lines, "ruled") == TABLE


def test_a_ruled_cell_may_hold_a_bar_or_a_quote(tmp_path):
    lines = ["|Order|Test   |Remark|Qty|", '|A-1  |UT|NORM|"rush |  2|', "| **A-2** | UT\\|NORM | | 3 |"]
    assert read(tmp_path, lines, "ruled")[1:] == [["A-1", "UT|NORM", '"rush', "2"], ["A-2", "UT|NORM", "", "3"]]


BOOK = [
    ["Order No", "Grade", "Thickness", "Width", "Length", "Qty", "Due date", "Finishing"],
    ["007", "A36", "13.75", "2500", "12000", "2", "2026-03-04", "UT|NORM"],
    ["B-2", "AH36", "9.525", "2439", "6096", "1200", "2026-03-25", ""],
]


@pytest.mark.parametrize(("gap", "edge"), [("  ", ""), ("|", "|")])
def test_a_report_of_two_pages_is_read_as_orders(tmp_path, gap, edge):
    header, first, second = (edge + line + edge for line in set_out(BOOK, gap, (2, 3, 4, 5)))
    pages = [
        f"02.03.2026    Open orders    {n}\n{'-' * 70}\n{header}\n{row}\n" for n, row in enumerate([first, second])
    ]
    assert load(tmp_path, "\f".join(pages)).day.orders == ORDERS
