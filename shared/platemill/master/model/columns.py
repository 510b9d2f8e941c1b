"""Patterns, and the master's columns: a pattern on a source, with its value and what it uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from platemill.master.model.keys import multiset_keys, scramble
from platemill.master.model.problem import MasterProblem
from platemill.patterns.arrays import ArrayTable, Flags, Floats, Ints
from platemill.patterns.layout import Layout


@dataclass(frozen=True)
class Patterns(ArrayTable):
    component: Ints
    orders: Ints  # [pattern, entry]
    counts: Ints  # padded with zeros
    width_mm: Ints  # without trim
    length_mm: Ints
    is_mosaic: Flags
    takes_surplus: Flags
    layout: NDArray[np.object_]  # None where the counts say it all: a simple pattern

    @classmethod
    def simple(cls, problem: MasterProblem, component: Ints, orders: Ints, counts: Ints) -> "Patterns":
        kerf_mm, demand, size = problem.plant.cutting.kerf_mm, problem.demand, len(component)
        width_mm = (demand.width_mm[orders] * (counts > 0)).max(axis=1)
        length_mm = ((demand.length_mm[orders] + kerf_mm) * counts).sum(axis=1) - kerf_mm
        flags = np.zeros(size, bool), np.ones(size, bool)
        return cls(component, orders, counts, width_mm, length_mm, *flags, np.full(size, None))

    @classmethod
    def of_layouts(cls, problem: MasterProblem, layouts: Sequence[tuple[int, Layout]]) -> "Patterns":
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
class Columns(ArrayTable):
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
