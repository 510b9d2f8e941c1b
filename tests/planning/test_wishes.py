"""Orders that must be made or held, and replans, through the whole method."""

from dataclasses import replace

import pytest

from platemill.model.objective import MUST_MAKE_PENALTY, Wishes
from platemill.model.runs import Steadiness
from platemill.model.settings import Settings
from platemill.planning.design_day import design_day
from platemill.planning.errors import RefusedError
from platemill.planning.incumbent import Incumbent
from platemill.planning.replan.start import Replan, check_kept, starting_draft
from platemill.rules.checker import check_plan
from platemill.rules.scoring.ledger import tally
from tests import builders as b
from tests.solvers import DirectSolvers, planned
from tests.tiny_plans import cast_for, singles, strict_plant

RUSH, LATER = singles("R", 10), singles("L", 10, due_in_days=13)


def made(day, plan):
    return set(tally(day, plan.casts, plan.stock).made)


async def replanned(day, earlier, start=None, **steadiness):
    draft = starting_draft(day, earlier, Steadiness(**steadiness))
    incumbent = Incumbent(day, elapsed_s=lambda: 0, draft=draft, start=start)
    plan = incumbent.plan(await design_day(incumbent, DirectSolvers(day), Settings(effort=3), lambda: 3600))
    assert check_plan(day, plan) == []
    return plan


def test_a_must_takes_the_place_of_a_better_order_and_a_held_one_gets_none():
    # The one charge has ten places, which the ten rush orders would take.
    day = replace(b.day(RUSH + LATER, **strict_plant(1)), wishes=Wishes(must_make=("L1", "L2"), held=("R1",)))
    plan = planned(day, effort=2)
    assert len(made(day, plan)) == 10
    assert {name for name in made(day, plan) if name[0] == "L" or name == "R1"} == {"L1", "L2"}
    assert (plan.unplanned[0].order_id, plan.unplanned[0].reason) == ("R1", "HELD")
    assert (plan.wishes, plan.penalties) == (day.wishes, {})


def test_a_must_is_worth_a_cast_of_its_own():
    day = replace(b.day([b.order()]), wishes=Wishes(must_make=("O1",)))
    # It earns 14.2. Its mother plate costs 1, the cast 50, and the rest of a 16 t charge 0.4 × 12.8.
    assert planned(day, effort=2).metrics.value == pytest.approx(14.2 - 1 - 50 - 5.12, abs=0.01)


def test_a_must_that_cannot_be_made_is_named_and_stops_nothing_else():
    day = replace(b.day([*RUSH, b.order("WIDE", width_mm=9000)]), wishes=Wishes(must_make=("WIDE",)))
    plan = planned(day, effort=2)
    assert (plan.metrics.orders_completed, plan.penalties) == (10, {"must_make": MUST_MAKE_PENALTY})
    assert plan.notes[0].startswith("Order WIDE must be made, but lacks 1 plate. No mill can roll it")


def test_the_checker_refuses_a_plate_of_a_held_order():
    plan = b.plan(b.day(RUSH), [cast_for(RUSH)])
    (breach,) = check_plan(replace(b.day(RUSH), wishes=Wishes(held=("R3",))), plan)
    assert (breach.rule, breach.message) == ("K4", "R3 is held")


@pytest.mark.parametrize(("weight", "rush_made"), [(1, 10), (20, 0)])
async def test_a_plate_changes_only_for_a_gain_above_the_weight(weight, rush_made):
    # A rush order earns 10.32 more than one that is made ten days early.
    day = b.day(RUSH + LATER, **strict_plant(1))
    plan = await replanned(day, b.plan(day, [cast_for(LATER)]), change_weight=weight)
    assert sum(name[0] == "R" for name in made(day, plan)) == rush_made
    assert plan.penalties.get("change", 0) == weight * rush_made


async def test_the_gap_of_a_cancelled_order_is_filled_and_the_rest_stays():
    day = b.day(RUSH[1:] + LATER[:1], **strict_plant(1))
    plan = await replanned(day, b.plan(b.day(RUSH), [cast_for(RUSH)]))
    assert made(day, plan) == set(day.order_by_id)
    assert plan.notes == ("Unchanged from the earlier plan: 9 of 10 mother plates (90%).",)


async def test_a_kept_cast_stays_under_its_number_however_poor_and_through_a_resumption():
    more = singles("M", 10, due_in_days=13)
    day = b.day(RUSH + LATER + more, **strict_plant(2))
    earlier = b.plan(day, [cast_for(more), cast_for(LATER[:6])])
    plan = await replanned(day, earlier, keep_casts=(2,))
    for each in (plan, await replanned(day, earlier, start=plan, keep_casts=(2,))):
        assert (each.casts[1], each.kept_casts) == (earlier.casts[1], (2,))
        assert made(day, each) == {order.order_id for order in RUSH + LATER[:6]}


async def test_the_work_of_a_caster_that_is_down_moves_to_another():
    day = b.day(RUSH, casters=[b.caster(capacity_charges=0), b.caster("CC2")])
    plan = await replanned(day, b.plan(day, [cast_for(RUSH)]))
    assert ([cast.caster for cast in plan.casts], plan.metrics.orders_completed) == (["CC2"], 10)


async def test_the_work_of_a_mill_that_is_down_moves_to_another():
    day = b.day(RUSH, mills=[b.mill(capacity_t=0), b.mill("PM2")])
    plan = await replanned(day, b.plan(day, [cast_for(RUSH)]))
    assert tally(day, plan.casts, ()).used.mill_t == {"PM2": pytest.approx(32)}


@pytest.mark.parametrize(
    ("day", "words"),
    [
        (b.day(RUSH[1:] + LATER), "P1 cast 2, charge 1.*R1, which is not in the order book"),
        (b.day(RUSH + LATER, casters=[b.caster(capacity_charges=0)]), r"K2 caster CC1.*\(in cast 2\)"),
    ],
)
def test_a_kept_cast_that_the_day_does_not_allow_is_reported(day, words):
    earlier = b.plan(b.day(RUSH + LATER), [cast_for(LATER), cast_for(RUSH)])
    with pytest.raises(RefusedError, match=words):
        check_kept(day, Replan(earlier, Steadiness(keep_casts=(2,))))
