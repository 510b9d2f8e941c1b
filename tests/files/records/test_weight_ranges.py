import pytest

from tests.files.exports import EXPECTED, PLATES, TONNES, orders, understood
from tests.files.samples import HEADER, load, refusal, warned

ORDERED, LEAST, MOST = "20 30 50", "18 28.5 45", "22 31.5 55"


def weights(reading):
    return [(order.min_t, order.max_t) for order in reading.day.orders]


@pytest.mark.parametrize(
    "columns",
    [
        {"Min (t)": LEAST, "Max (t)": MOST},
        {"Weight (t)": ORDERED, "Min": LEAST, "Max": MOST},
        {"Weight from (t)": LEAST, "Weight to": MOST},
        {"Min Qty": "18 28500 45", "Max Qty": "22 31500 55", "UoM": "T KG T"},
        {"Qty": "18-22 t|28.5 ~ 31.5 t|45 to 55 t"},
        {"Weight (t)": "20 ±10%|30 (+/-5%)|50 +10/-10%"},
        {"Qty": "20 ±10%|30000 ±5%|50 ±10%", "Unit": "t kg t"},
        {"Weight (kg)": "20000 30000 50000", "Tol +": "10% 5% 10%", "Tol -": "10% -5% 10%"},
        {"Menge": ORDERED, "ME": "TO TO TO", "Unterlieferung": "10 5 10", "Überlieferung": "10 5 10"},
        {"订货量(吨)": ORDERED, "溢短装(%)": "10 ±5 10"},
        {"주문중량(톤)": ORDERED, "중량공차(+%)": "10 5 10", "중량공차(-%)": "10 5 10"},
        {"Miktar (ton)": ORDERED, "Miktar Toleransı": "%10 %5 %10"},
        {"Вес, т": ORDERED, "Толеранс, %": "10 5 10"},
        {"Ordered (t)": "40 30 100", "Delivered (t)": "20 0 50", "Tolerance %": "5 5 5"},
        {"Ordered (t)": "40 30 100", "Open (t)": ORDERED, "+/- %": "5 5 5"},
    ],
    ids=" ".join,
)
def test_an_order_by_weight(tmp_path, columns):
    reading = load(tmp_path, orders(columns))
    assert (weights(reading), warned(reading)) == ([(18, 22), (28.5, 31.5), (45, 55)], "")


@pytest.mark.parametrize(
    "columns",
    [
        {"Weight (t)": TONNES, "Tolerance %": "0||-"},
        {"Weight (t)": TONNES, "Min (t)": "0 0 0", "Max (t)": "0 0 0"},
        {"Weight (t)": TONNES, "Thickness tolerance": "0.3 0.3 0.5"},
        {"Pcs": PLATES, "Weight (t)": TONNES, "Tolerance %": "5 5 5"},
        {"Pcs": PLATES, "Min (t)": LEAST, "Max (t)": MOST},
        {"Min (t)": "7.54 10.99 14.13", "Max (t)": "7.54 10.99 14.13"},
    ],
    ids=" ".join,
)
def test_an_order_that_stands_for_a_count(tmp_path, columns):
    assert understood(load(tmp_path, orders(columns))) == EXPECTED


def test_each_row_is_by_count_or_by_weight(tmp_path):
    reading = load(tmp_path, orders({"Pcs": "|7|0", "Min (t)": LEAST, "Max (t)": MOST}))
    assert weights(reading) == [(18, 22), (0, 0), (45, 55)]


def test_an_option_gives_the_tolerance(tmp_path):
    reading = load(tmp_path, orders({"Tonnes": ORDERED}), fill={"tolerance": "10%"})
    assert weights(reading) == [(18, 22), (27, 33), (45, 55)]


def test_a_single_weight_with_a_range_of_lengths(tmp_path):
    reading = load(tmp_path, orders({"Length": "6000-9000 8000-8100 10000", "Tonnes": "20 2 14.13"}))
    assert weights(reading) == [(19.6, 20.4), (0, 0), (0, 0)]
    assert "may differ by 2%" in reading.layouts[0].remarks()[0]
    assert "was read as 1, of 1.570 t" in reading.notes[0]


def test_an_order_delivered_within_its_tolerance_is_left_out(tmp_path):
    reading = load(tmp_path, orders({"Ordered (t)": ORDERED, "Delivered (t)": "0 0 48", "Tol %": "10 10 10"}))
    assert len(reading.day.orders) == 2
    assert "what is delivered is within its tolerance" in reading.notes[0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("4,4,2026-03-25,,7,8", "column 'min_t', value '7': is given beside a number of plates"),
        (",,2026-03-25,,2,2.5", "column 'max_t', value '2.5': no whole number of plates weighs from 2 to 2.5 t"),
        (",,2026-03-25,,9,8", "column 'min_t', value '9': is over the maximum"),
        (",,2026-03-25,,x,8", "column 'min_t', value 'x': is not a number"),
    ],
)
def test_a_contradiction_is_named_with_its_place(tmp_path, cells, expected):
    assert f"row 2, {expected}" in refusal(tmp_path, f"{HEADER},min_t,max_t\nA,A36,20,2000,6000,{cells}")


@pytest.mark.parametrize(("lower_row", "expected"), [(",,-,-,-,,t,%,", (18, 22)), (",,,,,,,+,-", (19, 22))])
def test_a_tolerance_under_a_header_of_two_rows(tmp_path, lower_row, expected):
    content = (
        f"Order,Grade,Thk,Width,Length,Due,Tonnes,Tolerance,\n{lower_row}\nA,A36,20,2000,6000,2026-03-25,20,10%,5%"
    )
    assert weights(load(tmp_path, content)) == [expected]
