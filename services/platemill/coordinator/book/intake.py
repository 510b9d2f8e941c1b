"""What the ERP's events do to the book. Each counts only if its version is above the last one of its entity."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace

from platemill.coordinator.book.demand import recounted
from platemill.coordinator.book.reports import report_fault, with_report
from platemill.coordinator.book.state import Change, State, now
from platemill.model.book import ItemRecord, OrderRecord
from platemill.model.day import Order, StockItem
from platemill.model.events import Event, PlatesReported, Receipt, Refusal
from platemill.model.plant import Plant
from platemill.planning.errors import RefusedError, listed
from platemill.rules.validation.day import item_problems, order_problems, plant_problems

MAX_BATCH_EVENTS = 10_000

_KINDS = ("order_placed", "order_cancelled", "stock_added", "stock_removed", "plates_reported")
_MAX_ID_CHARACTERS = 200
_MAX_KEPT_CHARACTERS = 500


@dataclass(frozen=True, slots=True)
class UnreadableEvent:
    """An entry of a batch that could not be read as an event."""

    text: str
    reason: str


@dataclass(frozen=True, slots=True)
class Batch:
    events: Sequence[Event | UnreadableEvent]
    assign_versions: bool = False


class _BadEventError(Exception):
    pass


def take_plant(state: State, plant: Plant) -> Change:
    """Open orders that need a facility which the new plant lacks stay in the book, and runs leave them out."""
    if problems := plant_problems(plant):
        raise RefusedError("INVALID_ARGUMENT", f"the plant has faults: {listed(problems)}")
    return Change(plant=plant, book_revision=state.book_revision + (plant != state.plant))


def take_events(state: State, batches: Iterable[Batch]) -> tuple[Change, Receipt]:
    """Work out the change without making it."""
    pending = _PendingChange(state)
    applied, ignored, refusals = 0, 0, []
    for batch in batches:
        for index, event in enumerate(batch.events):
            try:
                changed = pending.take(event, batch.assign_versions)
            except _BadEventError as error:
                reason, text = str(error)[:_MAX_KEPT_CHARACTERS], _as_text(event)[:_MAX_KEPT_CHARACTERS]
                refusals.append(Refusal(refuse_time=pending.time, index=index, reason=reason, event=text))
            else:
                applied += changed
                ignored += not changed
    change = Change(
        book_revision=state.book_revision + bool(applied),
        orders=tuple(pending.orders.values()),
        items=tuple(pending.items.values()),
        refusals=tuple(refusals),
    )
    return change, Receipt(applied=applied, ignored=ignored, refusals=tuple(refusals))


class _PendingChange:
    """The records to write. Each method returns whether its event counted. A version of None is to be assigned."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._plant = state.require_plant()
        self.time = now()
        self.orders: dict[str, OrderRecord] = {}
        self.items: dict[str, ItemRecord] = {}

    def take(self, event: Event | UnreadableEvent, assign_version: bool) -> bool:
        if isinstance(event, UnreadableEvent):
            raise _BadEventError(event.reason)
        if not assign_version and not 1 <= event.version < 2**62:
            raise _BadEventError(f"version is {event.version}: give the entity's version, from 1 up")
        version = None if assign_version else event.version
        if event.order_placed:
            return self._set_order(event.order_placed.order_id, event.order_placed, version)
        if event.order_cancelled:
            return self._set_order(event.order_cancelled.order_id, None, version)
        if event.stock_added:
            return self._set_item(event.stock_added.item_id, event.stock_added, version)
        if event.stock_removed:
            return self._set_item(event.stock_removed.item_id, None, version)
        if event.plates_reported:
            return self._report(event.plates_reported, version)
        raise _BadEventError(f"the event is empty: give one of {', '.join(_KINDS)}")

    def _order(self, order_id: str) -> OrderRecord:
        """The record that an event names. A closed one is marked, so that it does not expire while it is sent."""
        _check_id("order_id", order_id)
        record = self.orders.get(order_id) or self._state.orders.get(order_id) or OrderRecord(order_id=order_id)
        if record.state != "open" and not record.resent:
            self.orders[order_id] = replace(record, resent=True)
        return record

    def _item(self, item_id: str) -> ItemRecord:
        """As `_order`, for a stock item."""
        _check_id("item_id", item_id)
        record = self.items.get(item_id) or self._state.items.get(item_id) or ItemRecord(item_id=item_id)
        if record.state != "available" and not record.resent:
            self.items[item_id] = replace(record, resent=True)
        return record

    def _set_order(self, order_id: str, order: Order | None, version: int | None) -> bool:
        record = self._order(order_id)
        if version is None:
            current = None if record.state == "cancelled" else record.order
            version = record.version + (not record.version or order != current)
        if version <= record.version:
            return False
        if order and (problems := order_problems(self._plant, order)):
            raise _BadEventError(f"order {order_id}: {listed(problems)}")
        record = replace(record, version=version, order=order or record.order, state="open" if order else "cancelled")
        self.orders[order_id] = recounted(record, self._plant, self.time)
        return True

    def _set_item(self, item_id: str, item: StockItem | None, version: int | None) -> bool:
        record = self._item(item_id)
        if version is None:
            current = None if record.state == "removed" or (record.state == "consumed" and not item) else record.item
            version = record.version + (not record.version or item != current)
        if version <= record.version:
            return False
        if item and (problems := item_problems(item)):
            raise _BadEventError(f"item {item_id}: {listed(problems)}")
        if record.state != "consumed":  # no event undoes a release
            record = replace(record, state="available" if item else "removed")
        self.items[item_id] = replace(
            record, version=version, item=item or record.item, update_time=self.time, resent=False
        )
        return True

    def _report(self, report: PlatesReported, version: int | None) -> bool:
        record = self._order(report.order_id)
        if not record.version:
            raise _BadEventError(f"order {report.order_id} is not in the book: place it first")
        if version is not None and version <= record.report_version:
            return False
        if fault := report_fault(record, report):
            raise _BadEventError(f"order {report.order_id}: {fault}")
        reported = with_report(record, report, self._plant)
        if version is None and reported == record:
            return False
        reported = replace(reported, report_version=version or record.report_version + 1)
        self.orders[report.order_id] = recounted(reported, self._plant, self.time)
        return True


def _check_id(name: str, text: str) -> None:
    if not text.strip() or len(text) > _MAX_ID_CHARACTERS:
        raise _BadEventError(f"{name} has {len(text.strip())} characters: give 1 to {_MAX_ID_CHARACTERS}")


def _as_text(event: Event | UnreadableEvent) -> str:
    if isinstance(event, UnreadableEvent):
        return event.text
    given = {name: value for name, value in asdict(event).items() if value is not None}
    return json.dumps(given, default=str, ensure_ascii=False)
