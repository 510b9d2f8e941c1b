"""Whatever the day, the method ends with a plan that passes the checker, and no solver raises."""

import math
from dataclasses import fields, replace
from random import Random

import pytest

from platemill.model.objective import Objective, Wishes
from platemill.planning.remainders import unmet_remainders
from platemill.rules.diagnosis.obstacles import why_unproducible
from platemill.rules.scoring.ledger import tally
from platemill.rules.scoring.value import missed_musts
from platemill.rules.validation.day import day_problems
from tests import builders as b
from tests.solvers import plan_random_day, plan_soundly, planned
from tests.witnesses import witness

BOOK = [b.order("O1", 4), b.order("O2", 4, length_mm=12000)]
WEIGHTS = [field.name for field in fields(Objective)]
AT_THE_SURPLUS_LIMITS = [32, 128, 189]  # days on which cast-slab design shifts a ratio past rule K3
MUST_SEEDS = [1, 9, 48]  # the last needs a slab over its even share


def in_soak(*seeds):
    return [pytest.param(seed, marks=pytest.mark.soak) for seed in seeds]


SOAK_SEEDS = in_soak(*range(200, 300))


@pytest.mark.parametrize("seed", [*range(8), *in_soak(*range(8, 25)), *AT_THE_SURPLUS_LIMITS, *SOAK_SEEDS])
def test_a_random_day_gets_a_valid_plan_within_its_bound_and_no_draft_is_refused(seed):
    plan_random_day(seed)


@pytest.mark.parametrize("seed", [*range(25, 29), *in_soak(*range(29, 37)), *SOAK_SEEDS])
def test_so_does_a_random_day_with_the_orders_and_allowances_of_real_mills(seed):
    plan_random_day(seed, with_mill_features=True)


@pytest.mark.parametrize("seed", [*range(37, 41), *in_soak(*range(41, 49)), *SOAK_SEEDS])
def test_so_does_a_random_day_with_a_melt_shop(seed):
    plan_random_day(seed, with_mill_features=seed % 2 == 0, with_melt_shop=True)


@pytest.mark.parametrize("seed", [5, *SOAK_SEEDS])
def test_so_does_a_random_day_with_short_cast_slabs(seed):
    plan_soundly(b.with_short_cast_slabs(b.random_day(seed), seed), seed)


def varied_day(seed):
    day = b.with_mill_features(b.random_day(seed), seed) if seed % 2 else b.random_day(seed)
    day = b.with_short_cast_slabs(day, seed) if seed % 3 == 0 else day
    return b.with_melt_shop(day, seed) if seed % 5 == 0 else day


def grown(order, factor, *, in_number):
    """The order with longer plates, or more of them."""
    weights_t = {"min_t": order.min_t * factor, "max_t": order.max_t * factor}
    if in_number:
        plates = math.ceil(order.min_plates * factor)
        return replace(order, min_plates=plates, max_plates=plates, **weights_t)
    longest_mm = math.ceil(order.max_length_mm * factor)
    return replace(order, length_mm=int(order.length_mm * factor), max_length_mm=longest_mm, **weights_t)


def with_hard_must(day, seed):
    """The day with an order that must be made. It has grown for as long as a witness proves that it can be."""
    rng = Random(seed)
    orders = rng.sample(day.orders, min(6, len(day.orders)))
    if not (order := next((order for order in orders if witness(day, order, rng)), None)):
        return None
    for factor in (1.5, 1.2, 1.05):
        while witness(replace(day, orders=(larger := grown(order, factor, in_number=seed % 3 == 1),)), larger, rng):
            order = larger
    orders = tuple(order if each.order_id == order.order_id else each for each in day.orders)
    return replace(day, orders=orders, wishes=Wishes(must_make=(order.order_id,)))


@pytest.mark.parametrize("seed", [*MUST_SEEDS, *SOAK_SEEDS])
def test_an_order_that_can_be_made_and_must_be_is_made(seed):
    if not (day := with_hard_must(varied_day(seed), seed)):
        assert seed not in MUST_SEEDS
        pytest.skip("no witness was found for any order that was tried")
    plan = planned(day, seed=seed, until=lambda draft: not missed_musts(day, draft.ledger))
    assert missed_musts(day, tally(day, plan.casts, plan.stock)) == []


@pytest.mark.parametrize("seed", [6, 12, 15, *SOAK_SEEDS])
def test_no_plan_of_a_run_strands_an_order_by_weight_that_any_length_can_serve(seed):
    day = b.with_orders_by_weight(varied_day(seed), seed)
    # With room for surplus, an order can always give up a plate.
    day = replace(day, plant=replace(day.plant, max_surplus_ratio=1, max_surplus_slab_ratio=1))
    day = replace(
        day, orders=tuple(o for o in day.orders if not why_unproducible(day, replace(o, length_mm=o.longest_mm)))
    )
    stranded = {}
    plan = planned(day, seed=seed, until=lambda draft: stranded.update(unmet_remainders(day, draft.ledger)))
    assert stranded == unmet_remainders(day, tally(day, plan.casts, plan.stock)) == {}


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
