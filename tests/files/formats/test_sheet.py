"""What a sheet shows is read alike from every type of workbook."""

from datetime import date

import pytest

from platemill.files.errors import InputError
from platemill.files.formats.grid import Merged, Typed, UnreadableCell
from tests.files.formats.writers import COVERED, WORKBOOKS, Cell, Page, grids, html, rows
from tests.files.samples import ORDERS, load

every_type = pytest.mark.parametrize("write", [*WORKBOOKS, html])
HEADER = ["Order", "Grade", "Thickness", "Width", "Length", "Qty", "Due", "Finishing"]
BOOK = Page(
    [
        ["Order book"],
        [],
        HEADER,
        ["007", "A36", 13.75, 2500, 12000, 2, date(2026, 3, 4), "UT|NORM"],
        ["B-2", "AH36", 9.525, 2439, 6096, 1200, date(2026, 3, 25)],
    ]
)


@every_type
@pytest.mark.parametrize("date_1904", [False, True])
def test_orders_are_read_whatever_the_suffix(tmp_path, write, date_1904):
    content = write(BOOK, date_1904=date_1904)
    assert load(tmp_path, content).day.orders == ORDERS
    assert grids(tmp_path, content)[0].date_1904 == date_1904


@every_type
def test_a_merged_range_shows_its_value_in_every_cell(tmp_path, write):
    page = Page([[Cell("Size", across=1), COVERED, "Qty"], [20, None, Cell(5, down=1)], [25, "x", COVERED]])
    title, first, second = rows(tmp_path, write(page))
    assert [title, first, second] == [["Size", "Size", "Qty"], ["20", "", "5"], ["25", "x", "5"]]
    assert [isinstance(cell, Merged) for cell in [*title, first[2], second[2]]] == [False, True, False, False, True]
    assert isinstance(second[2], Typed)


@every_type
def test_hidden_rows_and_columns_are_read_and_marked(tmp_path, write):
    (grid,) = grids(tmp_path, write(Page([["a", "b", "c"]] * 4, hidden_rows=(2, 4), hidden_columns=(1,))))
    assert list(grid.rows()) == [["a", "b", "c"]] * 4
    assert (grid.hidden_rows, grid.hidden_columns, grid.struck_rows) == ({2, 4}, {1}, set())


@every_type
def test_struck_rows_are_marked_and_a_lone_struck_cell_is_not_read(tmp_path, write):
    gone = Cell("x", struck=True)
    group = Cell("x", struck=True, down=1)
    page = Page([["a", gone, gone], [None, gone, "c", "d"], ["a", "b", gone], [group, "b", "c"], [COVERED, "b", "c"]])
    (grid,) = grids(tmp_path, write(page))
    assert grid.struck_rows == {1, 2, 4, 5}
    assert "struck through" in list(grid.rows())[2][2].reason


@every_type
def test_a_number_carries_its_text_as_shown(tmp_path, write):
    cells = [Cell(4711.1, "0.00", "4711.10"), Cell(123, "000000", "000123"), Cell(1250.4, '#,##0 "kg"', "1,250 kg")]
    (row,) = rows(tmp_path, write(Page([cells])))
    assert [(float(cell), cell.shown) for cell in row] == [(cell.value, cell.shown) for cell in cells]


@every_type
def test_a_formula_that_was_never_calculated_is_not_read(tmp_path, write):
    ((_, _, cell),) = rows(tmp_path, write(Page([["a", "b", Cell(formula="4+1")]])))
    assert isinstance(cell, UnreadableCell)
    assert "recalculate" in cell.reason


@pytest.mark.parametrize("write", WORKBOOKS)
def test_a_hidden_sheet_is_read_only_if_it_is_named(tmp_path, write):
    table = [["a", "b"]]
    content = write(Page(table, "Cover"), Page(table, "Old", hidden=True), Page(table, "New", active=True))
    assert [grid.sheet for grid in grids(tmp_path, content)] == ["Cover", "New"]
    assert [grid.sheet for grid in grids(tmp_path, content, sheet="Old")] == ["Old"]


@every_type
def test_a_file_cut_short_is_refused(tmp_path, write):
    content = write(Page([[f"row {number}", number] for number in range(300)]))
    with pytest.raises(InputError, match=r"is damaged|cut short"):
        rows(tmp_path, content[: len(content) * 2 // 3])


@every_type
def test_a_reader_of_rows_may_change_them(tmp_path, write):
    (grid,) = grids(tmp_path, write(Page([["a", "b"]])))
    next(grid.rows()).append("c")
    assert list(grid.rows()) == [["a", "b"]]
