"""A cause against what `explain` finds: the plant is blamed only where the order has no place free."""

from dataclasses import replace

import pytest

from platemill.model.plan import StopReason
from platemill.model.plant import Refiner
from platemill.planning.draft import Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.questions.explain import explain
from tests import builders as b
from tests.tiny_plans import cast_for, question_context, singles, strict_plant

RUSH = singles("R", 10)
OF_B = [b.order("X", grade="B"), *singles("B", 9, grade="B")]
OF_A = [b.order("X"), *singles("A", 9)]
SMALL = b.order("X", length_mm=4000, thickness_mm=25)
SLAB = b.item("S1", grade="B", kind="slab", thickness_mm=200, width_mm=1000, length_mm=2000)
NO_REFINER = {"grade_sets": [b.grade_set(), b.grade_set("GB", ["B"], refiners=("R",))], "refiners": [Refiner(id="R")]}


def stopped(reason, made, others, stock=(), charges=1, **plant):
    """A day, and the plan of a search that has stopped with one charge for the orders `made`."""
    day = b.day([*made, *others], stock, **strict_plant(charges) | plant)
    draft = Draft.empty(day).changed([cast_for(made)] if made else [], ())
    return day, Incumbent(day, elapsed_s=lambda: 0, draft=draft).plan(StopReason(reason) if reason else None)


def entry_of(plan):
    return next(entry for entry in plan.unplanned if entry.order_id == "X")


@pytest.mark.parametrize(
    ("reason", "cause", "made", "others", "more"),
    [
        ("NO_CAST_OF_GRADE", "SEARCH_CUT_SHORT", [], OF_A, {}),
        ("NO_CAST_OF_GRADE", "SEARCH_CUT_SHORT", RUSH, OF_B, {"charges": 2}),
        ("CASTERS_FULL", "CASTERS_FULL", RUSH, OF_B, {}),
        ("REFINERS_FULL", "REFINERS_FULL", RUSH, OF_B, {"charges": 2, **NO_REFINER}),
        ("CASTERS_FULL", "SEARCH_CUT_SHORT", RUSH, OF_B, {"stock": [b.item("S1", grade="B")]}),
        ("CASTERS_FULL", "SEARCH_CUT_SHORT", RUSH, OF_B[:1], {"stock": [SLAB]}),
        ("CASTERS_FULL", "CASTERS_FULL", RUSH, OF_B, {"stock": [b.item("S1", grade="B", width_mm=1000)]}),
        ("MILLS_FULL", "MILLS_FULL", RUSH, OF_B, {"stock": [SLAB], "charges": 2, "mills": [b.mill(capacity_t=33)]}),
        ("OUTRANKED", "SEARCH_CUT_SHORT", RUSH[:8], OF_A[:2], {}),
        pytest.param("OUTRANKED", "SEARCH_CUT_SHORT", RUSH, OF_A, {"charges": 2}, marks=pytest.mark.soak),
        pytest.param("OUTRANKED", "CHARGES_FULL", RUSH, OF_A, {}, marks=pytest.mark.soak),
        ("OUTRANKED", "CHARGES_FULL", RUSH, [SMALL, *OF_A[1:]], {}),
    ],
    ids=[
        "empty plan", "a cast left", "none left", "no refiner", "free plate", "free slab", "plate too narrow",
        "mill full", "room in the charge", "a charge left", "charges full", "small, and charges full",
    ],
)  # fmt: skip
async def test_the_search_is_blamed_exactly_where_explain_finds_a_free_place(reason, cause, made, others, more):
    day, plan = stopped("deadline", made, others, **more)
    assert (entry_of(plan).reason, entry_of(plan).cause) == (reason, cause)
    found = await explain(question_context(), day, plan, day.order_by_id["X"], lambda: 600)
    assert found.unplanned == entry_of(plan)
    assert bool(found.trial and not found.trial.displaced) == (cause == "SEARCH_CUT_SHORT")


@pytest.mark.parametrize(
    ("reason", "words"),
    [("deadline", "ran out of time"), ("cancelled", "was stopped"), ("effort", "used up its effort"), ("", "saved")],
)
def test_the_notes_and_the_late_orders_say_what_cut_the_search_short(reason, words):
    _, plan = stopped(reason, [], [replace(order, due_date=b.TODAY) for order in OF_A[:8]])
    (note,) = plan.notes
    assert note.startswith(f"The search {words}") and "8 orders" in note
    assert {late.detail for late in plan.late_orders} == {
        "The search had not yet placed it or ruled it out. There is room for another cast of A on CC1."
    }


def test_a_search_that_has_converged_was_not_cut_short():
    _, plan = stopped("converged", RUSH, OF_B, charges=2)
    assert (entry_of(plan).cause, plan.notes) == ("NO_CAST_OF_GRADE", ())
    _, plan = stopped("converged", RUSH, OF_B, stock=[b.item("S1", grade="B")])
    assert (entry_of(plan).reason, entry_of(plan).cause) == ("CASTERS_FULL", "FREE_STOCK")
    assert entry_of(plan).detail.startswith("Free stock could give what it lacks: S1.")


@pytest.mark.parametrize(
    ("cause", "others", "more"),
    [
        ("RARE_GRADE", OF_B[:1], {"charges": 2}),
        ("CASTERS_FULL", [b.order("X", 9, grade="B")], {"stock": [b.item("S1", grade="B"), SLAB]}),
        ("CASTERS_FULL", [replace(SMALL, grade="B"), *OF_B[1:]], {"stock": [SLAB]}),
        ("NO_CAST_OF_GRADE", [b.order("X", 11, grade="B")], {"charges": 2}),
    ],
    ids=["rare grade", "too little stock", "a slab that it would waste", "too large for what is left"],
)
def test_what_more_time_would_not_change_stands(cause, others, more):
    assert entry_of(stopped("deadline", RUSH, others, **more)[1]).cause == cause
