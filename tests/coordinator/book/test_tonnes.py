"""Orders by weight, length ranges and conditions in the book: release, reports, amendments and remainders."""

import json
import math
from dataclasses import replace

import pytest

from platemill.coordinator.book.demand import open_day
from platemill.coordinator.book.event_forms import from_binary, from_json
from platemill.coordinator.book.plannable import count_left_out, plannable_day
from platemill.coordinator.book.state import Change, State
from platemill.model.book import OrderRecord
from platemill.model.objective import Wishes
from platemill.model.plan import StockUse
from platemill.planning.errors import RefusedError
from platemill.planning.horizon import left_out_after, next_day
from platemill.rpc import codec
from platemill.rules.checker import check_plan
from platemill.rules.validation.day import day_problems
from platemill.v1.erp_pb2 import PublishEventsRequest
from tests import builders as b
from tests.coordinator import books
from tests.coordinator.books import book_of, placed, reported, send
from tests.tiny_plans import by_weight

RANGE = {"length_mm": 8000, "max_length_mm": 12000, "condition": "TMCP"}
WEIGHT = by_weight("W", 16, 18, **RANGE)
COUNT = replace(WEIGHT, min_t=0, max_t=0, min_plates=5, max_plates=5)


def day_and_plan(order):
    """The plan makes a plate of 12 m and one of 9 m, which weigh 3.84 and 2.88 t, and a surplus plate."""
    day = b.day([order], [b.item(name, "slab", length_mm=mm) for name, mm in (("S1", 2400), ("S2", 2600))])
    day = replace(day, plant=replace(day.plant, max_surplus_ratio=0.5))
    cuts = [b.piece("W", length_mm=12000)], [b.piece("W", length_mm=9000), b.piece("", x_mm=9000, length_mm=4000)]
    uses = [
        StockUse(item_id=item.item_id, mill="PM1", slabs=(b.slab(length_mm=item.length_mm, pieces=pieces),))
        for item, pieces in zip(day.stock, cuts, strict=True)
    ]
    plan = b.plan(day, stock=uses)
    assert check_plan(day, plan) == []
    return day, plan


def released(order=WEIGHT, amended=None):
    day, plan = day_and_plan(order)
    state = book_of(day)
    if amended:
        assert send(state, placed(amended, 2)).applied
    books.released(state, "r1", day, plan)
    return state


def demand(state):
    (order,) = open_day(state).orders
    return (order.min_t, order.max_t) if order.is_by_weight else (order.min_plates, order.max_plates)


def test_an_order_by_weight_is_read_from_json_and_from_protobuf():
    order = replace(WEIGHT, coupon_mm=300, attributes={"customer": "Yard 7"})
    fields = {"order_id": "W", "grade": "A", "thickness_mm": 20, "width_mm": 2000, "due_date": "2026-03-02"}
    fields |= RANGE | {"min_t": 16, "max_t": 18, "coupon_mm": 300, "attributes": {"customer": "Yard 7"}}
    documents = [{"order_placed": fields}, {"plates_reported": {"order_id": "W", "scrapped_t": 2.5}}]
    events = [placed(order, 0), reported("W", 0, scrapped_t=2.5)]
    assert from_json(json.dumps({"events": documents}).encode()).events == events
    assert from_binary(PublishEventsRequest(events=map(codec.to_message, events)).SerializeToString()).events == events


def test_a_release_takes_off_the_real_weight_and_its_surplus_keeps_the_condition():
    state = released()
    record = state.orders["W"]
    assert demand(state) == (9.28, 11.28)
    assert (record.released_plates, record.released_t, record.open_plates, record.open_t) == pytest.approx(
        (2, 6.72, 3, 9.28)
    )
    assert open_day(state).stock == (b.item("6061A-S2-2", length_mm=4000, condition="TMCP"),)


@pytest.mark.parametrize("order", [WEIGHT, COUNT, replace(WEIGHT, min_t=6.72)])
def test_the_book_and_the_next_day_agree_on_what_is_left(order):
    assert open_day(released(order)).orders == next_day(*day_and_plan(order)).orders
    assert (released(order).orders["W"].state == "complete") == (order.min_t == 6.72)


@pytest.mark.parametrize(
    ("report", "lacking_t"),
    [
        ({"scrapped_t": 2.88}, 12.16),
        ({"scrapped": 1, "scrapped_t": 3.84}, 13.12),
        ({"scrapped": 1}, 12.64),  # a sender that knows no tonnes: the mean weight
        ({"scrapped": 2}, 16),
        ({"scrapped_t": 6.721}, 16),  # all of it, rounded
        ({"made": 2, "made_t": 6.72}, 9.28),
    ],
)
def test_scrap_is_open_again_in_tonnes_and_a_repeat_changes_nothing(report, lacking_t):
    state = released()
    receipt = send(state, *[reported("W", **report)] * 2, assign_versions=True)
    assert (receipt.applied, receipt.ignored, demand(state)[0]) == (1, 1, lacking_t)
    send(state, reported("W", 2))
    assert demand(state)[0] == 9.28


