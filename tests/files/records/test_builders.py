"""Rows as records: grades, quantities, bad rows and warnings."""

import pytest

from platemill.files.day import load_day, read_day
from platemill.files.errors import InputError
from tests.files.samples import CLEAN, HEADER, ORDERS, ROWS, book, column_of, load, refusal, warned, write_sample

FAULTY = CLEAN + "C,A36,thick,2000,,1,1,2026-03-04,\n007,A36,20,2000,6000,3,2,2026-03-04,UTT\n"
STOCK = "Item,Type,Grade,T,W,L,Qty\n"


def test_every_fault_is_reported_at_once(tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, FAULTY)
    assert [(problem.row, problem.column, problem.value) for problem in caught.value.problems] == [
        (4, "thickness_mm", "thick"),
        (4, "length_mm", ""),
        (5, "min_plates", "3"),
        (5, "facilities", "UTT"),
        (5, "order_id", "007"),
    ]
    assert "did you mean 'UT'?" in str(caught.value)
    assert "repeats the id of row 2" in str(caught.value)


def test_skipped_rows_are_listed(tmp_path):
    reading = load(tmp_path, FAULTY, skip_bad_rows=True)
    assert reading.day.orders == ORDERS
    assert [note.split(" of ")[0] for note in reading.notes] == ["Left out row 4", "Left out row 5"]
    assert "('C'): column 'thickness_mm', value 'thick'" in reading.notes[0]


def test_a_quantity_of_zero_is_skipped_with_a_note(tmp_path):
    reading = load(tmp_path, book("Qty", "0", "3 pcs"))
    assert [(order.order_id, order.min_plates, order.max_plates) for order in reading.day.orders] == [("O1", 3, 3)]
    assert reading.notes[0].endswith("('O0'): its quantity is 0.")


@pytest.mark.parametrize(("cells", "expected"), [("2,", (2, 2)), (",3", (3, 3)), ("0,3", (1, 3))])
def test_one_quantity_serves_for_both(tmp_path, cells, expected):
    (order,) = load(tmp_path, f"{HEADER}\n{ROWS[0].replace(',2,2,', f',{cells},')}").day.orders
    assert (order.min_plates, order.max_plates) == expected


def test_a_maximum_of_zero_under_a_minimum_is_an_error(tmp_path):
    assert "column 'max_plates'" in refusal(tmp_path, CLEAN.replace(",2,2,", ",2,0,"))


def test_grades_match_in_any_case_but_are_never_merged(tmp_path):
    reading = load(tmp_path, book("grade", " a36 ", "ah36", "A-36", "a-36"))
    assert column_of(reading, "grade") == ["A36", "AH36", "A-36", "A-36"]
    (warning,) = reading.warnings
    assert warning.row == 4
    assert "UNPRODUCIBLE; if 'A36' is meant" in warning.message


@pytest.mark.parametrize(
    ("column", "cells", "expected"),
    [
        ("thickness_mm", ["9.525", "9.525", "9.5"], "row 4, column 'thickness_mm', value '9.5': 9.5 mm nearly"),
        ("thickness_mm", ["0.5"], "looks like inches"),
        ("width_mm", ["96"], "inches"),
        ("length_mm", ["12"], "looks like metres"),
    ],
)
def test_doubtful_sizes_are_warned_of(tmp_path, column, cells, expected):
    assert expected in warned(load(tmp_path, book(column, *cells)))


def test_an_id_that_a_spreadsheet_rounded_is_warned_of(tmp_path):
    assert "has rounded" in warned(load(tmp_path, CLEAN.replace("007", "4.50001E+11")))


def test_ids_that_an_export_gave_a_decimal_are_warned_of(tmp_path):
    assert "has given a decimal" in warned(load(tmp_path, CLEAN.replace("007", "7.0").replace("B-2", "8.0")))


def test_stock_has_its_own_words_and_may_have_a_quantity(tmp_path):
    rows = "P,Blech,a36,20,2000,6000,2\nS,Cast Slab,A36,250,1500,9000,\nZ,slab,A36,250,1500,3000,0\n"
    stock = read_day(write_sample(tmp_path, stock=STOCK + rows)).stock
    assert [(item.item_id, item.kind, item.grade) for item in stock] == [
        ("P#1", "plate", "A36"),
        ("P#2", "plate", "A36"),
        ("S", "cast_slab", "A36"),
    ]


def test_numbered_stock_may_not_repeat_an_id(tmp_path):
    rows = "P,plate,A36,20,2000,6000,2\nP#2,plate,A36,20,2000,6000,1\n"
    with pytest.raises(InputError, match=r"row 3.*repeats the id of row 2"):
        read_day(write_sample(tmp_path, stock=STOCK + rows))


def test_a_grade_that_only_stock_has_is_not_called_unproducible(tmp_path):
    reading = load_day(write_sample(tmp_path, book("grade", "X70"), STOCK + "P,plate,x70,20,2000,6000,1"))
    assert reading.day.stock[0].grade == "X70"
    assert "only stock can fill it" in warned(reading)
