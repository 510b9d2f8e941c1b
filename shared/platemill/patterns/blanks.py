"""Blanks: the slabs and stock plates that become sheets, and the sheets that each can give.

This is `rules.geometry.rolling.Route` for many routes and plates at once. A test checks that the two agree.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platemill.model.day import Order, StockItem
from platemill.model.plant import Cutting, Plant
from platemill.patterns.arrays import ArrayTable, Flags, Floats, Ints
from platemill.rules.geometry.allowances import ANY_WIDTH_MM, allowance_bands
from platemill.rules.geometry.rolling import EPS, Route


@dataclass(frozen=True)
class Specs:
    """What decides an order's sheets besides their width: its thickness, its condition and so its allowances."""

    conditions: list[str]
    thickness_mm: Floats  # this and the rest have a row for each order
    condition: Ints  # an index into `conditions`
    band_max_width_mm: Ints  # this and the rest have a column for each band of widths, the last band repeated
    edge_trim_mm: Ints
    end_crop_mm: Ints
    thickness_adder_mm: Floats

    @classmethod
    def of(cls, cutting: Cutting, orders: Sequence[Order]) -> "Specs":
        numbers: dict[tuple[float, str], int] = {}
        number = np.array([numbers.setdefault((o.thickness_mm, o.condition), len(numbers)) for o in orders], np.int64)
        conditions = list(dict.fromkeys(condition for _, condition in numbers))
        bands = [[(band.max_width_mm, *band.allowance) for band in allowance_bands(cutting, *key)] for key in numbers]
        size = max(map(len, bands), default=1)
        table = np.array([own + own[-1:] * (size - len(own)) for own in bands], float).reshape(-1, size, 4)[number]
        widest, trim, crop = (table[..., field].astype(np.int64) for field in range(3))
        thickness_mm = np.array([order.thickness_mm for order in orders], float)
        condition = np.array([conditions.index(condition) for _, condition in numbers], np.int64)[number]
        return cls(conditions, thickness_mm, condition, widest, trim, crop, table[..., 3].copy())

    def narrowest(self, order: Ints, content_mm: Ints, least_mm: Ints, is_trimmed: Flags) -> tuple[Ints, Ints]:
        """The narrowest width from `least_mm` on that holds the content within its own trim, and that width's band."""
        width, band = np.maximum(least_mm, content_mm + 2 * self.edge_trim_mm[order, 0] * is_trimmed), 0 * order
        for number in range(1, self.band_max_width_mm.shape[1]):
            covered_mm = self.band_max_width_mm[order, number - 1]
            needed_mm = content_mm + 2 * self.edge_trim_mm[order, number] * is_trimmed
            is_beyond = (band == number - 1) & (width > covered_mm)
            width = np.where(is_beyond, np.maximum(np.maximum(least_mm, covered_mm + 1), needed_mm), width)
            band = band + is_beyond
        return width, band


@dataclass(frozen=True)
class Sheets(ArrayTable):
    """For pairs of a blank and a plate's cross-section: the narrowest sheet that holds the plate, at any length."""

    exists: Flags
    width_mm: Ints
    elongation: Floats
    min_slab_mm: Ints
    max_slab_mm: Ints
    edge_mm: Ints
    crop_mm: Ints
    rolled_mm: Floats  # the thickness with its adder

    def length_mm(self, slab_mm: Ints) -> Ints:
        return np.floor(slab_mm * self.elongation + EPS).astype(np.int64)

    def slab_mm(self, needed_mm: Ints) -> Ints:
        """The shortest slab that gives this length. It exceeds `max_slab_mm` if none does."""
        return np.maximum(np.ceil((needed_mm - EPS / 2) / self.elongation).astype(np.int64), self.min_slab_mm)


