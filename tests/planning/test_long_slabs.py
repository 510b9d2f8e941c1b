"""Cast slabs of at most 8 m and at least two slabs, and a plate that needs a slab of 4.8 m."""

from dataclasses import replace

import pytest

from platemill.master.estimate.estimator import Estimator, Section
from platemill.master.integer.selection import Selection
from platemill.master.model.encode import encode
from platemill.master.model.problem import MasterProblem
from platemill.model.objective import Objective, Wishes
from platemill.planning.questions.explain import explain
from platemill.planning.questions.quote import quote
from tests import builders as b
from tests.designed import designed
from tests.shares import pool, whole
from tests.solvers import plan_soundly, planned
from tests.tiny_plans import question_context

LONG = b.order("LONG", 2, length_mm=24000)
SHORT = b.order("SHORT", 2)


def works(orders, max_charge_t=32, **plant):
    caster = b.caster(max_cast_slab_length_mm=8000, max_charge_t=max_charge_t, capacity_charges=1)
    return b.day(orders, casters=[caster], objective=Objective(cast=0), **plant)


def cast_slabs(plan):
    strands = (strand for cast in plan.casts for charge in cast.charges for strand in charge.strands)
    return [sorted(slab.length_mm for slab in each.slabs) for strand in strands for each in strand.cast_slabs]


@pytest.mark.parametrize("limits", [{}, {"max_charge_t": 22}, {"max_surplus_slab_ratio": 0}], ids=str)
def test_a_long_slab_lies_beside_a_short_one(limits):
    plan = plan_soundly(works([LONG, SHORT], **limits), seed=1)
    assert cast_slabs(plan) == [[2000, 4800]] * 2
    assert (plan.unplanned, plan.metrics.surplus_slab_ratio) == ((), 0)


def test_the_short_one_may_be_of_another_grade_of_the_charge():
    plant = {"grade_sets": [b.grade_set("GA", "AB")], "max_surplus_slab_ratio": 0}
    assert cast_slabs(planned(works([LONG, replace(SHORT, grade="B")], **plant))) == [[2000, 4800]] * 2


def test_or_a_surplus_slab_for_which_the_charge_keeps_room():
    # Each cast slab weighs 10.88 t, so the charge has no room for the third plate that the order allows.
    plan = plan_soundly(works([replace(LONG, max_plates=3)]), seed=1)
    assert (cast_slabs(plan), plan.unplanned) == ([[2000, 4800]] * 2, ())


def test_no_slab_is_designed_too_short_for_its_cast_slab():
    alone = b.caster(min_slabs_per_cast_slab=1, max_slabs_per_cast_slab=1, min_cast_slab_length_mm=4000)
    day = replace(b.day([b.order()], casters=[alone]), wishes=Wishes(must_make=("O1",)))
    assert planned(day, until=lambda draft: draft.metrics.orders_completed).unplanned == ()


def test_a_plate_that_leaves_no_room_for_another_slab_is_unproducible():
    day = b.day([LONG], casters=[b.caster(max_cast_slab_length_mm=6700)])
    assert [each.reason for each in planned(day).unplanned] == ["UNPRODUCIBLE"]


def test_the_estimate_pads_a_long_slab():
    day = works([LONG])
    found = Estimator(day, whole(day), [Section("CC1", 200, 1000)], max_sections=1, max_pools=1).estimate(
        [(0, 0, 0, 32)]
    )
    assert found.value == pytest.approx(2 * (7.68 - 1 - 0.4 * 3.2) + 11, abs=1e-4)


def test_a_start_pads_the_long_slabs_for_which_it_has_no_short_one():
    day = works([LONG, SHORT])
    problem = MasterProblem(day, whole(day), [pool(32)])
    long = replace(designed(), slab=b.slab("LONG", 4800, pieces=[b.piece("LONG", length_mm=24000)]))
    start = encode(problem, [(0, long), (0, long), (0, designed("SHORT"))], ())
    selection = Selection(problem)
    for column, feed in enumerate(start.feeds):
        selection.add(start.columns, column, feed)
    assert selection.is_within_limits
    assert start.columns.cast_t.tolist() == pytest.approx([7.68, 7.68 + 3.2, 3.2])


async def test_quote_and_explain_find_room_for_a_long_slab():
    day = works([SHORT])
    plan = b.plan(day, [b.cast(b.charge(b.strand(*[[b.slab("SHORT"), b.surplus_slab(4000)]] * 2)))])
    (offer,) = await quote(question_context(), day, plan, [LONG], 1, lambda: 600)
    assert offer.earliest_date == b.TODAY
    found = await explain(question_context(), works([SHORT, LONG]), plan, LONG, lambda: 600)
    assert [2000, 4800] in cast_slabs(found.trial.plan)
