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
    counts: Ints  # plates, padded with zeros
    plates_mm: Ints  # the summed length of those plates
    width_mm: Ints  # without trim
    length_mm: Ints  # with the lead-in, and without crops
    is_mosaic: Flags
    takes_surplus: Flags
    layout: NDArray[np.object_]  # None for a simple pattern in which each order's plates are equal

    @classmethod
    def simple(
        cls, problem: MasterProblem, component: Ints, orders: Ints, counts: Ints, plate_mm: Ints | None = None
    ) -> "Patterns":
        """Each entry's plates have the length `plate_mm`, or else their shortest."""
        demand = problem.demand
        kerf_mm = problem.plant.cutting.kerf_mm
        plates_mm = (demand.length_mm[orders] if plate_mm is None else plate_mm) * counts
        return cls(
            component=component,
            orders=orders,
            counts=counts,
            plates_mm=plates_mm,
            width_mm=(demand.width_mm[orders] * (counts > 0)).max(axis=1),
            length_mm=demand.pattern_lead_in_mm(orders, counts) + (plates_mm + kerf_mm * counts).sum(axis=1) - kerf_mm,
            is_mosaic=np.zeros(len(component), bool),
            takes_surplus=np.ones(len(component), bool),
            layout=np.full(len(component), None),
        )

    @classmethod
    def of_layouts(cls, problem: MasterProblem, layouts: Sequence[tuple[int, Layout]]) -> "Patterns":
        """Each layout comes with its component."""
        orders, counts, plates_mm = np.zeros((3, len(layouts), problem.max_orders), np.int64)
        width_mm, length_mm = np.zeros((2, len(layouts)), np.int64)
        kept = np.full(len(layouts), None)
        for row, (_, layout) in enumerate(layouts):
            for entry, (order_id, lengths_mm) in enumerate(layout.lengths_mm().items()):
                orders[row, entry] = problem.index[order_id]
                counts[row, entry] = len(lengths_mm)
                plates_mm[row, entry] = sum(lengths_mm)
            width_mm[row], length_mm[row] = layout.size_mm(problem.plant.cutting.kerf_mm)
            kept[row] = layout if layout.is_mosaic or problem.has_ranges else None
        return cls(
            component=np.array([component for component, _ in layouts], np.int64),
            orders=orders,
            counts=counts,
            plates_mm=plates_mm,
            width_mm=width_mm,
            length_mm=problem.demand.pattern_lead_in_mm(orders, counts) + length_mm,
            is_mosaic=np.array([layout.is_mosaic for _, layout in layouts], bool),
            takes_surplus=np.array([layout.takes_surplus for _, layout in layouts], bool),
            layout=kept,
        )


@dataclass(frozen=True)
class Columns(ArrayTable):
    source: Ints
    claims: Ints  # [column, entry]: rows of the demand, the stock item first
    counts: Ints  # the quantity of each claim, padded with zeros
    plate_mm: Ints  # [column, order entry]: the length of its plates; no entries if the problem has no ranges
    value: Floats  # without what completion earns
    use: Floats  # [column, shared row of the limits]
    cast_t: Floats
    width_mm: Ints  # of the sheet
    slab_mm: Ints
    surplus_mm: Ints
    layout: NDArray[np.object_]  # as in Patterns; for a cast slab from stock, the columns of its slabs

    def claim_keys(self) -> Ints:
        """A key that columns share if they cut the same plates, from one stock item or from any strands."""
        return multiset_keys(self.claims, self.counts)

    def keys(self) -> Ints:
        shape = scramble(scramble(self.source * 2**24 + self.width_mm) + self.slab_mm * 2**24 + self.surplus_mm)
        return scramble(self.claim_keys() + shape + np.round(self.value * 1e4).astype(np.int64))

    def total(self, per_demand: Floats) -> Floats:
        """For each column, the sum over the quantities that it claims."""
        total: Floats = np.einsum("ce,ce...->c...", self.counts, per_demand[self.claims])
        return total
