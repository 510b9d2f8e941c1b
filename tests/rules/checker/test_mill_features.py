"""The rules for what real mills add: ranges, weights, conditions, coupons, allowances and lost steel."""

from dataclasses import replace

import pytest

from platemill.model.objective import Objective
from platemill.model.plan import StockUse
from platemill.model.plant import AllowanceRow
from platemill.rules.checker import check_plan
from platemill.rules.diagnosis.producible import unproducible
from platemill.rules.geometry.allowances import Allowance, allowance_of
from platemill.rules.validation.day import day_problems
from tests import builders as b

BY_WEIGHT = b.order(plates=0, min_t=4, max_t=4.4, max_length_mm=15000)  # a metre weighs 0.32 t


def on_stock_slab(orders, *pieces, slab_mm=3000, plate_mm=15000, **plant):
    """The plan that rolls one stock slab, and the rules that it breaks."""
    day = b.day(orders, [b.item(kind="slab", length_mm=slab_mm)], **plant)
    slab = replace(
        b.slab(length_mm=slab_mm), mother_plate=replace(b.slab(pieces=pieces).mother_plate, length_mm=plate_mm)
    )
    plan = b.plan(day, stock=[StockUse(item_id="S1", mill="PM1", slabs=(slab,))])
    return plan.metrics, [breach.rule for breach in check_plan(day, plan)]


@pytest.mark.parametrize(("length_mm", "broken"), [(9999, ["P1"]), (10000, []), (12000, []), (12001, ["P1"])])
def test_a_plate_may_have_any_length_in_its_range(length_mm, broken):
    metrics, rules = on_stock_slab([b.order(max_length_mm=12000)], b.piece(length_mm=length_mm))
    assert (rules, metrics.order_t) == (broken, pytest.approx(0.32e-3 * length_mm))


@pytest.mark.parametrize(
    ("length_mm", "complete", "broken"), [(12499, 0, []), (12500, 1, []), (13750, 1, []), (13751, 1, ["K1"])]
)
def test_an_order_by_weight_is_complete_within_its_tolerance(length_mm, complete, broken):
    metrics, rules = on_stock_slab([BY_WEIGHT], b.piece(length_mm=length_mm))
    assert (metrics.orders_completed, rules) == (complete, broken)


def test_conditions_share_no_sheet_and_a_mill_may_exclude_one():
    orders = [b.order("O1", length_mm=5000), b.order("O2", length_mm=5000, condition="TMCP")]
    first, second = b.piece("O1", length_mm=5000), b.piece("O2", length_mm=5000, x_mm=5000)
    assert on_stock_slab(orders, first, second)[1] == ["P6"]
    assert on_stock_slab(orders, second)[1] == []
    assert on_stock_slab(orders, second, mills=[b.mill(excluded_conditions=("TMCP",))])[1] == ["S6"]


@pytest.mark.parametrize(("condition", "broken"), [("TMCP", []), ("", ["P6"])])
def test_a_stock_plate_serves_only_its_own_condition(condition, broken):
    day = b.day([b.order(condition="TMCP")], [b.item(condition=condition)])
    plan = b.plan(day, stock=[StockUse(item_id="S1", pieces=(b.piece(),))])
    assert [breach.rule for breach in check_plan(day, plan)] == broken


@pytest.mark.parametrize(("x_mm", "broken"), [(99, ["P2"]), (599, ["P7"]), (600, [])])
def test_the_coupon_lies_after_the_crop(x_mm, broken):
    assert on_stock_slab([b.order(coupon_mm=500)], b.piece(x_mm=x_mm), cutting=b.cutting(end_crop_mm=100))[1] == broken


