"""K1 to K3 and M1."""

import math
from dataclasses import fields, replace
from datetime import timedelta

import pytest

from platemill.model.plan import Metrics
from platemill.model.plant import Facility, Refiner
from platemill.rules.checker import check_plan
from tests import builders as b

# Three order plates (9.6 t) and 1.6 t of surplus plate make 11.2 t of mother plates. With 4.8 t of surplus slab, the
# charge weighs 16 t.
WITH_SURPLUS = b.slab(length_mm=3000, pieces=[b.piece(), b.piece("", x_mm=10000, length_mm=5000)])
STRAND = b.strand([b.slab(), b.slab()], [WITH_SURPLUS, b.surplus_slab(3000)])
CAST = b.cast(b.charge(STRAND, refiner="R1"))


def full_day(plates=3, **changes):
    """A day of which the cast uses every limit to its end."""
    limits = {
        "casters": [b.caster(capacity_charges=1)],
        "refiners": [Refiner(id="R1", capacity_charges=1)],
        "mills": [b.mill(capacity_t=11.2)],
        "facilities": [Facility(id="HEAT", capacity_t=9.6)],
        "max_surplus_ratio": 1 / 7,
        "max_surplus_slab_ratio": 0.3,
    }
    orders = [b.order(plates=plates, facilities=["HEAT"])]
    return b.day(orders, grade_sets=[b.grade_set(refiners=("R1",))], **limits | changes)


def broken(day, plan):
    return [(breach.rule, breach.place) for breach in check_plan(day, plan)]


@pytest.mark.parametrize("casts", [[], [CAST]])
def test_limits_include_their_ends(casts):
    assert broken(full_day(), b.plan(full_day(), casts)) == []


@pytest.mark.parametrize(
    ("rule", "place", "changes"),
    [
        ("K1", "order O1", {"plates": 2}),
        ("K2", "caster CC1", {"casters": [b.caster(capacity_charges=0)]}),
        ("K2", "refiner R1", {"refiners": [Refiner(id="R1")]}),
        ("K2", "mill PM1", {"mills": [b.mill(capacity_t=11.19)]}),
        ("K2", "facility HEAT", {"facilities": [Facility(id="HEAT", capacity_t=9.59)]}),
        ("K3", "surplus_ratio", {"max_surplus_ratio": 0.14}),
        ("K3", "surplus_slab_ratio", {"max_surplus_slab_ratio": 0.29}),
    ],
)
def test_a_breach_is_caught_alone(rule, place, changes):
    day = full_day(**changes)
    assert broken(day, b.plan(day, [CAST])) == [(rule, place)]


@pytest.mark.parametrize("error", [0.001, math.nan])
def test_every_misstated_metric_is_caught(error):
    day = full_day()
    plan = b.plan(day, [CAST])
    for name in (metric.name for metric in fields(Metrics)):
        wrong = replace(plan.metrics, **{name: getattr(plan.metrics, name) + error})
        assert broken(day, replace(plan, metrics=wrong)) == [("M1", f"metrics.{name}")]


def test_a_plan_for_another_date_is_caught():
    day = full_day()
    assert broken(day, replace(b.plan(day), plan_date=b.TODAY + timedelta(1))) == [("M1", "plan_date")]
