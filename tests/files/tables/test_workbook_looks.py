"""What a workbook shows, and does not store plainly."""

from datetime import date

import pytest

from tests.files.exports import EXPECTED, understood
from tests.files.formats.writers import COVERED, Cell, Page, xlsx
from tests.files.samples import column_of, load, refusal, warned

DUE = date(2026, 3, 25)
HEADER = ["Order", "Grade", "T", "W", "L", "Qty", "Due"]
ROWS = [[name, *row[:5], DUE] for name, row in zip("ABC", EXPECTED, strict=True)]


def with_column(header, cells, **looks):
    """In place of the column of that header, or else after the last."""
    place = HEADER.index(header) if header in HEADER else len(HEADER)
    rows = [
        [*row[:place], cell, *row[place + 1 :]] for row, cell in zip([HEADER, *ROWS], [header, *cells], strict=True)
    ]
    return xlsx(Page(rows, **looks))


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (lambda: with_column("Order", "ABC", hidden_rows=(3,)), "hidden_rows"),
        (lambda: with_column("Order", ["A", Cell("B", struck=True), "C"]), "struck_rows"),
    ],
)
def test_a_row_that_is_hidden_or_struck_is_left_out_until_the_user_says(tmp_path, content, option):
    reading = load(tmp_path, content())
    assert (column_of(reading, "order_id"), len(reading.notes)) == (["A", "C"], 1)
    assert f"--{option.replace('_', '-')} keep" in warned(reading)
    assert understood(load(tmp_path, content(), **{option: "keep"})) == EXPECTED
    assert load(tmp_path, content(), **{option: "leave-out"}).warnings == ()


def test_a_hidden_quantity_gives_way_to_one_that_shows(tmp_path):
    reading = load(tmp_path, with_column("Quantity", [9, 9, 9], hidden_columns=(7,)))
    assert (understood(reading), reading.warnings) == (EXPECTED, ())
    assert "is hidden, so 'Qty' is read" in warned(
        load(tmp_path, with_column("Open Qty", [1, 1, 1], hidden_columns=(7,)))
    )
    assert "is hidden, but was read" in warned(load(tmp_path, with_column("Qty", [4, 7, 2], hidden_columns=(5,))))


def test_a_merged_quantity_is_not_counted_twice(tmp_path):
    content = with_column("Qty", [Cell(11, down=1), COVERED, 2])
    assert "row 3, column 'Qty', value '11': is merged with the row above" in refusal(tmp_path, content)


def test_a_merged_weight_is_no_false_alarm(tmp_path):
    reading = load(tmp_path, with_column("Weight (kg)", [Cell(18526, down=1), COVERED, 14130]))
    assert (understood(reading), reading.warnings) == (EXPECTED, ())


def test_cells_that_are_all_merged_across_or_down_are_one_record(tmp_path):
    wide = [
        [part for cell in row for part in (Cell(cell, across=1), COVERED)]
        for row in [HEADER[:6], *(r[:6] for r in ROWS)]
    ]
    tall = [HEADER[:6], *(half for row in ROWS for half in ([Cell(cell, down=1) for cell in row[:6]], [COVERED] * 6))]
    for rows in (wide, tall):
        assert understood(load(tmp_path, xlsx(Page(rows)), fill={"due_date": "2026-03-25"})) == EXPECTED


def test_a_merged_heading_or_subtotal_is_no_record(tmp_path):
    heading, subtotal = [Cell("1042 ACME", across=6)], [Cell("Subtotal 1042", across=4), *[COVERED] * 4, 11]
    reading = load(tmp_path, xlsx(Page([HEADER, heading, *ROWS[:2], subtotal, [Cell("Yard7", across=6)], ROWS[2]])))
    assert (understood(reading), reading.warnings) == (EXPECTED, ())


def test_a_formats_unit_decides(tmp_path):
    cells = [Cell(7.536, '0.0 "t"'), Cell(10990, '#,##0" kg"'), Cell(2, '0 "pcs"')]
    assert understood(load(tmp_path, with_column("Qty", cells))) == EXPECTED


def test_an_id_is_as_it_shows_unless_that_hides_or_only_groups_digits(tmp_path):
    cells = [Cell(42, '"SO-"0000'), Cell(1234567, "#,##0"), Cell(4711.15, "0")]
    assert column_of(load(tmp_path, with_column("Order", cells)), "order_id") == ["SO-0042", "1234567", "4711.15"]


@pytest.mark.parametrize("header", ["Qty", "Status", "Finishing", "Delivered Qty", "Grade", "Due", "UT", "Open"])
def test_a_formula_with_no_result_is_an_error_where_it_is_read(tmp_path, header):
    assert "formula" in refusal(tmp_path, with_column(header, [Cell(formula="1+1")] * 3))


@pytest.mark.parametrize("header", ["Price", "Weight", "Weight (t)"])
def test_it_is_none_where_it_is_not_needed(tmp_path, header):
    assert understood(load(tmp_path, with_column(header, [Cell(formula="1+1")] * 3))) == EXPECTED


@pytest.mark.parametrize(("serial", "is_warned"), [(44644, False), (46106, True)])
def test_a_bare_serial_in_a_1904_workbook(tmp_path, serial, is_warned):
    reading = load(tmp_path, xlsx(Page([HEADER, [*ROWS[0][:6], serial]]), date_1904=True))
    assert (column_of(reading, "due_date"), bool(reading.warnings)) == ([DUE], is_warned)


def test_an_archive_is_not_read_in_place_of_a_sheet_with_a_fault(tmp_path):
    archive = Page([HEADER, ROWS[0]], name="Archive 2025")
    reading = load(tmp_path, xlsx(archive, Page([HEADER, *ROWS], name="March")))
    assert understood(reading) == EXPECTED
    assert "could also be sheet 'Archive 2025'" in warned(reading)
    faulty = Page([[*HEADER[:6], "Wanted"], *ROWS], name="March")
    assert "has no column for due_date" in refusal(tmp_path, xlsx(archive, faulty))
