"""A release as 0.2.0 stored it: only totals, and surplus that is numbered after the run."""

from dataclasses import replace

from platemill.coordinator.book.demand import open_day
from platemill.coordinator.book.state import Change, now
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.contents import Contents
from platemill.coordinator.releases.release import release
from platemill.coordinator.releases.upgrade import give_series, trace_release
from platemill.coordinator.releases.withdrawal import withdraw
from platemill.model.book import ItemRecord
from platemill.planning.naming import named
from tests import builders as b
from tests.coordinator.books import actual, added, book_of, ended, finished, send
from tests.coordinator.releases.test_release import DAY, DONE, PLAN, demand

SURPLUS = b.item("r1-1", "slab", length_mm=2500), b.item("r1-2", length_mm=4000), b.item("r1-3", length_mm=5000)


def upgraded(done=DONE):
    state = book_of(DAY)
    totals = {"DONE": {"state": "complete", "released_plates": 2, "order": done}, "PART": {"released_plates": 3}}
    orders = [
        replace(state.orders[name], **fields, released_t=3.2 * fields["released_plates"], release_run_id="r1")
        for name, fields in totals.items()
    ]
    used = replace(state.items["USED"], state="consumed", release_run_id="r1")
    items = (used, *(ItemRecord(item_id=item.item_id, item=item) for item in SURPLUS))
    state.apply(Change(orders=tuple(orders), items=items, runs=(ended("r1", release_time=now()),)))
    before = open_day(state), state.book_revision
    state.apply(give_series(state))
    contents = Contents("r1", DAY, named(PLAN, state.runs["r1"].run.series))
    state.apply(trace_release(state, contents))
    assert (open_day(state), state.book_revision, give_series(state)) == (*before, None)
    return state, Booked(state.releases["r1"], contents)


def test_its_surplus_keeps_its_ids_through_a_replan_and_follows_the_reports():
    state, old = upgraded()
    assert set(old.booking.added.values()) == set(SURPLUS)
    new = finished(state, "r2", DAY, PLAN, old.contents)
    state.apply(release(state, new, old).change)
    send(state, actual("6061A-S1-2", "scrapped"), contents=[new])
    assert open_day(state).stock == (b.item("SPARE"), SURPLUS[0], SURPLUS[2])


def test_it_can_be_withdrawn_and_an_export_that_is_behind_does_not_bring_its_surplus_back():
    state, old = upgraded()
    state.apply(withdraw(state, old).change)
    send(state, added(SURPLUS[0]))
    assert open_day(state) == DAY


def test_an_order_that_had_changed_before_the_upgrade_stays_complete():
    state, old = upgraded(replace(DONE, grade="B"))
    send(state, actual("r1", "made"), contents=[old.contents])
    assert "DONE" not in demand(state)
