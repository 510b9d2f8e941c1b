"""Patterns, and the master's columns: a pattern on a source, with its value and what it uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from platemill.master.keys import multiset_keys, scramble, sheet_keys
from platemill.master.limits import Feature
from platemill.master.problem import Problem
from platemill.master.sources import Kind
from platemill.patterns.arrays import Flags, Floats, Ints, Table
from platemill.patterns.layout import Layout
from platemill.rules.rolling import EPS


@dataclass(frozen=True)
class Patterns(Table):
    component: Ints
    orders: Ints  # [pattern, entry]
    counts: Ints  # padded with zeros
    width_mm: Ints  # without trim
    length_mm: Ints
    is_mosaic: Flags
    takes_surplus: Flags
    layout: NDArray[np.object_]  # None where the counts say it all: a simple pattern

    @classmethod
    def simple(cls, problem: Problem, component: Ints, orders: Ints, counts: Ints) -> "Patterns":
        kerf_mm, demand, size = problem.plant.cutting.kerf_mm, problem.demand, len(component)
        width_mm = (demand.width_mm[orders] * (counts > 0)).max(axis=1)
        length_mm = ((demand.length_mm[orders] + kerf_mm) * counts).sum(axis=1) - kerf_mm
        flags = np.zeros(size, bool), np.ones(size, bool)
        return cls(component, orders, counts, width_mm, length_mm, *flags, np.full(size, None))

    @classmethod
    def of_layouts(cls, problem: Problem, layouts: Sequence[tuple[int, Layout]]) -> "Patterns":
        """Each layout comes with its component."""
        orders, counts = np.zeros((2, len(layouts), problem.max_orders), np.int64)
        numbers, mosaics = np.zeros((5, len(layouts)), np.int64), np.full(len(layouts), None)
        for row, (component, layout) in enumerate(layouts):
            for entry, (order_id, count) in enumerate(layout.counts().items()):
                orders[row, entry], counts[row, entry] = problem.index[order_id], count
            size_mm = layout.size_mm(problem.plant.cutting.kerf_mm)
            numbers[:, row] = component, *size_mm, layout.is_mosaic, layout.takes_surplus
            mosaics[row] = layout if layout.is_mosaic else None
        return cls(numbers[0], orders, counts, numbers[1], numbers[2], numbers[3] > 0, numbers[4] > 0, mosaics)


@dataclass(frozen=True)
class Columns(Table):
    source: Ints
    claims: Ints  # [column, entry]: rows of the demand, the stock item first
    counts: Ints  # padded with zeros
    value: Floats  # without what completion earns
    use: Floats  # [column, shared row of the limits]
    cast_t: Floats
    width_mm: Ints  # of the sheet
    slab_mm: Ints
    surplus_mm: Ints
    layout: NDArray[np.object_]  # as in Patterns; for a cast slab from stock, the columns of its slabs

    def claim_keys(self) -> Ints:
        """Equal for the same plates from the same stock item, or from any strand."""
        return multiset_keys(self.claims, self.counts)

    def keys(self) -> Ints:
        shape = scramble(scramble(self.source * 2**24 + self.width_mm) + self.slab_mm * 2**24 + self.surplus_mm)
        return scramble(self.claim_keys() + shape + np.round(self.value * 1e4).astype(np.int64))

    def total(self, per_demand: Floats) -> Floats:
        """For each column, the sum over its plates and its stock item."""
        total: Floats = np.einsum("ce,ce...->c...", self.counts, per_demand[self.claims])
        return total


def make_columns(problem: Problem, patterns: Patterns, pattern: Ints, source: Ints) -> tuple[Columns, Ints]:
    """The valid columns for these pairs of a pattern and a source, and each column's pair.

    A pair gives a column on the shortest slab that will do, and another with a surplus plate where that spares waste.
    """
    plant, cutting, sources = problem.plant, problem.plant.cutting, problem.sources
    thickness_mm = problem.demand.thickness_mm[patterns.orders[:, 0]]
    order_t = (problem.demand.plate_t[patterns.orders] * patterns.counts).sum(axis=1)
    sheets = sources.blanks.sheets(source, thickness_mm[pattern], patterns.width_mm[pattern])
    needed_mm = patterns.length_mm[pattern] + 2 * sources.blanks.crop_mm[source]
    plain = np.flatnonzero(sheets.exists & (sheets.slab_mm(needed_mm) <= sheets.max_slab_mm))

    # An item is paid for whole, so its surplus plate is as long as can be; elsewhere it fills the least length.
    paid_slab_mm = np.where(sources.whole_t[source] > 0, sheets.max_slab_mm, sheets.min_slab_mm)
    gap_mm = sheets.length_mm(paid_slab_mm) - needed_mm - cutting.kerf_mm
    shortest_mm = max(1, cutting.min_surplus_length_mm)
    surplus_mm = np.clip(gap_mm, shortest_mm, cutting.max_surplus_length_mm)
    surplus_width_mm = sheets.width_mm - 2 * sources.blanks.edge_mm[source]
    with_surplus_mm = needed_mm + cutting.kerf_mm + surplus_mm
    takes_surplus = patterns.takes_surplus[pattern] & (surplus_width_mm >= cutting.min_surplus_width_mm)
    takes_surplus &= (surplus_mm >= shortest_mm) & (sheets.slab_mm(with_surplus_mm) <= sheets.max_slab_mm)
    takes_surplus &= (2 * gap_mm > shortest_mm) & ((sources.kind[source] == Kind.PLATE) | (plant.max_surplus_ratio > 0))
    filled = plain[takes_surplus[plain]]

    pair = np.concatenate((plain, filled))
    surplus_mm = np.concatenate((np.zeros(len(plain), np.int64), surplus_mm[filled]))
    sheets, source, pattern = sheets[pair], source[pair], pattern[pair]
    slab_mm = sheets.slab_mm(np.concatenate((needed_mm[plain], with_surplus_mm[filled])))
    t_per_mm3, rolled = plant.tonnes(1, 1, 1), sources.kind[source] != Kind.PLATE
    slab_t = t_per_mm3 * sources.blanks.section_mm2[source] * slab_mm
    mother_t = t_per_mm3 * thickness_mm[pattern] * sheets.width_mm * sheets.length_mm(slab_mm) * rolled
    surplus_t = t_per_mm3 * thickness_mm[pattern] * surplus_width_mm[pair] * surplus_mm
    kept_t = order_t[pattern] + surplus_t

    weights = plant.objective
    value = (problem.demand.plate_value[patterns.orders] * patterns.counts).sum(axis=1)
    value = (value - weights.mosaic * patterns.is_mosaic)[pattern]
    value -= weights.waste_t * (np.maximum(slab_t, sources.whole_t[source]) - kept_t)
    value -= (weights.mother_plate + weights.surplus_plate_t * surplus_t) * rolled

    features = np.zeros((len(pair), len(problem.limits.per_feature)))
    features[:, Feature.MOTHER_PLATES] = rolled
    features[:, Feature.MOTHER_T] = mother_t
    features[:, Feature.SURPLUS_T] = surplus_t * rolled
    features[:, Feature.KEPT_T] = kept_t * rolled
    features[:, Feature.SLAB_T] = slab_t * rolled
    features[:, Feature.CAST_T] = cast_t = slab_t * (sources.kind[source] == Kind.STRAND)
    features[rolled, len(Feature) + sources.mill[source[rolled]]] = mother_t[rolled]
    per_pattern = np.einsum("pe,per->pr", patterns.counts, problem.limits.per_plate[patterns.orders])
    use = features @ problem.limits.per_feature + per_pattern[pattern]

    is_valid = kept_t >= cutting.min_yield * mother_t - EPS / 2
    if len(problem.banned) or len(problem.favoured):
        plates = multiset_keys(patterns.orders, patterns.counts)[pattern]
        keys = sheet_keys(plates, sheets.width_mm, sheets.length_mm(slab_mm))
        is_valid &= ~(rolled & np.isin(keys, problem.banned))
        value += problem.favour * (rolled & np.isin(keys, problem.favoured))

    claims, counts = _claims(problem, patterns, pattern, source)
    columns = Columns(
        source, claims, counts, value, use, cast_t, sheets.width_mm, slab_mm, surplus_mm, patterns.layout[pattern]
    )
    return (columns, pair) if is_valid.all() else (columns[is_valid], pair[is_valid])


def no_columns(problem: Problem) -> Columns:
    nothing = np.zeros(0, np.int64)
    return make_columns(problem, Patterns.of_layouts(problem, []), nothing, nothing)[0]


def _claims(problem: Problem, patterns: Patterns, pattern: Ints, source: Ints) -> tuple[Ints, Ints]:
    claims, counts = np.zeros((2, len(pattern), problem.max_claims), np.int64)
    item, entries = problem.sources.claim[source], problem.max_orders
    for first, rows in enumerate((item < 0, item >= 0)):
        claims[rows, first : first + entries] = patterns.orders[pattern[rows]]
        counts[rows, first : first + entries] = patterns.counts[pattern[rows]]
    claims[item >= 0, 0], counts[item >= 0, 0] = item[item >= 0], 1
    return claims, counts
