from dataclasses import replace
from datetime import timedelta
from itertools import islice

import pytest

from benchmarks.runs import EXAMPLES
from benchmarks.synthetic import arrivals, with_mill_rules
from benchmarks.weeks import Record
from platemill.files.day import read_day
from platemill.model.plan import Plan, Unplanned
from platemill.rules.validation.day import day_problems
from tests import builders as b

SMALL = read_day(EXAMPLES / "small")


def test_orders_arrive_at_their_rate_some_days_before_they_are_due():
    first, *later = islice(arrivals(SMALL, 3000, seed=0), 4)
    assert first == next(arrivals(SMALL, 3000, seed=0)) != next(arrivals(SMALL, 3000, seed=1))
    assert min(order.due_date for order in first) > SMALL.plan_date
    for offset, orders in enumerate(later, 1):
        assert 3000 <= sum(map(SMALL.owed_t, orders)) < 3000 + SMALL.owed_t(orders[-1])
        assert {(order.due_date - SMALL.plan_date).days - offset for order in orders} == set(range(4, 11))
    assert day_problems(replace(SMALL, orders=(*first, *later[0]))) == []


def test_a_day_gets_a_mills_rules_about_as_often_as_the_model_has_them():
    demo = read_day(EXAMPLES / "demo")
    day = with_mill_rules(SMALL, demo, seed=0)
    assert day_problems(day) == []
    for feature in ("is_by_weight", "max_length_mm", "coupon_mm", "condition"):
        own, model = (sum(bool(getattr(o, feature)) for o in each.orders) / len(each.orders) for each in (day, demo))
        assert own == pytest.approx(model, abs=0.1), feature


def test_an_order_is_late_from_the_day_after_it_is_due_until_it_is_complete():
    record, orders = (
        Record(),
        [b.order("IN TIME"), b.order("LATE"), b.order("NEVER"), b.order("NOT DUE", due_in_days=5)],
    )
    for offset in range(2):
        day = b.day(orders[offset:], plan_date=b.TODAY + timedelta(offset))
        left = (Unplanned(order_id=order.order_id, missing_plates=1, reason="") for order in orders[offset + 1 :])
        record.add(day, Plan(plan_date=day.plan_date, unplanned=tuple(left)))
    assert record.days_late() == {"IN TIME": 0, "LATE": 1, "NEVER": 2}
