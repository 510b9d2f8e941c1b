"""Taking the ERP's plant and events. An event counts only if its version is above the last one of its entity."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TypeVar, get_args, get_type_hints

from platemill.coordinator.book.order_events import OrderEvents
from platemill.coordinator.book.pending import BadEventError, PendingChange
from platemill.coordinator.book.state import Change, State
from platemill.coordinator.book.stock_events import StockEvents
from platemill.coordinator.releases.actuals import ActualEvents
from platemill.coordinator.releases.contents import Contents
from platemill.model.book import ErpHabits
from platemill.model.day import Order, StockItem
from platemill.model.events import Event, Receipt, Refusal
from platemill.model.plant import Plant
from platemill.planning.errors import RefusedError, listed
from platemill.rules.grades import GradeNames
from platemill.rules.validation.day import plant_problems

Record = TypeVar("Record", Order, StockItem)

MAX_BATCH_EVENTS = 10_000

_KINDS = ("order_placed", "order_cancelled", "stock_added", "stock_removed", "plates_reported", "actual_reported")
_MAX_KEPT_CHARACTERS = 500


@dataclass(frozen=True, slots=True)
class UnreadableEvent:
    """An entry of a batch that could not be read as an event."""

    text: str
    reason: str


@dataclass(frozen=True, slots=True)
class Batch:
    events: Sequence[Event | UnreadableEvent]
    assign_versions: bool = False

    @property
    def readable(self) -> list[Event]:
        return [event for event in self.events if isinstance(event, Event)]


def take_plant(state: State, plant: Plant) -> Change:
    """Open orders that need a facility which the new plant lacks stay in the book, and runs leave them out."""
    if problems := plant_problems(plant):
        raise RefusedError("INVALID_ARGUMENT", f"the plant has faults: {listed(problems)}")
    return Change(plant=plant, book_revision=state.book_revision + (plant != state.plant))


def take_habits(state: State, given: ErpHabits) -> Change:
    """The answers that are given replace those that are remembered."""
    answers = {name: answer for name, answer in asdict(given).items() if answer}
    for name, answer in answers.items():
        if answer not in (choices := get_args(get_type_hints(ErpHabits)[name])):
            raise RefusedError("INVALID_ARGUMENT", f"{name} is {answer[:50]!r}: give {' or '.join(choices[1:])}")
    return Change(habits=replace(state.habits, **answers))


def take_events(
    state: State, batches: Iterable[Batch], actor: str = "", contents: Mapping[str, Contents] | None = None
) -> tuple[Change, Receipt]:
    """Work out the change without making it. `contents` are those of the releases that the actuals name."""
    return Intake(state, actor, contents).take(batches)


class Intake:
    """One change of the book by events."""

    def __init__(self, state: State, actor: str = "", contents: Mapping[str, Contents] | None = None) -> None:
        self._pending = PendingChange(state, actor)
        self._grades = GradeNames(state.require_plant())
        self.orders = OrderEvents(self._pending)
        self.stock = StockEvents(self._pending)
        self._actuals = ActualEvents(self._pending, contents or {})

    def take(self, batches: Iterable[Batch]) -> tuple[Change, Receipt]:
        applied = 0
        ignored = 0
        refusals = []
        for batch in batches:
            self.orders.look_ahead(batch.readable)
            for index, event in enumerate(batch.events):
                try:
                    changed = self._take(event, batch.assign_versions)
                except BadEventError as error:
                    reason = str(error)[:_MAX_KEPT_CHARACTERS]
                    text = _as_text(event)[:_MAX_KEPT_CHARACTERS]
                    refusals.append(Refusal(refuse_time=self._pending.time, index=index, reason=reason, event=text))
                else:
                    applied += changed
                    ignored += not changed
        self._actuals.finish()
        change = replace(self._pending.change(changes_book=bool(applied)), refusals=tuple(refusals))
        return change, Receipt(applied=applied, ignored=ignored, refusals=tuple(refusals))

    def _take(self, event: Event | UnreadableEvent, assign_version: bool) -> bool:
        """Return whether the event changed the book."""
        if isinstance(event, UnreadableEvent):
            raise BadEventError(event.reason)
        if not assign_version and not 1 <= event.version < 2**62:
            raise BadEventError(f"version is {event.version}: give the entity's version, from 1 up")
        version = None if assign_version else event.version
        if event.order_placed:
            return self.orders.place(self._resolved(event.order_placed), event.open_quantity, version)
        if event.order_cancelled:
            return self.orders.cancel(event.order_cancelled.order_id, version)
        if event.stock_added:
            return self.stock.add(self._resolved(event.stock_added), version)
        if event.stock_removed:
            return self.stock.remove(event.stock_removed.item_id, version)
        if event.plates_reported:
            return self.orders.report(event.plates_reported, version)
        if event.actual_reported:
            return self._actuals.report(event.actual_reported, version)
        raise BadEventError(f"the event is empty: give one of {', '.join(_KINDS)}")

    def _resolved(self, record: Record) -> Record:
        try:
            return self._grades.resolved(record)
        except ValueError as error:
            raise BadEventError(str(error)) from None


def _as_text(event: Event | UnreadableEvent) -> str:
    if isinstance(event, UnreadableEvent):
        return event.text
    given = {name: value for name, value in asdict(event).items() if value is not None}
    return json.dumps(given, default=str, ensure_ascii=False)
