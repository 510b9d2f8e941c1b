from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.coordinator.api.order_search import search_orders
from platemill.coordinator.book.state import Change, now
from platemill.coordinator.runs.saved_plans import SavedPlan
from platemill.model.book import OrderQuery
from platemill.model.plan import LateOrder, Plan, Unplanned
from platemill.model.plant import Facility
from platemill.planning.errors import RefusedError
from tests import builders as b
from tests.coordinator.books import book_of, cancelled, send
from tests.coordinator.releases.test_release import ended

ORDERS = [
    b.order("LATER", 3, due_in_days=30, attributes={"customer": "Großwerft Nord"}, facilities=("NORMALIZE",)),
    b.order("RISKY", 2, due_in_days=30, width_mm=1850),
    b.order("TODAY"),
    b.order("OVERDUE", due_in_days=-1),
    b.order("GONE"),
]
DAY = b.day(ORDERS, facilities=[Facility(id="NORMALIZE", capacity_t=100)])
PLAN = Plan(
    plan_date=b.TODAY,
    unplanned=tuple(Unplanned(order_id=name, missing_plates=1, reason="OUTRANKED") for name in ("RISKY", "OVERDUE")),
    late_orders=tuple(LateOrder(order_id=name, due_date=b.TODAY) for name in ("RISKY", "OVERDUE")),
)


def book():
    state = book_of(DAY)
    send(state, cancelled("GONE"), cancelled("NEVER-PLACED"))
    return state


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({}, "OVERDUE TODAY LATER RISKY"),
        ({"descending": True}, "LATER RISKY TODAY OVERDUE"),
        ({"sort": "open_t", "descending": True, "offset": 1, "limit": 2}, "RISKY OVERDUE"),
        ({"group": "rush"}, "OVERDUE TODAY"),
        ({"group": "late"}, "OVERDUE"),
        ({"group": "at_risk"}, "RISKY"),
        ({"group": "unplanned"}, "OVERDUE RISKY"),
        ({"group": "closed"}, "GONE"),
        ({"text": "nord GROSSWERFT"}, "LATER"),
        ({"text": "x1850x"}, "RISKY"),
        ({"text": "nord risky"}, ""),
        ({"text": "20 × 1,850 × 10,000"}, "RISKY"),
        ({"text": "20 x 1850 mm"}, "RISKY"),
        ({"text": "0x1850"}, ""),
        ({"text": "normalize"}, "LATER"),
        ({"text": "outranked rush"}, "OVERDUE"),
    ],
)
def test_orders_are_found_and_sorted(query, expected):
    found = search_orders(book(), OrderQuery(**query), SavedPlan(DAY, PLAN))
    assert [entry.record.order_id for entry in found.entries] == expected.split()


def test_the_orders_that_runs_leave_out_are_listed_when_asked_for():
    state = book()
    state.plant = replace(state.plant, facilities=())
    found = search_orders(state, OrderQuery(group="left_out"), None)
    assert [entry.record.order_id for entry in found.entries] == ["LATER"]
    assert "left_out" not in search_orders(state, OrderQuery(), None).counts


def test_late_is_counted_from_the_day_after_the_last_released_plan():
    state, stored = book(), ended("friday")
    assert search_orders(state, OrderQuery(limit=0), None).counts["late"] == 1
    run = replace(stored.run, plan_date=b.TODAY + timedelta(4), release_time=now())
    state.apply(Change(runs=(replace(stored, run=run),)))
    found = search_orders(state, OrderQuery(limit=0), None)
    assert (found.plan_date, found.counts["late"], found.entries) == (b.TODAY + timedelta(5), 2, ())


@pytest.mark.parametrize(
    "query", [{"group": "x"}, {"sort": "__class__"}, {"offset": -1}, {"limit": 5001}, {"text": "x" * 201}]
)
def test_a_bad_query_names_its_field(query):
    with pytest.raises(RefusedError, match=next(iter(query))):
        search_orders(book(), OrderQuery(**query), None)
