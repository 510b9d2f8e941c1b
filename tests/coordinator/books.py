"""A state in memory, and short ways to send it events."""

from dataclasses import replace

from platemill.coordinator.book.intake import Batch, take_events, take_plant
from platemill.coordinator.book.state import Change, State, StoredRun, now
from platemill.coordinator.releases.contents import Contents
from platemill.coordinator.releases.release import release
from platemill.coordinator.releases.series import free_series
from platemill.model.day import Day
from platemill.model.events import Actual, Event, OrderCancelled, PlatesReported, Receipt, StockRemoved
from platemill.model.names import date_code
from platemill.model.runs import Run
from platemill.planning.naming import named
from tests import builders as b


def book_of(day: Day) -> State:
    state = State()
    state.apply(take_plant(state, day.plant))
    send(state, *(placed(order) for order in day.orders), *(added(item) for item in day.stock))
    return state


def send(state: State, *events, assign_versions: bool = False, contents=()) -> Receipt:
    change, receipt = take_events(state, [Batch(events, assign_versions)], "", {each.run_id: each for each in contents})
    state.apply(change)
    return receipt


def ended(run_id, plan_date=b.TODAY, **fields) -> StoredRun:
    run = Run(run_id=run_id, state="finished", plan_date=plan_date, book_revision=1, create_time=now(), end_time=now())
    return StoredRun(run=replace(run, **fields), day_key="d")


def finished(state: State, run_id, day, plan, earlier: Contents | None = None) -> Contents:
    """A run with this plan, which gets its ids as the coordinator would give them."""
    series = next(free_series(state, day.plan_date))
    stored = ended(
        run_id,
        day.plan_date,
        series=series,
        book_revision=state.book_revision,
        earlier_run_id=earlier.run_id if earlier else "",
    )
    state.apply(Change(runs=(stored,), last_series={date_code(day.plan_date): series}))
    return Contents(run_id, day, named(plan, series, earlier and earlier.plan))


def released(state: State, run_id, day, plan, **options) -> Contents:
    contents = finished(state, run_id, day, plan)
    state.apply(release(state, contents, **options).change)
    return contents


def placed(order, version=1) -> Event:
    return Event(version=version, order_placed=order)


def cancelled(order_id, version=2) -> Event:
    return Event(version=version, order_cancelled=OrderCancelled(order_id=order_id))


def added(item, version=1) -> Event:
    return Event(version=version, stock_added=item)


def removed(item_id, version=2) -> Event:
    return Event(version=version, stock_removed=StockRemoved(item_id=item_id))


def reported(order_id, version=1, made=0, scrapped=0, **tonnes) -> Event:
    report = PlatesReported(order_id=order_id, made_plates=made, scrapped_plates=scrapped, **tonnes)
    return Event(version=version, plates_reported=report)


def actual(thing_id, outcome, grade="", version=1) -> Event:
    return Event(version=version, actual_reported=Actual(id=thing_id, outcome=outcome, grade=grade))
