"""Which orders will be late after a plan, by when they should be complete, and what limits them.

What the plan leaves is scheduled forwards from tomorrow on each resource, the earliest due date first.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import timedelta

from platemill.model.day import Day, Order
from platemill.model.plan import LateOrder, Unplanned
from platemill.planning.look_ahead.resources import DailyResource, can_be_cast, queues

_MAX_DAYS = 3650  # a later day is as good as never


def late_orders(day: Day, unplanned: Sequence[Unplanned]) -> tuple[LateOrder, ...]:
    """The earliest due first. Orders that are still to arrive are unknown, so each date is the soonest to expect."""
    entries = {entry.order_id: entry for entry in unplanned}
    orders = sorted(
        map(day.order_by_id.__getitem__, entries), key=lambda o: (o.due_date, entries[o.order_id].missing_t)
    )
    waiting = [o for o in orders if entries[o.order_id].reason not in ("UNPRODUCIBLE", "HELD") and can_be_cast(day, o)]
    finish: dict[str, tuple[float, float, DailyResource]] = {}  # the days, the tonnes up to the order, and where
    for resource, queue in queues(day, waiting).items():
        queued_t = 0.0
        for order in queue:
            queued_t += entries[order.order_id].missing_t
            days = queued_t / resource.capacity_t if resource.capacity_t else math.inf
            if order.order_id not in finish or days > finish[order.order_id][0]:
                finish[order.order_id] = days, queued_t, resource
    return tuple(late for o in orders for late in _if_late(day, o, entries[o.order_id], finish.get(o.order_id)))


def _if_late(
    day: Day, order: Order, entry: Unplanned, finish: tuple[float, float, DailyResource] | None
) -> Iterator[LateOrder]:
    limit, detail, expected = entry.reason, entry.detail, None
    if finish:
        days, queued_t, resource = finish
        expected = max(day.plan_date + timedelta(1), order.earliest_date or day.plan_date)
        if days > (expected - day.plan_date).days:
            expected = day.plan_date + timedelta(math.ceil(days)) if days < _MAX_DAYS else None
            limit = f"{resource.kind.upper()}_BACKLOG"
            detail = (
                f"This order and those due before it need {queued_t:,.0f} t more of {resource.name},"
                f" which can take about {resource.capacity_t:,.0f} t a day."
            )
    is_in_time = expected <= order.due_date if expected else entry.reason == "HELD" and order.due_date > day.plan_date
    if not is_in_time:
        yield LateOrder(
            order_id=order.order_id, due_date=order.due_date, expected_date=expected, limit=limit, detail=detail
        )
