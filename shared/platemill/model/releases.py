"""A released plan as the book has it, and the history of the book."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from platemill.model.amounts import NOTHING, Amount
from platemill.model.day import StockItem
from platemill.model.events import Actual
from platemill.model.runs import Run


@dataclass(frozen=True, slots=True, kw_only=True)
class HistoryEntry:
    """One thing that happened to an order, a stock item or a release."""

    time: datetime
    actor: str = ""  # the name and the token under which it was done, as far as either was given
    action: str
    detail: str = ""
    run_id: str = ""  # the release that it concerns


@dataclass(frozen=True, slots=True, kw_only=True)
class Release:
    """What a release has booked, with the shop's reports taken into account."""

    run: Run
    superseded_by_run_id: str = ""
    actuals: tuple[Actual, ...] = ()  # the reports that stand, the newest last
    outcomes: Mapping[str, str] = field(default_factory=dict)  # by id, of all that they reach
    plates: Mapping[str, Amount] = field(default_factory=dict)  # by order id: those that count for the order
    consumed_item_ids: tuple[str, ...] = ()
    added_items: tuple[StockItem, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class ReleasePreview:
    """What releasing a run, or withdrawing its release, would do to the book."""

    refusal: str = ""  # why it cannot be done; the figures are then empty
    warnings: tuple[str, ...] = ()
    same_date_run_ids: tuple[str, ...] = ()  # releases beside which this one needs `allow_same_date`
    other_run_id: str = ""  # the release that this one would supersede, or that would be in force again
    covered: Amount = NOTHING  # order plates that would come off the open demand
    reopened: Amount = NOTHING  # those that would be open again
    consumed_item_ids: tuple[str, ...] = ()
    returned_item_ids: tuple[str, ...] = ()  # consumed items that would be in stock again
    added_item_ids: tuple[str, ...] = ()
    removed_item_ids: tuple[str, ...] = ()  # surplus that would no longer be made

    def effects(self) -> list[str]:
        """The figures in words, without those that are 0."""
        items = {
            "consumed": self.consumed_item_ids,
            "back in stock": self.returned_item_ids,
            "added as surplus": self.added_item_ids,
            "of surplus taken out": self.removed_item_ids,
        }
        plates = {"off the open demand": self.covered, "open again": self.reopened}
        return [
            *(f"{amount} {words}" for words, amount in plates.items() if amount.plates),
            *(f"{len(ids):,} item{'s' * (len(ids) != 1)} {words}" for words, ids in items.items() if ids),
        ]
