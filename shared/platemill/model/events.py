"""What the ERP tells the coordinator, and what it hears back."""

from dataclasses import dataclass
from datetime import datetime

from platemill.model.day import Day, Order, StockItem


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
class Event:
    """One change, with the version of what it changes: an order, a stock item, or an order's report."""

    version: int = 0
    order_placed: Order | None = None
    order_cancelled: OrderCancelled | None = None
    stock_added: StockItem | None = None
    stock_removed: StockRemoved | None = None
    plates_reported: PlatesReported | None = None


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
    ignored: int = 0  # duplicates and late arrivals
    refusals: tuple[Refusal, ...] = ()


def export_events(day: Day) -> list[Event]:
    """The day's orders and then its stock, without versions."""
    return [*(Event(order_placed=order) for order in day.orders), *(Event(stock_added=item) for item in day.stock)]
