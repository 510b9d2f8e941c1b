"""What the coordinator forgets, so that neither its store nor its restart grows with history.

A closed order or item that the ERP still sends must be remembered, or the next export would open it again. Storing the
time of each repeat would write the closed part of the book with every export. So the first repeat only marks the
record `resent`, and a marked record gets a new retention period when its old one ends (the "second chance" rule of
page replacement). That is two writes in a period, however often it is sent.
"""

from dataclasses import replace
from datetime import datetime, timedelta

from platemill.coordinator.book.state import Change, State
from platemill.model.runs import Retention


def expire(state: State, retention: Retention, time: datetime) -> Change:
    def older(moment: datetime | None, days: float) -> bool:
        return moment is not None and time - moment > timedelta(days=days)

    days = retention.closed_days
    orders = [order for order in state.orders.values() if order.state != "open" and older(order.update_time, days)]
    closed = (item for item in state.items.values() if item.state != "available" and item.same_as not in state.items)
    items = [item for item in closed if older(item.update_time, days)]
    return Change(
        orders=tuple(replace(order, resent=False, update_time=time) for order in orders if order.resent),
        items=tuple(replace(item, resent=False, update_time=time) for item in items if item.resent),
        expired_order_ids=tuple(order.order_id for order in orders if not order.resent),
        expired_item_ids=tuple(item.item_id for item in items if not item.resent),
        # A run that was ever released is kept for ever: its plan is the record of what the shop was told.
        expired_run_ids=tuple(
            key
            for key, stored in state.runs.items()
            if not (stored.run.release_time or stored.run.release_state)
            and older(stored.run.end_time, retention.run_days)
        ),
    )
