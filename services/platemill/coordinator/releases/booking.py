"""What a release takes from the book and adds to it, given what the shop has reported.

A report holds for a thing and all its parts, but a part's own report comes first. The exception is steel that is made
and then condemned: a newer `scrapped` or `stock` on the whole overrides a part's `made`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from platemill.coordinator.book.state import StoredActual
from platemill.coordinator.releases.contents import Contents, Plate, Sheet, Source
from platemill.model.amounts import Production
from platemill.model.day import StockItem
from platemill.model.events import Outcome

_SEVERITY: dict[Outcome, int] = {"made": 1, "stock": 2, "scrapped": 3}  # of the outcomes in which steel was made
_COUNTED_AS: dict[Outcome, str] = {"made": "made", "scrapped": "scrapped", "not_made": "not_made", "stock": "stocked"}


class _Finding(NamedTuple):
    """The report that holds for a thing."""

    outcome: Outcome = "planned"
    grade: str = ""
    number: int = 0  # newer ones have higher numbers


class Reports:
    """The shop's reports on one release: the last on each id."""

    def __init__(self, stored: Iterable[StoredActual] = ()) -> None:
        self._stored: dict[str, StoredActual] = {}
        self._findings: dict[str, _Finding] = {}
        self._count = 0
        for each in stored:
            self.put(each)

    def get(self, thing_id: str) -> StoredActual | None:
        return self._stored.get(thing_id)

    def all(self) -> tuple[StoredActual, ...]:
        """The newest last. One that was taken back is among them, for the sake of its version."""
        return tuple(sorted(self._stored.values(), key=lambda each: self._findings[each.actual.id].number))

    def put(self, stored: StoredActual) -> None:
        """A report that is only repeated does not become newer."""
        actual = stored.actual
        last = self._stored.get(stored.actual.id)
        self._stored[actual.id] = stored
        if not last or last.actual != actual:
            self._count += 1
            self._findings[actual.id] = _Finding(actual.outcome, actual.grade, self._count)

    @contextmanager
    def on_trial(self, news: Sequence[StoredActual]) -> Iterator[None]:
        """Take these reports, and take them back if the block raises."""
        before = {
            each.actual.id: (self._stored.get(each.actual.id), self._findings.get(each.actual.id)) for each in news
        }
        for each in news:
            self.put(each)
        try:
            yield
        except Exception:
            for thing_id, (stored, finding) in before.items():
                del self._stored[thing_id], self._findings[thing_id]
                if stored and finding:
                    self._stored[thing_id] = stored
                    self._findings[thing_id] = finding
            raise

    def own(self, thing_id: str) -> Outcome:
        """What is reported under this very id."""
        return self._findings.get(thing_id, _Finding()).outcome

    def find(self, path: Sequence[str]) -> _Finding:
        """The report that holds for the last of these ids, each of which is a part of the one before."""
        found = _Finding()
        for part in filter(None, map(self._findings.get, path)):
            is_condemned = found.number > part.number and _SEVERITY.get(found.outcome, 0) > _SEVERITY.get(
                part.outcome, 9
            )
            if part.outcome != "planned" and not is_condemned:
                found = part
        return found


