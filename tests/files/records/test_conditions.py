from dataclasses import replace

import pytest

from platemill.files.day import load_orders
from platemill.model.plant import AllowanceRow
from tests.files.exports import EXPECTED, PLATES, mapping, orders, stock, understood
from tests.files.samples import PLANT, book, column_of, load, refusal, warned


def read(tmp_path, columns, **options):
    return load(tmp_path, orders({"Qty": PLATES} | columns), **options)


@pytest.mark.parametrize(
    "header", ["Condition", "Delivery condition", "Lieferzustand", "交货状态", "Состояние поставки"]
)
def test_a_condition_is_spelt_as_the_plant_spells_it(tmp_path, header):
    plant = replace(PLANT, cutting=replace(PLANT.cutting, allowances=(AllowanceRow(conditions=("Mill-Edge",)),)))
    (tmp_path / "orders.csv").write_text(orders({"Qty": PLATES, header: "MILL-EDGE TMCP -"}), encoding="utf-8")
    assert column_of(load_orders(tmp_path / "orders.csv", plant), "condition") == ["Mill-Edge", "TMCP", ""]


def test_terms_of_trade_are_no_conditions(tmp_path):
    assert column_of(read(tmp_path, {"Delivery condition": "FOB CIF FOB"}), "condition") == ["", "", ""]


def test_a_condition_does_not_ask_for_a_facility_in_silence(tmp_path):
    assert "does not send the order to NORM" in warned(read(tmp_path, {"Condition": "N AR AR"}))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Condition": "TMCP tmcp -"}, ["TMCP", "TMCP", ""]),
        ({"Condition": "Good Rusty Good"}, ["", "", ""]),
        ({"Condition": "Available Reserved Available"}, ["", ""]),
        ({"Zustand": "TMCP TMCP gegossen", "Thickness": "20 10 250"}, ["TMCP", "TMCP", ""]),
    ],
)
def test_the_condition_of_stock(tmp_path, columns, expected):
    assert [item.condition for item in stock(tmp_path, columns).day.stock] == expected


@pytest.mark.parametrize(
    "columns", [{"Test coupon": "300 no 0"}, {"Probenlänge (m)": "0,3||"}, {"시편길이": "300 - -"}]
)
def test_a_coupon(tmp_path, columns):
    reading = read(tmp_path, columns)
    assert (column_of(reading, "coupon_mm"), warned(reading)) == ([300, 0, 0], "")


@pytest.mark.parametrize("columns", [{"Coupon": "Y N N"}, {"Test piece": "2 1 0"}, {"Sample": "101 102 103"}])
def test_a_test_with_no_length_is_warned_of(tmp_path, columns):
    reading = read(tmp_path, columns)
    assert column_of(reading, "coupon_mm") == [0, 0, 0]
    assert "no steel is set aside" in warned(reading)


@pytest.mark.parametrize("cells", ["1 2 3", "high normal low"])
def test_a_rank_is_asked_about(tmp_path, cells):
    reading = read(tmp_path, {"Priority": cells})
    assert (column_of(reading, "priority"), understood(reading)) == ([1, 1, 1], EXPECTED)
    assert "under priorities" in warned(reading)
    first, second, third = cells.split()
    scale = mapping(tmp_path, f"orders: {{priorities: {{{first}: 3, {second}: 1, {third}: 0.5}}}}")
    assert column_of(read(tmp_path, {"Priority": cells}, mapping=scale), "priority") == [3, 1, 0.5]
    assert "has no multiplier" in refusal(tmp_path, orders({"Qty": PLATES, "Priority": "7 7 7"}), mapping=scale)


def test_our_own_priority_is_a_multiplier(tmp_path):
    assert column_of(load(tmp_path, book("priority", "2.5", "")), "priority") == [2.5, 1]
    assert "1 is the lowest" in warned(load(tmp_path, book("priority", "1", "2")))
    assert "row 2, column 'priority', value '0'" in refusal(tmp_path, book("priority", "0"))
