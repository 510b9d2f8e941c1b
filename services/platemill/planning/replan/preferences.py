"""A search's preferences beyond the day's value: to stay close to an earlier plan, and to avoid rejected patterns."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from platemill.model.day import Day
from platemill.model.design import Share
from platemill.model.patterns import Pattern
from platemill.model.plan import Cast, MotherPlate, Plan, StockUse
from platemill.model.runs import Steadiness
from platemill.rules.geometry.mother_plates import PlateKey, patterns_of, plate_keys
from platemill.rules.scoring.ledger import Ledger, tally

_REJECTED_PENALTY = 1000  # far more than a mother plate earns, so that any replacement is a gain


@dataclass(frozen=True, slots=True, kw_only=True)
class Preferences:
    """They only ever lower a draft's score, so the bound on the value bounds the score too."""

    kept: dict[int, Cast] = field(default_factory=dict)  # by their index in the earlier plan
    kept_stock: dict[str, StockUse] = field(default_factory=dict)  # by item id
    earlier: Counter[PlateKey] = field(default_factory=Counter)
    change_weight: float = 0
    rejected: frozenset[Pattern] = frozenset()
    favoured: frozenset[MotherPlate] = frozenset()
    favour: float = 0
    now_min: int = 0  # only kept casts may have steps before this minute
    notes: tuple[str, ...] = ()  # on what was under way and could not stay as it was
    excused_t: Mapping[str, float] = field(default_factory=dict)  # the kept surplus beyond the limits of K3, by ratio
    is_ordinary: bool = True  # False if what is kept needs an exception to the rules, which no bound allows for

    @classmethod
    def to(cls, earlier: Plan, steadiness: Steadiness) -> "Preferences":
        return cls(
            kept={number - 1: earlier.casts[number - 1] for number in sorted(steadiness.keep_casts)},
            earlier=plate_keys(earlier.casts, earlier.stock),
            change_weight=steadiness.change_weight,
            favoured=frozenset(pattern.mother_plate for pattern in patterns_of(earlier.casts, earlier.stock)),
            favour=steadiness.change_weight,
            now_min=steadiness.now_min or earlier.now_min,
        )

    @classmethod
    def of(cls, plan: Plan, change_weight: float) -> "Preferences":
        """Those of a change to a valid plan, in which what has begun, or had to be kept, stays."""
        begun = (number for number, cast in enumerate(plan.casts, 1) if cast.has_begun(plan.now_min))
        steadiness = Steadiness(keep_casts=(*plan.kept_casts, *begun), change_weight=change_weight)
        item_ids = set(plan.kept_item_ids)
        kept_stock = {use.item_id: use for use in plan.stock if use.item_id in item_ids}
        return replace(cls.to(plan, steadiness), kept_stock=kept_stock)

    def only_kept(self) -> "Preferences":
        """Without any penalty."""
        return Preferences(kept=self.kept, kept_stock=self.kept_stock, now_min=self.now_min)

    def kept_ledger(self, day: Day) -> Ledger:
        return tally(day, self.kept.values(), self.kept_stock.values())

    def with_excused(self, slack: Mapping[str, float]) -> dict[str, float]:
        """The slack of a plan that holds what is kept, as if the surplus that is excused were not there."""
        return {name: margin + self.excused_t.get(name, 0) for name, margin in slack.items()}

    def kept_indexes(self, casts: Sequence[Cast]) -> list[int]:
        """Where the kept casts are among these. A cast may have a twin that is not kept."""
        found: list[int] = []
        for kept in self.kept.values():
            found += [at for at, cast in enumerate(casts) if at not in found and cast == kept][:1]
        return found

    def in_place(self, casts: Sequence[Cast]) -> tuple[tuple[Cast, ...], tuple[int, ...]]:
        """The casts with each kept one under its earlier number, if there are enough, and the kept ones' numbers."""
        kept = self.kept_indexes(casts)
        ordered, numbers = [cast for at, cast in enumerate(casts) if at not in kept], []
        for index, cast in self.kept.items():
            numbers.append(min(index, len(ordered)) + 1)
            ordered.insert(index, cast)
        return tuple(ordered), tuple(numbers)

    def given_up(self, casts: Iterable[Cast], stock: Iterable[StockUse]) -> int:
        """How many of the earlier plan's mother plates these lack."""
        return (self.earlier - plate_keys(casts, stock)).total() if self.earlier else 0

    def penalty(self, casts: Sequence[Cast], stock: Sequence[StockUse]) -> float:
        rejected = sum(pattern in self.rejected for pattern in patterns_of(casts, stock)) if self.rejected else 0
        return self.change_weight * self.given_up(casts, stock) + _REJECTED_PENALTY * rejected

    def steer(self, share: Share) -> Share:
        """The share with the bans and favours that concern its orders."""
        order_ids = {"", *share.order_ids}

        def own(plates: Iterable[MotherPlate]) -> tuple[MotherPlate, ...]:
            return tuple(plate for plate in plates if all(piece.order_id in order_ids for piece in plate.pieces))

        banned = own(pattern.mother_plate for pattern in self.rejected)
        return replace(share, banned=banned, favoured=own(self.favoured if self.favour else ()), favour=self.favour)
