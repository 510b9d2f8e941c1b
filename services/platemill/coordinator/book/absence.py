"""Comparing the book with a full export from the ERP."""

from collections.abc import Set

from platemill.coordinator.book.state import State
from platemill.model.book import AbsentRecords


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
