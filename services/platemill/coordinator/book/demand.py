"""Open demand: what was ordered, less what was released, plus what was scrapped."""

from dataclasses import replace
from datetime import datetime

from platemill.coordinator.book.state import State
from platemill.model.book import OrderRecord
from platemill.model.day import Day, Order
from platemill.model.plant import Plant
from platemill.planning.remainders import Amount, remainder


def recounted(record: OrderRecord, plant: Plant, time: datetime) -> OrderRecord:
    """The record after a change at this time, with its state and what it lacks worked out from its totals."""
    record = replace(record, update_time=time, resent=False, open_plates=0, open_t=0)
    if record.state == "cancelled" or record.order is None:
        return replace(record, state="cancelled")
    if not (rest := remainder(record.order, _covered(record))):
        return replace(record, state="complete")
    day = Day(plant=plant)
    return replace(record, state="open", open_plates=day.fewest_plates(rest), open_t=day.owed_t(rest))


def open_order(record: OrderRecord) -> Order | None:
    """What is left of the order to plan."""
    return remainder(record.order, _covered(record)) if record.state == "open" and record.order else None


def _covered(record: OrderRecord) -> Amount:
    return Amount(record.released_plates - record.scrapped_plates, record.released_t - record.scrapped_t)


def open_day(state: State) -> Day:
    return Day(
        plant=state.require_plant(),
        orders=tuple(order for record in state.orders.values() if (order := open_order(record))),
        stock=tuple(record.item for record in state.items.values() if record.item and record.state == "available"),
    )
