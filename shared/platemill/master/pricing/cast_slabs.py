"""Columns for cast slabs in stock: mother plates of the item's cross-section, packed along its length."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from platemill.master.model.columns import Columns
from platemill.master.model.problem import MasterProblem
from platemill.master.pricing.prices import Prices
from platemill.patterns.arrays import Ints, best_of_each, run_starts
from platemill.rules.geometry.stock import most_slabs, rest_mm, returned_slabs_mm

_PARTS, _FIRST_PARTS = 24, 3


def pack_cast_slabs(problem: MasterProblem, parts: Columns, prices: Prices, left: Ints) -> Columns:
    """First fit of the best single slabs, from a few different first slabs, for each item and mill."""
    rows = best_of_each(parts.source, prices.gain(problem, parts), _PARTS)
    parts = parts[rows]
    lengths_mm = parts.slab_mm.tolist()
    plates = [_plates(parts, row) for row in range(len(parts))]
    packings: list[tuple[int, ...]] = []
    for first, end in pairwise(run_starts(parts.source).tolist()):
        item = problem.sources.rows[parts.source[first]].item
        assert item is not None
        for seed in range(first, min(end, first + _FIRST_PARTS)):
            packed = [seed]
            taken = plates[seed]
            packings.append((seed,))
            for row in range(first, end):
                while len(packed) < most_slabs(item) and rest_mm(item, [lengths_mm[at] for at in (*packed, row)]) >= 0:
                    if any(taken[order] + count > left[order] for order, count in plates[row].items()):
                        break
                    packed.append(row)
                    taken = taken + plates[row]
                    packings.append(tuple(sorted(packed)))
    return join_parts(problem, parts, list(dict.fromkeys(packings)))


def join_parts(problem: MasterProblem, parts: Columns, packings: Sequence[Sequence[int]]) -> Columns:
    """A column for each packing: rows of `parts` that have one source and fit it together."""
    joined = parts[[packing[0] for packing in packings]]
    for row, packing in enumerate(packings):
        source = problem.sources.rows[joined.source[row]]
        assert source.route is not None and source.item is not None
        plates = sum((_plates(parts, part) for part in packing), Counter[int]())
        entries = slice(1, len(plates) + 1)  # the item comes first
        joined.claims[row, entries] = list(plates)
        joined.counts[row, entries] = list(plates.values())
        rows = list(packing)
        rolled_mm = parts.slab_mm[rows].tolist()
        joined.slab_mm[row] = sum(rolled_mm)
        joined.use[row] = parts.use[rows].sum(axis=0)
        waste_mm = source.item.length_mm - sum(rolled_mm) - sum(returned_slabs_mm(source.item, source.route, rolled_mm))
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
