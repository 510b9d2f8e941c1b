"""An export's orders and stock as events, and the closing of what a whole export lacks."""

from collections.abc import Iterator
from dataclasses import replace

from platemill.model.book import AbsentRecords
from platemill.model.day import Day
from platemill.model.events import Event, OrderCancelled, Receipt, StockRemoved, export_events
from platemill.model.plant import Plant
from platemill.rpc.client import Client


def send_export(client: Client, day: Day, to_close: AbsentRecords | None) -> tuple[Receipt, Receipt | None]:
    """The receipt for all of it, and that for the closing alone if there was anything to close."""
    receipt = client.publish_events(export_events(day), assign_versions=True)
    if not (to_close and (events := _closing_events(to_close))):
        return receipt, None
    closed = client.publish_events(events)
    whole = replace(receipt, applied=receipt.applied + closed.applied, refusals=receipt.refusals + closed.refusals)
    return whole, closed


def plant_remarks(plant: Plant) -> Iterator[str]:
    """What matters of a plant only once it is stored."""
    if not (plant.plan_date or plant.time_zone):
        yield "the plant has no time_zone, so the coordinator's own zone decides what date today is; add one"
    if not plant.plan_date and plant.melt_shop and not all(each.plan_date for each in plant.melt_shop.downtimes):
        yield "the plant has no plan_date, so its downtimes hold on every day; give one to each that is for one day"


def _closing_events(absent: AbsentRecords) -> list[Event]:
    """With explicit versions, a record that another sender changes in the meantime is not closed."""
    return [
        *(Event(version=r.version + 1, order_cancelled=OrderCancelled(order_id=r.order_id)) for r in absent.orders),
        *(Event(version=r.version + 1, stock_removed=StockRemoved(item_id=r.item_id)) for r in absent.items),
    ]
