"""The most of a plan that still holds when the day has changed, or when some mother plates may not be used.

A mother plate that has to go leaves its slab behind as surplus, which keeps the cast valid and ready to be refilled.
A cast whose times no longer fit is moved, and if it finds no room, it loses its last charges.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from platemill.model.day import Day
from platemill.model.patterns import Pattern
from platemill.model.plan import Cast, Charge, Piece, Slab, StockUse
from platemill.planning.draft import BrokenDraftError, Draft
from platemill.planning.shares import less
from platemill.rules.checker import check_stock_use
from platemill.rules.checker.casts import check_cast_design
from platemill.rules.checker.slabs import slab_faults
from platemill.rules.geometry.mother_plates import mother_t, patterns_of
from platemill.rules.geometry.rolling import EPS, Route
from platemill.rules.scoring.capacity import capacities
from platemill.rules.scoring.ledger import Ledger, tally
from platemill.rules.scoring.potential import surplus_plate_t
from platemill.rules.scoring.value import surplus_slack_t
from platemill.timetable.casts import first_without_time, limits_beside, timed
from platemill.timetable.posing import all_steps


def salvage(
    base: Draft, casts: Sequence[Cast], stock: Sequence[StockUse], may_use: Callable[[Pattern], bool] = lambda _: True
) -> Draft:
    """A draft under the base's day and preferences. Raises BrokenDraftError if what is kept allows none."""
    day, kept, at_kept = base.day, list(base.preferences.kept.values()), base.preferences.kept_indexes(casts)
    free, unwanted = [cast for at, cast in enumerate(casts) if at not in at_kept], set[Pattern]()
    now_min = base.preferences.now_min
    kept_stock = base.preferences.kept_stock
    kept_ledger = base.preferences.kept_ledger(day)
    stock = [use for use in stock if use.item_id not in kept_stock]
    while True:
        sieve = Sieve(day, kept_ledger, lambda pattern: pattern not in unwanted and may_use(pattern))
        free = [cast for cast in map(sieve.cast, free) if cast]
        stock = [use for use in map(sieve.stock_use, stock) if use]
        # What is taken out shifts both ratios of rule K3.
        slack_t = base.preferences.with_excused(surplus_slack_t(day, kept_ledger + tally(day, free, stock)))
        if worst := _most_surplus(day, patterns_of(free, stock), -slack_t["surplus_ratio"]):
            unwanted.update(worst)
        elif free and slack_t["surplus_slab_ratio"] < -EPS:
            free.remove(min(free, key=lambda cast: surplus_slack_t(day, tally(day, [cast], ()))["surplus_slab_ratio"]))
        elif not day.plant.melt_shop:
            return base.changed([*kept, *map(_without_steps, free)], [*kept_stock.values(), *stock])
        elif (in_time := timed(day.plant, shop := limits_beside(day.plant, kept, now_min), free)) is not None:
            return base.changed([*kept, *in_time], [*kept_stock.values(), *stock])
        else:
            late = first_without_time(day.plant, shop, free)
            free[late] = replace(free[late], charges=free[late].charges[:-1])


def _without_steps(cast: Cast) -> Cast:
    return replace(cast, charges=tuple(replace(c, steps=()) for c in cast.charges)) if all_steps([cast]) else cast


def without_losing_casts(draft: Draft) -> Draft:
    """For a draft that will not be refilled: a cast that is mostly surplus costs more than it earns."""
    for cast in draft.casts:
        with suppress(BrokenDraftError):
            smaller = draft.changed((other for other in draft.casts if other is not cast), draft.stock)
            draft = smaller if smaller.score > draft.score else draft
    return draft


def _most_surplus(day: Day, patterns: Iterable[Pattern], excess_t: float) -> list[Pattern]:
    """The mother plates without which the surplus plates weigh this much less against their limit."""

    def over_t(pattern: Pattern) -> float:
        plate = pattern.mother_plate
        return surplus_plate_t(day, plate) - day.plant.max_surplus_ratio * mother_t(day, plate)

    chosen = []
    for pattern in sorted(patterns, key=over_t, reverse=True) if excess_t > EPS else ():
        if excess_t > EPS and over_t(pattern) > 0:
            chosen.append(pattern)
            excess_t -= over_t(pattern)
    return chosen


