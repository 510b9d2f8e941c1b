"""Counts and weights; ordered, open and delivered. The weight of the plates is the evidence."""

import pytest

from tests.files.exports import EXPECTED, KG, MORE, PLATES, TONNES, counts, mapping, orders, stock, understood
from tests.files.samples import column_of, load, refusal, warned

DELIVERED = "5 0 3"


@pytest.mark.parametrize(
    "columns",
    [
        {"Qty (kg)": KG},
        {"Order weight [t]": TONNES},
        {"Tonnage": TONNES},
        {"MT": TONNES},
        {"Weight": KG},
        {"Weight (lbs)": "16,614 24,229 31,151"},
        {"Gewicht in kg": "7.536 10.990 14.130"},
        {"Menge (to)": "7,536 10,990 14,130"},
        {"Qty": "7536 kg|10.99 t|2 pcs"},
        {"Qty": "7.536,000 10.990,000 14.130,000", "ME": "KG KG KG"},
        {"Qty": "7.536 7.000 14130.000", "UOM Code": "TO PC KG"},
        {"Ед. изм.": "т т шт", "Количество": "7,536 10,990 2,000"},
        {"Qty": KG, "VKME": "KG KG KG"},
        {"Qty": PLATES, "Weight": KG, "Unit": "KG KG KG"},
        {"Qty": PLATES, "Unit": "t t t", "Price": "900 950 990", "Weight (t)": TONNES},
        {"Order Qty": PLATES, "SU": "PC PC PC", "Net weight": KG, "WUn": "KG KG KG"},
        {"Quantity": TONNES, "Pcs": PLATES},
        {"Quantity": "7700 11200 14400", "No. of plates": PLATES},
        {"Quantity": KG, "UoM": "KG KG KG", "Pcs": PLATES},
        {"数量": TONNES, "张数": PLATES},
        {"Pcs": PLATES, "Weight": "1884 1570 7065"},
        {"Pcs": PLATES, "kg/pc": "1884 1570 7065", "Total kg": KG},
        {"Pcs": PLATES, "Weight (t)": "8 11 14"},
        {"Pcs": "4||2", "Weight (t)": TONNES},
        {"Mennyiség": PLATES, "Weight (kg)": KG},
        {"Order Qty": MORE, "Outstanding Quantity": PLATES},
        {"Ordered Quantity": MORE, "Shipped Quantity": DELIVERED},
        {"Qty": MORE, "Delivered": "5|-|3"},
        {"Order Qty (SU)": MORE, "Still to be delivered": PLATES},
        {"Qty": MORE, "Shipped": DELIVERED, "Balance": "4||2"},
        {"Qty": MORE, "Weight (t)": "16.956 10.99 35.325", "Qty to deliver": PLATES},
        {"Qty": MORE, "Open weight (kg)": KG},
        {"Qty": MORE, "Delivered (kg)": "9420 0 21195"},
        {"Order Qty (t)": "16.956 10.99 35.325", "Delivered": "9.42 0 21.195"},
        {"Order Qty (t)": "16.956 10.99 35.325", "Balance": TONNES},
        {"Auftragsmenge": MORE, "Restmenge": PLATES},
        {"Bestellmenge": MORE, "Offene Menge": PLATES},
        {"수주매수": MORE, "미출하매수": PLATES, "미출하중량(kg)": KG},
        {"주문량": MORE, "잔량": PLATES},
        {"订货数量": MORE, "未交数量": PLATES},
        {"受注枚数": MORE, "残枚数": PLATES},
        {"Заказано, шт": MORE, "Осталось отгрузить, шт": PLATES},
        {"Cantidad pedida": MORE, "Cantidad pendiente": PLATES},
        {"Sipariş Miktarı": MORE, "Kalan Miktar": PLATES},
        {"OrderQty": MORE, "OPEN_QTY": PLATES},
        {"Qty": PLATES, "Min": "6000 8000 10000", "Max": "8000 12000 10050"},
        {"Qty": PLATES, "Min": "19.7 9.7 29.7", "Max": "21 10.8 31"},
        {"Qty": PLATES, "Min (t)": "7 10 14", "Max (t)": "8 12 15"},
        {"Qty": PLATES, "Pcs": PLATES},
        {"Qty": PLATES, "t": TONNES},
        {"t": TONNES},
    ],
    ids=lambda columns: ", ".join(columns),
)
def test_the_plates_are_understood_with_no_alarm(tmp_path, columns):
    reading = load(tmp_path, orders(columns))
    assert (understood(reading), warned(reading), reading.notes) == (EXPECTED, "", ())


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Quantity": KG}, "was read as kg"),
        ({"Quantity": "7680 11200 14400"}, "was read as kg"),  # at a density of 8
        ({"Menge": TONNES}, "was read as t"),
        ({"Weight": "7.5 11 14"}, "names no unit, and was read as t"),
        (
            {"Qty": PLATES, "Weight (kg)": "7536 21980 14130"},
            "row 3, column 'Weight (kg)', value '21980': is the weight of 14",
        ),
        ({"Pcs": PLATES, "Weight": "3 300 5"}, "is not size × count × density"),
        ({"Pcs": PLATES, "Unit weight (kg)": "1884 1570 3000"}, "is the weight of 0.42 plates"),
        ({"Qty": PLATES, "New Qty": MORE}, "'New Qty': is not read, as 'Qty' is"),
        ({"Qty": PLATES, "Produced Qty": "1 0 1"}, "'Produced Qty': is not read; if it changes the number"),
        ({"Qty": PLATES, "Qty open at month end": "1 2 1"}, "is not read; if it changes the number"),
        ({"Qty": PLATES, "Hátralék": "3 7 1"}, "'Hátralék': is not read; if it is what"),
        ({"Qty": PLATES, "Xyz Qty": "3 1 1"}, "if it is what is left of 'Qty'"),
    ],
)
def test_a_doubt_is_warned_of(tmp_path, columns, expected):
    reading = load(tmp_path, orders(columns))
    assert understood(reading) == EXPECTED
    assert expected in warned(reading)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Quantity": MORE, "Pcs": PLATES}, "could be 'Quantity' or 'Pcs'"),
        ({"Qty": PLATES, "Open Qty": "40 70 30"}, "could be 'Open Qty' or 'Qty'"),
        ({"Qty": PLATES, "Min": "0 0 0", "Max": "50 50 75"}, "could be 'Qty' or 'Max'"),
        ({"Qty": PLATES, "Min": "50 60 70"}, "could be 'Qty' or 'Min'"),
        ({"Qty": "7700 11200 14400", "Unit": "KG||KG"}, "has no unit of weight"),
        ({"Qty": PLATES, "Unit": "T||PC"}, "has no unit, though other rows are weights"),
        ({"Qty": "48 140 60", "Unit": "M2 M2 M2"}, "is neither a number of plates nor a weight"),
        ({"Qty": PLATES, "Unit": "PC BOX PC"}, "row 3, column 'Qty'"),
        ({"Qty (m2)": "48 140 60"}, "has no column for quantity"),
        ({"Qty": "90 120 300", "Weight (t)": TONNES}, "weighs far more than 'Weight (t)'"),
        ({"Qty": MORE, "Open Qty": "4||2"}, "row 3, column 'Open Qty': is empty"),
    ],
)
def test_real_doubt_is_refused(tmp_path, columns, expected):
    assert expected in refusal(tmp_path, orders(columns))


