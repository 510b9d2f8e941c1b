"""The order book and the stock as the coordinator keeps them from day to day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from platemill.model.day import Order, StockItem
from platemill.model.events import Refusal
from platemill.model.plan import LateOrder, Unplanned

Mark = Literal["", "must", "hold"]
OrderGroup = Literal["open", "rush", "late", "at_risk", "unplanned", "must", "hold", "closed"]
OrderSort = Literal["due_date", "order_id", "grade", "thickness_mm", "width_mm", "length_mm", "open_t"]


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderRecord:
    order_id: str
    version: int = 0
    order: Order | None = None  # as ordered; None if its cancellation came first
    state: Literal["open", "complete", "cancelled"] = "open"
    open_plates: int = 0  # what it still lacks to be complete; for an order by weight, the fewest that could do
    released_plates: int = 0
    made_plates: int = 0
    scrapped_plates: int = 0
    # The same four in tonnes. Every order has both, since it may be changed from count to weight or back.
    open_t: float = 0
    released_t: float = 0
    made_t: float = 0
    scrapped_t: float = 0
    report_version: int = 0
    release_run_id: str = ""  # the last released run that gave it plates
    update_time: datetime | None = None
    resent: bool = False  # it is closed, and an event has named it since `update_time`
    problem: str = ""  # why runs leave it out; worked out for each answer, and never stored
    mark: Mark = ""  # a planner's wish for every run; no event changes it


@dataclass(frozen=True, slots=True, kw_only=True)
class ItemRecord:
    item_id: str
    version: int = 0
    item: StockItem | None = None  # None if its removal came first
    state: Literal["available", "consumed", "removed"] = "available"
    release_run_id: str = ""  # the released run that consumed it
    update_time: datetime | None = None
    resent: bool = False  # it is closed, and an event has named it since `update_time`


@dataclass(frozen=True, slots=True, kw_only=True)
class AbsentRecords:
    """The open orders and available items that a full export lacks, and how many the book has in all."""

    orders: tuple[OrderRecord, ...] = ()
    items: tuple[ItemRecord, ...] = ()
    open_orders: int = 0
    stock_items: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Placement:
    """Where one plate lies. Places count from 1 within their parent, and 0 means that there is no such level."""

    cast: int = 0
    caster: str = ""
    charge: int = 0
    strand: int = 0
    cast_slab: int = 0
    item_id: str = ""
    slab: int = 0
    mill: str = ""
    mother_plate: str = ""
    x_mm: int = 0
    y_mm: int = 0
    length_mm: int = 0  # of the plate
    # The ids of those levels, as in `model/names.py`. A plan from before 0.3.0 has none.
    cast_id: str = ""
    charge_id: str = ""
    slab_id: str = ""
    plate_id: str = ""  # of the order's plate itself


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderLookup:
    record: OrderRecord | None = None
    run_id: str = ""
    placements: tuple[Placement, ...] = ()
    unplanned: Unplanned | None = None
    note: str = ""  # why there is neither a placement nor a reason


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderQuery:
    text: str = ""  # words that must all occur in the order
    group: OrderGroup = "open"
    sort: OrderSort = "due_date"
    descending: bool = False
    offset: int = 0
    limit: int = 50


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderEntry:
    """An order, and how it stands in the newest plan of the book."""

    record: OrderRecord
    groups: tuple[OrderGroup, ...] = ()
    planned_plates: int = 0
    unplanned: Unplanned | None = None
    late: LateOrder | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderMatches:
    entries: tuple[OrderEntry, ...] = ()
    counts: Mapping[str, int] = field(default_factory=dict)  # of all that match the text, by group
    plan_date: date  # the next day to plan, from which rush and late are counted
    run_id: str = ""  # the newest run of the book that has a plan


@dataclass(frozen=True, slots=True, kw_only=True)
class ExportPreview:
    """What sending an export would do. The changed records are the book's, as they are before it."""

    new_order_ids: tuple[str, ...] = ()
    changed_orders: tuple[OrderRecord, ...] = ()
    new_item_ids: tuple[str, ...] = ()
    changed_items: tuple[ItemRecord, ...] = ()
    refusals: tuple[Refusal, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class ColumnMapping:
    """A user's corrections to how exports with these headers are read."""

    table: str  # orders or stock
    headers: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # by header: our column, or "ignore"
    options: Mapping[str, str] = field(default_factory=dict)  # by their names in `ReadOptions`
