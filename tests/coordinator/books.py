"""A state in memory, and short ways to send it events."""

from platemill.coordinator.book.intake import Batch, take_events, take_plant
from platemill.coordinator.book.state import State
from platemill.model.day import Day
from platemill.model.events import Event, OrderCancelled, PlatesReported, Receipt, StockRemoved


def book_of(day: Day) -> State:
    state = State()
    state.apply(take_plant(state, day.plant))
    send(state, *(placed(order) for order in day.orders), *(added(item) for item in day.stock))
    return state


def send(state: State, *events, assign_versions: bool = False) -> Receipt:
    change, receipt = take_events(state, [Batch(events, assign_versions)])
    state.apply(change)
    return receipt


def placed(order, version=1) -> Event:
    return Event(version=version, order_placed=order)


def cancelled(order_id, version=2) -> Event:
    return Event(version=version, order_cancelled=OrderCancelled(order_id=order_id))


def added(item, version=1) -> Event:
    return Event(version=version, stock_added=item)


def removed(item_id, version=2) -> Event:
    return Event(version=version, stock_removed=StockRemoved(item_id=item_id))


def reported(order_id, version=1, made=0, scrapped=0, **tonnes) -> Event:
    report = PlatesReported(order_id=order_id, made_plates=made, scrapped_plates=scrapped, **tonnes)
    return Event(version=version, plates_reported=report)
