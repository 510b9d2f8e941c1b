"""Splitting a plan into parts that can be redesigned at the same time, and whose gains then add up."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from random import Random

from platemill.model.design import Resources, Share
from platemill.model.plan import StockUse
from platemill.planning.draft import Draft, Place
from platemill.planning.shares import combine, less, quantities, with_caps, with_made
from platemill.rules.scoring.capacity import capacities, usage_targets
from platemill.rules.scoring.ledger import Ledger, tally, tally_charge, total
from platemill.rules.scoring.value import slack

_MAX_SPARE_CHARGES = 10_000  # more than any day casts


@dataclass(frozen=True, slots=True)
class Part:
    """Charges and stock uses to design anew, with orders, stock and capacity that no other part may take."""

    places: tuple[Place, ...]
    stock: tuple[StockUse, ...]
    share: Share


def split(draft: Draft, count: int, rng: Random, *, whole_casts: bool) -> list[Part]:
    """At most `count` parts that cover all but what is kept. Charges with grades in common tend to stay together."""
    day = draft.day
    units = [[(number, at) for at in range(len(draft.casts[number].charges))] for number in draft.free_casts]
    groups = _group(draft, units if whole_casts else [[place] for unit in units for place in unit], count, rng)
    allocator = _Allocator(draft, groups, rng, to_any=whole_casts)

    use_of = {use.item_id: use for use in draft.stock}
    item_ids: list[list[str]] = [[] for _ in groups]
    for item in (each for each in day.stock if each.item_id not in draft.preferences.kept_stock):
        item_ids[allocator.part_for(item.grade, item.thickness_mm)].append(item.item_id)
    stock = [tuple(use_of[item_id] for item_id in own if item_id in use_of) for own in item_ids]
    ledgers = [_ledger(draft, places, uses) for places, uses in zip(groups, stock, strict=True)]
    kept = draft.preferences.kept_ledger(day)
    orders = _split_orders(draft, ledgers, allocator, rng)
    sizes = [len(places) + 1 for places in groups]
    spare_charges = _split_spare_charges(draft, ledgers, rng)
    parts = []
    for index, own in enumerate(ledgers):
        order_ids, capped = orders[index]
        rest = total([*ledgers[:index], *ledgers[index + 1 :], kept])
        share = _share(draft, own, rest, order_ids, sizes[index] / sum(sizes), spare_charges[index])
        share = replace(with_caps(day, share, capped), item_ids=tuple(item_ids[index]))
        parts.append(Part(tuple(sorted(groups[index])), stock[index], share))
    return parts


def sole_part(draft: Draft, places: Sequence[Place], item_ids: Iterable[str], order_ids: Iterable[str]) -> Part:
    """These charges and items, with the orders that they hold and those given, and all that the plan has to spare."""
    items = dict.fromkeys(item_id for item_id in item_ids if item_id not in draft.preferences.kept_stock)
    stock = tuple(use for use in draft.stock if use.item_id in items)
    everywhere = ((number, at) for number, cast in enumerate(draft.casts) for at in range(len(cast.charges)))
    own = _ledger(draft, places, stock)
    rest = _ledger(
        draft,
        (place for place in everywhere if place not in places),
        (use for use in draft.stock if use.item_id not in items),
    )
    spare = less(capacities(draft.day.plant), draft.ledger.used)
    share = _share(draft, own, rest, list(dict.fromkeys((*own.made, *order_ids))), 1, spare)
    return Part(tuple(places), stock, replace(share, item_ids=tuple(items)))


def _ledger(draft: Draft, places: Iterable[Place], stock: Iterable[StockUse]) -> Ledger:
    charges = (tally_charge(draft.day, draft.casts[c], at) for c, at in places)
    return total([tally(draft.day, (), stock), *charges])


def _grades(draft: Draft, place: Place) -> tuple[str, ...]:
    return draft.day.plant.grade_set_by_id[draft.casts[place[0]].charges[place[1]].grade_set].grades


def _group(draft: Draft, units: list[list[Place]], count: int, rng: Random) -> list[list[Place]]:
    """Chain the units, each to the one most like it, and cut the chain into equal lengths."""
    rng.shuffle(units)
    left = [(unit, {grade for place in unit for grade in _grades(draft, place)}) for unit in units]
    count, charges = max(1, min(count, len(units))), sum(map(len, units))
    groups: list[list[Place]] = [[] for _ in range(count)]
    noise, placed, recent = rng.choice((0.1, 0.1, 0.6, 3)), 0, set[str]()
    while left:
        likeness = [len(grades & recent) / max(1, len(grades)) + noise * rng.random() for _, grades in left]
        unit, grades = left.pop(likeness.index(max(likeness)))
        group = groups[int((placed + len(unit) / 2) * count / charges)]
        recent = recent | grades if group else grades
        group += unit
        placed += len(unit)
    return [group for group in groups if group] or [[]]


class _Allocator:
    """Gives each order component to one part, by chance, in proportion to the charges that can hold its grade."""

    def __init__(self, draft: Draft, groups: Sequence[Sequence[Place]], rng: Random, *, to_any: bool) -> None:
        self._rng, self._parts = rng, range(len(groups))
        self._held = [Counter(grade for place in places for grade in _grades(draft, place)) for places in groups]
        self._least_weight = 0.1 if to_any else 0  # a part whose templates may change can take up a new grade
        self._for_component: dict[tuple[str, float], int] = {}
        self._for_unheld: dict[str, int] = {}
        self._related: dict[str, set[str]] = defaultdict(set)
        for grade_set in draft.day.plant.grade_sets:
            for grade in grade_set.grades:
                self._related[grade].update(grade_set.grades)

    def part_for(self, grade: str, thickness_mm: float) -> int:
        if (key := (grade, thickness_mm)) not in self._for_component:
            weights = [held[grade] for held in self._held]
            self._for_component[key] = (
                self._draw(weights, self._least_weight) if any(weights) else self._for_grade(grade)
            )
        return self._for_component[key]

    def _for_grade(self, grade: str) -> int:
        """A grade that no cast holds stays in one piece, near the grades that it can share a charge with."""
        if grade not in self._for_unheld:
            self._for_unheld[grade] = self._draw(
                [sum(held[related] for related in self._related[grade]) for held in self._held], 0.1
            )
        return self._for_unheld[grade]

    def _draw(self, weights: Sequence[float], least_weight: float) -> int:
        return self._rng.choices(self._parts, [weight + least_weight / len(weights) for weight in weights])[0]


def _split_orders(
    draft: Draft, ledgers: Sequence[Ledger], allocator: _Allocator, rng: Random
) -> list[tuple[list[str], dict[str, int]]]:
    """Each part's orders. Where parts share an order, one may add plates, and the others are capped at theirs."""
    holders = defaultdict(list)
    for index, ledger in enumerate(ledgers):
        for order_id in ledger.made:
            holders[order_id].append(index)
    split_orders: list[tuple[list[str], dict[str, int]]] = [([], {}) for _ in ledgers]
    for order in draft.day.orders:
        parts = holders.get(order.order_id) or [allocator.part_for(order.grade, order.thickness_mm)]
        owner = rng.choice(parts)
        for index in parts:
            split_orders[index][0].append(order.order_id)
            if index != owner:
                split_orders[index][1][order.order_id] = ledgers[index].quantity(order)
    return split_orders


