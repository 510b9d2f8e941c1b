"""Casts and stock uses that the checker has passed, with their ledger."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from platemill.model.day import Day
from platemill.model.plan import Cast, Metrics, StockUse
from platemill.planning.replan.preferences import Preferences
from platemill.rules.checker import Breach, check_cast, check_stock_use, check_totals
from platemill.rules.checker.timetable import overlaps
from platemill.rules.scoring.ledger import Ledger, tally, total
from platemill.rules.scoring.value import metrics, score

Place = tuple[int, int]  # a cast's index in the draft, and a charge's in the cast


class BrokenDraftError(Exception):
    pass


@dataclass(frozen=True)
class Draft:
    day: Day
    preferences: Preferences
    casts: tuple[Cast, ...]
    stock: tuple[StockUse, ...]
    ledger: Ledger
    metrics: Metrics
    score: float
    _ledgers: dict[int, Ledger]  # of each cast and stock use, by its identity

    @classmethod
    def empty(cls, day: Day, preferences: Preferences | None = None) -> "Draft":
        ledger, preferences = Ledger(), preferences or Preferences()
        return cls(
            day, preferences, (), (), ledger, metrics(day, ledger), score(day, ledger) - preferences.penalty((), ()), {}
        )

    @cached_property
    def free_casts(self) -> list[int]:
        """The indexes of the casts that may change."""
        kept = self.preferences.kept_indexes(self.casts)
        return [number for number in range(len(self.casts)) if number not in kept]

    @cached_property
    def free_places(self) -> list[Place]:
        return [(number, at) for number in self.free_casts for at in range(len(self.casts[number].charges))]

    def under(self, day: Day, preferences: Preferences) -> "Draft":
        """The same casts and uses, scored anew. The day may only have more orders, other musts, or fewer holds."""
        return replace(self, day=day, preferences=preferences).changed(self.casts, self.stock)

    def changed(self, casts: Iterable[Cast], stock: Iterable[StockUse]) -> "Draft":
        """The draft of these casts and uses. Those that this draft holds are not checked again."""
        day, casts, stock = self.day, tuple(casts), tuple(sorted(stock, key=lambda use: use.item_id))
        parts: list[Cast | StockUse] = [*casts, *stock]
        ledgers = {id(part): self._ledgers.get(id(part)) or _checked_ledger(day, part) for part in parts}
        ledger = total(ledgers[id(part)] for part in parts)
        _refuse(check_totals(day, ledger))
        _refuse(list(overlaps(day.plant, casts)))
        if len({use.item_id for use in stock}) < len(stock):
            _refuse([Breach("I1", "stock", "an item is used twice")])
        if len(kept := self.preferences.kept_indexes(casts)) < len(self.preferences.kept):
            raise BrokenDraftError("a kept cast is missing")
        if any(self.preferences.has_begun(cast) for at, cast in enumerate(casts) if at not in kept):
            raise BrokenDraftError("a cast that is not kept begins in the past")
        rank = score(day, ledger) - self.preferences.penalty(casts, stock)
        return Draft(day, self.preferences, casts, stock, ledger, metrics(day, ledger), rank, ledgers)


def _checked_ledger(day: Day, part: Cast | StockUse) -> Ledger:
    if isinstance(part, Cast):
        _refuse(check_cast(day, part))
        return tally(day, [part], ())
    _refuse(check_stock_use(day, part))
    return tally(day, (), [part])


def _refuse(breaches: list[Breach]) -> None:
    if breaches:
        raise BrokenDraftError(str(breaches[0]))
