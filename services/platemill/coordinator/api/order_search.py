"""Searching the book. One pass over it is quick enough, so there is no index to keep in step."""

from collections.abc import Iterator
from dataclasses import fields, replace
from datetime import date, timedelta
from operator import attrgetter
from typing import get_args

from platemill.coordinator.api.arguments import MAX_PAGE_SIZE
from platemill.coordinator.book.demand import open_order
from platemill.coordinator.book.plannable import with_problem
from platemill.coordinator.book.state import State
from platemill.coordinator.runs.saved_plans import SavedPlan
from platemill.model.book import OrderEntry, OrderGroup, OrderMatches, OrderQuery, OrderRecord, OrderSort
from platemill.model.day import Day, Order
from platemill.model.names import series_in
from platemill.planning.errors import RefusedError
from platemill.report.searching import Search, size_key

_MAX_TEXT_CHARACTERS = 200
_QUANTITIES = {"min_plates", "max_plates", "min_t", "max_t"}


def search_orders(book: State, query: OrderQuery, newest: SavedPlan | None) -> OrderMatches:
    _check(query)
    day = Day(plant=replace(book.require_plant(), plan_date=_next_date(book)))
    thing_ids = [word for word in query.text.upper().split() if series_in(word)]
    on_things = [newest.placements.orders_on(each) if newest else set() for each in thing_ids]
    search = Search(query.text)
    other_words = Search(" ".join(word for word in query.text.split() if word.upper() not in thing_ids))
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
        if query.group == "left_out" and with_problem(book, record).problem:  # too slow to do for every search
            yield "left_out"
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
            changed_fields=changed_fields(book, record, newest) if newest else (),
        )

    def matches(record: OrderRecord, order: Order) -> bool:
        tags = [group for group in groups(record) if group not in ("open", "unplanned", "closed")]
        cause = unplanned[order.order_id].code if order.order_id in unplanned else ""
        shown = " ".join([*tags, cause] if record.state == "open" else [record.state])
        text = f"{_text(order)} {shown.replace('_', ' ')}"
        is_on_things = bool(on_things) and all(order.order_id in orders for orders in on_things)
        return (other_words if is_on_things else search).matches(text)

    members: dict[str, list[OrderRecord]] = {group: [] for group in get_args(OrderGroup)}
    for record in book.orders.values():
        if record.order and (not query.text or matches(record, record.order)):
            for group in groups(record):
                members[group].append(record)
    if query.group != "left_out":
        del members["left_out"]
    found = sorted(members[query.group], key=attrgetter("order_id"))  # so that ties keep their place between pages
    found.sort(key=attrgetter("open_t" if query.sort == "open_t" else f"order.{query.sort}"), reverse=query.descending)
    return OrderMatches(
        entries=tuple(map(entry, found[query.offset : query.offset + query.limit])),
        counts={group: len(records) for group, records in members.items()},
        plan_date=day.plan_date,
    )


def changed_fields(book: State, record: OrderRecord, saved: SavedPlan) -> tuple[str, ...]:
    """In what an open order now differs from the one that a plan was made for."""
    planned = saved.day.order_by_id.get(record.order_id)
    if not (planned and (rest := open_order(Day(plant=book.require_plant()), record))):
        return ()
    changed = [each.name for each in fields(Order) if getattr(planned, each.name) != getattr(rest, each.name)]
    last_release = book.runs.get(record.release_run_id)
    if not last_release or last_release.run.plan_date != saved.plan.plan_date:
        has_other_quantity = not _QUANTITIES.isdisjoint(changed)
    elif record.conflict or record.scrapped_plates or any(lot.production.lost for lot in record.lots):
        has_other_quantity = False  # released plates have ceased to count, which is no change of the order
    elif last_release.run.series == saved.plan.series:  # this plan's release has left open what the plan lacks
        lacking = saved.unplanned.get(record.order_id)
        has_other_quantity = not lacking or lacking.missing_plates != record.open_plates
    else:  # another plan of the day has taken plates off, so the quantities do not compare
        has_other_quantity = False
    others = [name for name in changed if name not in _QUANTITIES and name != "attributes"]
    return (*others, "quantity") if has_other_quantity else tuple(others)


def _next_date(book: State) -> date:
    plant = book.require_plant()
    booked = (stored.run.plan_date for stored in book.runs.values() if stored.run.release_time)
    return max([plant.plan_date or plant.today(), *(day + timedelta(days=1) for day in booked)])


def _text(order: Order) -> str:
    size = size_key(order.thickness_mm, order.width_mm, order.length_mm, order.longest_mm)
    words = " ".join((*order.facilities, *order.attributes.values()))
    return f"{order.order_id} {order.grade} {order.condition} {size} {order.due_date} {words}"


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
