"""Whatever the day, the method ends with a plan that passes the checker, and no solver raises."""

from dataclasses import fields

import pytest

from platemill.model.objective import Objective
from platemill.rules.validation.day import day_problems
from tests import builders as b
from tests.solvers import plan_random_day, planned

BOOK = [b.order("O1", 4), b.order("O2", 4, length_mm=12000)]
WEIGHTS = [field.name for field in fields(Objective)]
AT_THE_SURPLUS_LIMITS = [32, 128, 189]  # days on which cast-slab design shifts a ratio past rule K3
SOAK_SEEDS = [pytest.param(seed, marks=pytest.mark.soak) for seed in range(200, 300)]


@pytest.mark.parametrize("seed", [*range(25), *AT_THE_SURPLUS_LIMITS, *SOAK_SEEDS])
def test_a_random_day_gets_a_valid_plan_within_its_bound_and_no_draft_is_refused(seed):
    plan_random_day(seed)


@pytest.mark.parametrize("seed", [*range(25, 37), *SOAK_SEEDS])
def test_so_does_a_random_day_with_the_orders_and_allowances_of_real_mills(seed):
    plan_random_day(seed, with_mill_features=True)


@pytest.mark.parametrize("seed", [*range(37, 49), *SOAK_SEEDS])
def test_so_does_a_random_day_with_a_melt_shop(seed):
    plan_random_day(seed, with_mill_features=seed % 2 == 0, with_melt_shop=True)


@pytest.mark.parametrize(
    ("plant", "stock_plates"),
    [
        ({"casters": []}, 3),
        ({"casters": [b.caster(capacity_charges=0)]}, 3),
        ({"grade_sets": []}, 3),
        ({"mills": [], "casters": []}, 1),
        ({"mills": []}, 1),
        ({"mills": [b.mill(capacity_t=0)]}, 1),
        ({"mills": [b.mill(plate_limits=())]}, 1),
    ],
    ids=["no caster", "no charges", "no grade set", "stock alone", "no mill", "no mill capacity", "no plate row"],
)
def test_a_plant_that_cannot_cast_still_uses_its_stock(plant, stock_plates):
    plan = planned(b.day([b.order("O1", 1, max_plates=9)], [b.item(), b.item("S2", "slab", length_mm=4000)], **plant))
    assert (plan.metrics.order_t, plan.metrics.casts) == (pytest.approx(3.2 * stock_plates), 0)


def test_orders_that_fit_nothing_are_listed():
    plan = planned(b.day([b.order("wide", width_mm=9000), b.order("alien", grade="Z")], [b.item()]))
    assert not plan.casts and not plan.stock
    assert [each.reason for each in plan.unplanned] == ["UNPRODUCIBLE"] * 2


def test_huge_capacities_change_nothing():
    free = Objective(cast=0)
    casters, mills = [b.caster(capacity_charges=100_000)], [b.mill(capacity_t=1e7)]
    day = b.day(BOOK, casters=casters, mills=mills, objective=free)
    assert day_problems(day) == []
    assert planned(day).metrics.value == pytest.approx(planned(b.day(BOOK, objective=free)).metrics.value)


def test_with_no_weights_the_value_is_the_tonnage():
    plan = planned(b.day(BOOK, objective=Objective(**dict.fromkeys(WEIGHTS, 0))))
    assert plan.metrics.value == pytest.approx(4 * 3.2 + 4 * 3.84)


@pytest.mark.parametrize(
    ("weight", "completed"), [("rush_order", 2), ("waste_t", 2), ("partial_order", 2), ("mother_plate", 0)]
)
def test_a_large_weight_is_obeyed(weight, completed):
    assert planned(b.day(BOOK, objective=Objective(cast=0, **{weight: 1e6}))).metrics.orders_completed == completed
