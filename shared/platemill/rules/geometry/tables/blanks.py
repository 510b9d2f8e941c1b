"""Blanks: the slabs and stock plates that become sheets, and the very sheet that each gives for a pattern.

Rounding here errs against the sheet, so the checker accepts every sheet that this table gives.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platemill.model.day import Day, StockItem
from platemill.model.plant import Plant
from platemill.rules.arrays import ArrayTable, Flags, Floats, Ints, from_rows
from platemill.rules.geometry.allowances import ANY_WIDTH_MM
from platemill.rules.geometry.rolling import EPS, kept_fraction
from platemill.rules.geometry.tables.bands import BandTable, band_table, min_cover_mm
from platemill.rules.geometry.tables.slabs import SlabRange


@dataclass(frozen=True)
class Sheets(ArrayTable):
    """Sheets of a fixed cross-section, at every length that their blanks give. One that does not exist has none."""

    exists: Flags
    width_mm: Ints
    room_width_mm: Ints  # within the trim
    crops_mm: Ints  # at both ends together
    rolled_mm: Floats  # the thickness with its adder
    elongation: Floats
    min_slab_mm: Ints
    max_slab_mm: Ints
    min_cover_mm: Floats  # the area that the least yield asks of each millimetre of length (S5)
    surplus_width_mm: Ints  # of a surplus plate across the whole end, or 0 if none may be cut (P5, K3)

    @property
    def min_length_mm(self) -> Ints:
        return self.length_mm(self.min_slab_mm)

    @property
    def max_length_mm(self) -> Ints:
        return self.length_mm(self.max_slab_mm)

    @property
    def max_room_mm(self) -> Ints:
        """The length of the longest sheet, within its crops."""
        return self.max_length_mm - self.crops_mm

    def length_mm(self, slab_mm: Ints) -> Ints:
        """The length that a slab rolls to (S2)."""
        return np.floor(slab_mm * self.elongation + EPS).astype(np.int64)

    def slab_mm(self, needed_mm: Ints) -> Ints:
        """The shortest slab that gives this length. It exceeds `max_slab_mm` if none does."""
        return np.maximum(_shortest_slab_mm(needed_mm, self.elongation), self.min_slab_mm)


@dataclass(frozen=True)
class Blanks:
    """A row for each blank. A stock plate is here as a slab that can only be rolled to its own size, with no loss."""

    plant: Plant
    table: BandTable
    page: Ints  # of that table
    is_rolled: Flags
    condition: Ints  # that a stock plate has, in the table's numbers; otherwise −1
    section_mm2: Floats  # thickness × width
    kept: Floats  # the fraction that is not lost as scale
    min_slab_mm: Ints
    max_slab_mm: Ints
    thinnest_mm: Floats  # this and the rest limit its sheets
    thickest_mm: Floats
    narrowest_mm: Ints
    widest_mm: Ints

    @classmethod
    def of(cls, day: Day, blanks: Sequence[SlabRange | StockItem]) -> "Blanks":
        """Each blank is slabs of one width, or a stock plate."""
        table = band_table(day)
        rows = [_of_plate(table, each) if isinstance(each, StockItem) else _of_slabs(table, each) for each in blanks]
        return from_rows(cls, rows, plant=day.plant, table=table)

    @property
    def largest_mm2(self) -> int:
        """No sheet of any of the blanks has more area."""
        plates_mm2 = (self.widest_mm * self.max_slab_mm)[~self.is_rolled]
        rolled_mm2 = (self.table.largest_mm2[page] for page in np.unique(self.page[self.is_rolled]))
        return max([int(plates_mm2.max(initial=0)), *rolled_mm2])

    def suits(self, blank: Ints, kind: Ints | int) -> Flags:
        """Whether each blank may become a sheet of the kind's thickness and condition (S4, S6, P1, P6)."""
        thickness_mm = self.table.thickness_mm[kind]
        in_gauge = (self.thinnest_mm[blank] <= thickness_mm) & (thickness_mm <= self.thickest_mm[blank])
        is_alike = self.is_rolled[blank] | (self.condition[blank] == self.table.condition[kind])
        suits: Flags = in_gauge & is_alike & self.table.takes[self.page[blank], kind]
        return suits

    def sheets(self, blank: Ints, kind: Ints, content_mm: Ints) -> Sheets:
        """For each blank and kind, the narrowest sheet with room for plates that take up this width."""
        count = len(blank)
        thickness_mm = self.table.thickness_mm[kind]
        sheets = Sheets(
            exists=np.zeros(count, bool),
            width_mm=self.narrowest_mm[blank],
            room_width_mm=content_mm.copy(),
            crops_mm=np.zeros(count, np.int64),
            rolled_mm=thickness_mm.copy(),
            elongation=np.ones(count),
            min_slab_mm=np.ones(count, np.int64),
            max_slab_mm=np.zeros(count, np.int64),
            min_cover_mm=np.zeros(count),
            surplus_width_mm=np.zeros(count, np.int64),
        )
        pending = np.flatnonzero(self.suits(blank, kind))
        while len(pending):
            pending = self._try_widths(sheets, pending, blank[pending], kind[pending], content_mm[pending])

        cutting = self.plant.cutting
        is_rolled = self.is_rolled[blank]
        sheets.min_cover_mm[:] = min_cover_mm(cutting, sheets.width_mm, sheets.rolled_mm, thickness_mm) * is_rolled
        may_have_surplus = ~is_rolled | (self.plant.max_surplus_ratio > 0)
        may_have_surplus &= sheets.room_width_mm >= cutting.min_surplus_width_mm
        sheets.surplus_width_mm[:] = sheets.room_width_mm * may_have_surplus
        return sheets

    def _try_widths(self, sheets: Sheets, at: Ints, blank: Ints, kind: Ints, content_mm: Ints) -> Ints:
        """Try the first width, from each sheet's own on, that holds its content. Returns the sheets to try again."""
        bands = self.table.bands
        page = self.page[blank]
        needed_mm = np.maximum(sheets.width_mm[at, None], content_mm[:, None] + bands.trims_mm[page, kind])
        band = bands[page, kind, (needed_mm <= bands.max_width_mm[page, kind]).argmax(axis=1)]
        width_mm = np.maximum(np.maximum(sheets.width_mm[at], band.min_width_mm), content_mm + band.trims_mm)
        is_in_reach = width_mm <= self.widest_mm[blank]

        elongation = self.section_mm2[blank] * self.kept[blank] / (band.rolled_mm * width_mm)
        least_mm = np.maximum(_shortest_slab_mm(band.min_length_mm, elongation), self.min_slab_mm[blank])
        most_mm = np.minimum(np.ceil((band.max_length_mm + 1 - 2 * EPS) / elongation) - 1, self.max_slab_mm[blank])
        fits = is_in_reach & (least_mm <= most_mm)
        done = at[fits]
        sheets.exists[done] = True
        sheets.width_mm[done] = width_mm[fits]
        sheets.room_width_mm[done] = (width_mm - band.trims_mm)[fits]
        sheets.crops_mm[done] = band.crops_mm[fits]
        sheets.rolled_mm[done] = band.rolled_mm[fits]
        sheets.elongation[done] = elongation[fits]
        sheets.min_slab_mm[done] = least_mm[fits]
        sheets.max_slab_mm[done] = most_mm[fits]

        # Where even the shortest slab rolls too long, a wider sheet may do. Otherwise only the next band can.
        again = is_in_reach & ~fits
        if again.any():
            least_mm2 = width_mm * elongation * self.min_slab_mm[blank]
            wide_enough_mm = np.floor(least_mm2 / (band.max_length_mm + 1 - 4 * EPS)) + 1
            wider_mm = np.where(wide_enough_mm > width_mm, wide_enough_mm, ANY_WIDTH_MM)
            sheets.width_mm[at[again]] = np.minimum(wider_mm, band.max_width_mm + 1)[again]
        pending: Ints = at[again]
        return pending


