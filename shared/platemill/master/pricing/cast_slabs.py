"""Columns for cast slabs in stock: mother plates of the item's cross-section, packed along its length."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from platemill.master.model.columns import Columns
from platemill.master.model.problem import MAX_SLABS_FROM_CAST_SLAB, MasterProblem
from platemill.master.pricing.prices import Prices
from platemill.patterns.arrays import Ints, best_of_each, run_starts
from platemill.rules.geometry.rolling import Route

_PARTS, _FIRST_PARTS = 24, 3


def returned_slabs_mm(route: Route, rest_mm: int, rolled: int) -> list[int]:
    """The slabs that go back to stock from what is left of a cast slab, so as to waste the least."""
    limit = route.slab_limit()
    assert limit is not None
    count = min(MAX_SLABS_FROM_CAST_SLAB - rolled, rest_mm // max(1, limit.min_length_mm))
    count = min(count, -(-rest_mm // limit.max_length_mm))
    total_mm = min(rest_mm, count * limit.max_length_mm)
    return [(total_mm + index) // count for index in range(count)]


def pack_cast_slabs(problem: MasterProblem, parts: Columns, prices: Prices, left: Ints) -> Columns:
    """First fit of the best single slabs, from a few different first slabs, for each item and mill."""
    rows = best_of_each(parts.source, prices.gain(problem, parts), _PARTS)
    parts = parts[rows]
    lengths, plates = parts.slab_mm.tolist(), [_plates(parts, row) for row in range(len(parts))]
    packings: list[tuple[int, ...]] = []
    starts = run_starts(parts.source).tolist()
    for first, end in pairwise(starts):
        length_mm = problem.sources.rows[parts.source[first]].longest_mm
        for seed in range(first, min(end, first + _FIRST_PARTS)):
            packed, taken, used_mm = [seed], plates[seed], lengths[seed]
            packings.append((seed,))
            for row in range(first, end):
                while len(packed) < MAX_SLABS_FROM_CAST_SLAB and used_mm + lengths[row] <= length_mm:
                    if any(taken[order] + count > left[order] for order, count in plates[row].items()):
                        break
                    packed, taken, used_mm = [*packed, row], taken + plates[row], used_mm + lengths[row]
                    packings.append(tuple(sorted(packed)))
    return join_parts(problem, parts, list(dict.fromkeys(packings)))


def join_parts(problem: MasterProblem, parts: Columns, packings: Sequence[Sequence[int]]) -> Columns:
    """A column for each packing: rows of `parts` that have one source and fit it together."""
    joined = parts[[packing[0] for packing in packings]]
    for row, packing in enumerate(packings):
        source = problem.sources.rows[joined.source[row]]
        assert source.route is not None
        plates = sum((_plates(parts, part) for part in packing), Counter[int]())
        entries = slice(1, len(plates) + 1)  # the item comes first
        joined.claims[row, entries], joined.counts[row, entries] = list(plates), list(plates.values())
        rows = list(packing)
        joined.slab_mm[row], joined.use[row] = parts.slab_mm[rows].sum(), parts.use[rows].sum(axis=0)
        rest_mm = source.longest_mm - int(joined.slab_mm[row])
        waste_mm = rest_mm - sum(returned_slabs_mm(source.route, rest_mm, len(rows)))
        waste_t = problem.plant.tonnes(source.route.thickness_mm, source.route.width_mm, waste_mm)
        joined.value[row] = parts.value[rows].sum() - problem.plant.objective.sheet_cost(steel_t=waste_t)
        joined.layout[row] = CastSlabParts(parts, rows)
    return joined


class CastSlabParts:
    """The slabs of a cast slab's column, as rows of a table of single slabs."""

    __slots__ = ("columns", "rows")

    def __init__(self, columns: Columns, rows: list[int]) -> None:
        self.columns, self.rows = columns, rows


def _plates(parts: Columns, row: int) -> Counter[int]:
    entries = zip(parts.claims[row, 1:].tolist(), parts.counts[row, 1:].tolist(), strict=True)
    return Counter({order: count for order, count in entries if count})
