"""Casts and stock uses that the checker has passed, with their ledger."""

from collections.abc import Iterable
from dataclasses import dataclass

from platemill.model.day import Day
from platemill.model.plan import Cast, Metrics, StockUse
from platemill.rules.checker import Breach, check_cast, check_stock_use, check_totals
from platemill.rules.ledger import Ledger, tally, total
from platemill.rules.value import metrics, score


class BrokenDraftError(Exception):
    pass


@dataclass(frozen=True)
class Draft:
    day: Day
    casts: tuple[Cast, ...]
    stock: tuple[StockUse, ...]
    ledger: Ledger
    metrics: Metrics
    score: float
    _ledgers: dict[int, Ledger]  # of each cast and stock use, by its identity

    @classmethod
    def empty(cls, day: Day) -> "Draft":
        ledger = Ledger()
        return cls(day, (), (), ledger, metrics(day, ledger), score(day, ledger), {})

    def changed(self, casts: Iterable[Cast], stock: Iterable[StockUse]) -> "Draft":
        """The draft of these casts and uses. Those that this draft holds are not checked again."""
        day, casts, stock = self.day, tuple(casts), tuple(sorted(stock, key=lambda use: use.item_id))
        parts: list[Cast | StockUse] = [*casts, *stock]
        ledgers = {id(part): self._ledgers.get(id(part)) or _checked_ledger(day, part) for part in parts}
        ledger = total(ledgers[id(part)] for part in parts)
        _refuse(check_totals(day, ledger))
        if len({use.item_id for use in stock}) < len(stock):
            _refuse([Breach("I1", "stock", "an item is used twice")])
        return Draft(day, casts, stock, ledger, metrics(day, ledger), score(day, ledger), ledgers)


def _checked_ledger(day: Day, part: Cast | StockUse) -> Ledger:
    if isinstance(part, Cast):
        _refuse(check_cast(day, part))
        return tally(day, [part], ())
    _refuse(check_stock_use(day, part))
    return tally(day, (), [part])


def _refuse(breaches: list[Breach]) -> None:
    if breaches:
        raise BrokenDraftError(str(breaches[0]))
