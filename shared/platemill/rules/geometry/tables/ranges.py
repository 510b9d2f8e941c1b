"""Outer limits on the mother plates that a range of slabs gives: rules S1 to S4, and S6.

Rounding here errs in favour of the mother plate, so every one that the checker accepts lies within these limits. That
is what makes the bound, and the reasons for which an order is left out, proofs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from platemill.model.day import Day, StockItem
from platemill.model.plant import Mill
from platemill.rules.arrays import ArrayTable, Flags, Floats, Ints
from platemill.rules.geometry.rolling import EPS, ROUNDING_MM, area_ratio, kept_fraction
from platemill.rules.geometry.tables.bands import Bands, band_table
from platemill.rules.geometry.tables.slabs import SlabRange


@dataclass(frozen=True)
class SheetRanges(ArrayTable):
    """For each of some bands, the sizes of its sheets. The other fields mean nothing where none exists."""

    exists: Flags
    kind: Ints
    trims_mm: Floats
    crops_mm: Floats
    rolled_mm: Floats  # the thickness with its adder
    min_width_mm: Floats
    max_width_mm: Floats
    min_length_mm: Floats
    max_length_mm: Floats
    min_area_mm2: Floats
    max_area_mm2: Floats

    @classmethod
    def of(cls, slabs: SlabRange, bands: Bands) -> "SheetRanges":
        """The bands are those of the slabs' route, in an array of any shape."""
        mill = slabs.mill
        # A plate's length depends on its width and on the slab's through their ratio alone, which is the broadening.
        least_broadening = np.maximum(mill.min_broadening - EPS, bands.min_width_mm / slabs.max_width_mm)
        most_broadening = np.minimum(mill.max_broadening + EPS, bands.max_width_mm / slabs.min_width_mm)
        narrowest_mm = np.maximum(bands.min_width_mm, np.ceil((mill.min_broadening - EPS) * slabs.min_width_mm))
        widest_mm = np.minimum(bands.max_width_mm, np.floor((mill.max_broadening + EPS) * slabs.max_width_mm))

        stretch = area_ratio(mill, slabs.thickness_mm, bands.rolled_mm)
        shortest_mm = np.ceil(slabs.min_length_mm * stretch / most_broadening - 1 - ROUNDING_MM)
        shortest_mm = np.maximum(bands.min_length_mm, shortest_mm)
        longest_mm = np.floor(slabs.max_length_mm * stretch / least_broadening + ROUNDING_MM)
        longest_mm = np.minimum(bands.max_length_mm, longest_mm)

        smallest_mm2 = slabs.min_width_mm * slabs.min_length_mm * stretch - (1 + ROUNDING_MM) * widest_mm
        is_reduced = slabs.thickness_mm / bands.thickness_mm >= mill.min_reduction - EPS
        return cls(
            exists=is_reduced & (narrowest_mm <= widest_mm) & (shortest_mm <= longest_mm),
            kind=bands.kind,
            trims_mm=bands.trims_mm.astype(float),
            crops_mm=bands.crops_mm.astype(float),
            rolled_mm=bands.rolled_mm,
            min_width_mm=narrowest_mm,
            max_width_mm=widest_mm,
            min_length_mm=shortest_mm,
            max_length_mm=longest_mm,
            min_area_mm2=np.maximum(narrowest_mm * shortest_mm, smallest_mm2),
            max_area_mm2=np.minimum(widest_mm * longest_mm, largest_mm2(slabs, bands.rolled_mm, widest_mm)),
        )

    @classmethod
    def of_plates(cls, plates: Sequence[StockItem]) -> "SheetRanges":
        """A stock plate is its own only sheet. It has no allowance, and no number for its kind."""
        width_mm = np.array([plate.width_mm for plate in plates], float)
        length_mm = np.array([plate.length_mm for plate in plates], float)
        return cls(
            exists=np.ones(len(plates), bool),
            kind=np.full(len(plates), -1),
            trims_mm=np.zeros(len(plates)),
            crops_mm=np.zeros(len(plates)),
            rolled_mm=np.array([plate.thickness_mm for plate in plates], float),
            min_width_mm=width_mm,
            max_width_mm=width_mm,
            min_length_mm=length_mm,
            max_length_mm=length_mm,
            min_area_mm2=width_mm * length_mm,
            max_area_mm2=width_mm * length_mm,
        )


def merged_ranges(day: Day, slabs: Sequence[SlabRange], kinds: Ints) -> SheetRanges:
    """What all these slabs give of these kinds: a row for each kind and band that has mother plates."""
    found = []
    keys = []
    for each in slabs:
        bands = band_table(day).of(each.route, kinds)
        ranges = SheetRanges.of(each, bands)
        found.append(ranges[ranges.exists])
        keys.append((bands.kind * 2**32 + bands.max_width_mm)[ranges.exists])
    if len(slabs) == 1:
        return found[0]
    key = np.concatenate(keys)
    ranges = SheetRanges.join(found)[np.argsort(key)]
    starts = np.unique(np.sort(key), return_index=True)[1]
    return replace(
        ranges[starts],
        min_width_mm=np.minimum.reduceat(ranges.min_width_mm, starts),
        max_width_mm=np.maximum.reduceat(ranges.max_width_mm, starts),
        min_length_mm=np.minimum.reduceat(ranges.min_length_mm, starts),
        max_length_mm=np.maximum.reduceat(ranges.max_length_mm, starts),
        min_area_mm2=np.minimum.reduceat(ranges.min_area_mm2, starts),
        max_area_mm2=np.maximum.reduceat(ranges.max_area_mm2, starts),
    )


def largest_mm2(slabs: SlabRange, rolled_mm: Floats, widest_mm: Floats | float) -> Floats:
    """The most area of a mother plate from the largest slab, at this rolled thickness and up to this width."""
    stretch = area_ratio(slabs.mill, slabs.thickness_mm, rolled_mm)
    return slabs.max_width_mm * slabs.max_length_mm * stretch + ROUNDING_MM * widest_mm


def least_slab_t(mill: Mill, mother_t: Floats, length_mm: Floats | Ints) -> Floats:
    """The least steel that these tonnes of mother plate take, if the mother plates are no shorter than this (S2)."""
    return mother_t * (1 - ROUNDING_MM / length_mm) / kept_fraction(mill)