def test_the_first_matching_row_gives_the_allowances_and_the_cutting_line_the_rest():
    rows = (
        AllowanceRow(max_thickness_mm=20, max_width_mm=2000, conditions=("EDGE",), edge_trim_mm=0),
        AllowanceRow(max_thickness_mm=20, max_width_mm=3000, end_crop_mm=400, thickness_adder_mm=0.5),
    )
    cutting = b.cutting(edge_trim_mm=30, end_crop_mm=100, allowances=rows)
    assert allowance_of(cutting, 20, 2000, "EDGE") == Allowance(0, 100, 0)
    assert allowance_of(cutting, 20, 2001, "EDGE") == allowance_of(cutting, 20, 2000, "") == Allowance(30, 400, 0.5)
    assert allowance_of(cutting, 20.1, 2000, "") == allowance_of(cutting, 20, 3001, "") == Allowance(30, 100, 0)


def test_the_adder_shortens_the_mother_plate_and_is_waste():
    cutting = b.cutting(allowances=(AllowanceRow(max_thickness_mm=20, max_width_mm=2000, thickness_adder_mm=5),))
    assert on_stock_slab([b.order()], b.piece(), cutting=cutting)[1] == ["S2"]
    metrics, rules = on_stock_slab([b.order()], b.piece(), plate_mm=12000, cutting=cutting)
    assert (rules, metrics.waste_t, metrics.yield_ratio) == ([], pytest.approx(1.6), pytest.approx(3.2 / 4.8))


@pytest.mark.parametrize(("max_charge_t", "broken"), [(21.216, []), (21.2, ["C4"])])
def test_lost_steel_weighs_in_its_charge_and_is_waste(max_charge_t, broken):
    # Six slabs are 12 m. The first charge loses 460 mm, and the second 1,260 mm: 21.216 t in all.
    losses = {"torch_kerf_mm": 10, "head_crop_mm": 400, "tail_crop_mm": 700, "transition_mm": 500}
    day = b.day(casters=[b.caster(max_charge_t=max_charge_t, **losses)])
    charges = [b.charge(b.strand(*[[b.surplus_slab(grade=grade)] * 2] * 3), grade_set=f"G{grade}") for grade in "AB"]
    plan = b.plan(day, [b.cast(*charges)])
    assert [breach.rule for breach in check_plan(day, plan)] == broken
    assert (plan.metrics.waste_t, plan.metrics.cast_t) == (pytest.approx(1.72 * 1.6), pytest.approx(25.72 * 1.6))


def test_priority_multiplies_what_an_order_earns_and_rush_tonnes_are_those_owed():
    weights = Objective(rush_t=0.5, waste_t=0, mother_plate=0)
    metrics, _ = on_stock_slab([replace(BY_WEIGHT, priority=3)], b.piece(length_mm=13750), objective=weights)
    assert metrics.value == pytest.approx(3 * (4.4 + 1 + 10 + 0.5 * 4))


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (b.order(condition="TMCP"), "does not roll the condition 'TMCP'"),
        (b.order(length_mm=25000, coupon_mm=300), "would fit but for its test coupon of 300 mm"),
    ],
)
def test_a_condition_or_a_coupon_can_make_an_order_unproducible(order, words):
    assert words in unproducible(b.day([order], mills=[b.mill(excluded_conditions=("TMCP",))]))["O1"]


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"min_plates": 1, "max_plates": 1}, "min_t", "order by count or by weight"),
        ({"max_t": 0}, "max_t", "give more than 0"),
        ({"min_t": 5}, "min_t", "is over the maximum of 4.4 t"),
        (
            {"min_t": 5, "max_t": 6},
            "max_t",
            "no whole number of plates weighs from 5 to 6 t (the nearest is 4.800 t or 6.400 t)",
        ),
        ({"max_length_mm": 9000}, "max_length_mm", "is under the length of 10,000"),
        ({"priority": 0}, "priority", "give more than 0"),
        ({"coupon_mm": -1}, "coupon_mm", "out of range"),
        ({"attributes": {"grade": "B"}}, "attributes", "one of an order's fields"),
    ],
)
def test_contradictory_orders_are_refused(changes, field, words):
    (flaw,) = day_problems(b.day([replace(BY_WEIGHT, **changes)]))
    assert flaw.field == f"orders['O1'].{field}" and words in flaw.message
