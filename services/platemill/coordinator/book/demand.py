"""Open demand: what was ordered, less what was released, plus what was scrapped."""

from dataclasses import replace
from datetime import datetime

from platemill.coordinator.book.state import State
from platemill.model.book import OrderRecord
from platemill.model.day import Day, Order
from platemill.model.objective import PRESETS, Wishes
from platemill.model.runs import RunOptions


def settled(record: OrderRecord, time: datetime) -> OrderRecord:
    """The record with its state and open plates brought in line with its counts."""
    if record.state == "cancelled" or record.order is None:
        return replace(record, state="cancelled", open_plates=0, update_time=time)
    lacking = max(0, record.order.min_plates - record.released_plates + record.scrapped_plates)
    return replace(record, state="open" if lacking else "complete", open_plates=lacking, update_time=time)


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


def as_planned(day: Day, options: RunOptions) -> Day:
    """The day with the date, the weights and the wishes that a run with these options uses."""
    plant = replace(
        day.plant,
        plan_date=options.plan_date or day.plant.plan_date or day.plant.today(),
        objective=replace(day.plant.objective, **PRESETS[options.preset]),
    )
    return replace(day, plant=plant, wishes=day.wishes if options.wishes == Wishes() else options.wishes)
