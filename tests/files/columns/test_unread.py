"""What bears on the plan is read or warned of, under whatever header."""

import pytest

from tests.files.exports import EXPECTED, MORE, PLATES, SHEETS, counts, orders, stock, stock_from, table, understood
from tests.files.samples import column_of, load, warned


@pytest.mark.parametrize(
    "columns",
    [
        {"Qty": PLATES, "Price Unit": "TO TO TO"},
        {"Qty Ord": MORE, "Qty Shp": "5 0 3", "Qty B/O": PLATES},
        {"Qty": MORE, "Qty Shipped To Date": "5 0 3"},
        {"Qty": PLATES, "Is_Deleted": "0 0 0", "Line Sts": "OPEN OPEN OPEN"},
    ],
    ids=" ".join,
)
def test_it_is_read(tmp_path, columns):
    reading = load(tmp_path, orders(columns))
    assert (understood(reading), warned(reading)) == (EXPECTED, "")


@pytest.mark.parametrize(
    "columns",
    [
        {"Shipped On": "||2026-02-25"},
        {"Phase 2": "Open Open Z9"},
        {"Third party": "Y N N"},
        {"% Complete": "0 0 100"},
        {"Remarks": "||customer cancelled on Monday"},
        {"비고": "||고객 취소 요청"},
        {"Price": "900 900 900", "Per": "TO TO TO"},
    ],
    ids=" ".join,
)
def test_it_is_warned_of(tmp_path, columns):
    reading = load(tmp_path, orders({"Qty": PLATES} | columns))
    assert understood(reading) == EXPECTED
    assert repr([*columns][-1]) in warned(reading)


def test_a_test_whose_name_has_dots(tmp_path):
    reading = load(tmp_path, orders({"Qty": PLATES, "U.T. Reqd": "Yes No No"}))
    assert column_of(reading, "facilities") == [("UT",), (), ()]


def test_the_reserved_part_of_stock(tmp_path):
    assert counts(stock(tmp_path, {"Bestand Stk": MORE, "davon reserviert": "5 0 3"})) == [4, 7, 2]


def test_a_description_gives_kind_grade_and_size(tmp_path):
    content = "Склад;Номенклатура;Остаток\n1;Лист 20х2000х6000 A36;2\n1;Сляб 250х2000х3000 A36;1"
    items = stock_from(tmp_path, content).day.stock
    assert [(item.kind, item.thickness_mm) for item in items] == [("plate", 20), ("plate", 20), ("slab", 250)]


def test_a_letter_that_no_header_proves(tmp_path):
    columns = {"Güte": SHEETS["Grade"], "Dicke": "20 10 30", "Breite": "2000 2500 3000", "Länge": SHEETS["Length"]}
    columns |= {"Stück": PLATES, "Termin": "25-MAR-26 26-MAR-26 27-MAR-26"}
    assert warned(load(tmp_path, table(columns | {"Auftrag": "Ä1 B C"}).encode("cp1252"))) == ""
    assert "--encoding" in warned(load(tmp_path, table(columns | {"Auftrag": "Ø1 B C"}).encode("cp1252")))
