"""The order book and the stock as the coordinator keeps them from day to day."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from platemill.model.day import Order, StockItem
from platemill.model.plan import Unplanned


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


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderLookup:
    record: OrderRecord | None = None
    run_id: str = ""
    placements: tuple[Placement, ...] = ()
    unplanned: Unplanned | None = None
    note: str = ""  # why there is neither a placement nor a reason
