from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.model.objective import Wishes
from platemill.model.plant import Facility
from platemill.planning.naming import named
from platemill.planning.questions.answers import trial_of
from platemill.planning.questions.explain import explain
from platemill.planning.questions.trials import Insertion, draft_to_change
from platemill.rules.checker import check_plan
from tests import builders as b
from tests.tiny_plans import by_weight, cast_for, question_context, singles, strict_plant

RUSH = singles("R", 10)


async def explained(order, orders=RUSH, planned=RUSH, seconds=600, wishes=None, **plant):
    day = replace(b.day(dict.fromkeys([*orders, order]), **strict_plant(1) | plant), wishes=wishes or Wishes())
    found = await explain(question_context(), day, b.plan(day, [cast_for(planned)]), order, lambda: seconds)
    if found.trial:
        assert check_plan(found.trial.day, found.trial.plan) == []
    return found


def binding(found):
    return [(each.kind, each.id) for each in found.bottlenecks]


async def test_a_planned_order_has_its_places():
    found = await explained(RUSH[3])
    assert (found.status, [(each.cast, each.cast_slab, each.slab) for each in found.placements]) == (
        "planned",
        [(1, 2, 2)],
    )


async def test_an_unproducible_order_has_the_limit_of_each_mill():
    thin = b.mill("PM2", plate_limits=(b.plate_limit(max_thickness_mm=15),))
    found = await explained(b.order("X", width_mm=2600), mills=[b.mill(), thin])
    assert found.status == "unproducible"
    assert "takes the widest slab to 2,500 mm" in found.mill_limits["PM1"]
    assert "at most 15 mm" in found.mill_limits["PM2"]


async def test_an_order_that_no_plan_can_make_needs_no_search():
    assert (await explained(b.order("X", earliest_date=b.TODAY + timedelta(1)), seconds=0)).status == "too_early"
    found = await explained(b.order("X", 11), seconds=0)
    assert (found.status, binding(found)) == ("too_large", [("caster", "CC1")])
    assert "35.2 t, and the casters and the stock can give at most 33.0 t" in found.unplanned.detail


@pytest.mark.parametrize("held", [(), ("X",)])
async def test_forcing_an_order_into_a_full_charge_costs_the_order_that_it_pushes_out(held):
    # Ten days early, it earns 0.9 × 3.2 + 1. The rush order that gives way earned 14.2.
    found = await explained(b.order("X", due_in_days=13), wishes=Wishes(held=held))
    assert (found.status, binding(found)) == ("left_out", [("caster", "CC1")])
    assert (found.trial.order_value, found.trial.value_change) == pytest.approx((3.88, 3.88 - 14.2))
    assert [(each.plates_before, each.plates_after) for each in found.trial.displaced] == [(1, 0)]


async def test_what_the_search_gains_anyway_is_not_put_down_to_the_order():
    # The plan leaves four rush orders out for no reason. Forcing X gains three of them; the search alone gains four.
    found = await explained(b.order("X", due_in_days=13), planned=RUSH[:6])
    assert (found.trial.value_change, found.trial.displaced) == (pytest.approx(3.88 - 14.2), ())


async def test_a_trial_names_what_the_plan_has_and_only_its_own_plan_names_what_is_new():
    order = b.order("X", due_in_days=13)
    day = b.day([*RUSH, order], **strict_plant(1))
    plan = named(b.plan(day, [cast_for(RUSH)]), "6061A")
    trial = (await explain(question_context(), day, plan, order, lambda: 600)).trial
    assert [(each.charge_id, each.slab_id, each.plate_id) for each in trial.placements] == [("6061A-H1", "", "")]
    assert (trial.plan.ids() - plan.ids(), trial.plan.revision) == ({"6061B-S1"}, 1)


def test_a_cast_that_the_search_moves_to_the_end_keeps_its_number():
    others = [replace(order, grade="B") for order in singles("B", 10)]
    order = b.order("X", due_in_days=13)
    day = b.day([*RUSH, *others, order], **strict_plant(2))
    casts = [cast_for(RUSH), cast_for(others, "B")]
    plan = named(b.plan(day, casts), "6061A")
    base = draft_to_change(day, plan)
    moved = base.changed([casts[1], cast_for([*RUSH[:9], order])], ())
    trial = trial_of(question_context(), plan, base, order, Insertion(moved, 0, ()))
    assert [(each.cast, each.cast_id) for each in trial.placements] == [(1, "6061A-C1")]
    assert [cast.id for cast in trial.plan.casts] == ["6061A-C1", "6061A-C2"]


async def test_a_full_facility_binds():
    orders = [replace(RUSH[0], facilities=("HEAT",)), *RUSH[1:8]]
    heat = [Facility(id="HEAT", capacity_t=4)]
    found = await explained(b.order("X", due_in_days=13, facilities=["HEAT"]), orders, orders, facilities=heat)
    assert (binding(found), [each.order_id for each in found.trial.displaced]) == ([("facility", "HEAT")], ["R1"])


async def test_a_full_mill_binds():
    found = await explained(b.order("X", due_in_days=13), RUSH[:8], RUSH[:8], mills=[b.mill(capacity_t=26)])
    assert (binding(found), len(found.trial.displaced)) == ([("mill", "PM1")], 1)


async def test_a_grade_that_is_not_cast_takes_a_whole_charge():
    found = await explained(b.order("X", grade="B"))
    assert (found.unplanned.reason, len(found.trial.displaced)) == ("CASTERS_FULL", 10)


async def test_without_time_it_does_not_pretend_to_know():
    found = await explained(b.order("X", due_in_days=13), seconds=0.05)
    assert (found.status, found.trial) == ("undecided", None)


async def test_an_order_by_weight_is_planned_only_once_it_has_its_tonnes():
    whole, half = by_weight("X", 3, 4), by_weight("X", 6, 7, priority=2)
    assert (await explained(whole, RUSH[:9], [*RUSH[:9], whole])).status == "planned"
    found = await explained(half, RUSH[:9], [*RUSH[:9], half])
    assert (found.status, found.unplanned.missing_t) == ("left_out", pytest.approx(3.2))
    # Twice its second plate and its completion, and it is no longer partial.
    assert found.trial.order_value == pytest.approx(2 * (3.2 + 11) + 1)
    assert [each.length_mm for each in found.trial.placements] == [10000, 10000]
