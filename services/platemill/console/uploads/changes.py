"""What sending an upload would change in the book, for the user to confirm."""

import hashlib
from dataclasses import dataclass, fields, replace
from typing import Any

from platemill.model.book import AbsentRecords, ExportPreview
from platemill.model.day import Day
from platemill.model.plant import Plant
from platemill.rpc.client import Client
from platemill.sending.export import plant_remarks
from platemill.sending.renamed_orders import judge_renamings


@dataclass(frozen=True, slots=True, kw_only=True)
class BookChanges:
    day: Day
    preview: ExportPreview
    absent: AbsentRecords  # of the tables that were uploaded
    closes_absent: bool
    plant_changes: list[str] | None  # the plant's parts that differ; None for a first plant
    doubles: list[str]  # orders that would be made twice
    warnings: list[str]

    @property
    def fingerprint(self) -> str:
        """A confirmation counts only if the files are read the same, and the same changes are found again."""
        preview, closed = self.preview, self.absent if self.closes_absent else AbsentRecords()
        orders = [(record.order_id, record.version) for record in (*preview.changed_orders, *closed.orders)]
        items = [(record.item_id, record.version) for record in (*preview.changed_items, *closed.items)]
        said = (preview.new_order_ids, preview.new_item_ids, orders, items, self.plant_changes, self.closes_absent)
        return hashlib.sha256(repr((self.day, said)).encode()).hexdigest()


def find_changes(client: Client, day: Day, plant: Plant | None, kinds: set[str], *, whole_book: bool) -> BookChanges:
    """`plant` is the book's, and `kinds` are those of the uploaded files."""
    absent = client.find_absent(day.order_by_id, day.item_by_id)
    absent = replace(
        absent, orders=absent.orders if "orders" in kinds else (), items=absent.items if "stock" in kinds else ()
    )
    renamed = judge_renamings(absent.orders, day.orders, whole_book=whole_book)
    return BookChanges(
        day=day,
        preview=client.preview_export(day),
        absent=absent,
        closes_absent=whole_book,
        plant_changes=[name for name, _, _ in differences(plant, day.plant)] if plant else None,
        doubles=renamed.doubles,
        warnings=[*renamed.warnings, *(plant_remarks(day.plant) if "plant" in kinds else ())],
    )


def differences(old: Any, new: Any) -> list[tuple[str, object, object]]:
    """The fields in which two values of one dataclass differ."""
    pairs = ((each.name, getattr(old, each.name), getattr(new, each.name)) for each in fields(old))
    return [(name, before, after) for name, before, after in pairs if before != after]
