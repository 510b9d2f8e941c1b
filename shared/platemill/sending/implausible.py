"""When an export changes the book by more than a day's business does, so that it may have been misread."""

from collections.abc import Iterable
from typing import NamedTuple

from platemill.model.book import AbsentRecords, OrderRecord
from platemill.model.day import StockItem
from platemill.sending.export import Export

_FACTOR = 2  # between the tonnes before and after; a wrong unit or a wrong column mostly gives more
_LEAST_T = 250  # about one charge, by which even a small book may change in a day


class TonnesChange(NamedTuple):
    table: str
    before_t: float
    after_t: float

    @property
    def is_implausible(self) -> bool:
        """The first load of a table is always plausible."""
        less_t, more_t = sorted([self.before_t, self.after_t])
        return self.before_t > 0 and more_t - less_t > _LEAST_T and round(more_t, 3) > round(_FACTOR * less_t, 3)

    def __str__(self) -> str:
        return f"The book's {self.table} would go from {self.before_t:,.0f} t to {self.after_t:,.0f} t."


def implausible_changes(export: Export, to_close: AbsentRecords | None) -> list[TonnesChange]:
    """Those that need a confirmation. `to_close` is what would be closed for being absent."""
    closed = to_close or AbsentRecords()
    changes = (_of_orders(export, closed), _of_stock(export, closed))
    return [change for change in changes if change.is_implausible]


def _of_orders(export: Export, closed: AbsentRecords) -> TonnesChange:
    day = export.day
    sent_t = {order.order_id: day.owed_t(order) for order in day.orders}
    held_t = sent_t | dict.fromkeys(export.preview.new_order_ids, 0.0)
    for record in export.preview.changed_orders:
        held_t[record.order_id] = _held_t(export, record, sent_t[record.order_id])
    absent_t = sum(record.open_t for record in export.absent.orders)
    closed_t = sum(record.open_t for record in closed.orders)
    return TonnesChange("orders", sum(held_t.values()) + absent_t, sum(sent_t.values()) + absent_t - closed_t)


def _held_t(export: Export, record: OrderRecord, sent_t: float) -> float:
    """What the book had of an order. An open quantity may or may not still include what is released."""
    ordered_t = export.day.owed_t(record.order) if record.order else 0
    return min(max(sent_t, record.open_t), ordered_t) if record.order_id in export.open_quantities else ordered_t


def _of_stock(export: Export, closed: AbsentRecords) -> TonnesChange:
    def tonnes(items: Iterable[StockItem | None]) -> float:
        return sum(export.day.plant.tonnes(i.thickness_mm, i.width_mm, i.length_mm) for i in items if i)

    preview = export.preview
    differing = {*preview.new_item_ids, *(record.item_id for record in preview.changed_items)}
    unchanged_t = tonnes(item for item in export.day.stock if item.item_id not in differing)
    absent_t = tonnes(record.item for record in export.absent.items)
    before_t = unchanged_t + tonnes(record.item for record in preview.changed_items) + absent_t
    return TonnesChange("stock", before_t, tonnes(export.day.stock) + absent_t - tonnes(r.item for r in closed.items))