class Sieve:
    """Passes what breaks no rule, for as long as the orders and the capacities that a ledger leaves last."""

    def __init__(
        self, day: Day, ledger: Ledger, may_use: Callable[[Pattern], bool] = lambda _: True, made: Container[str] = ()
    ) -> None:
        """The slabs whose ids are in `made` are in the ledger already, and pass as they are."""
        self._day = day
        self._may_use = may_use
        self._made = made
        room = less(capacities(day.plant), ledger.used)
        self._left: dict[tuple[str, str], float] = {
            **{("order", order.order_id): day.quantity(order).most - ledger.quantity(order) for order in day.orders},
            **{("caster", name): charges for name, charges in room.caster_charges.items()},
            **{("refiner", name): charges for name, charges in room.refiner_charges.items()},
            **{("mill", name): tonnes for name, tonnes in room.mill_t.items()},
            **{("facility", name): tonnes for name, tonnes in room.facility_t.items()},
        }

    def cast(self, cast: Cast) -> Cast | None:
        """With as many of its first charges as there is room for."""
        for count in range(len(cast.charges), 0, -1):
            left = dict(self._left)
            sifted = self.charges_from(replace(cast, charges=cast.charges[:count]), 0)
            if sifted and not check_cast_design(self._day, sifted):
                return cast if sifted == cast else sifted
            self._left = left
        return None

    def charges_from(self, cast: Cast, first: int) -> Cast | None:
        """The cast, if there is room for its charges from this index on. Those before it are in the ledger."""
        charges = cast.charges[first:]
        refiners = Counter(("refiner", charge.refiner) for charge in charges if charge.refiner)
        has_room = self._take({("caster", cast.caster): len(charges), **refiners})
        return self.mother_plates(cast, first) if has_room else None

    def mother_plates(self, cast: Cast, first: int = 0) -> Cast:
        """The cast with all its slabs, and from the charge at this index on, with the mother plates that pass."""
        sifted = (self._charge(cast, charge) for charge in cast.charges[first:])
        return replace(cast, charges=(*cast.charges[:first], *sifted))

    def stock_use(self, use: StockUse) -> StockUse | None:
        day, item, mill = self._day, self._day.item_by_id.get(use.item_id), self._day.plant.mill_by_id.get(use.mill)
        if not use.slabs:
            return self._stock_plate(use)
        if not (item and mill):
            return None
        route, grades = Route(mill, item.thickness_mm, item.width_mm), day.plant.grades_served(item.grade)
        sifted = replace(use, slabs=tuple(self._slab(slab, route, grades) for slab in use.slabs))
        return None if check_stock_use(day, sifted) else sifted

    def _stock_plate(self, use: StockUse) -> StockUse | None:
        """With all its pieces, or else with those that pass one by one."""
        if not check_stock_use(self._day, use) and self._take(self._needs(use.pieces)):
            return use
        passed = replace(use, pieces=())
        for piece in sorted(use.pieces, key=lambda piece: not piece.order_id):  # a surplus plate cannot stand alone
            more = replace(use, pieces=tuple(each for each in use.pieces if each == piece or each in passed.pieces))
            if not check_stock_use(self._day, more) and self._take(self._needs([piece])):
                passed = more
        return passed if passed.pieces else None

    def _charge(self, cast: Cast, charge: Charge) -> Charge:
        strands = []
        for strand, width_mm in zip(charge.strands, cast.strand_widths_mm, strict=False):
            cast_slabs = list(strand.cast_slabs)
            for at, cast_slab in enumerate(cast_slabs):
                if mill := self._day.plant.mill_by_id.get(cast_slab.mill):
                    route = Route(mill, cast.thickness_mm, width_mm, cast.caster)
                    slabs = tuple(self._slab(slab, route, (slab.grade,)) for slab in cast_slab.slabs)
                    cast_slabs[at] = replace(cast_slab, slabs=slabs)
            strands.append(replace(strand, cast_slabs=tuple(cast_slabs)))
        return replace(charge, strands=tuple(strands))

    def _slab(self, slab: Slab, route: Route, grades: tuple[str, ...]) -> Slab:
        plate = slab.mother_plate
        if plate is None or slab.id in self._made:
            return slab
        pattern = Pattern(grade=slab.grade, mother_plate=plate)
        is_valid = self._may_use(pattern) and not any(slab_faults(self._day, slab, route, grades))
        if is_valid and self._take({("mill", route.mill.id): mother_t(self._day, plate), **self._needs(plate.pieces)}):
            return slab
        return replace(slab, mother_plate=None)

    def _needs(self, pieces: Iterable[Piece]) -> dict[tuple[str, str], float]:
        needs: dict[tuple[str, str], float] = defaultdict(float)
        for piece in pieces:
            if order := self._day.order_by_id.get(piece.order_id):
                needs["order", order.order_id] += order.quantity_of(piece.length_mm)
                for facility in order.facilities:
                    needs["facility", facility] += self._day.order_t(order, piece.length_mm)
        return needs

    def _take(self, needs: dict[tuple[str, str], float]) -> bool:
        if any(amount > self._left.get(key, 0) + EPS / 2 for key, amount in needs.items()):
            return False
        self._left.update({key: self._left.get(key, 0) - amount for key, amount in needs.items()})
        return True
