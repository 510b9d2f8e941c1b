"""What the coordinator forgets, so that neither its store nor its restart grows with history."""

from datetime import datetime, timedelta

from platemill.coordinator.book.state import Change, State
from platemill.model.runs import Retention


def expire(state: State, retention: Retention, time: datetime) -> Change:
    def older(moment: datetime | None, days: float) -> bool:
        return moment is not None and time - moment > timedelta(days=days)

    closed_days = retention.closed_days
    return Change(
        expired_order_ids=tuple(
            key
            for key, order in state.orders.items()
            if order.state != "open" and older(order.update_time, closed_days)
        ),
        expired_item_ids=tuple(
            key
            for key, item in state.items.items()
            if item.state != "available" and older(item.update_time, closed_days)
        ),
        expired_run_ids=tuple(
            key
            for key, stored in state.runs.items()
            if stored.run.release_time is None and older(stored.run.end_time, retention.run_days)
        ),
    )
