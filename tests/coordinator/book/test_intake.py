import json
from itertools import permutations

import pytest

from platemill.coordinator.book import event_forms
from platemill.coordinator.book.demand import open_day
from platemill.coordinator.book.intake import take_plant
from platemill.coordinator.book.state import Change
from platemill.model.events import Event
from platemill.planning.errors import RefusedError
from platemill.rpc import codec
from tests import builders as b
from tests.coordinator.books import added, book_of, cancelled, placed, removed, reported, send


@pytest.mark.parametrize(
    ("history", "orders", "stock"),
    [
        ([placed(b.order()), placed(b.order(plates=2), 2), placed(b.order(plates=5), 7)], (b.order(plates=5),), ()),
        ([placed(b.order()), placed(b.order(plates=2), 2), cancelled("O1", 3)], (), ()),
        ([placed(b.order()), cancelled("O1", 2), placed(b.order(plates=3), 3)], (b.order(plates=3),), ()),
        ([added(b.item()), removed("S1")], (), ()),
        ([added(b.item()), removed("S1"), added(b.item(grade="B"), 3)], (), (b.item(grade="B"),)),
    ],
)
def test_the_highest_version_wins_in_any_order_and_repeats_change_nothing(history, orders, stock):
    for events in permutations(history):
        state = book_of(b.day())
        for event in events:
            send(state, event)
        revision = state.book_revision
        assert send(state, *events).ignored == len(events)
        assert (open_day(state).orders, open_day(state).stock, state.book_revision) == (orders, stock, revision)


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (Event(version=1), "the event is empty"),
        (placed(b.order("X"), 0), "version is 0"),
        (placed(b.order("X", width_mm=-1)), "width_mm"),
        (placed(b.order("X", thickness_mm=float("nan"))), "thickness_mm"),
        (placed(b.order("X", facilities=("KILN",))), "KILN"),
        (cancelled(" "), "order_id has 0 characters"),
        (added(b.item(length_mm=0)), "length_mm"),
        (reported("X"), "not in the book"),
        (reported("O1", scrapped=1), "scrap only what was released"),
    ],
)
def test_a_bad_event_is_refused_and_kept_and_stops_no_other(event, reason):
    state = book_of(b.day())
    receipt = send(state, placed(b.order()), event, placed(b.order("O2")))
    (refusal,) = receipt.refusals
    assert (receipt.applied, refusal.index, list(state.refusals)) == (2, 1, [refusal])
    assert reason in refusal.reason
    assert open_day(state) == b.day([b.order(), b.order("O2")])


def test_assigned_versions_rise_only_for_what_differs():
    state = book_of(b.day([b.order("SAME"), b.order("CHANGED"), b.order("GONE")]))
    send(state, cancelled("GONE"))
    orders = [b.order("SAME"), b.order("CHANGED", 4), b.order("GONE"), b.order("NEW")]
    assert send(state, *(placed(order, 0) for order in orders), assign_versions=True).applied == 3
    found = {key: (record.version, record.state) for key, record in state.orders.items()}
    assert found == {"SAME": (1, "open"), "CHANGED": (2, "open"), "GONE": (3, "open"), "NEW": (1, "open")}


def test_without_versions_the_last_event_counts_and_its_repeat_does_not():
    day, state = b.day([b.order()], [b.item()]), book_of(b.day())
    opening, closing = [placed(b.order()), added(b.item())], [cancelled("O1"), removed("S1")]
    for events, expected in [(opening, day), (closing, b.day()), (opening, day)]:
        receipt = send(state, *events, *events, assign_versions=True)
        assert (receipt.applied, receipt.ignored, open_day(state)) == (2, 2, expected)


def test_a_faulty_plant_is_refused():
    state = book_of(b.day())
    with pytest.raises(RefusedError, match="density_t_m3"):
        take_plant(state, b.plant(density_t_m3=0))


@pytest.mark.parametrize(
    "bad",
    [
        7,
        {"version": 1, "order_plaiced": {}},
        {"version": "one"},
        {"version": 1e400},
        {"version": 1, "order_placed": {"order_id": "X", "due_date": "soon"}},
        {"version": 1, "order_placed": {"width_mm": 2**40}},
        {"version": 1, "order_placed": 5},
        {"version": 1, "order_cancelled": {"order_id": "\ud800"}},
        {"\ud800": 1},
        {"version": 1, "order_cancelled": {"order_id": "A"}, "stock_removed": {"item_id": "B"}},
    ],
)
def test_an_unreadable_json_event_stops_no_other(bad):
    good = {"version": 2, "order_cancelled": {"order_id": "O1"}}
    state = book_of(b.day([b.order()]))
    receipt = send(state, *event_forms.from_json(json.dumps({"events": [bad, good]}).encode()).events)
    assert (receipt.applied, len(receipt.refusals), state.orders["O1"].state) == (1, 1, "cancelled")
    assert codec.encode(Change(refusals=receipt.refusals))  # it can be stored


@pytest.mark.parametrize("data", [b"\xff\xfe\xfd", b"{", b"[" * 100_000, b'{"events": [], "evnets": 1}'], ids=range(4))
@pytest.mark.parametrize("read", [event_forms.from_json, event_forms.from_binary])
def test_an_unreadable_message_is_one_refusal(read, data):
    assert len(send(book_of(b.day()), *read(data).events).refusals) == 1
