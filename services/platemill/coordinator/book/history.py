"""What has happened to each order, stock item and release."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Literal, NamedTuple

from platemill.model.day import Order, StockItem
from platemill.model.releases import HistoryEntry

Kind = Literal["order", "item", "run"]

KEPT_ENTRIES = 200  # of each subject: its first, and its latest
_MAX_DETAIL_CHARACTERS = 500


class Subject(NamedTuple):
    kind: Kind
    id: str


@dataclass(frozen=True, slots=True, kw_only=True)
class StoredEntry:
    """An entry, and all that it is about. An export that places 4,000 orders is one entry."""

    entry: HistoryEntry
    order_ids: tuple[str, ...] = ()
    item_ids: tuple[str, ...] = ()
    run_ids: tuple[str, ...] = ()

    @classmethod
    def about(cls, entry: HistoryEntry, subjects: list[Subject]) -> "StoredEntry":
        def ids(kind: Kind) -> tuple[str, ...]:
            return tuple(subject.id for subject in subjects if subject.kind == kind)

        return cls(entry=entry, order_ids=ids("order"), item_ids=ids("item"), run_ids=ids("run"))

    def subjects(self) -> list[Subject]:
        orders = (Subject("order", order_id) for order_id in self.order_ids)
        items = (Subject("item", item_id) for item_id in self.item_ids)
        return [*orders, *items, *(Subject("run", run_id) for run_id in self.run_ids)]


class _Numbered(NamedTuple):
    number: int
    entry: HistoryEntry


class History:
    def __init__(self) -> None:
        self._entries: dict[Subject, list[_Numbered]] = defaultdict(list)
        self._count = 0

    def of(self, subject: Subject) -> list[HistoryEntry]:
        """The oldest first."""
        return [each.entry for each in self._entries.get(subject, ())]

    def add(self, entries: Iterable[StoredEntry]) -> None:
        for stored in entries:
            self._count += 1
            numbered = _Numbered(self._count, stored.entry)
            for subject in stored.subjects():
                own = self._entries[subject]
                own.append(numbered)
                if len(own) > KEPT_ENTRIES:
                    del own[1]

    def forget(self, order_ids: Iterable[str], item_ids: Iterable[str]) -> None:
        for order_id in order_ids:
            self._entries.pop(Subject("order", order_id), None)
        for item_id in item_ids:
            self._entries.pop(Subject("item", item_id), None)

    def entries(self) -> tuple[StoredEntry, ...]:
        """All that is kept, in the form and the order that `add` takes."""
        subjects: dict[_Numbered, list[Subject]] = defaultdict(list)
        for subject, own in self._entries.items():
            for numbered in own:
                subjects[numbered].append(subject)
        return tuple(StoredEntry.about(each.entry, subjects[each]) for each in sorted(subjects))


def differences(old: Order | StockItem, new: Order | StockItem) -> str:
    """The fields that have changed, each with its old and its new value."""
    values = ((field.name, getattr(old, field.name), getattr(new, field.name)) for field in fields(old))
    changes = (f"{name} {_shown(was)} → {_shown(now)}" for name, was, now in values if was != now)
    return "; ".join(changes)[:_MAX_DETAIL_CHARACTERS]


def _shown(value: object) -> str:
    if isinstance(value, Mapping):
        value = tuple(f"{name}: {text}" for name, text in value.items())
    if isinstance(value, tuple):
        return ", ".join(value) or "none"
    return f"{value:.10g}" if isinstance(value, float | int) else str(value or "none")
