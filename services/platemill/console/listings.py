"""Lists that a page shows in full and offers as a file. Every list of orders has the same first columns."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from platemill.model.day import Day, Order, StockItem
from platemill.model.plant import Plant
from platemill.report.tables import OutputTable, table_csv


class ListedOrder(NamedTuple):
    order_id: str
    is_rush: bool
    due_date: date
    weight_t: float
    remark: str = ""


def listed_order(day: Day, order: Order, remark: str = "", weight_t: float | None = None) -> ListedOrder:
    """An order as of this day. Its weight is the whole order's, unless another is given."""
    weight_t = day.owed_t(order) if weight_t is None else weight_t
    return ListedOrder(order.order_id, day.is_rush(order), order.due_date, weight_t, remark)


def order_listing(name: str, orders: Iterable[ListedOrder], remarks: str, weights: str = "Tonnes") -> OutputTable:
    """The rush orders first, and then by due date. `remarks` and `weights` are the headers of those columns."""
    ranked = sorted(orders, key=lambda order: (not order.is_rush, order.due_date, order.order_id))
    return OutputTable(
        name,
        ["Order", "Rush", "Due", weights, remarks],
        [],
        [
            (order.order_id, "rush" * order.is_rush, str(order.due_date), round(float(order.weight_t), 3), order.remark)
            for order in ranked
        ],
    )


def item_listing(name: str, plant: Plant, items: Iterable[tuple[StockItem, str]], remarks: str) -> OutputTable:
    """Stock items, each with its remark."""
    return OutputTable(
        name,
        ["Item", "Tonnes", remarks],
        [],
        [
            (item.item_id, round(plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm), 3), remark)
            for item, remark in items
        ],
    )


def listing_csv(table: OutputTable) -> str:
    return table_csv(table).decode()


def lines_csv(lines: Iterable[object]) -> str:
    return listing_csv(OutputTable("messages", ["Message"], [], [(str(line),) for line in lines]))
