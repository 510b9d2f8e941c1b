"""Open demand: what was ordered, less what was released, plus what was scrapped."""

from dataclasses import replace
from datetime import datetime

from platemill.coordinator.book.state import State
from platemill.model.book import OrderRecord
from platemill.model.day import Day, Order


def recounted(record: OrderRecord, time: datetime) -> OrderRecord:
    """The record after a change at this time, with its state and open plates worked out from its counts."""
    record = replace(record, update_time=time, resent=False)
    if record.state == "cancelled" or record.order is None:
        return replace(record, state="cancelled", open_plates=0)
    lacking = max(0, record.order.min_plates - record.released_plates + record.scrapped_plates)
    return replace(record, state="open" if lacking else "complete", open_plates=lacking)


def open_order(record: OrderRecord) -> Order | None:
    """What is left of the order to plan. A complete order is closed, even if it could take more plates."""
    if record.state != "open" or record.order is None:
        return None
    if not (covered := record.released_plates - record.scrapped_plates):
        return record.order
    return replace(record.order, min_plates=record.open_plates, max_plates=record.order.max_plates - covered)


def open_day(state: State) -> Day:
    return Day(
        plant=state.require_plant(),
        orders=tuple(order for record in state.orders.values() if (order := open_order(record))),
        stock=tuple(record.item for record in state.items.values() if record.item and record.state == "available"),
    )
