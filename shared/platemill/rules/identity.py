"""Which things of a plan are the same things as in an earlier plan of its day.

Casts are paired first, then charges, then slabs, so that each level can prefer the twin under the same parent. An id
that a thing still carries only breaks ties: the search copies things freely, ids and all.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple

from platemill.model.plan import Cast, Charge, Plan, Slab, StockUse

# A cast is at (cast,), a charge at (cast, charge), and its slabs at (cast, charge, strand, cast slab, slab). A stock
# use is at (STOCK, use), and its slabs at (STOCK, use, slab). All count from 1. A slab comes from `place[:2]`.
Place = tuple[int, ...]
STOCK = 0

_Rank = tuple[int, ...]


class Steel(NamedTuple):
    """What a slab is, whatever becomes of it. A stock item gives its slabs their thickness and width."""

    grade: str
    length_mm: int
    thickness_mm: float = 0
    width_mm: int = 0
    item_id: str = ""


class Things:
    """A plan's casts, charges, stock uses and slabs by place, without those of some ids and their parts."""

    def __init__(self, plan: Plan, without: Collection[str] = ()) -> None:
        self.casts: dict[Place, Cast] = {}
        self.charges: dict[Place, Charge] = {}
        self.uses: dict[Place, StockUse] = {}
        self.slabs: dict[Place, Slab] = {}
        self.steel: dict[Place, Steel] = {}
        self.mills: dict[Place, str] = {}
        self.slabs_in: dict[Place, list[Place]] = defaultdict(list)  # a cast, a charge or a stock use
        self._without = set(without) - {""}
        for c, cast in enumerate(plan.casts, 1):
            if cast.id not in self._without:
                self._add_cast((c,), cast)
        for u, use in enumerate(plan.stock, 1):
            if self._without.isdisjoint(use.ids()):  # an item is cut only once, so any of its ids stands for it all
                self.uses[STOCK, u] = use
                for n, slab in enumerate(use.slabs, 1):
                    self._add_slab(
                        (STOCK, u, n), slab, Steel(slab.grade, slab.length_mm, item_id=use.item_id), use.mill
                    )
        levels = (self.casts, self.charges, self.uses, self.slabs)
        self.ids = {place: level[place].id for level in levels for place in level}

    def section(self, place: Place) -> tuple[str, float, tuple[int, ...]]:
        """The caster and the mould of the cast that the place is in."""
        cast = self.casts[place[:1]]
        return cast.caster, cast.thickness_mm, cast.strand_widths_mm

    def layout(self, source: Place) -> list[tuple[Place, Steel]]:
        """The steel at each position of a charge or a stock use."""
        return [(place[2:], self.steel[place]) for place in self.slabs_in[source]]

    def _add_cast(self, at: Place, cast: Cast) -> None:
        self.casts[at] = cast
        for h, charge in enumerate(cast.charges, 1):
            if charge.id in self._without:
                continue
            self.charges[*at, h] = charge
            for s, (strand, width_mm) in enumerate(zip(charge.strands, cast.strand_widths_mm, strict=False), 1):
                for k, cast_slab in enumerate(strand.cast_slabs, 1):
                    for n, slab in enumerate(cast_slab.slabs, 1):
                        steel = Steel(slab.grade, slab.length_mm, cast.thickness_mm, width_mm)
                        self._add_slab((*at, h, s, k, n), slab, steel, cast_slab.mill)

    def _add_slab(self, place: Place, slab: Slab, steel: Steel, mill: str) -> None:
        if slab.id not in self._without:
            self.slabs[place] = slab
            self.steel[place] = steel
            self.mills[place] = mill
            self.slabs_in[place[:1]].append(place)
            self.slabs_in[place[:2]].append(place)


def same_things(earlier: Things, later: Things, now_min: int) -> dict[Place, Place]:
    """The place in the earlier plan of each thing of the later one that it has too. No thing is paired twice.

    - A charge that began before `now_min` is known by its first step. Its cast stays with it, and so do its slabs.
    - Any other charge has the same caster, mould and grade set, and more than half of its slabs are in both plans.
    - Any other cast has the same caster and mould, and keeps a whole charge or most slabs of its shorter form.
    - A slab is the same steel with exactly the same mother plate. In a begun charge it may also have lost that plate.
    - A stock use is the same in every detail.
    """
    pairing = _Pairing(earlier, later, now_min)
    pairing.pair_casts_and_charges()
    pairing.pair_stock_uses()
    pairing.pair_slabs()
    return pairing.pairs


class _Side:
    """One of the two plans. Slabs are compared by the number of their design, which twins share."""

    def __init__(self, things: Things, now_min: int, designs: dict[Hashable, int]) -> None:
        self.things = things
        self.design = {
            place: designs.setdefault((things.steel[place], slab.mother_plate), len(designs))
            for place, slab in things.slabs.items()
        }
        self.contents = {
            place: Counter(self.design[slab] for slab in things.slabs_in[place])
            for place in (*things.casts, *things.charges)
        }
        # The first steps of the begun charges, under each charge and under its cast. A unit does one thing at a time.
        self.begun: dict[Place, set[tuple[str, int]]] = {}
        for place, charge in things.charges.items():
            if charge.has_begun(now_min):
                first = charge.steps[0]
                for level in (place, place[:1]):
                    self.begun.setdefault(level, set()).add((first.unit, first.start_min))

    def charges_of(self, cast: Place) -> list[Charge]:
        """Without their times."""
        return [replace(charge, steps=()) for place, charge in self.things.charges.items() if place[:1] == cast]


