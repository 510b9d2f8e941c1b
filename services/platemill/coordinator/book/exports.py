"""Comparing the book with an export from the ERP."""

from collections.abc import Set

from platemill.coordinator.book.intake import Batch, take_events, take_plant
from platemill.coordinator.book.state import State
from platemill.model.book import AbsentRecords, ExportPreview
from platemill.model.day import Day
from platemill.model.events import export_events


def find_absent(state: State, order_ids: Set[str], item_ids: Set[str]) -> AbsentRecords:
    """An item at version 0 is surplus from a release. The ERP has never named it, so its exports may well lack it."""
    orders = [record for record in state.orders.values() if record.state == "open"]
    items = [record for record in state.items.values() if record.state == "available"]
    return AbsentRecords(
        orders=tuple(record for record in orders if record.order_id not in order_ids),
        items=tuple(record for record in items if record.version and record.item_id not in item_ids),
        open_orders=len(orders),
        stock_items=len(items),
    )


def preview_export(book: State, day: Day) -> ExportPreview:
    """It takes the events as a real send would, so give it a copy of the book."""
    book.apply(take_plant(book, day.plant))
    change, receipt = take_events(book, [Batch(export_events(day), assign_versions=True)])
    # A closed record that is only sent again is written too, but stays as it was.
    orders = [(new, book.orders.get(new.order_id)) for new in change.orders if new.state != "cancelled"]
    items = [(new, book.items.get(new.item_id)) for new in change.items if new.state == "available"]
    return ExportPreview(
        new_order_ids=tuple(new.order_id for new, old in orders if not old or old.state == "cancelled"),
        changed_orders=tuple(old for new, old in orders if old and old.state != "cancelled" and old.order != new.order),
        new_item_ids=tuple(new.item_id for new, old in items if not old or old.state == "removed"),
        changed_items=tuple(old for new, old in items if old and old.state != "removed" and old.item != new.item),
        refusals=receipt.refusals,
    )
