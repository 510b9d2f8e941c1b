from datetime import date

import pytest

from platemill.files.cells.ranges import parse_tolerance
from platemill.files.errors import CellError
from tests.files.exports import DUE, EXPECTED, IDS, PLATES, SHEETS, TONNES, orders, table, understood
from tests.files.formats.writers import Cell, Page, xlsx
from tests.files.samples import book, column_of, load, refusal, warned

SHORTEST, LONGEST = "6000 8000 10000", "9000 12000 10000"
WITHOUT_LENGTH = IDS | DUE | {"Pcs": PLATES} | {name: SHEETS[name] for name in ("Grade", "Thickness", "Width")}


@pytest.mark.parametrize(
    "columns",
    [
        {"Min Length": SHORTEST, "Max Length": "9000|12000|"},
        {"Lmin": SHORTEST, "Lmax": "9000 12000 0"},
        {"Länge von": "6.000 8.000 10.000", "Länge bis": "9.000 12.000 -"},
        {"Длина от, мм": SHORTEST, "Длина до, мм": LONGEST},
        {"長さ下限": SHORTEST, "長さ上限": LONGEST},
        {"Largo mín.": SHORTEST, "Largo máx.": LONGEST},
        {"Length (m)": "6 8 10", "Max length": "9 12 10"},
        {"Length": "7500 10000 10000", "Min length": "6000 8000 9950", "Max length": LONGEST},
        {"Length": SHORTEST, "Min": SHORTEST, "Max": LONGEST},
        {"Length": "6000-9000 8,000～12,000 10000"},
        {"Length": "6-9 m|8 to 12 m|10 m"},
        {"Length range": "6000/9000 8000..12000 10000"},
        {"Size": "20x2000x6000-9000|10*2500*(8000 to 12000)|30x3000x10000-2"},
    ],
    ids=" ".join,
)
def test_a_range_of_lengths(tmp_path, columns):
    reading = load(tmp_path, table(WITHOUT_LENGTH | columns))
    assert (understood(reading), column_of(reading, "max_length_mm")) == (EXPECTED, [9000, 12000, 0])
    assert warned(reading) == ""


def test_a_range_far_below_the_sample_is_read(tmp_path):
    reading = load(tmp_path, book("length_mm", *["6000"] * 300, "6000-7000"))
    assert column_of(reading, "max_length_mm")[-2:] == [0, 7000]


def test_feet_and_inches_are_no_range(tmp_path):
    reading = load(tmp_path, book("length_mm", "8'-10\"", "20'-6", "20'-40'"))
    assert [(o.length_mm, o.max_length_mm) for o in reading.day.orders] == [(2693, 0), (6249, 0), (6096, 12192)]


def test_a_range_that_falls_is_refused(tmp_path):
    assert "row 2, column 'length_mm', value '8000': is under" in refusal(tmp_path, book("length_mm", "12000-8000"))


def test_the_length_of_a_wagon_is_no_range(tmp_path):
    reading = load(tmp_path, orders({"Qty": PLATES, "Max length": "13600 13600 13600"}))
    assert column_of(reading, "max_length_mm") == [0, 0, 0]
    assert "name it as max_length_mm" in warned(reading)


def test_a_weight_beside_a_count_may_be_that_of_any_length(tmp_path):
    columns = {"Length": "6000-9000 8000-12000 10000", "Weight": "9420 13738 14130"}
    reading = load(tmp_path, table(WITHOUT_LENGTH | columns))
    assert (understood(reading), warned(reading)) == (EXPECTED, "")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [("5", (5, 5)), ("±2,5 %", (2.5, 2.5)), ("%5", (5, 5)), ("+10%", (0, 10)), ("-5/+10", (5, 10)), ("0/+10", (0, 10))],
)
def test_a_tolerance(cell, expected):
    assert parse_tolerance(cell) == expected


@pytest.mark.parametrize("cell", ["0.05", "5/10", "+5/+10", "90", "class A"])
def test_what_may_be_no_tolerance_is_refused(cell):
    with pytest.raises(CellError):
        parse_tolerance(cell)


def test_a_workbooks_percent_is_read_as_shown(tmp_path):
    header = ["Order", "Grade", "Thk", "Width", "Length", "Due", "Weight (t)", "Tolerance"]
    row = ["A", "A36", 20, 2000, 6000, date(2026, 3, 25), 20, Cell(0.1, "0%")]
    (order,) = load(tmp_path, xlsx(Page([header, row]))).day.orders
    assert (order.min_t, order.max_t) == (18, 22)


@pytest.mark.parametrize(
    "columns",
    [
        {"Weight (t)": TONNES, "Tolerance": "3 3 3"},
        {"Weight (t)": TONNES, "Max weight (t)": "25 25 25"},
        {"Qty": PLATES, "Qty tolerance %": "5 5 5"},
    ],
    ids=" ".join,
)
def test_what_may_not_be_a_limit_of_the_weight_is_warned_of(tmp_path, columns):
    reading = load(tmp_path, orders(columns))
    assert understood(reading) == EXPECTED
    assert f"{[*columns][-1]!r}: is not read" in warned(reading)