class _Pairing:
    def __init__(self, earlier: Things, later: Things, now_min: int) -> None:
        designs: dict[Hashable, int] = {}
        self._old = _Side(earlier, now_min, designs)
        self._new = _Side(later, now_min, designs)
        self._taken: set[Place] = set()
        self.pairs: dict[Place, Place] = {}

    def pair_casts_and_charges(self) -> None:
        old = self._old.things
        new = self._new.things
        self._pair_by_rank(old.casts, new.casts, self._cast_rank)
        self._pair_by_rank(old.charges, new.charges, self._charge_rank)

    def pair_stock_uses(self) -> None:
        by_use = {use: place for place, use in self._old.things.uses.items()}
        for place, use in self._new.things.uses.items():
            if use in by_use:
                self._pair(by_use[use], place)

    def pair_slabs(self) -> None:
        old = self._old
        new = self._new
        for source, earlier_source in list(self.pairs.items()):
            if source not in new.things.casts:
                self._pair_slabs_of(earlier_source, source)
        # A slab may move, unless it is being cast or would join a charge that is.
        old_free = [place for place in old.things.slabs if place[:2] not in old.begun]
        new_free = [place for place in new.things.slabs if place[:2] not in new.begun]
        self._pair_twins(old_free, new_free, lambda at: at[:1], lambda at: self.pairs.get(at[:1]))
        self._pair_twins(old_free, new_free, old.things.ids.get, new.things.ids.get)
        self._pair_twins(old_free, new_free, lambda _: None, lambda _: None)

    def _cast_rank(self, was: Place, now: Place) -> _Rank | None:
        old = self._old
        new = self._new
        if was in old.begun or now in new.begun:
            return (True, -now[0]) if self._began_as_one(was, now) else None
        if old.things.section(was) != new.things.section(now) or not (shared := self._shared(was, now)):
            return None
        keeps_most = 2 * shared > min(old.contents[was].total(), new.contents[now].total())
        if not keeps_most and set(old.charges_of(was)).isdisjoint(new.charges_of(now)):
            return None
        is_unchanged = old.things.casts[was] == new.things.casts[now]
        return False, is_unchanged, shared, self._is_hinted(was, now), was == now

    def _charge_rank(self, was: Place, now: Place) -> _Rank | None:
        old = self._old
        new = self._new
        if was in old.begun or now in new.begun:
            return (True,) if self._began_as_one(was, now) else None
        if old.things.section(was) != new.things.section(now):
            return None
        if old.things.charges[was].grade_set != new.things.charges[now].grade_set:
            return None
        shared = self._shared(was, now)
        if 2 * shared <= max(old.contents[was].total(), new.contents[now].total()):
            return None
        in_its_cast = self.pairs.get(now[:1]) == was[:1]
        in_its_place = in_its_cast and was[1] == now[1]
        is_untouched = in_its_place and old.things.casts[was[:1]] == new.things.casts[now[:1]]
        return False, is_untouched, in_its_cast, shared, self._is_hinted(was, now), in_its_place

    def _pair_slabs_of(self, was: Place, now: Place) -> None:
        """Pair the slabs that stay in a charge or a stock use."""
        old = self._old.things
        new = self._new.things
        by_position = {place[2:]: place for place in old.slabs_in[was]}
        by_id = {old.ids[place]: place for place in old.slabs_in[was] if old.ids[place]}
        in_place = [(by_position.get(place[2:]), place) for place in new.slabs_in[now]]
        hinted = [(by_id.get(new.ids[place]), place) for place in new.slabs_in[now]]
        # Once a slab has gone, those behind it have other positions, and then the hints know better.
        for before, after in in_place if old.layout(was) == new.layout(now) else (*hinted, *in_place):
            if before and self._is_same_slab(before, after):
                self._pair(before, after)
        self._pair_twins(old.slabs_in[was], new.slabs_in[now], lambda _: None, lambda _: None)

    def _is_same_slab(self, was: Place, now: Place) -> bool:
        old = self._old
        new = self._new
        if was[:2] in old.begun and new.things.slabs[now].mother_plate is None:
            return old.things.steel[was] == new.things.steel[now]
        return old.design[was] == new.design[now]

    def _pair_twins(
        self,
        old_slabs: Iterable[Place],
        new_slabs: Iterable[Place],
        old_group: Callable[[Place], Hashable],
        new_group: Callable[[Place], Hashable],
    ) -> None:
        """Pair slabs that are still single, and have the same design and group, in casting order."""
        waiting: dict[Hashable, list[Place]] = defaultdict(list)
        for place in old_slabs:
            if place not in self._taken:
                waiting[self._old.design[place], old_group(place)].append(place)
        for place in new_slabs:
            if place not in self.pairs and (twins := waiting.get((self._new.design[place], new_group(place)))):
                self._pair(twins.pop(0), place)

    def _pair_by_rank(
        self, old: Collection[Place], new: Collection[Place], rank: Callable[[Place, Place], _Rank | None]
    ) -> None:
        """Pair greedily from the highest rank. Two things that have no rank are not the same."""
        ranked = [(found, was, now) for now in new for was in old if (found := rank(was, now))]
        for _, was, now in sorted(ranked, key=lambda each: each[0], reverse=True):
            self._pair(was, now)

    def _pair(self, was: Place, now: Place) -> None:
        if was not in self._taken and now not in self.pairs:
            self._taken.add(was)
            self.pairs[now] = was

    def _began_as_one(self, was: Place, now: Place) -> bool:
        return not self._old.begun.get(was, set()).isdisjoint(self._new.begun.get(now, ()))

    def _shared(self, was: Place, now: Place) -> int:
        return (self._old.contents[was] & self._new.contents[now]).total()

    def _is_hinted(self, was: Place, now: Place) -> bool:
        return self._old.things.ids[was] == self._new.things.ids[now] != ""
