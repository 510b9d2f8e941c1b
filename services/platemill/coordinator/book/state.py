"""All that the coordinator knows, as the sum of the changes in its journal."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from platemill.coordinator.book.history import History, StoredEntry
from platemill.model.amounts import Amount
from platemill.model.book import ColumnMapping, ErpHabits, ItemRecord, OrderRecord
from platemill.model.events import Actual, PlatesReported, Refusal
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
    request_digest: str = ""  # tells a repeat from another request with the same idempotency key

    @property
    def object_keys(self) -> tuple[str, ...]:
        return self.day_key, self.plan_key, self.earlier_key


@dataclass(frozen=True, slots=True, kw_only=True)
class StoredActual:
    actual: Actual
    version: int = 0
    book_revision: int = 0  # the first that has it


@dataclass(frozen=True, slots=True, kw_only=True)
class StoredRelease:
    """What the book needs of a release besides its stored day and plan. It stays when the release is taken back."""

    run_id: str
    release_time: datetime | None = None
    series: tuple[str, ...] = ()  # those that the ids of its plan are in
    actuals: tuple[StoredActual, ...] = ()  # the newest last
    use_ids: Mapping[str, str] = field(default_factory=dict)  # by the id of each stock item in its plan
    item_ids: Mapping[str, str] = field(default_factory=dict)  # of surplus released before 0.3.0, by its id in the plan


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
    releases: tuple[StoredRelease, ...] = ()
    history: tuple[StoredEntry, ...] = ()
    habits: ErpHabits | None = None
    last_series: Mapping[str, str] = field(default_factory=dict)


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
        self.releases: dict[str, StoredRelease] = {}
        self.history = History()
        self.habits = ErpHabits()
        self.last_series: dict[str, str] = {}  # by date code; they outlast the runs, so that no id is used again

    def apply(self, change: Change) -> None:
        self.book_revision = change.book_revision or self.book_revision
        self.event_sequence = change.event_sequence or self.event_sequence
        self.plant = change.plant or self.plant
        self.orders.update((record.order_id, _with_sources(self._with_tonnes(record))) for record in change.orders)
        self.items.update((record.item_id, record) for record in change.items)
        self.runs.update((stored.run.run_id, stored) for stored in change.runs)
        self.refusals.extend(change.refusals)
        self.refusals_seen += len(change.refusals)
        for new in change.mappings:
            others = [old for old in self.mappings if (old.table, old.headers) != (new.table, new.headers)]
            self.mappings = [*others, new][-KEPT_MAPPINGS:]
        self.releases.update((release.run_id, release) for release in change.releases)
        self.habits = change.habits or self.habits
        self.last_series.update(change.last_series)
        self.history.add(change.history)
        self.history.forget(change.expired_order_ids, change.expired_item_ids)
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
            releases=tuple(self.releases.values()),
            history=self.history.entries(),
            habits=self.habits,
            last_series=dict(self.last_series),
        )

    def copy_of_book(self) -> "State":
        """For a thread to read while the book goes on changing."""
        copy = State()
        copy.plant = self.plant
        copy.habits = self.habits
        copy.last_series = dict(self.last_series)
        copy.orders = dict(self.orders)
        copy.items = dict(self.items)
        copy.runs = dict(self.runs)
        copy.releases = dict(self.releases)
        return copy

    def in_force(self) -> list[Run]:
        """The runs whose releases are neither withdrawn nor superseded, the oldest first."""
        return [stored.run for stored in self.runs.values() if stored.run.release_time]

    def require_plant(self) -> Plant:
        if self.plant is None:
            raise RefusedError("FAILED_PRECONDITION", "no plant is loaded: load one with `platemill send` or SetPlant")
        return self.plant

    def require_run(self, run_id: str) -> StoredRun:
        if run_id not in self.runs:
            raise RefusedError("NOT_FOUND", f"there is no run {run_id[:100]!r}: `platemill runs list` shows them all")
        return self.runs[run_id]

    def require_order(self, order_id: str) -> OrderRecord:
        if order_id not in self.orders:
            raise RefusedError("NOT_FOUND", f"there is no order {order_id[:200]!r}: `platemill orders list` shows them")
        return self.orders[order_id]

    def require_item(self, item_id: str) -> ItemRecord:
        """The ERP's own id for some surplus gives that surplus."""
        if not (record := self.items.get(item_id)):
            raise RefusedError("NOT_FOUND", f"there is no item {item_id[:200]!r}: `platemill stock list` shows them")
        return self.items.get(record.same_as, record)


def _with_sources(record: OrderRecord) -> OrderRecord:
    """Releases before 0.3.0 stored an order's totals, but not what they are the totals of."""
    if record.released_plates and not (record.lots or record.untraced):
        record = replace(record, untraced=Amount(record.released_plates, record.released_t))
    if (record.report_version or record.scrapped_plates) and not (record.lots or record.report):
        totals = {name: getattr(record, name) for name in ("made_plates", "scrapped_plates", "made_t", "scrapped_t")}
        record = replace(record, report=PlatesReported(order_id=record.order_id, **totals))
    return record


def now() -> datetime:
    return datetime.now(UTC)
