"""Blanks: the slabs and stock plates that become sheets, and the sheets that each can give.

This is `rules.rolling.Route` for many routes and plates at once. A test holds the two together.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platemill.model.day import StockItem
from platemill.model.plant import Plant
from platemill.patterns.arrays import ArrayTable, Flags, Floats, Ints
from platemill.rules.geometry.allowances import NO_ALLOWANCE, allowance_of
from platemill.rules.geometry.rolling import EPS, Route

_ANY_WIDTH_MM = 10**9


@dataclass(frozen=True)
class Sheets(ArrayTable):
    """For pairs of a blank and a plate's cross-section: the narrowest sheet that holds the plate, at any length."""

    exists: Flags
    width_mm: Ints
    elongation: Floats
    min_slab_mm: Ints
    max_slab_mm: Ints

    def length_mm(self, slab_mm: Ints) -> Ints:
        return np.floor(slab_mm * self.elongation + EPS).astype(np.int64)

    def slab_mm(self, needed_mm: Ints) -> Ints:
        """The shortest slab that gives this length. It exceeds `max_slab_mm` if none does."""
        return np.maximum(np.ceil((needed_mm - EPS / 2) / self.elongation).astype(np.int64), self.min_slab_mm)


@dataclass(frozen=True)
class Blanks(ArrayTable):
    """A stock plate is here as a slab that can only be rolled to its own size, with no loss and no trim."""

    section_mm2: Floats  # thickness × width
    kept: Floats  # the share that is not lost as scale
    min_slab_mm: Ints
    max_slab_mm: Ints
    thinnest_mm: Floats
    thickest_mm: Floats
    narrowest_mm: Ints
    widest_mm: Ints
    edge_mm: Ints
    crop_mm: Ints
    plate_rows: Floats  # [blank, row, (max thickness, max width, min length, max length)], padded with zeros

    @classmethod
    def of(cls, plant: Plant, blanks: Sequence[tuple[Route | StockItem, int]]) -> "Blanks":
        """Each blank is a route that its mill takes, or a stock plate, with the most length that it may have."""
        plate_rows = np.zeros((len(blanks), max([1, *(len(mill.plate_limits) for mill in plant.mills)]), 4))
        numbers = np.zeros((len(blanks), 10))
        for index, (blank, longest_mm) in enumerate(blanks):
            thickness, width = blank.thickness_mm, blank.width_mm
            if isinstance(blank, StockItem):
                plate_rows[index, 0] = thickness + EPS, width, longest_mm, longest_mm
                gauge = thickness - EPS, thickness + EPS
                numbers[index] = thickness * width, 1, longest_mm, longest_mm, *gauge, width, width, *NO_ALLOWANCE
                continue
            mill, slab = blank.mill, blank.slab_limit()
            assert slab is not None
            for position, row in enumerate(filter(blank.is_held_to, mill.plate_limits)):
                plate_rows[index, position] = (
                    row.max_thickness_mm,
                    row.max_width_mm,
                    row.min_length_mm,
                    row.max_length_mm,
                )
            numbers[index] = (
                *(thickness * width, 1 - mill.scale_loss),
                *(max(1, slab.min_length_mm), min(slab.max_length_mm, longest_mm)),
                *(0, thickness / max(mill.min_reduction - EPS / 2, EPS)),
                *(blank.narrowest_plate_mm(), math.floor((mill.max_broadening + EPS / 2) * width)),
                *allowance_of(plant.cutting),
            )
        real, whole = numbers.T.copy(), numbers.T.astype(np.int64, order="C")
        return cls(
            section_mm2=real[0], kept=real[1], min_slab_mm=whole[2], max_slab_mm=whole[3], thinnest_mm=real[4],
            thickest_mm=real[5], narrowest_mm=whole[6], widest_mm=whole[7], edge_mm=whole[8], crop_mm=whole[9],
            plate_rows=plate_rows,
        )  # fmt: skip

    def sheets(self, blank: Ints, thickness_mm: Floats, content_width_mm: Ints) -> Sheets:
        """The sheet that each blank gives for plates of this thickness which take up this width."""
        count = len(blank)
        width = np.maximum(content_width_mm + 2 * self.edge_mm[blank], self.narrowest_mm[blank])
        found = Sheets(
            np.zeros(count, bool), width, np.ones(count), np.ones(count, np.int64), np.zeros(count, np.int64)
        )
        in_gauge = (self.thinnest_mm[blank] <= thickness_mm) & (thickness_mm <= self.thickest_mm[blank])
        pending = np.flatnonzero(in_gauge)
        # Where even the shortest slab rolls too long, a wider sheet, or the table's next row, may still do.
        for _ in range(2 * self.plate_rows.shape[1]):
            pending = pending[width[pending] <= self.widest_mm[blank[pending]]]
            if not len(pending):
                break
            b, t, w = blank[pending], thickness_mm[pending], width[pending]
            matches = (t[:, None] <= self.plate_rows[b, :, 0]) & (w[:, None] <= self.plate_rows[b, :, 1])
            _, row_width, shortest, longest = self.plate_rows[b, matches.argmax(axis=1)].T
            elongation = self.section_mm2[b] * self.kept[b] / (t * w)
            least = np.maximum(np.ceil((np.maximum(shortest, 1) - EPS / 2) / elongation), self.min_slab_mm[b])
            most = np.minimum(np.ceil((longest + 1 - 2 * EPS) / elongation) - 1, self.max_slab_mm[b])
            has_row = matches.any(axis=1)
            fits = has_row & (least <= most)
            done = pending[fits]
            found.exists[done], found.elongation[done] = True, elongation[fits]
            found.min_slab_mm[done], found.max_slab_mm[done] = least[fits], most[fits]
            short_enough = np.floor(w * elongation * self.min_slab_mm[b] / (longest + 1 - 4 * EPS)) + 1
            wider = np.minimum(np.where(short_enough > w, short_enough, _ANY_WIDTH_MM), row_width + 1)
            pending = pending[has_row & ~fits]
            width[pending] = wider[has_row & ~fits]
        return found
