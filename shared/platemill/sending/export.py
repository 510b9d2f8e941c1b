"""An export's orders and stock as events, and the closing of what a whole export lacks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from platemill.model.book import AbsentRecords, ErpHabits, ExportPreview
from platemill.model.day import Day
from platemill.model.events import (
    Event,
    OpenQuantity,
    OrderCancelled,
    Receipt,
    StockRemoved,
    export_events,
    with_item_ids,
)
from platemill.model.plant import Plant
from platemill.rpc.client import Client

# By habit, each answer and what it says of the ERP.
ANSWERS = {
    "open_falls_at": {"release": "It lowers it at release", "shipment": "It lowers it at shipment"},
    "surplus_ids": {"own": "Yes, these are that surplus", "ours": "No, these are other items"},
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Export:
    """An export, held against the book. It can be sent once its preview has no questions."""

    day: Day  # with the ids that its items have in the book
    open_quantities: Mapping[str, OpenQuantity]
    answers: ErpHabits
    preview: ExportPreview
    absent: AbsentRecords


def compare_export(
    client: Client, day: Day, deliveries: Mapping[str, float | None], answers: ErpHabits | None = None
) -> Export:
    """Ask the book what the export would change. `deliveries` are those of its reading."""
    still_open = {order_id: OpenQuantity(taken_off=taken_off) for order_id, taken_off in deliveries.items()}
    preview = client.preview_export(day, still_open, answers)
    day = with_item_ids(day, preview.item_ids)
    absent = client.find_absent(day.order_by_id, day.item_by_id)
    return Export(day=day, open_quantities=still_open, answers=answers or ErpHabits(), preview=preview, absent=absent)


def send_export(client: Client, export: Export, to_close: AbsentRecords | None) -> tuple[Receipt, Receipt | None]:
    """The receipt for all of it, and that for the closing alone if there was anything to close."""
    if export.answers != ErpHabits():
        client.set_erp_habits(export.answers)
    receipt = client.publish_events(export_events(export.day, export.open_quantities), assign_versions=True)
    if left := [Event(stock_removed=StockRemoved(item_id=item_id)) for item_id in export.preview.left_item_ids]:
        client.publish_events(left, assign_versions=True)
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