def _shortest_slab_mm(length_mm: Ints, elongation: Floats) -> Ints:
    return np.ceil((length_mm - EPS / 2) / elongation).astype(np.int64)


def _of_slabs(table: BandTable, slabs: SlabRange) -> dict[str, float]:
    route = slabs.route
    mill = slabs.mill
    page = table.page(route)
    return {
        "page": page,
        "is_rolled": True,
        "condition": -1,
        "section_mm2": route.thickness_mm * route.width_mm,
        "kept": kept_fraction(mill),
        "min_slab_mm": slabs.min_length_mm,
        "max_slab_mm": slabs.max_length_mm,
        "thinnest_mm": 0,
        "thickest_mm": route.thickness_mm / max(mill.min_reduction - EPS / 2, EPS),
        "narrowest_mm": route.narrowest_plate_mm(),
        "widest_mm": min(math.floor((mill.max_broadening + EPS / 2) * route.width_mm), table.widest_mm[page]),
    }


def _of_plate(table: BandTable, plate: StockItem) -> dict[str, float]:
    return {
        "page": table.stock_page,
        "is_rolled": False,
        "condition": table.conditions.get(plate.condition, -1),
        "section_mm2": plate.thickness_mm * plate.width_mm,
        "kept": 1,
        "min_slab_mm": plate.length_mm,
        "max_slab_mm": plate.length_mm,
        "thinnest_mm": plate.thickness_mm - EPS,
        "thickest_mm": plate.thickness_mm + EPS,
        "narrowest_mm": plate.width_mm,
        "widest_mm": plate.width_mm,
    }
