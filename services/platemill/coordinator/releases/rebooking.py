"""Putting one booking in the place of another. Every release, withdrawal, supersession and report is such a step."""

from collections.abc import Iterator
from dataclasses import replace

from platemill.coordinator.book.demand import made_unreleased
from platemill.coordinator.book.pending import PendingChange
from platemill.coordinator.releases.booking import Booking
from platemill.model.amounts import NOTHING, Production
from platemill.model.book import ItemRecord, ItemState, OrderRecord
from platemill.model.releases import ReleasePreview


class Rebooking:
    """The difference between two bookings. Ask for its `obstacles` before you `apply` it."""

    def __init__(self, pending: PendingChange, before: Booking, after: Booking) -> None:
        self._pending = pending
        self._before = before
        self._after = after
        self.order_ids = list(dict.fromkeys((*before.production, *after.production)))
        self._consumed = [item_id for item_id in after.consumed if item_id not in before.consumed]
        self._returned = [item_id for item_id in before.consumed if item_id not in after.consumed]
        self._added = [item_id for item_id, item in after.added.items() if before.added.get(item_id) != item]
        self._removed = [item_id for item_id in before.added if item_id not in after.added]

    def obstacles(self) -> Iterator[str]:
        """What else in the book depends on the first booking, or stands in the way of the second."""
        pending = self._pending
        before = self._before
        for order_id in self.order_ids:
            record = pending.order(order_id)
            if not record or (
                order_id in before.production and all(lot.run_id != before.run_id for lot in record.lots)
            ):
                yield f"order {order_id} was closed so long ago that the book has forgotten it"
        changed = [item_id for item_id in self._added if item_id in before.added]
        for item_id in (*self._removed, *changed, *self._consumed):
            if not (item := pending.item(item_id)):
                yield f"item {item_id} is no longer in the book"
            elif item.state == "consumed":
                consumer = pending.state.releases.get(item.release_run_id)
                use = f", as {consumer.use_ids[item_id]}" if consumer and item_id in consumer.use_ids else ""
                yield f"item {item_id} is used by the release of {item.release_run_id}{use}"
            elif item.does_not_exist:
                yield f"item {item_id} was scrapped or not made"
        for item_id in self._added:
            if item_id not in before.added and (item := pending.item(item_id)) and not item.does_not_exist:
                yield f"the book has another item with the id {item_id}"

    def preview(self) -> ReleasePreview:
        covered = reopened = NOTHING
        for order_id in self.order_ids:
            before, after = (each.production.get(order_id, Production()).good for each in (self._before, self._after))
            covered += after.beyond(before)
            reopened += before.beyond(after)
        return ReleasePreview(
            covered=covered,
            reopened=reopened,
            consumed_item_ids=tuple(self._consumed),
            returned_item_ids=tuple(self._returned),
            added_item_ids=tuple(self._added),
            removed_item_ids=tuple(self._removed),
        )

    def apply(self, action: str, run_id: str, cause: str = "") -> None:
        """Write the records. Those that change get the action of this run, and its cause, in their histories."""
        pending = self._pending
        prefix = cause and f"{cause}: "
        for record in filter(None, map(pending.order, self.order_ids)):
            before, after = (each.production.get(record.order_id) for each in (self._before, self._after))
            if before != after or self._before.run_id != self._after.run_id:
                pending.recount(self._with_lots(record))
                pending.note("order", record.order_id, action, prefix + _describe(before, after), run_id)
        for item_id, words in self._write_items():
            pending.note("item", item_id, action, prefix + words, run_id)

    def _with_lots(self, record: OrderRecord) -> OrderRecord:
        before = self._before
        after = self._after
        order_id = record.order_id
        lots = {lot.run_id: lot for lot in record.lots}
        if old := lots.get(before.run_id) if before.contents else None:
            lots[old.run_id] = replace(old, production=old.production - before.production.get(order_id, Production()))
        if after.contents and order_id in after.production:
            if not (lot := lots.get(after.run_id)):
                is_kept = bool(old and old.kept and old.is_of(after.contents.day.order_by_id[order_id]))
                lot = replace(after.contents.empty_lot(order_id), kept=is_kept)
                # Plates made outside every release must not pass for those of the new one.
                record = replace(record, unreleased=made_unreleased(record))
            lots[lot.run_id] = replace(lot, production=lot.production + after.production[order_id])
        return replace(record, lots=tuple(lot for lot in lots.values() if lot.production.planned.plates))

    def _write_items(self) -> Iterator[tuple[str, str]]:
        """Write the items, and yield each one that changes, with the change in words."""
        pending = self._pending
        after = self._after
        time = pending.time
        for record in filter(None, map(pending.item, self._returned)):
            state: ItemState = "removed" if record.has_left else "available"
            pending.items[record.item_id] = replace(
                record, state=state, release_run_id="", has_left=False, update_time=time, resent=False
            )
            yield record.item_id, "not consumed, but the ERP has removed it" if record.has_left else "back in stock"
        for record in filter(None, map(pending.item, after.consumed)):
            if record.state != "consumed":
                record = replace(record, has_left=record.state == "removed", update_time=time, resent=False)
                yield record.item_id, "consumed"
            pending.items[record.item_id] = replace(record, state="consumed", release_run_id=after.run_id)
        for record in filter(None, map(pending.item, self._removed)):
            pending.items[record.item_id] = replace(record.as_not_existing(), update_time=time, resent=False)
            yield record.item_id, "no longer in stock"
        for item_id, item in after.added.items():
            known = pending.item(item_id)
            if self._before.added.get(item_id) != item:
                known = (known or ItemRecord(item_id=item_id)).as_surplus(item, after.run_id)
                known = replace(known, planned_grade=after.planned_grades.get(item_id, ""), update_time=time)
                yield item_id, f"in stock as {item.grade}"
            if known:
                pending.items[item_id] = replace(known, origin_run_id=after.run_id)


def _describe(before: Production | None, after: Production | None) -> str:
    was, now = (each.good if each else NOTHING for each in (before, after))
    if was == now:
        return "its open demand stays as it is"
    return f"{now - was} off the open demand" if now > was else f"{was - now} open again"
