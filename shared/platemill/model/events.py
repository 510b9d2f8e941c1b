"""What the ERP tells the coordinator, and what it hears back."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from platemill.model.day import Day, Order, StockItem

Outcome = Literal["made", "scrapped", "not_made", "stock", "planned"]

OUTCOME_WORDS: dict[Outcome, str] = {
    "made": "made",
    "scrapped": "scrapped",
    "not_made": "not made",
    "stock": "sent to stock",
    "planned": "as planned",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderCancelled:
    order_id: str


@dataclass(frozen=True, slots=True, kw_only=True)
class StockRemoved:
    item_id: str


@dataclass(frozen=True, slots=True, kw_only=True)
class PlatesReported:
    """An order's totals so far, so that the newest report makes every earlier one needless."""

    order_id: str
    made_plates: int = 0
    scrapped_plates: int = 0
    made_t: float = 0
    scrapped_t: float = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Actual:
    """What became of a released cast, charge, slab, mother plate, stock use or plate, and of all its parts."""

    id: str
    outcome: Outcome  # "planned" takes an earlier report back
    grade: str = ""  # of steel that goes to stock off grade


@dataclass(frozen=True, slots=True, kw_only=True)
class OpenQuantity:
    """Says that an order's quantity is what the ERP still has open, and not what was ordered."""

    taken_off: float | None = None  # ordered less open, in the order's unit; None if the ERP gives no total


@dataclass(frozen=True, slots=True, kw_only=True)
class Event:
    """One change, with the version of what it changes: an order, a stock item, an order's report, or an actual."""

    version: int = 0
    order_placed: Order | None = None
    order_cancelled: OrderCancelled | None = None
    stock_added: StockItem | None = None
    stock_removed: StockRemoved | None = None
    plates_reported: PlatesReported | None = None
    actual_reported: Actual | None = None
    open_quantity: OpenQuantity | None = None  # goes with `order_placed`


@dataclass(frozen=True, slots=True, kw_only=True)
class Refusal:
    refuse_time: datetime
    index: int  # in its batch, from 0
    reason: str
    event: str  # as text, cut short if it is long


@dataclass(frozen=True, slots=True, kw_only=True)
class Receipt:
    """What became of a batch of events. It is given only once they are on disk."""

    applied: int = 0
    ignored: int = 0  # duplicates, late arrivals, and all else that changes nothing
    refusals: tuple[Refusal, ...] = ()


def export_events(day: Day, open_quantities: Mapping[str, OpenQuantity] | None = None) -> list[Event]:
    """The day's orders and then its stock, without versions."""
    still_open = open_quantities or {}
    orders = (Event(order_placed=order, open_quantity=still_open.get(order.order_id)) for order in day.orders)
    return [*orders, *(Event(stock_added=item) for item in day.stock)]


def with_item_ids(day: Day, item_ids: Mapping[str, str]) -> Day:
    """The export with the ids that `ExportPreview.item_ids` gives its stock."""
    return replace(
        day, stock=tuple(replace(item, item_id=item_ids.get(item.item_id, item.item_id)) for item in day.stock)
    )
