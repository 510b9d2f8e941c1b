"""Each kind of order that the value alone would starve gets made, and the value keeps its meaning."""

from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.model.day import Urgency
from platemill.model.objective import Objective, Wishes
from platemill.model.plant import Facility
from platemill.planning.horizon import next_day
from platemill.planning.look_ahead.urgency import with_urgencies
from tests import builders as b
from tests.solvers import planned
from tests.tiny_plans import singles, strict_plant

OVEN = [Facility(id="OVEN", capacity_t=16)]  # five plates a day


def left_out(plan):
    return {entry.order_id for entry in plan.unplanned}


@pytest.mark.parametrize(
    ("due_in_days", "for_tonnes", "for_order"),
    [(1, 1 / 3, 1 / 6), (0, 1, 1), (-1, 3, 6), (-2, 9, 36), (-3, 27, 216), (-30, 27, 216)],
)
def test_the_penalty_grows_each_day(due_in_days, for_tonnes, for_order):
    day = with_urgencies(b.day([b.order(due_in_days=due_in_days, priority=2)]))
    assert day.urgencies == {
        "O1": Urgency(per_order=pytest.approx(2 * (for_tonnes * 1.5 * 3.2 + for_order * 0.03 * 32)))
    }


def test_an_order_that_can_wait_or_cannot_be_made_has_none():
    orders = [
        b.order("later", due_in_days=2),
        b.order("wide", width_mm=9000),
        b.order("held"),
        b.order("early", earliest_date=b.TODAY + timedelta(1)),
        b.order("shut", facilities=["OVEN"]),
    ]
    day = replace(b.day(orders, facilities=[Facility(id="OVEN")]), wishes=Wishes(held=("held",)))
    assert with_urgencies(day).urgencies == {}


def test_a_queue_makes_its_first_orders_urgent_before_they_are_due():
    # At 80% the oven takes four plates a day, so of 14 plates due on the sixth day, the first two start on the third.
    def urgent(count):
        orders = singles("O", count, due_in_days=5, facilities=["OVEN"])
        return len(with_urgencies(b.day(orders, facilities=OVEN)).urgencies)

    assert [urgent(14), urgent(18), urgent(22)] == [0, 2, 6]


def test_an_order_too_large_for_a_day_is_begun_in_time():
    def days_to_complete(prepare):
        large = b.order("large", 12, due_in_days=3, facilities=["OVEN"])
        day = b.day([large], facilities=OVEN, objective=Objective(cast=0), **strict_plant(1))
        for number in range(4):
            rivals = singles(f"R{number}-", 10, due_in_days=number + 9, width_mm=2100)
            day = replace(day, orders=(*day.orders, *rivals))
            if "large" not in left_out(plan := planned(prepare(day))):
                return number
            day = next_day(day, plan)
        return None

    assert days_to_complete(lambda day: day) is None
    assert days_to_complete(with_urgencies) is not None


def test_a_rare_grade_gets_a_charge_once_it_is_late_enough():
    day = b.day([*singles("A", 10, due_in_days=3), b.order("rare", grade="B", due_in_days=-3)], **strict_plant(1))
    assert left_out(planned(day)) == {"rare"}
    assert "rare" not in left_out(planned(with_urgencies(day)))


def test_an_order_that_loses_money_is_made_when_it_is_due_and_the_penalty_stands_apart():
    def plan_with(due_in_days):
        narrow = b.order("narrow", width_mm=400, due_in_days=due_in_days)
        weights = Objective(rush_order=0, cast=0)
        day = b.day([*singles("A", 8, due_in_days=9), narrow], objective=weights, **strict_plant(1))
        return planned(with_urgencies(day))

    waits, made = plan_with(3), plan_with(0)
    assert (left_out(waits), left_out(made)) == ({"narrow"}, set())
    assert made.metrics.value < waits.metrics.value


def test_the_plan_states_the_penalty_of_what_it_leaves():
    plan = planned(with_urgencies(b.day(singles("A", 11), **strict_plant(1))))
    assert plan.looks_ahead and plan.penalties == {"lateness": pytest.approx(1.5 * 3.2 + 0.03 * 33)}
