"""Order slabs into cast slabs (C5), with enough clean ones for a charge's edges (C7)."""

import math
from collections.abc import Iterable, Iterator, Mapping
from random import Random

from platemill.cast_slab.parts import CastLimits, Group, OrderSlab, make_group

Bundle = tuple[OrderSlab, ...]  # the slabs of one side and one mill, the longest first
Grouping = tuple[Group, ...]


class Grouper:
    """Groups the slabs of one side. It remembers each bundle, since a move leaves most of them as they were."""

    def __init__(self, limits: CastLimits, side: int, rng: Random) -> None:
        self._limits, self._side, self._rng = limits, side, rng
        self._known: dict[tuple[str, Bundle], tuple[int, list[Grouping]]] = {}

    def choices(self, bundles: Mapping[str, Bundle], clean: int) -> list[list[Grouping]]:
        """Lists of equally light groupings, the fewest cast slabs first. One from each list holds every slab once."""
        rest, reserved = dict(bundles), []
        if any(slab.sensitive for bundle in bundles.values() for slab in bundle):
            for _ in range(clean):
                if group := self._cheapest_clean_group(rest):
                    reserved.append(group)
                    rest[group.mill] = _without(rest[group.mill], group)
        return [[tuple(reserved)], *(self._lightest(mill, bundle)[1] for mill, bundle in rest.items())]

    def least_surplus_mm(self, bundles: Mapping[str, Bundle]) -> int:
        return sum(self._lightest(mill, bundle)[0] for mill, bundle in bundles.items())

    def _cheapest_clean_group(self, bundles: Mapping[str, Bundle]) -> Group | None:
        candidates = [group for mill, bundle in bundles.items() for group in self._clean_groups(mill, bundle)]
        candidates.sort(key=lambda group: (group.surplus_mm, len(group.slabs) + 1.3 * self._rng.random()))
        best, least_mm = None, math.inf
        for group in candidates:
            bundle = bundles[group.mill]
            added_mm = self._lightest(group.mill, _without(bundle, group))[0] - self._lightest(group.mill, bundle)[0]
            if group.surplus_mm + added_mm < least_mm:
                best, least_mm = group, group.surplus_mm + added_mm
            if least_mm <= 0:
                break
        return best

    def _clean_groups(self, mill: str, bundle: Bundle) -> Iterator[Group]:
        clean = [slab for slab in bundle if not slab.sensitive]
        for size in range(1, min(len(clean), self._limits.most) + 1):
            for slabs in (clean[:size], clean[-size:], self._rng.sample(clean, size)):
                if group := make_group(self._limits, self._side, mill, slabs):
                    yield group

    def _lightest(self, mill: str, bundle: Bundle) -> tuple[int, list[Grouping]]:
        """The least surplus found for the bundle, and a grouping with it for each number of cast slabs."""
        if (mill, bundle) not in self._known:
            self._known[mill, bundle] = self._search(mill, bundle) if bundle else (0, [()])
        return self._known[mill, bundle]

    def _search(self, mill: str, bundle: Bundle) -> tuple[int, list[Grouping]]:
        limits, found = self._limits, dict[int, list[Grouping]]()
        shortest_mm = limits.slab_spans[self._side][mill][0]
        by_length = sum(slab.length_mm for slab in bundle) / limits.caster.max_cast_slab_length_mm
        # The last count, a cast slab for each slab, always works: `order_slabs` lets no other slab in.
        for count in range(math.ceil(max(len(bundle) / limits.most, by_length)), len(bundle) + 1):
            if found and (count * limits.fewest - len(bundle)) * shortest_mm > min(found):
                break
            for rows in _deals(bundle, count):
                groups = tuple(filter(None, (make_group(limits, self._side, mill, row) for row in rows)))
                if len(groups) == count:
                    surplus_mm = sum(group.surplus_mm for group in groups)
                    found.setdefault(surplus_mm, []).append(groups)
                    if surplus_mm == 0:
                        break
        return min(found), found[min(found)]


def _deals(bundle: Bundle, count: int) -> Iterator[list[list[OrderSlab]]]:
    """Partitions of the slabs into `count` rows of near-equal size, the likeliest to suit the length limits first."""
    size, larger = divmod(len(bundle), count)
    if larger:
        cut = size * (count - larger)
        yield _even_rows(bundle[:cut], count - larger) + _even_rows(bundle[cut:], larger)
    yield _even_rows(bundle, count)
    if size > 1:
        yield _even_rows(reversed(bundle), count)


def _even_rows(slabs: Iterable[OrderSlab], count: int) -> list[list[OrderSlab]]:
    """In each round, the longest slab goes to the shortest row."""
    waiting, rows = list(slabs), [list[OrderSlab]() for _ in range(count)]
    for start in range(0, len(waiting), count):
        rows.sort(key=lambda row: sum([slab.length_mm for slab in row]))
        hand = sorted(waiting[start : start + count], key=lambda slab: -slab.length_mm)
        for row, slab in zip(rows, hand, strict=False):
            row.append(slab)
    return rows


def _without(bundle: Bundle, group: Group) -> Bundle:
    return tuple(slab for slab in bundle if slab not in group.slabs)