def test_weighed_kilograms_do_not_pass_in_silence_for_plates(tmp_path):
    content = orders({"Qty": "7700 11100 14500"})
    assert "--quantity-unit kg" in refusal(tmp_path, content)
    assert column_of(load(tmp_path, content, quantity_unit="pcs"), "max_plates") == [7700, 11100, 14500]
    assert understood(load(tmp_path, content, quantity_unit="kg")) == EXPECTED


def test_kilograms_of_small_plates_are_found(tmp_path):
    content = orders(
        {"Thickness": "10 10 10", "Width": "400 500 610", "Length": "1370 1130 900", "Qty": "1075 1774 517"}
    )
    reading = load(tmp_path, content)
    assert column_of(reading, "max_plates") == [25, 40, 12]
    assert "was read as kg" in warned(reading)


@pytest.mark.parametrize("title", ["(단위 : 톤)", "All quantities in tonnes"])
def test_a_title_may_give_the_unit(tmp_path, title):
    reading = load(tmp_path, f"{title}\n" + orders({"Qty": "8 11 14"}))
    assert understood(reading) == EXPECTED
    assert "as the title says" in warned(reading)


def test_a_count_may_follow_many_weights(tmp_path):
    header, first, *_, last = orders({"Qty": "7536 0 2", "UoM": "KG KG PC"}).splitlines()
    reading = load(tmp_path, "\n".join([header, *(f"{number}{first}" for number in range(250)), last]))
    assert understood(reading)[-2:] == [EXPECTED[0], EXPECTED[2]]