@dataclass(frozen=True)
class Blanks:
    """A stock plate is here as a slab that can only be rolled to its own size, with no loss and no allowance."""

    specs: Specs
    section_mm2: Floats  # thickness × width
    kept: Floats  # the share that is not lost as scale
    min_slab_mm: Ints
    max_slab_mm: Ints
    thinnest_mm: Floats
    thickest_mm: Floats
    narrowest_mm: Ints
    widest_mm: Ints
    is_rolled: Flags
    gives: Flags  # [blank, condition]
    plate_rows: Floats  # [blank, row, (max thickness, max width, min length, max length)], padded with zeros

    @classmethod
    def of(cls, plant: Plant, blanks: Sequence[tuple[Route | StockItem, int, int]], specs: Specs) -> "Blanks":
        """Each blank is a route that its mill takes, or a stock plate, with its least and its most length."""
        plate_rows = np.zeros((len(blanks), max([1, *(len(mill.plate_limits) for mill in plant.mills)]), 4))
        numbers, gives = np.zeros((len(blanks), 9)), np.zeros((len(blanks), len(specs.conditions)), bool)
        for index, (blank, shortest_mm, longest_mm) in enumerate(blanks):
            thickness, width = blank.thickness_mm, blank.width_mm
            if isinstance(blank, StockItem):
                plate_rows[index, 0] = thickness + EPS, width, longest_mm, longest_mm
                gauge = thickness - EPS, thickness + EPS
                numbers[index] = thickness * width, 1, longest_mm, longest_mm, *gauge, width, width, False
                gives[index] = [condition == blank.condition for condition in specs.conditions]
                continue
            mill, slab = blank.mill, blank.slab_limit()
            assert slab is not None
            for at, row in enumerate(filter(blank.is_held_to, mill.plate_limits)):
                plate_rows[index, at] = row.max_thickness_mm, row.max_width_mm, row.min_length_mm, row.max_length_mm
            numbers[index] = (
                *(thickness * width, 1 - mill.scale_loss),
                *(max(shortest_mm, slab.min_length_mm), min(slab.max_length_mm, longest_mm)),
                *(0, thickness / max(mill.min_reduction - EPS / 2, EPS)),
                *(blank.narrowest_plate_mm(), math.floor((mill.max_broadening + EPS / 2) * width)),
                True,
            )
            gives[index] = [blank.rolls(condition) for condition in specs.conditions]
        real, whole = numbers.T.copy(), numbers.T.astype(np.int64, order="C")
        return cls(
            specs=specs, section_mm2=real[0], kept=real[1], min_slab_mm=whole[2], max_slab_mm=whole[3],
            thinnest_mm=real[4], thickest_mm=real[5], narrowest_mm=whole[6], widest_mm=whole[7],
            is_rolled=whole[8] > 0, gives=gives, plate_rows=plate_rows,
        )  # fmt: skip

    def suits(self, blank: Ints, order: Ints | int) -> Flags:
        """Whether each blank can give a sheet of the order's thickness and condition."""
        thickness_mm = self.specs.thickness_mm[order]
        in_gauge = (self.thinnest_mm[blank] <= thickness_mm) & (thickness_mm <= self.thickest_mm[blank])
        suits: Flags = in_gauge & self.gives[blank, self.specs.condition[order]]
        return suits

    def sheets(self, blank: Ints, order: Ints, content_width_mm: Ints) -> Sheets:
        """The sheet that each blank gives for plates of the order's kind which take up this width."""
        specs, count, is_rolled = self.specs, len(blank), self.is_rolled[blank]
        thickness_mm = specs.thickness_mm[order]
        width, band = specs.narrowest(order, content_width_mm, self.narrowest_mm[blank], is_rolled)
        exists, elongation = np.zeros(count, bool), np.ones(count)
        min_slab_mm, max_slab_mm = np.ones(count, np.int64), np.zeros(count, np.int64)
        pending = np.flatnonzero(self.suits(blank, order))
        # Where even the shortest slab rolls too long, a wider sheet, or the next row of either table, may still do.
        for _ in range(2 * (self.plate_rows.shape[1] + specs.band_max_width_mm.shape[1])):
            pending = pending[width[pending] <= self.widest_mm[blank[pending]]]
            if not len(pending):
                break
            b, t, w, cell = blank[pending], thickness_mm[pending], width[pending], (order[pending], band[pending])
            matches = (t[:, None] <= self.plate_rows[b, :, 0]) & (w[:, None] <= self.plate_rows[b, :, 1])
            _, row_width, shortest, longest = self.plate_rows[b, matches.argmax(axis=1)].T
            ratio = self.section_mm2[b] * self.kept[b] / ((t + specs.thickness_adder_mm[cell] * is_rolled[pending]) * w)
            least = np.maximum(np.ceil((np.maximum(shortest, 1) - EPS / 2) / ratio), self.min_slab_mm[b])
            most = np.minimum(np.ceil((longest + 1 - 2 * EPS) / ratio) - 1, self.max_slab_mm[b])
            has_row = matches.any(axis=1)
            fits = has_row & (least <= most)
            done, again = pending[fits], has_row & ~fits
            exists[done], elongation[done] = True, ratio[fits]
            min_slab_mm[done], max_slab_mm[done] = least[fits], most[fits]
            short_enough = np.floor(w * ratio * self.min_slab_mm[b] / (longest + 1 - 4 * EPS)) + 1
            wider = np.minimum(np.where(short_enough > w, short_enough, ANY_WIDTH_MM), row_width + 1)[again]
            pending = pending[again]
            wider = np.minimum(wider, specs.band_max_width_mm[order[pending], band[pending]] + 1).astype(np.int64)
            width[pending], band[pending] = specs.narrowest(
                order[pending], content_width_mm[pending], wider, is_rolled[pending]
            )
        edge_mm, crop_mm = specs.edge_trim_mm[order, band] * is_rolled, specs.end_crop_mm[order, band] * is_rolled
        rolled_mm = thickness_mm + specs.thickness_adder_mm[order, band] * is_rolled
        return Sheets(exists, width, elongation, min_slab_mm, max_slab_mm, edge_mm, crop_mm, rolled_mm)
