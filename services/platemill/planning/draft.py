"""Casts and stock uses that the checker has passed, with their ledger."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from platemill.model.day import Day, Order
from platemill.model.design import Share
from platemill.model.plan import Cast, Metrics, StockUse
from platemill.planning.replan.preferences import Preferences
from platemill.planning.shares import rest_of_day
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

    def share_left(self, orders: Iterable[Order]) -> Share:
        """These orders, with all the capacity and the slack that the draft leaves."""
        share = rest_of_day(self.day, self.ledger, orders)
        return replace(share, slack=self.preferences.with_excused(share.slack))

    def cleared(self) -> "Draft":
        """The draft with only what is kept, to design the rest anew; or as it is, if its surplus needs the rest."""
        with suppress(BrokenDraftError):
            return self.changed(self.preferences.kept.values(), self.preferences.kept_stock.values())
        return self

    def under(self, day: Day, preferences: Preferences) -> "Draft":
        """The same casts and uses, scored anew. The day may only have more orders, other musts, or fewer holds."""
        return replace(self, day=day, preferences=preferences).changed(self.casts, self.stock)

    def changed(self, casts: Iterable[Cast], stock: Iterable[StockUse]) -> "Draft":
        """The draft of these casts and uses. Those that this draft holds are not checked again."""
        day, casts, stock = self.day, tuple(casts), tuple(sorted(stock, key=lambda use: use.item_id))
        parts: list[Cast | StockUse] = [*casts, *stock]
        ledgers = {id(part): self._ledgers.get(id(part)) or _checked_ledger(day, part) for part in parts}
        ledger = total(ledgers[id(part)] for part in parts)
        _refuse(check_totals(day, ledger, self.preferences.excused_t))
        _refuse(list(overlaps(day.plant, casts)))
        if len({use.item_id for use in stock}) < len(stock):
            _refuse([Breach("I1", "stock", "an item is used twice")])
        if len(kept := self.preferences.kept_indexes(casts)) < len(self.preferences.kept):
            raise BrokenDraftError("a kept cast is missing")
        use_of = {use.item_id: use for use in stock}
        if any(use_of.get(item_id) != use for item_id, use in self.preferences.kept_stock.items()):
            raise BrokenDraftError("a kept stock use is missing")
        now_min = self.preferences.now_min
        if any(cast.has_begun(now_min) or cast.cut_short for at, cast in enumerate(casts) if at not in kept):
            raise BrokenDraftError("a cast that is not kept begins in the past, or is cut short")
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
