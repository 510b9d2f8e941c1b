"""Runs under a pattern checker."""

import time
from dataclasses import replace

import pytest

from platemill.model.plan import Vetting
from platemill.model.runs import Steadiness
from platemill.model.settings import Settings
from platemill.planning.design_day import design_day
from platemill.planning.incumbent import Incumbent
from platemill.planning.replan.start import starting_draft
from platemill.planning.search.approvals import Approvals
from platemill.rules.checker import check_plan
from platemill.rules.geometry.mother_plates import patterns_of
from tests import builders as b
from tests.solvers import DirectSolvers
from tests.tiny_plans import ScriptedChecker, cast_for, singles, strict_plant

ORDERS = singles("R", 10)


async def vetted(day, checker, seconds=3600, approvals=None, trusted=(), **start):
    """The run's plan. Every plan that it held on the way must have had only approved patterns."""
    ends_at, held = time.monotonic() + seconds, set()

    def look():
        held.update(patterns_of(incumbent.best.casts, incumbent.best.stock))

    approvals = approvals or Approvals(checker)
    incumbent = Incumbent(day, elapsed_s=lambda: 0, approvals=approvals, on_change=look, **start)
    reason = await design_day(incumbent, DirectSolvers(day), Settings(effort=3), lambda: ends_at - time.monotonic())
    plan = incumbent.plan(reason)
    assert check_plan(day, plan) == []
    assert held <= {*trusted, *(pattern for pattern in checker.asked if not checker.rejects(pattern))}
    assert len(set(checker.asked)) == len(checker.asked) == plan.vetting.asked
    return plan


def holds(pattern, order_id):
    return any(piece.order_id == order_id for piece in pattern.mother_plate.pieces)


@pytest.mark.parametrize("surplus_slabs", [1, 0])
async def test_rejected_patterns_are_replaced(surplus_slabs):
    # Two plates on each mother plate are best. R1 may only go alone, so R2 does too: five mother plates.
    checker = ScriptedChecker(lambda pattern: holds(pattern, "R1") and len(pattern.mother_plate.pieces) > 1)
    day = b.day(ORDERS[:2] + singles("T", 6, thickness_mm=10, length_mm=20000), max_surplus_slab_ratio=surplus_slabs)
    plan = await vetted(day, checker)
    assert (plan.metrics.orders_completed, plan.metrics.mother_plates) == (8, 5)
    assert plan.vetting.rejected["too exact"] >= 1
    assert plan.vetting.problem == ""


async def test_an_order_whose_every_pattern_is_rejected_gives_way():
    day = b.day([*ORDERS, b.order("LATER", due_in_days=13)], **strict_plant(1))
    plan = await vetted(day, ScriptedChecker(lambda pattern: holds(pattern, "R1")))
    assert [entry.order_id for entry in plan.unplanned] == ["R1"]


async def test_only_what_is_about_to_be_used_is_asked():
    checker = ScriptedChecker()
    plan = await vetted(b.day(ORDERS + singles("L", 30, due_in_days=13), **strict_plant(1)), checker)
    assert set(checker.asked) == set(patterns_of(plan.casts))


async def test_a_checker_that_goes_down_leaves_what_it_approved():
    # Eight rush orders still pay for the cast.
    plan = await vetted(b.day(ORDERS, **strict_plant(1)), ScriptedChecker(answers=8), seconds=4)
    assert plan.metrics.orders_completed == 8
    assert plan.vetting.problem == "the pattern checker at checker:1 left 2 of the patterns unjudged: it is down"


async def test_what_a_saved_plan_holds_is_not_asked_again():
    day, checker = b.day(ORDERS, **strict_plant(1)), ScriptedChecker()
    saved = b.plan(day, [cast_for(ORDERS[:8])])
    plan = await vetted(day, checker, start=saved, trusted=list(patterns_of(saved.casts)))
    assert (plan.metrics.orders_completed, len(checker.asked)) == (10, 2)


@pytest.mark.parametrize(("by", "asked"), [("checker:1", 2), ("another:1", 10)])
async def test_a_replan_trusts_only_what_the_same_checker_approved(by, asked):
    day, checker = b.day(ORDERS, **strict_plant(1)), ScriptedChecker()
    earlier, approvals = replace(b.plan(day, [cast_for(ORDERS[:8])]), vetting=Vetting(checker=by)), Approvals(checker)
    draft = starting_draft(day, earlier, Steadiness(), approvals)
    plan = await vetted(day, checker, approvals=approvals, draft=draft, trusted=list(patterns_of(earlier.casts)))
    assert (plan.metrics.orders_completed, len(checker.asked)) == (10, asked)
