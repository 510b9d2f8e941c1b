"""P1 to P5 and K4, on a 20 × 4,000 × 21,000 mm stock plate, and on a mother plate where trim matters."""

from datetime import timedelta

import pytest

from platemill.model.plan import StockUse
from platemill.model.plant import Substitution
from platemill.rules.checker import check_stock_use
from tests import builders as b

ORDERS = [
    b.order("O1", 9),
    b.order("NARROW", 9, width_mm=1000),
    b.order("SHORT", 9, length_mm=5000),
    b.order("THIN", thickness_mm=19.9),
    b.order("OTHER", grade="B"),
    b.order("TODAY", earliest_date=b.TODAY),
    b.order("LATER", earliest_date=b.TODAY + timedelta(1)),
]


def at(order_id, x_mm=0, y_mm=0, **sizes):
    order = next((order for order in ORDERS if order.order_id == order_id), b.order())
    return b.piece(order_id, x_mm=x_mm, y_mm=y_mm, **{"width_mm": order.width_mm, "length_mm": order.length_mm} | sizes)


def broken(pieces, substitutions=(), **cutting):
    stock = [b.item(width_mm=4000, length_mm=21000)]
    day = b.day(ORDERS, stock, cutting=b.cutting(**{"kerf_mm": 10} | cutting), substitutions=substitutions)
    return [breach.rule for breach in check_stock_use(day, StockUse(item_id="S1", pieces=tuple(pieces)))]


LINE = [at("O1"), at("O1", 10010)]
LANES = [at("O1"), at("O1", 10010), at("NARROW", 3000, 2010)]  # no cross-cut goes through
SECTIONS = [at("NARROW"), at("NARROW", 0, 1010), at("O1", 10010)]  # no slit goes through


@pytest.mark.parametrize(
    ("pieces", "cutting"),
    [
        (LINE, {"max_plates": 2, "max_orders": 1, "max_abreast": 1, "max_mosaic_thickness_mm": 0}),
        (LINE, {"edge_trim_mm": 50, "end_crop_mm": 50}),  # a stock plate needs no trim
        (LANES, {"max_mosaic_thickness_mm": 20}),
        (SECTIONS, {}),
        ([at("O1"), at("NARROW", 10010)], {"max_width_spread_mm": 1000}),
        ([at("O1"), at("", 10010, width_mm=1000, length_mm=4000)], {"max_plates": 1}),  # surplus has no spread or count
        ([at("TODAY")], {}),
    ],
)
def test_limits_include_their_ends(pieces, cutting):
    assert broken(pieces, **cutting) == []


@pytest.mark.parametrize(
    ("rule", "pieces", "cutting"),
    [
        ("P1", [at("UNKNOWN")], {}),
        ("P1", [at("O1", width_mm=2001)], {}),
        ("P1", [at("O1", length_mm=9999)], {}),
        ("P1", [at("THIN")], {}),
        ("P1", [at("OTHER")], {}),
        ("P2", [at("O1", 11001)], {}),
        ("P2", [at("O1", 0, 2001)], {}),
        ("P2", [at("O1", -1)], {}),
        ("P3", [at("O1"), at("O1")], {}),
        ("P3", LINE, {"kerf_mm": 11}),
        ("P3", [at("O1"), at("NARROW", 0, 2009)], {}),
        ("P3", [at("O1"), at("O1", 10010, 5)], {}),
        ("P3", [at("NARROW"), at("NARROW", 100, 1010), at("O1", 10110)], {}),  # it would take three stages
        ("P3", LANES, {"max_abreast": 1}),
        ("P3", SECTIONS, {"max_abreast": 1}),
        ("P3", LANES, {"max_mosaic_thickness_mm": 19.9}),
        ("P4", LINE, {"max_plates": 1}),
        ("P4", [at("O1"), at("SHORT", 10010)], {"max_orders": 1}),
        ("P4", [at("O1"), at("NARROW", 10010)], {"max_width_spread_mm": 999}),
        ("P5", [], {}),
        ("P5", [at("")], {}),
        ("P5", [at("O1"), at("", 10010, length_mm=4000), at("", 14020, length_mm=4000)], {}),
        ("P5", [at("O1"), at("", 10010, length_mm=3999)], {}),
        ("P5", [at("O1"), at("", 10010)], {"max_surplus_length_mm": 9999}),
        ("P5", [at("O1"), at("", 10010, width_mm=999)], {}),
        ("K4", [at("LATER")], {}),
    ],
)
def test_a_breach_is_caught_alone(rule, pieces, cutting):
    assert broken(pieces, **cutting) == [rule]


def test_substitution_is_one_way_and_not_transitive():
    a_for_b, b_for_a = Substitution(grade="A", serves=("B",)), Substitution(grade="B", serves=("A",))
    chain = (Substitution(grade="A", serves=("C",)), Substitution(grade="C", serves=("B",)))
    assert [broken([at("OTHER")], rows) for rows in ((a_for_b,), (b_for_a,), chain)] == [[], ["P1"], ["P1"]]


@pytest.mark.parametrize(("trim", "crop", "rules"), [(250, 1000, []), (251, 1000, ["P2"]), (250, 1001, ["P2"])])
def test_a_mother_plate_is_trimmed(trim, crop, rules):
    # 3,000 mm of slab rolls to 2,500 × 12,000 mm, which leaves 250 mm at each side and 1,000 mm at each end.
    slab = b.Slab(
        grade="A",
        length_mm=3000,
        mother_plate=b.MotherPlate(thickness_mm=20, width_mm=2500, length_mm=12000, pieces=(at("O1", 1000, 250),)),
    )
    day = b.day(ORDERS, [b.item(kind="cast_slab")], cutting=b.cutting(edge_trim_mm=trim, end_crop_mm=crop))
    assert [breach.rule for breach in check_stock_use(day, StockUse(item_id="S1", mill="PM1", slabs=(slab,)))] == rules
