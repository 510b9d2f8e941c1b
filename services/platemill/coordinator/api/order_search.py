"""Searching the book. One pass over it is quick enough, so there is no index to keep in step."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from operator import attrgetter
from typing import get_args

from platemill.coordinator.api.arguments import MAX_PAGE_SIZE
from platemill.coordinator.book.plannable import with_problem
from platemill.coordinator.book.state import State
from platemill.coordinator.runs.saved_plans import SavedPlan
from platemill.model.book import OrderEntry, OrderGroup, OrderMatches, OrderQuery, OrderRecord, OrderSort
from platemill.model.day import Day, Order
from platemill.planning.errors import RefusedError

_MAX_TEXT_CHARACTERS = 200


def search_orders(book: State, query: OrderQuery, newest: SavedPlan | None) -> OrderMatches:
    _check(query)
    day, words = Day(plant=replace(book.require_plant(), plan_date=_next_date(book))), query.text.casefold().split()
    unplanned, late = (newest.unplanned, newest.late) if newest else ({}, {})

    def groups(record: OrderRecord) -> Iterator[OrderGroup]:
        if record.state != "open" or not record.order:
            yield "closed"
            return
        yield "open"
        if record.order.due_date < day.plan_date:
            yield "late"
        elif record.order_id in late:
            yield "at_risk"
        if day.is_rush(record.order):
            yield "rush"
        if record.order_id in unplanned:
            yield "unplanned"
        if record.conflict:
            yield "conflict"
        if record.mark:
            yield record.mark

    def entry(record: OrderRecord) -> OrderEntry:
        is_open = record.state == "open"
        return OrderEntry(
            record=with_problem(book, record),
            groups=tuple(groups(record)),
            planned_plates=newest.placements.count(record.order_id) if newest else 0,
            unplanned=unplanned.get(record.order_id) if is_open else None,
            late=late.get(record.order_id) if is_open else None,
        )

    members: dict[str, list[OrderRecord]] = {group: [] for group in get_args(OrderGroup)}
    for record in book.orders.values():
        if record.order and (not words or all(map(_text(record.order).__contains__, words))):
            for group in groups(record):
                members[group].append(record)
    found = sorted(members[query.group], key=attrgetter("order_id"))  # so that ties keep their place between pages
    found.sort(key=attrgetter("open_t" if query.sort == "open_t" else f"order.{query.sort}"), reverse=query.descending)
    return OrderMatches(
        entries=tuple(map(entry, found[query.offset : query.offset + query.limit])),
        counts={group: len(records) for group, records in members.items()},
        plan_date=day.plan_date,
    )


def _next_date(book: State) -> date:
    plant = book.require_plant()
    booked = (stored.run.plan_date for stored in book.runs.values() if stored.run.release_time)
    return max([plant.plan_date or plant.today(), *(day + timedelta(days=1) for day in booked)])


def _text(order: Order) -> str:
    size = f"{order.thickness_mm:g}x{order.width_mm}x{order.length_mm}"
    own = " ".join(order.attributes.values())
    return f"{order.order_id} {order.grade} {order.condition} {size} {order.due_date} {own}".casefold()


def _check(query: OrderQuery) -> None:
    if query.group not in get_args(OrderGroup):
        fault = f"group is {query.group[:50]!r}: give one of {', '.join(get_args(OrderGroup))}"
    elif query.sort not in get_args(OrderSort):
        fault = f"sort is {query.sort[:50]!r}: give one of {', '.join(get_args(OrderSort))}"
    elif query.offset < 0:
        fault = f"offset is {query.offset}: give 0 or more"
    elif not 0 <= query.limit <= MAX_PAGE_SIZE:
        fault = f"limit is {query.limit}: give 0 to {MAX_PAGE_SIZE}"
    elif len(query.text) > _MAX_TEXT_CHARACTERS:
        fault = f"the text has {len(query.text)} characters: search for at most {_MAX_TEXT_CHARACTERS}"
    else:
        return
    raise RefusedError("INVALID_ARGUMENT", fault)
