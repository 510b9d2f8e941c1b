"""Which changes of the book's tonnes need a confirmation."""

import pytest

from platemill.model.book import AbsentRecords, ErpHabits, ExportPreview, ItemRecord, OrderRecord
from platemill.model.events import OpenQuantity
from platemill.sending.export import Export
from platemill.sending.implausible import TonnesChange, implausible_changes
from tests import builders as b


def export(day, absent=None, open_quantities=None, **preview):
    return Export(
        day=day,
        open_quantities=open_quantities or {},
        answers=ErpHabits(),
        preview=ExportPreview(**preview),
        absent=absent or AbsentRecords(),
    )


@pytest.mark.parametrize(
    ("before_t", "after_t", "is_implausible"),
    [(0, 9e4, False), (1000, 2000, False), (1000, 2001, True), (1000, 499, True), (10, 200, False), (300, 0, True)],
)
def test_the_rule(before_t, after_t, is_implausible):
    assert TonnesChange("orders", before_t, after_t).is_implausible is is_implausible


def test_absent_stock_counts_only_if_it_is_removed():
    items = [b.item(f"S{number}") for number in range(400)]
    absent = AbsentRecords(items=tuple(ItemRecord(item_id=item.item_id, item=item) for item in items[100:]))
    part = export(b.day([], items[:100]), absent)
    assert implausible_changes(part, None) == []
    (change,) = implausible_changes(part, absent)
    assert (change.table, change.before_t / change.after_t) == ("stock", pytest.approx(4))


def test_an_open_quantity_that_falls_by_what_was_released_is_plausible():
    day = b.day([b.order("A", plates=50)])
    held = OrderRecord(order_id="A", order=b.order("A", plates=500), open_t=day.owed_t(day.orders[0]))
    assert implausible_changes(export(day, None, {"A": OpenQuantity()}, changed_orders=(held,)), None) == []
    assert len(implausible_changes(export(day, changed_orders=(held,)), None)) == 1