@pytest.mark.parametrize(
    ("order", "report", "reason"),
    [
        (WEIGHT, {"scrapped_t": 6.8}, "of 6.72 t released"),
        (WEIGHT, {"scrapped_t": -1}, "from 0 up"),
        (WEIGHT, {"scrapped_t": math.nan}, "from 0 up"),
        (WEIGHT, {"made_t": math.inf}, "from 0 up"),
        (COUNT, {"scrapped_t": 2.88}, "give scrapped_plates too"),
    ],
)
def test_a_report_that_cannot_be_true_is_refused(order, report, reason):
    (refusal,) = send(released(order), reported("W", **report)).refusals
    assert reason in refusal.reason


def test_what_was_released_still_counts_when_an_order_changes_between_count_and_weight():
    state = released(COUNT)
    send(state, reported("W", scrapped=1, scrapped_t=2.88), placed(WEIGHT, 2))
    assert demand(state) == (12.16, 14.16)
    send(state, placed(COUNT, 3))
    assert demand(state) == (4, 4)


def test_a_record_stored_without_tonnes_gets_them_from_its_plates():
    stored = OrderRecord(
        order_id="W", version=1, order=b.order("W", 5), open_plates=3, released_plates=3, scrapped_plates=1
    )
    state = State()
    state.apply(codec.decode(Change, codec.encode(Change(plant=b.plant(), orders=(stored,)))))
    assert (demand(state), state.orders["W"].open_t) == ((3, 3), pytest.approx(9.6))
    send(state, placed(by_weight("W", 16, 17), 2))
    assert demand(state) == (9.6, 10.6)


@pytest.mark.parametrize(
    "change",
    [{"priority": 3}, {"attributes": {"customer": "Yard 7"}}, {"min_t": 17, "max_t": 20}, {"max_length_mm": 13000}],
)
def test_a_change_that_leaves_all_its_plates_wanted_keeps_a_plan_fresh(change):
    assert released(amended=replace(WEIGHT, **change)).orders["W"].released_plates == 2


@pytest.mark.parametrize(
    ("order", "amended", "reason"),
    [
        (WEIGHT, COUNT, "was changed"),
        (COUNT, WEIGHT, "was changed"),
        (WEIGHT, replace(WEIGHT, max_length_mm=11000), "was changed"),
        (WEIGHT, replace(WEIGHT, length_mm=10000), "was changed"),
        (WEIGHT, replace(WEIGHT, condition=""), "was changed"),
        (WEIGHT, replace(WEIGHT, coupon_mm=300), "was changed"),
        (WEIGHT, replace(WEIGHT, max_t=17), "needs fewer tonnes"),
    ],
)
def test_any_other_change_makes_it_stale(order, amended, reason):
    with pytest.raises(RefusedError, match=f"stale.*order W {reason}"):
        released(order, amended)


def test_a_remainder_that_no_whole_plates_can_meet_is_reported_until_the_order_is_widened():
    order = replace(WEIGHT, min_t=7, max_t=8)
    state, (day, plan) = released(order), day_and_plan(order)
    planned, left_out = plannable_day(state, Wishes())
    assert left_out[0].startswith("order W: it still lacks 0.28 t, but no whole number of plates weighs from 0.28 to")
    assert (planned.orders, state.orders["W"].state, count_left_out(day.plant, state.orders.values())) == (
        (),
        "open",
        1,
    )

    later = next_day(replace(day, wishes=Wishes(must_make=("W",))), plan)
    assert (later.orders, day_problems(later), left_out_after(day, plan)) == ((), [], left_out)

    send(state, placed(replace(order, max_t=10), 2))
    assert (demand(state), count_left_out(day.plant, state.orders.values())) == ((0.28, 3.28), 0)


def test_an_order_that_is_lowered_to_the_released_weight_as_shown_is_complete():
    order = by_weight("W", 9, 10, width_mm=2001)  # a plate weighs 3.2016 t
    day = b.day([order], [b.item(width_mm=2001)])
    state = book_of(day)
    books.released(state, "r1", day, b.plan(day, stock=[StockUse(item_id="S1", pieces=(b.piece("W", width_mm=2001),))]))
    send(state, placed(replace(order, min_t=6.404, max_t=20), 2))
    assert state.orders["W"].open_plates == 1
    send(state, placed(replace(order, min_t=3.202, max_t=20), 3))
    assert state.orders["W"].state == "complete"


@pytest.mark.parametrize(("weight_t", "is_met"), [(6.403, True), (6.404, True), (6.402, True), (6.41, False)])
def test_an_exact_weight_is_met_within_its_rounding(weight_t, is_met):
    day = b.day([by_weight("W", weight_t, weight_t, width_mm=2001)])
    assert (day_problems(day) == []) == is_met
    if is_met:
        (order,) = day.with_whole_plates().orders
        assert (day.quantity(order), order.min_t <= 6.4032 <= order.max_t) == ((20000, 20000), True)
