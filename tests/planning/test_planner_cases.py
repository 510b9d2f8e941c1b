"""Cases that a planner tries first, through the whole method."""

import pytest

from platemill.model.objective import Objective
from tests import builders as b
from tests.solvers import planned

TRIM = b.cutting(edge_trim_mm=20, end_crop_mm=100, kerf_mm=5)


def test_a_plate_fits_a_stock_plate_exactly():
    plan = planned(b.day([b.order()], [b.item()], cutting=TRIM))
    assert [use.pieces for use in plan.stock] == [(b.piece(),)]
    assert plan.unplanned == ()


@pytest.mark.parametrize(("item_mm", "plates"), [(4 * 2500 + 3 * 5, 4), (4 * 2500 + 3 * 5 - 1, 3)])
def test_n_plates_need_exactly_one_kerf_fewer(item_mm, plates):
    plan = planned(b.day([b.order("O1", 4, length_mm=2500)], [b.item(length_mm=item_mm)], cutting=TRIM))
    assert [piece.x_mm for piece in plan.stock[0].pieces] == [2505 * n for n in range(plates)]


def test_an_order_that_only_trim_blocks_is_told_so():
    # The slab broadens to 2,500 mm at most.
    orders = [b.order("O1", 14, width_mm=2500, length_mm=9000)]
    assert planned(b.day(orders, objective=Objective(cast=0))).unplanned == ()
    (blocked,) = planned(b.day(orders, cutting=TRIM)).unplanned
    assert blocked.reason == "UNPRODUCIBLE" and "trim" in blocked.detail


def test_one_order_for_five_thousand_plates():
    # 0.8 t each, ten to a mother plate: 4,000 t, in a day of 16 charges of up to 300 t.
    caster = b.caster(min_charge_t=250, max_charge_t=300, max_charges=8, capacity_charges=16)
    day = b.day([b.order("O1", 5000, length_mm=2500)], casters=[caster], mills=[b.mill(capacity_t=5000)])
    plan = planned(day)
    assert plan.unplanned == () and plan.metrics.order_t == pytest.approx(4000)
    assert (plan.metrics.mother_plates, plan.metrics.casts) == (500, 2)


def test_two_stock_items_where_three_would_help():
    plan = planned(b.day([b.order("O1", 3)], [b.item("S1"), b.item("S2")], casters=[]))
    assert [use.item_id for use in plan.stock] == ["S1", "S2"]
    assert [(each.order_id, each.missing_plates) for each in plan.unplanned] == [("O1", 1)]
    assert plan.unplanned[0].reason != "UNPRODUCIBLE"


def test_a_stock_plate_completes_the_order_that_full_charges_leave_short():
    # Two charges hold exactly twenty plates. With the item, they are seven orders of three.
    day = b.day([b.order(f"O{n}", 3) for n in range(12)], [b.item()], casters=[b.caster(capacity_charges=2)])
    assert planned(day).metrics.orders_completed == 7
