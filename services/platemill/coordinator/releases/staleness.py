"""Whether the book has changed since a run so that its plan may no longer be released."""

from collections.abc import Iterator
from dataclasses import replace

from platemill.coordinator.book.state import State
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.replan_book import open_without
from platemill.files.errors import first_few
from platemill.model.day import Day, Order
from platemill.model.plan import Plan
from platemill.planning.replan.limits import day_of
from platemill.rules.checker import check_plan
from platemill.rules.geometry.rolling import EPS
from platemill.rules.validation.day import order_problems

_QUANTITIES = ("min_plates", "max_plates", "min_t", "max_t")
_LENGTHS = ("length_mm", "max_length_mm")
_READ_BY_NO_RULE = ("due_date", "priority", "attributes")  # the first two change only what a plan is worth


def staleness(state: State, new: Booked, superseded: Booked | None) -> Iterator[str]:
    """Each reason, in words. What the superseded release has too is released already, and is not judged again."""
    if superseded and (missing := superseded.facts_missing_from(new)):
        yield f"it lacks or alters what the shop has reported as made: {first_few(missing)}"
    yield from _stale_orders(state, new, superseded)
    yield from _stale_items(state, new, superseded)
    yield from _stale_plant(state, new.contents.day, new.contents.plan)


def _stale_orders(state: State, new: Booked, superseded: Booked | None) -> Iterator[str]:
    day = new.contents.day
    book = Day(plant=state.require_plant())
    for order_id, production in sorted(new.booking.production.items()):
        if superseded and {*new.contents.plates_of[order_id]} <= {*superseded.contents.plates_of.get(order_id, ())}:
            continue
        record = state.orders.get(order_id)
        planned = day.order_by_id[order_id]
        if record is None or record.state == "cancelled":
            yield f"order {order_id} was cancelled"
            continue
        if record.mark == "hold" and order_id not in day.must_make:
            yield f"order {order_id} was put on hold"
            continue
        current = open_without(book, record, superseded.run_id if superseded else "", production.lost)
        if current is None or _needs_less(current, planned):
            cause = f" (last released in {record.release_run_id})" if record.release_run_id else ""
            yield f"order {order_id} needs fewer {'tonnes' if planned.is_by_weight else 'plates'} now{cause}"
        elif not _takes_the_plates_of(current, planned):
            yield f"order {order_id} was changed"
        else:
            flaws = order_problems(book.plant, planned)
            yield from (f"the plant has changed: order {order_id}: {flaw}" for flaw in flaws)


def _needs_less(current: Order, planned: Order) -> bool:
    is_comparable = current.is_by_weight == planned.is_by_weight
    return is_comparable and any(getattr(current, name) < getattr(planned, name) - EPS for name in _QUANTITIES)


def _takes_the_plates_of(current: Order, planned: Order) -> bool:
    """A larger quantity, a wider range or a change that no rule reads leaves all of a plan's plates wanted."""
    as_planned = {name: getattr(planned, name) for name in (*_QUANTITIES, *_LENGTHS, *_READ_BY_NO_RULE)}
    return (
        current.is_by_weight == planned.is_by_weight
        and current.length_mm <= planned.length_mm <= planned.longest_mm <= current.longest_mm
        and replace(current, **as_planned) == planned
    )


def _stale_items(state: State, new: Booked, superseded: Booked | None) -> Iterator[str]:
    for item_id in new.booking.consumed:
        if superseded and item_id in superseded.booking.consumed:
            continue
        record = state.items.get(item_id)
        if record is None or record.state == "removed" or (superseded and item_id in superseded.booking.added):
            yield f"item {item_id} was removed"
        elif record.state == "consumed":
            yield f"item {item_id} was consumed by {record.release_run_id}"
        elif record.item != new.contents.day.item_by_id[item_id]:
            yield f"item {item_id} was changed"


def _stale_plant(state: State, day: Day, plan: Plan) -> Iterator[str]:
    plant = replace(state.require_plant().as_of(day.plan_date), objective=day.plant.objective)
    if plant != day.plant:
        for breach in check_plan(day_of(replace(day, plant=plant), plan), plan):
            if breach.rule != "M1":  # new targets change the metrics, but the plan can still be made
                yield f"the plant has changed: {breach}"
