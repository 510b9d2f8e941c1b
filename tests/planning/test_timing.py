"""Plans and replans under the clock. The book here could fill more charges than the caster's eight."""

from dataclasses import replace

import pytest

from platemill.model.objective import Objective
from platemill.model.plant import Converter, Downtime
from platemill.model.runs import Steadiness
from platemill.planning.draft import Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.questions.bottlenecks import bottlenecks
from platemill.planning.replan.start import starting_draft
from platemill.rules.checker import check_plan
from tests import builders as b
from tests.solvers import planned

CONVERTERS = [Converter(id=name, process_min=20) for name in ("BOF1", "BOF2")]


def day_with(**shop):
    book = [b.order(f"O{n}", 10) for n in range(10)]
    return b.day(book, casters=[b.timed_caster()], melt_shop=b.melt_shop(**shop), objective=Objective(cast=5))


@pytest.fixture(scope="module")
def earlier():
    plan = planned(day_with(converters=CONVERTERS))
    assert [len(cast.charges) for cast in plan.casts] == [4, 4]
    return replace(plan, casts=tuple(sorted(plan.casts, key=lambda cast: cast.charges[0].steps[0].start_min)))


def replanned(earlier, unit, start_min, end_min=1440):
    day = day_with(converters=CONVERTERS, downtimes=[Downtime(unit=unit, start_min=start_min, end_min=end_min)])
    draft = starting_draft(day, earlier, Steadiness(now_min=start_min))
    plan = Incumbent(day, elapsed_s=lambda: 0, draft=draft).plan()
    assert check_plan(day, plan) == []
    return plan


def test_a_caster_that_is_down_until_late_makes_what_fits_and_the_rest_says_why():
    day = day_with(downtimes=[Downtime(unit="CC1", start_min=0, end_min=1380)])
    plan = planned(day)
    assert plan.metrics.charges == 3
    assert plan.bound.value < planned(day_with()).metrics.value
    order = day.order_by_id[next(each.order_id for each in plan.unplanned if each.reason == "NO_TIME")]
    found = bottlenecks(Draft.empty(day).changed(plan.casts, ()), order)
    assert [(each.kind, each.id) for each in found] == [("time", "CC1")]


def test_an_effort_run_repeats():
    assert planned(day_with(horizon_min=200)).casts == planned(day_with(horizon_min=200)).casts


def test_a_breakdown_ends_the_running_cast_and_moves_the_next(earlier):
    now = earlier.casts[0].charges[1].steps[-1].end_min
    plan = replanned(earlier, "CC1", now, now + 300)
    assert plan.kept_casts == (1,) and plan.casts[0].charges == earlier.casts[0].charges[:2]
    assert [charge.strands for charge in plan.casts[1].charges] == [each.strands for each in earlier.casts[1].charges]
    assert plan.casts[1].charges[0].steps[-1].start_min >= now + 300
    assert "is cut short after 2 of its 4 charges" in plan.notes[0]


def test_a_running_cast_goes_on_from_another_converter(earlier):
    first, *_, last = earlier.casts[0].charges
    plan = replanned(earlier, last.steps[0].unit, last.steps[0].start_min)
    assert plan.casts[0].charges[0] == first and plan.metrics.charges == 8
    assert plan.casts[0].charges[-1].steps[0].unit != last.steps[0].unit


def test_casts_that_still_fit_keep_their_times(earlier):
    assert replanned(earlier, "CC1", 1400).casts == earlier.casts
