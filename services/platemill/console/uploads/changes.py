"""What sending an upload would change in the book, for the user to confirm."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from platemill.console.listings import described_item, item_listing, size_text
from platemill.console.rendering import order_amount
from platemill.model.book import AbsentRecords, ExportPreview, OrderRecord
from platemill.model.day import Day, Order, StockItem
from platemill.model.plant import Plant
from platemill.report.order_lists import ListedOrder, listed_order, order_listing
from platemill.report.tables import OutputTable
from platemill.sending.export import Export, plant_remarks
from platemill.sending.implausible import TonnesChange, implausible_changes
from platemill.sending.renamed_orders import judge_renamings

_QUANTITIES = ("min_plates", "max_plates", "min_t", "max_t")


@dataclass(frozen=True, slots=True, kw_only=True)
class BookChanges:
    export: Export
    absent: AbsentRecords  # of the tables that were uploaded
    closes_absent: bool
    plant_changes: list[str] | None  # the plant's parts that differ; None for a first plant
    doubles: list[str]  # orders that would be made twice
    suspects: Sequence[str]  # orders that may be the book's under another id
    warnings: list[str]

    @property
    def day(self) -> Day:
        return self.export.day

    @property
    def preview(self) -> ExportPreview:
        return self.export.preview

    @property
    def fingerprint(self) -> str:
        """A confirmation counts only if the files are read the same, and the same changes are found again."""
        preview = self.preview
        closed = self.absent if self.closes_absent else AbsentRecords()
        orders = [(each.order_id, each.version, each.mark) for each in (*preview.changed_orders, *closed.orders)]
        items = [(record.item_id, record.version) for record in (*preview.changed_items, *closed.items)]
        said = (preview.new_order_ids, preview.new_item_ids, orders, items, self.plant_changes, self.closes_absent)
        return hashlib.sha256(
            repr((self.day, self.export.open_quantities, self.export.answers, said)).encode()
        ).hexdigest()

    @property
    def implausible(self) -> list[TonnesChange]:
        return implausible_changes(self.export, self.absent if self.closes_absent else None)

    @property
    def cancelled_marked(self) -> list[OrderRecord]:
        """The orders that a planner has marked, and that this upload would cancel."""
        return [record for record in self.absent.orders if record.mark and self.closes_absent]


def find_changes(export: Export, plant: Plant | None, kinds: set[str], *, whole_book: bool) -> BookChanges:
    """`plant` is the book's, and `kinds` are those of the uploaded files."""
    day = export.day
    absent = export.absent
    absent = replace(
        absent, orders=absent.orders if "orders" in kinds else (), items=absent.items if "stock" in kinds else ()
    )
    renamed = judge_renamings(absent.orders, day.orders, whole_book=whole_book)
    return BookChanges(
        export=export,
        absent=absent,
        closes_absent=whole_book,
        plant_changes=[name for name, _, _ in _differences(plant, day.plant)] if plant else None,
        doubles=renamed.doubles,
        suspects=renamed.suspects,
        warnings=[*renamed.warnings, *export.preview.warnings, *(plant_remarks(day.plant) if "plant" in kinds else ())],
    )


def change_listings(changes: BookChanges, today: Day) -> dict[str, OutputTable]:
    """Each list that the user confirms, by its name. `today` says which orders are rush."""
    day = changes.day
    preview = changes.preview

    def new(order: Order) -> ListedOrder:
        return listed_order(today, order, f"{order_amount(order)} of {order.grade}, {size_text(order)} mm")

    def changed(record: OrderRecord) -> ListedOrder:
        order = day.order_by_id[record.order_id]
        if not (record.order and order.order_id in changes.export.open_quantities):
            return listed_order(today, order, _mark(record) + _changed(record.order, order))
        # The file gives what is still open, which does not compare with the total in the book.
        alike = replace(order, **{name: getattr(record.order, name) for name in _QUANTITIES})
        others = f"{_changed(record.order, alike)}; " if alike != record.order else ""
        quantity = f"the ERP has {order_amount(order)} open, and the book had {order_amount(record.order)} ordered"
        return listed_order(today, order, _mark(record) + others + quantity)

    def absent(record: OrderRecord, order: Order) -> ListedOrder:
        return listed_order(today, order, _mark(record) + new(order).remark, record.open_t)

    cast_grades = {grade for grade_set in day.plant.grade_sets for grade in grade_set.grades}
    orders = {
        "new-orders": [new(day.order_by_id[order_id]) for order_id in preview.new_order_ids],
        "changed-orders": [changed(record) for record in preview.changed_orders],
        "absent-orders": [absent(record, record.order) for record in changes.absent.orders if record.order],
        "cancelled-marked-orders": [absent(each, each.order) for each in changes.cancelled_marked if each.order],
        "changed-marked-orders": [changed(record) for record in preview.changed_orders if record.mark],
        "unknown-grades": [new(order) for order in day.orders if order.grade not in cast_grades],
    }
    items = {
        "new-stock": [described_item(day.item_by_id[item_id]) for item_id in preview.new_item_ids],
        "changed-stock": [
            (item := day.item_by_id[record.item_id], _changed(record.item, item)) for record in preview.changed_items
        ],
        "absent-stock": [described_item(record.item) for record in changes.absent.items if record.item],
    }
    return {
        **{name: order_listing(name, rows, "Details") for name, rows in orders.items()},
        **{name: item_listing(name, day.plant, rows, "Details") for name, rows in items.items()},
    }


def _mark(record: OrderRecord) -> str:
    return f"Marked {record.mark}: " if record.mark else ""


def _changed(old: Order | StockItem | None, new: Order | StockItem) -> str:
    differences = _differences(old, new) if old else []
    said = "; ".join(f"{name} {_shown(before)} → {_shown(after)}" for name, before, after in differences)
    return said or "back in the book"


def _shown(value: object) -> str:
    if isinstance(value, Mapping):
        value = tuple(value.values())
    if isinstance(value, tuple):
        value = ", ".join(value)
    return f"{value:g}" if isinstance(value, float) else str(value or "none")


def _differences(old: Any, new: Any) -> list[tuple[str, object, object]]:
    """The fields in which two values of one dataclass differ."""
    pairs = ((each.name, getattr(old, each.name), getattr(new, each.name)) for each in fields(old))
    return [(name, before, after) for name, before, after in pairs if before != after]
