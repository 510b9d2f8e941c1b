"""Committing a plan: its plates come off the open demand, its stock is consumed, and its surplus becomes stock."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

from platemill.coordinator.book.demand import open_order, recounted
from platemill.coordinator.book.state import Change, State, StoredRun, now
from platemill.model.book import ItemRecord, OrderRecord
from platemill.model.day import Day, Order
from platemill.model.plan import Plan
from platemill.planning.errors import RefusedError, listed
from platemill.planning.horizon import surplus_items
from platemill.planning.remainders import Amount, amount_made
from platemill.rules.checker import check_plan
from platemill.rules.scoring.ledger import tally
from platemill.rules.validation.day import order_problems

_QUANTITIES = ("min_plates", "max_plates", "min_t", "max_t")
_LENGTHS = ("length_mm", "max_length_mm")
_READ_BY_NO_RULE = ("due_date", "priority", "attributes")  # the first two change only what a plan is worth


def release(state: State, stored: StoredRun, day: Day, plan: Plan, *, allow_same_date: bool = False) -> Change:
    """The whole release as one change. It is refused if the plan is stale, or if its date is already booked."""
    run_id, time = stored.run.run_id, now()
    ledger = tally(day, plan.casts, plan.stock)
    made = {order_id: amount_made(day, ledger, day.order_by_id[order_id]) for order_id in +ledger.made}
    if stale := [*_stale_orders(state, day, made), *_stale_items(state, day, plan), *_stale_plant(state, day, plan)]:
        raise RefusedError("FAILED_PRECONDITION", f"the plan of {run_id} is stale; start a new run: {listed(stale)}")
    if not allow_same_date:
        _check_date_is_free(state, stored)
    orders = [
        recounted(_released(state.orders[order_id], amount, run_id), state.require_plant(), time)
        for order_id, amount in made.items()
    ]
    consumed = [
        replace(state.items[use.item_id], state="consumed", release_run_id=run_id, update_time=time)
        for use in plan.stock
    ]
    free_ids = (name for number in count(1) if (name := f"{run_id}-{number}") not in state.items)
    surplus = [replace(item, item_id=next(free_ids)) for item in surplus_items(day, plan)]
    return Change(
        book_revision=state.book_revision + 1,
        orders=tuple(orders),
        items=(*consumed, *(ItemRecord(item_id=item.item_id, item=item, update_time=time) for item in surplus)),
        runs=(replace(stored, run=replace(stored.run, release_time=time)),),
    )


def _released(record: OrderRecord, made: Amount, run_id: str) -> OrderRecord:
    plates, tonnes = record.released_plates + made.plates, record.released_t + made.tonnes
    return replace(record, released_plates=plates, released_t=tonnes, release_run_id=run_id)


def _check_date_is_free(state: State, stored: StoredRun) -> None:
    plan_date, runs = stored.run.plan_date, (other.run for other in state.runs.values())
    if released := [run.run_id for run in runs if run.release_time and run.plan_date == plan_date]:
        raise RefusedError(
            "FAILED_PRECONDITION",
            f"a plan for {plan_date} is already released ({listed(released)}), so this one would book the casters "
            "and mills twice: plan another date with --date, or release it with --allow-same-date if that is meant",
        )


def _stale_orders(state: State, day: Day, order_ids: Iterable[str]) -> Iterator[str]:
    for order_id in sorted(order_ids):
        record, planned = state.orders.get(order_id), day.order_by_id[order_id]
        if record is None or record.state == "cancelled":
            yield f"order {order_id} was cancelled"
            continue
        if record.mark == "hold" and order_id not in day.must_make:
            yield f"order {order_id} was put on hold"
            continue
        current = open_order(record)
        if current is None or _needs_less(current, planned):
            cause = f" (last released in {record.release_run_id})" if record.release_run_id else ""
            yield f"order {order_id} needs fewer {'tonnes' if planned.is_by_weight else 'plates'} now{cause}"
        elif not _takes_the_plates_of(current, planned):
            yield f"order {order_id} was changed"
        else:
            flaws = order_problems(state.require_plant(), planned)
            yield from (f"the plant has changed: order {order_id}: {flaw}" for flaw in flaws)


def _needs_less(current: Order, planned: Order) -> bool:
    is_comparable = current.is_by_weight == planned.is_by_weight
    return is_comparable and any(getattr(current, name) < getattr(planned, name) for name in _QUANTITIES)


def _takes_the_plates_of(current: Order, planned: Order) -> bool:
    """A larger quantity, a wider range or a change that no rule reads leaves all of a plan's plates wanted."""
    as_planned = {name: getattr(planned, name) for name in (*_QUANTITIES, *_LENGTHS, *_READ_BY_NO_RULE)}
    return (
        current.is_by_weight == planned.is_by_weight
        and current.length_mm <= planned.length_mm <= planned.longest_mm <= current.longest_mm
        and replace(current, **as_planned) == planned
    )


def _stale_items(state: State, day: Day, plan: Plan) -> Iterator[str]:
    for use in plan.stock:
        record = state.items.get(use.item_id)
        if record is None or record.state == "removed":
            yield f"item {use.item_id} was removed"
        elif record.state == "consumed":
            yield f"item {use.item_id} was consumed by {record.release_run_id}"
        elif record.item != day.item_by_id[use.item_id]:
            yield f"item {use.item_id} was changed"


def _stale_plant(state: State, day: Day, plan: Plan) -> Iterator[str]:
    plant = replace(state.require_plant().as_of(day.plan_date), objective=day.plant.objective)
    if plant != day.plant:
        for breach in check_plan(replace(day, plant=plant), plan):
            if breach.rule != "M1":  # new targets change the metrics, but the plan can still be made
                yield f"the plant has changed: {breach}"
