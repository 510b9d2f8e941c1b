"""Lists of orders for a planner to judge. All have the same first columns, and the rush orders first."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from platemill.files.errors import plural
from platemill.model.day import Day, Order
from platemill.model.questions import OrderChange
from platemill.report.tables import OutputTable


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


def order_listing(name: str, orders: Iterable[ListedOrder], remarks: str) -> OutputTable:
    """The rush orders first, and then by due date. `remarks` is the header of the last column."""
    ranked = sorted(orders, key=lambda order: (not order.is_rush, order.due_date, order.order_id))
    return OutputTable(
        name,
        ["Order", "Rush", "Due", "Tonnes", remarks],
        [],
        [
            (order.order_id, "rush" * order.is_rush, str(order.due_date), round(float(order.weight_t), 3), order.remark)
            for order in ranked
        ],
    )


def change_listing(name: str, day: Day, orders: Mapping[str, Order], changes: Iterable[OrderChange]) -> OutputTable:
    """The orders that two plans treat differently. `day` says which are rush."""
    return order_listing(name, (listed_order(day, orders[each.order_id], _made(each)) for each in changes), "Planned")


def displaced_listing(day: Day, plan_date: date, displaced: Iterable[OrderChange]) -> OutputTable:
    """The day's orders that a trial pushes out on this date, which may be a later one."""
    return change_listing(f"pushed-out-{plan_date}", Day(plant=day.plant.dated(plan_date)), day.order_by_id, displaced)


def _made(change: OrderChange) -> str:
    if change.before_t or change.after_t:
        return f"{change.before_t:,.2f} → {change.after_t:,.2f} t"
    return f"{change.plates_before} → {plural(change.plates_after, 'plate')}"
