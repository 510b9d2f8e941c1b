from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.planning.questions.quote import quote
from platemill.planning.search.approvals import Approvals
from platemill.rules.checker import check_plan
from platemill.rules.geometry.mother_plates import patterns_of
from platemill.rules.scoring.ledger import tally
from tests import builders as b
from tests.tiny_plans import RUSH_ORDER, ScriptedChecker, by_weight, cast_for, question_context, singles, strict_plant

RUSH, ENQUIRY = singles("R", 10), b.order("NEW")
FULL = b.day(RUSH, **strict_plant(1))


async def quoted(day, enquiry=ENQUIRY, *, days=1, kept=(), seconds=600, **fields):
    plan = replace(b.plan(day, [cast_for(day.orders[:10])]), kept_casts=kept)
    (found,) = await quote(question_context(**fields), day, plan, [enquiry], days, lambda: seconds)
    for trial in filter(None, (answer.trial for answer in found.days)):
        assert check_plan(trial.day, trial.plan) == []
        ledger = tally(trial.day, trial.plan.casts, trial.plan.stock)
        assert ledger.made["NEW"]
        assert not ledger.lacks(trial.day, enquiry)
    return found


def verdicts(found):
    return [answer.verdict for answer in found.days]


async def test_free_stock_comes_first():
    found = await quoted(b.day(RUSH[:8], [b.item()], **strict_plant(1)))
    assert (verdicts(found), found.earliest_date) == (["from_stock"], b.TODAY)
    assert found.days[0].trial.value_change == pytest.approx(RUSH_ORDER)


async def test_room_in_a_charge_displaces_nothing():
    found = await quoted(b.day(RUSH[:8], **strict_plant(1)))
    assert (verdicts(found), found.days[0].trial.value_change) == (["fits"], pytest.approx(RUSH_ORDER - 1))


async def test_a_spare_charge_is_used_before_an_order_is_displaced():
    assert verdicts(await quoted(b.day(RUSH, **strict_plant(2)))) == ["fits"]


async def test_a_full_plant_displaces_the_order_that_earns_least():
    found = await quoted(b.day([*RUSH[:9], b.order("LATER", due_in_days=13)], **strict_plant(1)))
    trial = found.days[0].trial
    assert (verdicts(found), [each.order_id for each in trial.displaced]) == (["displaces"], ["LATER"])
    assert trial.order_value - trial.value_change == pytest.approx(0.9 * 3.2 + 1)


async def test_a_kept_cast_gives_no_room():
    assert verdicts(await quoted(FULL, kept=(1,))) == ["not_today"]


async def test_later_days_are_tried_until_one_has_room():
    # Tomorrow's charge is full of the next ten orders, and the day after has only six.
    found = await quoted(b.day(RUSH + singles("S", 16), **strict_plant(1)), days=5)
    assert (verdicts(found), found.earliest_date) == (["displaces", "displaces", "fits"], b.TODAY)


async def test_the_earliest_day_respects_the_earliest_date():
    found = await quoted(FULL, replace(ENQUIRY, earliest_date=b.TODAY + timedelta(2)), days=4)
    assert (verdicts(found), found.earliest_date) == (["not_today", "not_today", "fits"], b.TODAY + timedelta(2))


async def test_no_later_day_is_planned_for_what_the_plant_cannot_make():
    found = await quoted(FULL, replace(ENQUIRY, width_mm=9000), days=3)
    assert (verdicts(found), found.earliest_date) == (["not_today"], None)
    assert found.days[0].cause == "unproducible"
    assert "No mill can roll it" in found.days[0].detail


async def test_without_time_it_neither_promises_nor_refuses():
    assert verdicts(await quoted(FULL, seconds=0)) == ["undecided"]


@pytest.mark.parametrize(
    ("checker", "verdict"),
    [
        (ScriptedChecker(), "fits"),
        (ScriptedChecker(lambda _: True), "not_today"),
        (ScriptedChecker(answers=0), "undecided"),
    ],
)
async def test_a_promise_needs_the_checkers_approval(checker, verdict):
    day, approvals, problems = b.day(RUSH[:8], **strict_plant(1)), Approvals(checker), []
    approvals.trust(patterns_of([cast_for(day.orders)]))
    found = await quoted(day, approvals=approvals, problems=problems, seconds=2 if verdict == "undecided" else 600)
    assert (verdicts(found), bool(found.problems)) == ([verdict], verdict == "undecided")


async def test_an_enquiry_by_weight_earns_by_the_length_that_its_plate_gets():
    enquiry = by_weight("NEW", 3, 4, length_mm=8000, max_length_mm=12000)
    found = await quoted(b.day(RUSH[:8], [b.item()], **strict_plant(1)), enquiry)
    trial = found.days[0].trial
    assert (verdicts(found), [each.length_mm for each in trial.placements]) == (["from_stock"], [10000])
    assert (trial.order_value, trial.value_change) == pytest.approx((RUSH_ORDER, RUSH_ORDER))


async def test_an_order_by_weight_is_displaced_in_tonnes():
    day = b.day([*RUSH[:9], by_weight("LATER", 3, 4, due_in_days=13)], **strict_plant(1))
    found = await quoted(day, by_weight("NEW", 3, 4))
    (change,) = found.days[0].trial.displaced
    assert (verdicts(found), change.order_id) == (["displaces"], "LATER")
    assert (change.before_t, change.after_t) == pytest.approx((3.2, 0))
