"""What the ERP's events do to the stock. Each method returns whether its event changed the book.

No event undoes a release, and none counts a piece of steel twice: not a consumed item that the ERP still lists, nor a
released slab that waits for the mill, nor surplus that the ERP knows by an id of its own.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from functools import cached_property

from platemill.coordinator.book.history import differences
from platemill.coordinator.book.pending import BadEventError, PendingChange, check_id
from platemill.model.book import ItemRecord, ItemState
from platemill.model.day import StockItem
from platemill.model.names import series_in
from platemill.planning.errors import listed
from platemill.rules.validation.day import item_problems

_ERP_LAG = timedelta(days=7)  # for so long after its consumption, surplus may still turn up in the ERP's stock


class StockEvents:
    """A version of None is to be assigned."""

    def __init__(self, pending: PendingChange) -> None:
        self._pending = pending
        self.twins: dict[str, str] = {}  # by a new item's id, surplus that is just like it
        self.taken_ids: list[str] = []  # items that were sent as stock, but that a release has taken or never gave

    def add(self, item: StockItem, version: int | None) -> bool:
        record = self._named(item.item_id)
        if record is None and self._is_released_steel(item.item_id):
            self.taken_ids.append(item.item_id)
            return False
        is_news = record is None or (record.item != item and (version is None or version > record.version))
        if is_news and (problems := item_problems(item)):
            raise BadEventError(f"item {item.item_id}: {listed(problems)}")
        return self._take(record or self._new_record(item), item, version)

    def remove(self, item_id: str, version: int | None) -> bool:
        record = self._named(item_id)
        if record is None and self._is_released_steel(item_id):
            return False
        return self._take(record or ItemRecord(item_id=item_id, state="removed"), None, version)

    def _take(self, record: ItemRecord, item: StockItem | None, version: int | None) -> bool:
        """Apply an event to the record that it names, and through that to the surplus that it may stand for."""
        own = self._pending.item(record.same_as) if record.same_as else record
        if item and (own is None or own.state == "consumed" or own.does_not_exist):
            self.taken_ids.append(record.item_id)
        if version is not None and version <= record.version:
            return False
        if record.same_as and (version or not record.version):
            self._write(replace(record, item=item or record.item), version or 1)
        if own is None:
            return False
        if record.same_as:
            return self._set(own, item and replace(item, item_id=own.item_id), None)
        return self._set(own, item, version)

    def _set(self, record: ItemRecord, item: StockItem | None, version: int | None) -> bool:
        if item and record.item and item.grade == record.planned_grade:
            item = replace(item, grade=record.item.grade)
        is_taken = record.state == "consumed" or record.does_not_exist
        state: ItemState = record.state if is_taken else "available" if item else "removed"
        changed = replace(record, state=state, item=item or record.item, has_left=is_taken and not item)
        if changed == record and record.version and not version:
            return False
        self._write(changed, version or record.version + 1)
        if changed == record:
            return False
        if not item:
            self._pending.note("item", record.item_id, "removed")
        elif changed.state != record.state or record.has_left or not record.item:
            self._pending.note("item", record.item_id, "added")
        else:
            self._pending.note("item", record.item_id, "changed", differences(record.item, item))
        return not is_taken

    def _write(self, record: ItemRecord, version: int) -> None:
        self._pending.items[record.item_id] = replace(
            record, version=version, update_time=self._pending.time, resent=False
        )

    def _named(self, item_id: str) -> ItemRecord | None:
        """The record that an event names. A closed one is marked, so that it does not expire while it is sent."""
        check_id("item_id", item_id)
        record = self._pending.item(item_id)
        if record and record.state != "available" and not record.resent:
            record = self._pending.items[item_id] = replace(record, resent=True)
        return record

    def _new_record(self, item: StockItem) -> ItemRecord:
        """The record of an item that the book lacks. It may be the ERP's name for some surplus."""
        record = ItemRecord(item_id=item.item_id, state="removed")
        habit = self._pending.state.habits.surplus_ids
        twins = (
            self._unnamed_surplus.get(replace(item, item_id="")) if habit != "ours" and self._unnamed_surplus else None
        )
        while twins:
            twin = self._pending.item(twins.pop())
            if twin and not twin.version:
                self.twins[item.item_id] = twin.item_id
                if habit == "own":
                    self._pending.note("item", twin.item_id, "named", f"the ERP knows it as {item.item_id}")
                    return replace(record, same_as=twin.item_id)
                break
        return record

    @cached_property
    def _unnamed_surplus(self) -> dict[StockItem, list[str]]:
        """By what it is, the surplus that no event has named. The likeliest twin is last: available, and old."""
        since = self._pending.time - _ERP_LAG
        found = defaultdict(list)
        surplus = [record for record in reversed(self._pending.state.items.values()) if not record.version]
        for record in sorted(surplus, key=lambda each: each.state == "available"):
            if (
                record.item
                and not record.does_not_exist
                and (record.state == "available" or (record.update_time or since) > since)
            ):
                found[replace(record.item, item_id="")].append(record.item_id)
        return found

    @cached_property
    def _released_series(self) -> set[str]:
        return {series for release in self._pending.state.releases.values() for series in release.series}

    def _is_released_steel(self, item_id: str) -> bool:
        """Whether a release gave this id. Before 0.3.0, surplus was numbered after its run."""
        releases = self._pending.state.releases
        return bool(releases) and (
            series_in(item_id) in self._released_series or item_id.rpartition("-")[0] in releases
        )