def _split_spare_charges(draft: Draft, ledgers: Sequence[Ledger], rng: Random) -> list[Resources]:
    """A caster's spare charges stay together, since a cast needs several. A refiner's go one by one."""
    spare = less(capacities(draft.day.plant), draft.ledger.used)
    casters, refiners = [Counter[str]() for _ in ledgers], [Counter[str]() for _ in ledgers]
    for caster in draft.day.plant.casters:
        weights = [ledger.used.caster_charges.get(caster.id, 0) + 0.1 for ledger in ledgers]
        for start in range(0, spare.caster_charges[caster.id], lot := max(1, 2 * caster.max_charges)):
            rng.choices(casters, weights)[0][caster.id] += min(lot, spare.caster_charges[caster.id] - start)
    for refiner, charges in spare.refiner_charges.items():
        for counter in rng.choices(refiners, [own.total() + 1 for own in casters], k=min(charges, _MAX_SPARE_CHARGES)):
            counter[refiner] += 1
    return [Resources(caster_charges=a, refiner_charges=b) for a, b in zip(casters, refiners, strict=True)]


def _share(
    draft: Draft, ledger: Ledger, rest: Ledger, order_ids: Sequence[str], fraction: float, spare_charges: Resources
) -> Share:
    """A part has what it uses now, and its fraction of what the whole plan has to spare or falls short of."""
    day, own, used = draft.day, ledger.used, draft.ledger.used

    def with_fraction(limit: float, whole: float, part: float) -> float:
        return max(0, part + fraction * (limit - whole))

    tonnes = combine(with_fraction, capacities(day.plant), used, own)
    charges = combine(lambda _, part, spare: part + spare, capacities(day.plant), own, spare_charges)
    room = Resources(
        caster_charges=charges.caster_charges,
        refiner_charges=charges.refiner_charges,
        mill_t=tonnes.mill_t,
        facility_t=tonnes.facility_t,
    )
    wanted_t = combine(with_fraction, usage_targets(day.plant), used, own)
    lacking = combine(lambda target, whole, part: max(0, target - whole + part), usage_targets(day.plant), used, own)
    wanted = Resources(
        caster_charges=lacking.caster_charges,
        refiner_charges=lacking.refiner_charges,
        mill_t=wanted_t.mill_t,
        facility_t=wanted_t.facility_t,
    )
    margins = draft.preferences.with_excused(slack(day, rest))
    spare = draft.preferences.with_excused(slack(day, draft.ledger))
    share = Share(
        order_ids=tuple(order_ids),
        room=room,
        wanted=wanted,
        slack={name: margins[name] - (1 - fraction) * whole for name, whole in spare.items()},
    )
    return with_made(day, share, quantities(day, rest, order_ids))
