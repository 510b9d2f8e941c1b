"""A default slab weighs 3.2 t. One with a surplus plate weighs 4.8 t, of which that plate is a third."""

import pytest

from platemill.planning.surplus import Production, within_surplus_limits
from platemill.planning.templates import opened
from platemill.rules.checker import check_plan
from tests import builders as b

ORDERS = [b.order("O1", 1, max_plates=20)]


def with_surplus_plate():
    return b.slab(length_mm=3000, pieces=[b.piece(), b.piece("", x_mm=10000, length_mm=5000)])


def cast(*slabs):
    """Six slabs: these, and then default ones."""
    slabs = [*slabs, *(b.slab() for _ in range(6 - len(slabs)))]
    return b.cast(b.charge(b.strand(slabs[:2], slabs[2:4], slabs[4:])))


def limited(day, slack, casts):
    templates = [opened(each, range(len(each.charges))).template for each in casts]
    return within_surplus_limits(day, slack, templates, Production(casts, ()))


def kept(day, *casts, **slack):
    production = limited(day, slack, casts)
    plan = b.plan(day, [each for each in production.casts if each.charges])
    assert slack or check_plan(day, plan) == []
    return plan.metrics


def test_one_cast_may_offset_the_surplus_of_another():
    casts = cast(with_surplus_plate(), with_surplus_plate()), cast()
    assert limited(b.day(ORDERS), {}, casts).casts == casts


def test_no_more_surplus_plates_become_waste_than_the_limit_needs():
    metrics = kept(b.day(ORDERS), cast(with_surplus_plate(), with_surplus_plate()))
    assert (metrics.mother_plates, metrics.waste_t) == (6, pytest.approx(1.6))


def test_a_mother_plate_that_needs_its_surplus_for_the_least_yield_stays_unrolled():
    day = b.day(ORDERS, cutting=b.cutting(min_yield=0.9))
    metrics = kept(day, cast(with_surplus_plate(), with_surplus_plate()))
    assert (metrics.mother_plates, metrics.waste_t) == (5, pytest.approx(0))


def test_the_cast_with_the_most_surplus_slabs_is_left_out():
    day = b.day(ORDERS, max_surplus_slab_ratio=0.2)
    metrics = kept(day, cast(b.surplus_slab()), cast(b.surplus_slab(), b.surplus_slab(), b.surplus_slab()))
    assert (metrics.casts, metrics.mother_plates) == (1, 5)


def test_the_slack_of_the_rest_of_the_plan_counts():
    day = b.day(ORDERS)
    assert kept(day, cast(with_surplus_plate(), with_surplus_plate()), surplus_ratio=1).waste_t == pytest.approx(0)
    assert limited(day, {"surplus_ratio": -5}, (cast(),)) is None