class Booking:
    """What some sources of a release, or else all, put in the book. Without contents, it is that of no release."""

    def __init__(
        self,
        contents: Contents | None = None,
        reports: Reports | None = None,
        item_ids: Mapping[str, str] | None = None,
        source_ids: Iterable[str] | None = None,
    ) -> None:
        """`item_ids` are the stock ids of the surplus that is not known by its id in the plan."""
        self.contents = contents
        self.run_id = contents.run_id if contents else ""
        self.production: dict[str, Production] = defaultdict(Production)  # by order id
        self.consumed: dict[str, None] = {}  # item ids, in the plan's order
        self.added: dict[str, StockItem] = {}
        self.planned_grades: dict[str, str] = {}  # by item id, of those that are off grade
        self.outcomes: dict[str, Outcome] = {}  # by id, of all that a report reaches
        self.reported: set[str] = set()  # the ids of the sources that a report reaches
        self.made: set[str] = set()  # those of them in which steel is reported made, whatever became of it
        self.untouched: set[str] = set()  # those of them that were never cast or cut
        self._reports = reports or Reports()
        self._item_ids = item_ids or {}
        sources = contents.sources if contents else {}
        for source_id in sources if source_ids is None else source_ids:
            self._book_source(sources[source_id])

    @property
    def total(self) -> Production:
        return sum(self.production.values(), Production())

    def _book_source(self, source: Source) -> None:
        # What a stock item would have left over says nothing of whether it was cut, unless that is reported.
        telling = [sheet for sheet in source.sheets if sheet.plates or self._reports.own(sheet.path[-1]) != "planned"]
        is_touched = any(map(self._is_touched, telling or source.sheets))
        if not is_touched:
            self.untouched.add(source.id)
        elif source.item_id:
            self.consumed[source.item_id] = None
        for sheet in source.sheets:
            found = self._reports.find(sheet.path)
            for depth, whole_id in enumerate(sheet.path[1:-1], 2):
                if (outcome := self._reports.find(sheet.path[:depth]).outcome) != "planned":
                    self.outcomes[whole_id] = outcome
            self._record(source, sheet.path[-1], found.outcome)
            if self._is_cut(sheet):
                path = (*sheet.path, sheet.mother_plate_id)
                self._record(source, sheet.mother_plate_id, self._reports.find(path).outcome)
                for plate in sheet.plates:
                    self._book_plate(source, plate, self._reports.find((*path, plate.item.item_id)))
                continue
            # A slab that is not rolled is stock, if it was cast or its stock item was cut.
            if sheet.slab and is_touched and found.outcome != "scrapped":
                self._add(sheet.slab, found.grade)
            self._record(source, sheet.mother_plate_id, "not_made")
            for plate in sheet.plates:
                self._book_plate(source, plate, _Finding("not_made"))

    def _is_cut(self, sheet: Sheet) -> bool:
        """Whether the sheet's plates are made, or are still to be.

        They are if the mother plate or any plate has a report of its own that there was steel. Otherwise they are not
        if the slab went to stock, or if every order plate is not made. A surplus slab has none.
        """
        reports = self._reports
        path = (*sheet.path, sheet.mother_plate_id)
        part_ids = (sheet.mother_plate_id, *(plate.item.item_id for plate in sheet.plates))
        if any(reports.own(part_id) in _SEVERITY for part_id in part_ids):
            return True
        if sheet.slab and reports.find(path).outcome == "stock":  # the slab goes to stock as it is
            return False
        ordered = (plate.item.item_id for plate in sheet.plates if plate.order_id)
        return any(reports.find((*path, plate_id)).outcome != "not_made" for plate_id in ordered)

    def _is_touched(self, sheet: Sheet) -> bool:
        """Whether the slab was cast or cut, or the stock plate cut, or is still to be.

        A report on the slab or its wholes decides, unless plates of it are made. Without one it was, unless all its
        order plates are reported not made one by one.
        """
        outcome = self._reports.find(sheet.path).outcome
        if outcome != "planned":
            return outcome != "not_made" or self._is_cut(sheet)
        # If only its plates are reported not made, nothing says that the slab ever was.
        return not sheet.plates or self._is_cut(sheet) or self._reports.own(sheet.mother_plate_id) == "not_made"

    def _book_plate(self, source: Source, plate: Plate, found: _Finding) -> None:
        self._record(source, plate.item.item_id, found.outcome)
        if found.outcome == "stock" or (not plate.order_id and found.outcome in ("planned", "made")):
            self._add(plate.item, found.grade)
        if plate.order_id:
            reported = {_COUNTED_AS[found.outcome]: plate.amount} if found.outcome != "planned" else {}
            self.production[plate.order_id] += Production(planned=plate.amount, **reported)

    def _record(self, source: Source, thing_id: str, outcome: Outcome) -> None:
        if thing_id and outcome != "planned":
            self.outcomes[thing_id] = outcome
            self.reported.add(source.id)
            if outcome in _SEVERITY:
                self.made.add(source.id)

    def _add(self, item: StockItem, grade: str) -> None:
        item_id = self._item_ids.get(item.item_id, item.item_id)
        self.added[item_id] = replace(item, item_id=item_id, grade=grade or item.grade)
        if grade not in ("", item.grade):
            self.planned_grades[item_id] = item.grade
