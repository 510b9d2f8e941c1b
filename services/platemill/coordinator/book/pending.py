"""A change of the book while it is being worked out."""

from platemill.coordinator.book.demand import recounted
from platemill.coordinator.book.history import Kind, StoredEntry, Subject
from platemill.coordinator.book.state import Change, State, StoredRelease, StoredRun, now
from platemill.model.book import ItemRecord, OrderRecord
from platemill.model.day import Day
from platemill.model.releases import HistoryEntry

_MAX_ID_CHARACTERS = 200


class BadEventError(Exception):
    """The event is refused, and has written nothing."""


def check_id(name: str, text: str) -> None:
    if not text.strip() or len(text) > _MAX_ID_CHARACTERS:
        raise BadEventError(f"{name} has {len(text.strip())} characters: give 1 to {_MAX_ID_CHARACTERS}")


class PendingChange:
    """The records to write, over a state that stays as it is. Reads see what has been written so far."""

    def __init__(self, state: State, actor: str = "") -> None:
        self.state = state
        self.day = Day(plant=state.require_plant())  # for its arithmetic
        self.time = now()
        self.orders: dict[str, OrderRecord] = {}
        self.items: dict[str, ItemRecord | None] = {}  # None deletes the item
        self.runs: dict[str, StoredRun] = {}
        self.releases: dict[str, StoredRelease] = {}
        self._actor = actor
        self._entries: list[tuple[HistoryEntry, list[Subject]]] = []
        self._place_of_words: dict[tuple[str, str, str], int] = {}
        self._last_place: dict[Subject, int] = {}

    def order(self, order_id: str) -> OrderRecord | None:
        return self.orders.get(order_id) or self.state.orders.get(order_id)

    def item(self, item_id: str) -> ItemRecord | None:
        return self.items[item_id] if item_id in self.items else self.state.items.get(item_id)

    def run(self, run_id: str) -> StoredRun:
        return self.runs.get(run_id) or self.state.runs[run_id]

    def recount(self, record: OrderRecord) -> None:
        """Write the record, with its state and totals worked out anew."""
        self.orders[record.order_id] = recounted(self.day, record, self.time)

    def note(self, kind: Kind, subject_id: str, action: str, detail: str = "", run_id: str = "") -> None:
        """Add to a history. Subjects of which the same is said share an entry, if their own entries stay in order."""
        subject = Subject(kind, subject_id)
        words = (action, detail, run_id)
        place = self._place_of_words.get(words, -1)
        if place <= self._last_place.get(subject, -1):
            place = self._place_of_words[words] = len(self._entries)
            entry = HistoryEntry(time=self.time, actor=self._actor, action=action, detail=detail, run_id=run_id)
            self._entries.append((entry, []))
        self._entries[place][1].append(subject)
        self._last_place[subject] = place

    def change(self, *, changes_book: bool = True) -> Change:
        """All that has been written. Without `changes_book` it is only bookkeeping, and the book keeps its revision."""
        deleted = [item_id for item_id, record in self.items.items() if not record]
        return Change(
            book_revision=self.state.book_revision + changes_book,
            orders=tuple(self.orders.values()),
            items=tuple(filter(None, self.items.values())),
            expired_item_ids=tuple(item_id for item_id in deleted if item_id in self.state.items),
            runs=tuple(self.runs.values()),
            releases=tuple(self.releases.values()),
            history=tuple(StoredEntry.about(entry, subjects) for entry, subjects in self._entries),
        )