def test_bare_limits_near_the_count_are_its_limits(tmp_path):
    reading = load(tmp_path, orders({"Qty": PLATES, "Min": "4 6 2", "Max": "5 8 2"}))
    assert [row[4:] for row in understood(reading)] == [(4, 5), (6, 8), (2, 2)]


def test_a_weight_that_is_no_whole_number_of_plates_is_noted(tmp_path):
    reading = load(tmp_path, orders({"Weight (t)": "8 10.99 14.13"}))
    assert understood(reading) == EXPECTED
    (note,) = reading.notes
    assert note.endswith("('A'): 8.000 t is 4.25 plates, and was read as 4, of 7.536 t.")


@pytest.mark.parametrize("columns", [{"Open Qty": "4 0 1-"}, {"Qty": "4 7 2", "Delivered": "0 7 3"}])
def test_a_row_with_nothing_left_is_listed(tmp_path, columns):
    reading = load(tmp_path, orders(columns))
    assert (column_of(reading, "order_id"), len(reading.notes)) == (["A"], 2)


def test_the_mapped_quantity_is_the_one_that_is_read(tmp_path):
    content = orders({"Plan": PLATES, "Open Qty": MORE, "Delivered": "1 1 1"})
    reading = load(tmp_path, content, mapping=mapping(tmp_path, "orders: {columns: {quantity: Plan}}"))
    assert (understood(reading), reading.warnings) == (EXPECTED, ())


@pytest.mark.parametrize(
    "columns",
    [
        {"Stock": PLATES},
        {"Qty on hand": PLATES},
        {"재고": PLATES, "중량": KG},
        {"재고": KG},
        {"库存数量": PLATES},
        {"在庫枚数": PLATES},
        {"Остаток, шт": PLATES, "Остаток, т": TONNES},
        {"Existencias": PLATES},
        {"Készlet": PLATES, "Bay": "1 2 3", "Weight": KG},
        {"Weight (t)": TONNES},
        {"Unrestricted": KG, "BUn": "KG KG KG", "Blocked": "1884 0 0"},
        {"On Hand": MORE, "Reserved": DELIVERED},
        {"On Hand": MORE, "Allocated": DELIVERED, "Available": PLATES},
    ],
    ids=lambda columns: ", ".join(columns),
)
def test_a_count_of_stock_is_found(tmp_path, columns):
    assert counts(stock(tmp_path, columns)) == [4, 7, 2]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Bay": PLATES, "No.": "1 2 3"}, ""),
        ({"Stock": "101 102 103"}, ""),
        ({"Weight (kg)": "1900 1600 7100"}, ""),
        ({"Készlet": PLATES}, "if this is their count"),
        ({"Weight (kg)": "1884 1570 3000"}, "is the weight of 0.42 items"),
        ({"PO": "|4711|"}, "if stock with an order is not free"),
    ],
)
def test_stock_without_a_count_is_one_item_a_row(tmp_path, columns, expected):
    reading = stock(tmp_path, columns)
    assert counts(reading) == [1, 1, 1]
    assert expected in warned(reading)
    assert bool(expected) == bool(reading.warnings)
