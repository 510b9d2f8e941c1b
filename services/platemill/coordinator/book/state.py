"""All that the coordinator knows, as the sum of the changes in its journal."""

from collections import deque
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from platemill.model.book import ColumnMapping, ItemRecord, OrderRecord
from platemill.model.events import Refusal
from platemill.model.plant import Plant
from platemill.model.runs import Run
from platemill.planning.errors import RefusedError

KEPT_REFUSALS = 10_000
KEPT_MAPPINGS = 20


@dataclass(frozen=True, slots=True, kw_only=True)
class StoredRun:
    run: Run
    day_key: str
    plan_key: str = ""
    earlier_key: str = ""  # the plan that a replan starts from

    @property
    def object_keys(self) -> tuple[str, ...]:
        return self.day_key, self.plan_key, self.earlier_key


@dataclass(frozen=True, slots=True, kw_only=True)
class Change:
    """A journal entry. It holds the resulting records, not the events, so every version replays it the same way."""

    book_revision: int = 0
    event_sequence: int = 0
    plant: Plant | None = None
    orders: tuple[OrderRecord, ...] = ()
    items: tuple[ItemRecord, ...] = ()
    runs: tuple[StoredRun, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    expired_order_ids: tuple[str, ...] = ()
    expired_item_ids: tuple[str, ...] = ()
    expired_run_ids: tuple[str, ...] = ()
    mappings: tuple[ColumnMapping, ...] = ()


class State:
    def __init__(self) -> None:
        self.book_revision = 0
        self.event_sequence = 0
        self.plant: Plant | None = None
        self.orders: dict[str, OrderRecord] = {}
        self.items: dict[str, ItemRecord] = {}
        self.runs: dict[str, StoredRun] = {}  # the oldest first
        self.refusals: deque[Refusal] = deque(maxlen=KEPT_REFUSALS)
        self.refusals_seen = 0  # numbers the refusals for paging, as old ones drop out
        self.mappings: list[ColumnMapping] = []  # the oldest first

    def apply(self, change: Change) -> None:
        self.book_revision = change.book_revision or self.book_revision
        self.event_sequence = change.event_sequence or self.event_sequence
        self.plant = change.plant or self.plant
        self.orders.update((record.order_id, self._with_tonnes(record)) for record in change.orders)
        self.items.update((record.item_id, record) for record in change.items)
        self.runs.update((stored.run.run_id, stored) for stored in change.runs)
        self.refusals.extend(change.refusals)
        self.refusals_seen += len(change.refusals)
        for new in change.mappings:
            others = [old for old in self.mappings if (old.table, old.headers) != (new.table, new.headers)]
            self.mappings = [*others, new][-KEPT_MAPPINGS:]
        for order_id in change.expired_order_ids:
            del self.orders[order_id]
        for item_id in change.expired_item_ids:
            del self.items[item_id]
        for run_id in change.expired_run_ids:
            del self.runs[run_id]

    def _with_tonnes(self, record: OrderRecord) -> OrderRecord:
        """Release 0.1.0 stored only counts. All the plates of an order then had one length."""
        if record.open_t or record.released_t or record.made_t or not (self.plant and (order := record.order)):
            return record
        plate_t = self.plant.tonnes(order.thickness_mm, order.width_mm, order.length_mm)
        return replace(
            record,
            open_t=record.open_plates * plate_t,
            released_t=record.released_plates * plate_t,
            made_t=record.made_plates * plate_t,
            scrapped_t=record.scrapped_plates * plate_t,
        )

    def snapshot(self) -> Change:
        return Change(
            book_revision=self.book_revision,
            event_sequence=self.event_sequence,
            plant=self.plant,
            orders=tuple(self.orders.values()),
            items=tuple(self.items.values()),
            runs=tuple(self.runs.values()),
            refusals=tuple(self.refusals),
            mappings=tuple(self.mappings),
        )

    def copy_of_book(self) -> "State":
        """For a thread to read while the book goes on changing."""
        copy = State()
        copy.plant, copy.orders, copy.items, copy.runs = self.plant, {**self.orders}, {**self.items}, {**self.runs}
        return copy

    def require_plant(self) -> Plant:
        if self.plant is None:
            raise RefusedError("FAILED_PRECONDITION", "no plant is loaded: load one with `platemill send` or SetPlant")
        return self.plant

    def require_run(self, run_id: str) -> StoredRun:
        if run_id not in self.runs:
            raise RefusedError("NOT_FOUND", f"there is no run {run_id[:100]!r}: `platemill runs list` shows them all")
        return self.runs[run_id]


def now() -> datetime:
    return datetime.now(UTC)
