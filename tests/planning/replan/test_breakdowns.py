"""Random breakdowns on small days: whatever was cast before stays, and the plan is valid."""

import asyncio
import random
import re
from collections import Counter
from dataclasses import replace

import pytest
from structlog.testing import capture_logs

from platemill.model.plant import Downtime
from platemill.model.runs import Steadiness
from platemill.model.settings import Settings
from platemill.planning.design_day import design_day
from platemill.planning.naming import named
from platemill.planning.replan.limits import day_of
from platemill.rules.checker import check_plan
from platemill.timetable.posing import all_steps
from tests import builders as b
from tests.planning.replan.replanning import plan_of, started
from tests.solvers import DirectSolvers, planned

QUICK_SEEDS = (0, 1, 2)


def day_and_plan(seed):
    """The first random day, from this seed's own run of them, whose plan has a cast of several charges."""
    for own in range(100 * seed, 100 * seed + 100):
        day = b.with_melt_shop(b.with_mill_features(b.random_day(own), own), own)
        if len(day.orders) >= 25 and any(caster.capacity_charges >= 4 for caster in day.plant.casters):
            plan = planned(day, seed=seed)
            if any(len(cast.charges) > 1 for cast in plan.casts):
                return day, named(plan, "6061A")
    raise AssertionError("no random day has a long cast")


def mishap(rng, day, plan):
    """A day with a breakdown, and perhaps fewer orders and less capacity; the time; and the time of the breakdown."""
    last_min = max((step.end_min for step in all_steps(plan.casts)), default=0)
    edges = [minute for step in all_steps(plan.casts) for minute in (step.start_min, step.end_min)]
    now_min = max(1, plan.now_min, rng.choice([rng.randint(1, last_min + 5), *rng.sample(edges, min(1, len(edges)))]))
    start_min = max(plan.now_min, now_min + rng.choice([0, 0, 0, -15, 25]))
    unit = rng.choice([step.unit for step in all_steps(plan.casts)] or day.plant.unit_ids)
    plant = day.plant.with_downtimes(
        [Downtime(unit=unit, start_min=start_min, end_min=start_min + rng.choice([5, 900]))]
    )
    if rng.random() < 0.2:
        plant = replace(plant, casters=tuple(replace(each, capacity_charges=1) for each in plant.casters))
    if rng.random() < 0.2:
        plant = replace(plant, mills=tuple(replace(each, capacity_t=each.capacity_t / 9) for each in plant.mills))
    cancelled = rng.choice([0, 0, 0.2])
    orders = tuple(order for order in day.orders if rng.random() >= cancelled)
    return replace(day, plant=plant, orders=orders), now_min, start_min


def replanned(day, earlier, now_min, *, searches):
    incumbent = started(day, earlier, Steadiness(now_min=now_min))
    if searches:
        with capture_logs() as logs:
            asyncio.run(design_day(incumbent, DirectSolvers(day), Settings(effort=1), lambda: 3600))
        assert [log for log in logs if log["event"] in ("draft_refused", "bound_dropped")] == []
    return plan_of(incumbent, day, earlier)


def past_steps(plan, now_min):
    return Counter((step.unit, step.start_min) for step in all_steps(plan.casts) if step.start_min < now_min)


def assert_facts_stay(before, earlier, day, plan, until_min):
    assert check_plan(day_of(day, plan), plan) == []
    charges = {charge.id: charge for cast in plan.casts for charge in cast.charges}
    is_unchanged = (day.orders, day.plant.mills) == (before.orders, before.plant.mills)
    for old in (charge for cast in earlier.casts for charge in cast.charges):
        if old.status(until_min) == "done":
            new = charges[old.id]
            assert [(s.id, s.grade, s.length_mm) for s in new.slabs()] == [
                (s.id, s.grade, s.length_mm) for s in old.slabs()
            ]
            assert [step.start_min for step in new.steps] == [step.start_min for step in old.steps]
            assert new.strands == old.strands or not is_unchanged
        elif old.has_begun(plan.now_min) and not (old.id in charges and old.ids() <= charges[old.id].ids()):
            assert any(re.match(f"Charge {old.id}[ ,]", note) for note in plan.notes)
    assert past_steps(plan, plan.now_min) <= past_steps(earlier, plan.now_min)
    assert set(earlier.stock) <= set(plan.stock) or not is_unchanged


def live_through_breakdowns(seed, count):
    """Two breakdowns a day. The first of these days also has the search."""
    first_day, first_plan = day_and_plan(seed)
    rng = random.Random(seed)
    for number in range(count):
        before, earlier = first_day, first_plan
        for _ in range(2):
            day, now_min, start_min = mishap(rng, before, earlier)
            plan = replanned(day, earlier, now_min, searches=number == 0)
            assert_facts_stay(before, earlier, day, plan, min(now_min, start_min))
            again = replanned(day, plan, 0, searches=False)
            assert all(plan.casts[kept - 1] in again.casts for kept in plan.kept_casts)
            before, earlier = day, plan


@pytest.mark.parametrize("seed", QUICK_SEEDS)
def test_what_was_cast_before_a_breakdown_stays(seed):
    live_through_breakdowns(seed, count=5)


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(len(QUICK_SEEDS), 30))
def test_what_was_cast_stays_on_many_days(seed):
    live_through_breakdowns(seed, count=40)
