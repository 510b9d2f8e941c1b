"""A confirmed mapping on the next day."""

import json

import pytest

from platemill.files.errors import InputError
from platemill.files.layout import ColumnChange
from tests.files.exports import DUE, EXPECTED, IDS, KG, PLATES, SHEETS, mapping, orders, table, understood
from tests.files.samples import load, warned

TODAY = {"Qty": "9 7 5", "Delivered": "5 0 3", "Customer": "K L M"}


def confirmed(folder, content):
    (layout,) = load(folder, content).layouts
    return mapping(folder, json.dumps({"orders": {"confirmed": layout.confirmed}}))


def asked(folder, content, path):
    with pytest.raises(InputError) as caught:
        load(folder, content, mapping=path)
    (question,) = caught.value.questions
    return question


def test_what_the_cells_showed_is_not_guessed_again(tmp_path):
    path = confirmed(tmp_path, orders({"Mennyiség": PLATES, "Weight": KG}))
    assert understood(load(tmp_path, orders({"Mennyiség": PLATES, "Weight": "||"}), mapping=path)) == EXPECTED

    path = confirmed(tmp_path, orders({"Qty": KG}))
    assert understood(load(tmp_path, orders({"Qty": "7600 11000 14000"}), mapping=path)) == EXPECTED

    others = IDS | DUE | {"Grade": "A36 A36 A36", "Qty": PLATES}
    path = confirmed(tmp_path, table(others | {"Size": "20x2000x6000 20x2000x6000 20x2000x6000"}))
    reading = load(tmp_path, table(others | {"Size": "20x3000x2000 20x3000x2000 20x3000x2000"}), mapping=path)
    assert reading.day.orders[0].width_mm == 3000


def test_a_renamed_column_is_asked_about(tmp_path):
    path = confirmed(tmp_path, orders(TODAY))
    tomorrow = orders({"Qty": "9 7 5", "Gone out": "5 0 3", "Customer": "K L M"})
    question = asked(tmp_path, tomorrow, path)
    assert (question.column, "renamed 'Gone out'" in question.message) == ("Delivered", True)
    renamed, without = (load(tmp_path, tomorrow, mapping=path, answers=(choice,)) for choice in question.choices)
    assert (understood(renamed), renamed.warnings) == (EXPECTED, ())
    assert without.day.orders[0].min_plates == 9


def test_a_missing_column_stops_the_reading_only_if_it_is_read(tmp_path):
    path = confirmed(tmp_path, orders(TODAY))
    assert asked(tmp_path, orders({"Qty": "9 7 5", "Customer": "K L M"}), path).column == "Delivered"
    reading = load(tmp_path, orders({"Qty": "9 7 5", "Delivered": "5 0 3"}), mapping=path)
    assert reading.layouts[0].changes == (ColumnChange("missing", "Customer"),)
    assert "column 'Customer': is in the confirmed mapping, but not in the file" in warned(reading)


def test_a_new_column_is_never_read_unasked(tmp_path):
    path = confirmed(tmp_path, orders(TODAY))
    reading = load(tmp_path, orders(TODAY | {"Ship": "X Y Z"}), mapping=path)
    assert reading.layouts[0].changes == (ColumnChange("new", "Ship"),)
    assert "column 'Ship': is not in the confirmed mapping" in warned(reading)

    tomorrow = orders(TODAY | {"Status": "Open Closed Open"})
    choices = asked(tmp_path, tomorrow, path).choices
    assert [len(load(tmp_path, tomorrow, mapping=path, answers=(choice,)).day.orders) for choice in choices] == [2, 3]


def test_ids_do_not_change_unasked(tmp_path):
    path = confirmed(tmp_path, orders({"Item": "10 10 10", "Qty": PLATES}))
    question = asked(tmp_path, orders({"Order No": "A A B", "Item": "10 20 10", "Qty": PLATES}), path)
    assert (question.column, question.message) == ("Item", "was confirmed as not read, and would be read as line")


def test_the_order_of_the_columns_is_no_change(tmp_path):
    path = confirmed(tmp_path, orders(TODAY))
    reading = load(tmp_path, table(TODAY | DUE | SHEETS | IDS), mapping=path)
    assert (understood(reading), reading.warnings, reading.layouts[0].changes) == (EXPECTED, (), ())
