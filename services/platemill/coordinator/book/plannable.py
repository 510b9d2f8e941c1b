"""The part of the book that a run can plan. What would make its day invalid is left out and reported."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from platemill.coordinator.book.demand import open_day, open_order
from platemill.coordinator.book.marks import with_marks
from platemill.coordinator.book.state import State
from platemill.model.book import OrderRecord
from platemill.model.day import Day
from platemill.model.objective import Wishes
from platemill.model.plant import Plant
from platemill.planning.errors import listed
from platemill.planning.remainders import why_unmet
from platemill.rules.validation.day import Flaw, item_problems, order_problems
from platemill.rules.validation.flaws import MAX_RECORDS

_MAX_REPORTED = 20  # a run is stored with each saved plan, and sent whole to those who watch it
_MAX_REASON_CHARACTERS = 500


def plannable_day(
    state: State, wishes: Wishes, plan_date: date | None = None, not_taken: Sequence[str] = ()
) -> tuple[Day, tuple[str, ...]]:
    """The day, and a sentence for each thing left out. A wish for an unknown id stays, so that it is refused."""
    book, asked, wishes = open_day(state), {*wishes.must_make, *wishes.held}, with_marks(state, wishes)
    bad_orders = {key: problem for key, record in state.orders.items() if (problem := _problem(book.plant, record))}
    bad_items = {each.item_id: _reason(flaws) for each in book.stock if (flaws := item_problems(each))}
    orders = [order for order in book.orders if order.order_id not in bad_orders]
    unready = _later_surplus(state, plan_date or book.plant.plan_date or book.plant.today())
    stock = [item for item in book.stock if item.item_id not in bad_items and item.item_id not in unready]
    left_out = [*not_taken, *_other_days_downtimes(book.plant, plan_date)]
    if (excess := len(orders) - MAX_RECORDS) > 0:
        must_make = set(wishes.must_make)
        orders = sorted(orders, key=lambda order: (order.order_id not in must_make, order.due_date))[:MAX_RECORDS]
        left_out.append(f"the orders that are due last, {excess:,} in all: a run takes {MAX_RECORDS:,} at most")
    if (excess := len(stock) - MAX_RECORDS) > 0:
        del stock[MAX_RECORDS:]
        left_out.append(f"the newest stock items, {excess:,} in all: a run takes {MAX_RECORDS:,} at most")
    left_out += (f"order {order_id}: {reason}" for order_id, reason in bad_orders.items())
    left_out += (f"item {item_id}: {reason}" for item_id, reason in bad_items.items())

    plant = book.plant.as_of(plan_date) if plan_date else book.plant
    day = Day(plant=plant, orders=tuple(orders), stock=tuple(stock))
    dropped = {name for name in (*wishes.must_make, *wishes.held) if name in state.orders} - day.order_by_id.keys()
    for order_id in sorted(dropped & asked):
        found = state.orders[order_id].state
        left_out.append(f"the wish for order {order_id}: the order is {'left out' if found == 'open' else found}")
    kept = Wishes(
        must_make=tuple(name for name in wishes.must_make if name not in dropped),
        held=tuple(name for name in wishes.held if name not in dropped),
    )
    return replace(day, wishes=kept), cut_short(left_out, "`platemill orders list` shows each order's problem")


def _later_surplus(state: State, plan_date: date) -> set[str]:
    """The items that only a plan for a later date makes."""
    later = {run.run_id for run in state.in_force() if run.plan_date > plan_date}
    return {item_id for item_id, record in state.items.items() if record.origin_run_id in later}


def _other_days_downtimes(plant: Plant, plan_date: date | None) -> Iterator[str]:
    """One that names no day may have been meant for the day that is planned, so it does not lapse in silence."""
    shop, own_date = plant.melt_shop, plant.plan_date
    if shop and plan_date and own_date and own_date != plan_date:
        undated = (replace(each, plan_date=own_date) for each in shop.downtimes if not each.plan_date)
        left = {each: each.counted_from(plan_date) for each in undated}
        if units := {each.unit: None for each, rest in left.items() if not rest or rest.start_min >= shop.horizon_min}:
            yield f"the downtimes of {listed(list(units))}: they were given for the plant's plan_date, {own_date}"


def cut_short(left_out: Sequence[str], see_also: str) -> tuple[str, ...]:
    excess = len(left_out) - _MAX_REPORTED
    return (*left_out[:_MAX_REPORTED], f"and {excess:,} more; {see_also}") if excess > 0 else tuple(left_out)


def count_left_out(plant: Plant, records: Iterable[OrderRecord]) -> int:
    """How many of the open orders a run would leave out."""
    has_problem = [bool(_problem(plant, record)) for record in records if record.state == "open"]
    return len(has_problem) - min(MAX_RECORDS, has_problem.count(False))


def with_problem(state: State, record: OrderRecord) -> OrderRecord:
    """The record as an operator sees it: with the reason, if runs leave the order out."""
    return replace(record, problem=_problem(state.require_plant(), record))


def _problem(plant: Plant, record: OrderRecord) -> str:
    if not (record.order and (rest := open_order(Day(plant=plant), record)) and (flaws := order_problems(plant, rest))):
        return ""
    # If the order as placed has no flaw, the flaw is in its remainder, whose figures the ERP never sent.
    return _reason(flaws) if order_problems(plant, record.order) else why_unmet(plant, rest)


def _reason(flaws: Iterable[Flaw]) -> str:
    return "; ".join(map(str, flaws))[:_MAX_REASON_CHARACTERS]
