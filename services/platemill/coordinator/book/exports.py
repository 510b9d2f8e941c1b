"""Comparing the book with an export from the ERP."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import chain, count
from typing import NamedTuple

from platemill.coordinator.book.demand import in_unit_of, standing
from platemill.coordinator.book.intake import Batch, Intake, take_habits, take_plant
from platemill.coordinator.book.state import Change, State
from platemill.files.errors import first_few, plural
from platemill.model.amounts import ROUNDING_T, Amount
from platemill.model.book import AbsentRecords, ErpHabits, ExportPreview, ItemRecord, OrderRecord
from platemill.model.day import Day, StockItem
from platemill.model.events import OpenQuantity, export_events, with_item_ids

_NUMBER = re.compile(r"#\d+$")  # which the reader adds to the id of a row that has several like items


def find_absent(state: State, order_ids: Set[str], item_ids: Set[str]) -> AbsentRecords:
    """An item at version 0 is surplus from a release. The ERP has never named it, so its exports may well lack it."""
    orders = [record for record in state.orders.values() if record.state == "open"]
    items = [record for record in state.items.values() if record.state == "available"]
    named = {*item_ids, *(state.items[item_id].same_as for item_id in item_ids if item_id in state.items)}
    return AbsentRecords(
        orders=tuple(record for record in orders if not (record.order_id in order_ids or _is_reopened(record))),
        items=tuple(record for record in items if record.version and record.item_id not in named),
        open_orders=len(orders),
        stock_items=len(items),
    )


def preview_export(
    book: State, day: Day, open_quantities: Mapping[str, OpenQuantity] | None = None, habits: ErpHabits | None = None
) -> ExportPreview:
    """What sending the export would do. It takes the events as a real send would, so give it a copy of the book."""
    book.apply(take_plant(book, day.plant))
    book.apply(take_habits(book, habits or ErpHabits()))
    renumbering = _renumber(book, day.stock)
    intake = Intake(book)
    day = with_item_ids(day, renumbering.item_ids)
    change, receipt = intake.take([Batch(export_events(day, open_quantities), assign_versions=True)])
    # A closed record that is only sent again is written too, but stays as it was.
    orders = [(new, book.orders.get(new.order_id)) for new in change.orders if new.state != "cancelled"]
    items = [(new, book.items.get(new.item_id)) for new in change.items if new.state == "available"]
    return ExportPreview(
        new_order_ids=tuple(new.order_id for new, old in orders if not old or old.state == "cancelled"),
        changed_orders=tuple(old for new, old in orders if old and old.state != "cancelled" and old.order != new.order),
        new_item_ids=tuple(new.item_id for new, old in items if not old or old.state == "removed"),
        changed_items=tuple(old for new, old in items if old and old.state != "removed" and old.item != new.item),
        refusals=receipt.refusals,
        habits=book.habits,
        questions=dict(_questions(book, day, intake)),
        warnings=tuple(_warnings(book, day, intake, change)),
        item_ids=renumbering.item_ids,
        left_item_ids=tuple(renumbering.left_item_ids),
    )


class _Renumbering(NamedTuple):
    item_ids: dict[str, str]
    left_item_ids: list[str]


def _renumber(book: State, stock: Sequence[StockItem]) -> _Renumbering:
    """Match each row of like items, some of which are consumed, with the book's by their count alone.

    The reader numbers them from 1, so a count that falls drops the last, whichever one a release has taken.
    """
    sent: dict[str, list[str]] = defaultdict(list)
    for item in stock:
        sent[_NUMBER.sub("", item.item_id)].append(item.item_id)
    held: dict[str, list[ItemRecord]] = defaultdict(list)
    for record in book.items.values():
        held[_NUMBER.sub("", record.item_id)].append(record)
    found = _Renumbering({}, [])
    for row, sent_ids in sent.items():
        records = held[row]
        is_numbered = any(item_id != row for item_id in (*sent_ids, *(record.item_id for record in records)))
        if is_numbered and any(record.state == "consumed" or record.same_as for record in records):
            own = {record.item_id: book.items.get(record.same_as, record) for record in records}
            available = [item_id for item_id, record in own.items() if record.state == "available"]
            consumed = [
                item_id for item_id, record in own.items() if record.state == "consumed" and not record.has_left
            ]
            unused = (item_id for number in count(1) if (item_id := f"{row}#{number}") not in own)
            places = zip(sent_ids, chain(available, consumed, unused), strict=False)
            found.item_ids.update((sent_id, book_id) for sent_id, book_id in places if sent_id != book_id)
            found.left_item_ids.extend(consumed[max(0, len(sent_ids) - len(available)) :])
    return found


def _questions(book: State, day: Day, intake: Intake) -> Iterator[tuple[str, str]]:
    if doubts := intake.orders.doubts:
        question = "Does the ERP lower an order's open quantity when plates are released, or when they are shipped?"
        yield "open_falls_at", f"{question} It matters for {plural(len(doubts), 'order')}, such as {doubts[0]}."
    twins = [f"{new} (like {old})" for new, old in intake.stock.twins.items() if old not in day.item_by_id]
    if twins and not book.habits.surplus_ids:
        question = "Does the ERP list the surplus of a release under ids of its own?"
        yield "surplus_ids", f"{question} If so, these new items are in the book already: {first_few(twins)}."


def _warnings(book: State, day: Day, intake: Intake, change: Change) -> Iterator[str]:
    written = {record.order_id: record for record in change.orders}
    records = [record for order_id in day.order_by_id if (record := written.get(order_id) or book.orders.get(order_id))]
    if conflicts := [record.order_id for record in records if record.conflict]:
        yield (
            f"plates that were released for these orders are not what they now ask for, and do not count until a "
            f"planner keeps them: {first_few(conflicts)}"
        )
    unbooked = {record.order_id: _unbooked(record) for record in records}
    ahead = [order_id for order_id, amount in unbooked.items() if amount < 0]
    absent = (record for record in book.orders.values() if day.orders and record.order_id not in day.order_by_id)
    if ahead := [*ahead, *(record.order_id for record in absent if _is_reopened(record))]:
        yield (
            f"the export has plates off these orders that were since lost or taken back, so the book keeps them open; "
            f"correct the ERP: {first_few(ahead)}"
        )
    behind = [order_id for order_id, amount in unbooked.items() if amount > 0]
    if behind and book.habits.open_falls_at == "release":
        yield f"these orders' released plates are still open in the export, and are not made again: {first_few(behind)}"
    if taken := intake.stock.taken_ids:
        yield f"these items are not stock, since a release has taken them or they were not made: {first_few(taken)}"


def _unbooked(record: OrderRecord) -> float:
    """The released plates that the ERP's open quantity still has. Below 0, it has more off than the book."""
    if not (record.order and record.open_figure):
        return 0
    unbooked = in_unit_of(record.order, standing(record)) - record.open_figure.booked
    return unbooked if abs(unbooked) > ROUNDING_T else 0


def _is_reopened(record: OrderRecord) -> bool:
    """Whether the order lacks only plates that were lost after release. An ERP that knows of no loss has it as done."""
    if not (record.state == "open" and record.order and record.open_figure):
        return False
    lacking = in_unit_of(record.order, Amount(record.open_plates, record.open_t))
    return lacking <= record.open_figure.reopened + ROUNDING_T * record.order.is_by_weight
