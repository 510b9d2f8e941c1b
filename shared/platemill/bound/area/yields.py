"""The least that a plate can take of a mother plate, whatever pattern it lies in.

A mother plate is divided among its order plates by area. A plate's part of its tonnes is then at least the plate's own
over the best yield of any pattern that holds it, and its part of the count at least its area over the most order area
that such a pattern has. Every estimate here errs on the side of the pattern.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platemill.model.day import Day
from platemill.model.plant import Cutting
from platemill.rules.arrays import Floats, Ints
from platemill.rules.geometry.tables.bands import band_ends_mm, band_table, least_crops_mm
from platemill.rules.geometry.tables.orders import OrderTable
from platemill.rules.geometry.tables.ranges import SheetRanges, largest_mm2
from platemill.rules.geometry.tables.slabs import SlabRange

_WIDTH_RANGES = 24
_CHUNK = 1024  # plates rated at once, so that the arrays stay in the cache


@dataclass(frozen=True)
class PatternLimits:
    """For each plate, limits on the order plates of a pattern that holds it."""

    least_width_mm: Floats  # that the pattern's pieces take
    least_length_mm: Floats
    lead_in_mm: Floats  # the plate's own, and so the least of the pattern
    width_mm: Floats  # that its order plates can cover
    length_mm: Floats
    area_mm2: Floats
    uncut: Floats  # the fraction of a lane's length that its kerfs leave


class BestPatterns(NamedTuple):
    """For each plate. All are 0 where no pattern holds it."""

    best_yield: Floats  # order plates over mother plate, by weight
    most_area_mm2: Floats  # of order plates
    best_usable: Floats  # the fraction of the mother plate that the allowances and the lead-in leave


def pattern_limits(cutting: Cutting, orders: OrderTable, groups: Ints, *, mosaic: bool) -> PatternLimits:
    """Orders may lie on one sheet only if they have the same number in `groups`. Plates cover most at their longest."""
    kerf_mm = _lesser_kerf_mm(cutting)
    width = orders.width_mm.astype(float)
    length = orders.longest_mm.astype(float)
    plates = np.minimum(orders.most_plates, cutting.max_plates)
    # Sorted by group and width, each plate's possible partners run from `first` to `stop`.
    reach = width.max() if mosaic else min(width.max(), cutting.max_width_spread_mm)
    keys = groups * (2 * width.max() + 1) + width
    by_key = np.argsort(keys)
    first = np.searchsorted(keys[by_key], keys - reach)
    stop = np.searchsorted(keys[by_key], keys + reach, "right")

    def greatest(amounts: Floats) -> Floats:
        by_group = np.zeros(groups.max() + 1)
        np.maximum.at(by_group, groups, amounts)
        return np.asarray(by_group[groups])

    def together(amounts: Floats) -> Floats:
        if cutting.max_orders == 1:
            return np.asarray(amounts * plates)
        sums = np.append(0, np.cumsum((amounts * plates)[by_key]))
        by_plates = amounts + (cutting.max_plates - 1) * greatest(amounts)
        by_orders = amounts * plates + (cutting.max_orders - 1) * greatest(amounts * plates)
        return np.asarray(np.minimum(sums[stop] - sums[first], np.minimum(by_plates, by_orders)))

    widest = width[by_key][stop - 1]
    least_width = width
    if mosaic:
        # Two pieces lie abreast somewhere, and one of them may be a surplus plate.
        narrowest = width[by_key][first]
        least_width = np.maximum(width, narrowest + np.minimum(narrowest, cutting.min_surplus_width_mm) + kerf_mm)
        widest = np.minimum(widest * orders.abreast, together(width))
    longest = greatest(length)
    return PatternLimits(
        least_width_mm=least_width,
        least_length_mm=orders.length_mm.astype(float),
        lead_in_mm=orders.lead_in_mm.astype(float),
        width_mm=widest,
        length_mm=together(length),
        area_mm2=together(width * length),
        uncut=longest / (longest + kerf_mm),
    )


def _lesser_kerf_mm(cutting: Cutting) -> int:
    """The kerf to reckon with on mother plates. With more than both crops, a longer plate might yield less."""
    return min(cutting.kerf_mm, least_crops_mm(cutting))


class MillTable:
    """For each kind of plate and each narrow range of widths: the mother plates that one mill rolls from some slabs."""

    def __init__(self, day: Day, slabs: Sequence[SlabRange]) -> None:
        self._kerf_mm = _lesser_kerf_mm(day.plant.cutting)
        start_mm = min(each.route.narrowest_plate_mm() for each in slabs)
        ends_mm = [start_mm, *band_ends_mm(day, slabs[0].mill)]
        steps_mm = np.linspace(start_mm, ends_mm[-1], _WIDTH_RANGES + 1)[1:].round()
        edges_mm = np.unique([0, *ends_mm[1:], *steps_mm]).astype(np.int64)
        narrowest_mm = np.maximum(edges_mm[:-1] + 1, start_mm - 1)
        self._narrowest = narrowest_mm.astype(float)
        self._widest = edges_mm[1:].astype(float)

        table = band_table(day)
        ranges = [SheetRanges.of(each, table.of(each.route).between(narrowest_mm, edges_mm[1:])) for each in slabs]
        self._shortest = np.min([np.where(each.exists, each.min_length_mm, np.inf) for each in ranges], axis=0)
        self._longest = np.max([each.max_length_mm * each.exists for each in ranges], axis=0)
        # The allowances are the same from all slabs, or 0 where the mill has no row for them.
        self._trims = np.max([each.trims_mm for each in ranges], axis=0)
        self._crops = np.max([each.crops_mm for each in ranges], axis=0)
        self._ordered_fraction = table.thickness_mm[:, None] / np.max([each.rolled_mm for each in ranges], axis=0)
        self._largest_mm2 = np.max([largest_mm2(each, table.thickness_mm, edges_mm[-1]) for each in slabs], axis=0)

    def best_patterns(self, plates: PatternLimits, kind: Ints, among: Ints) -> BestPatterns:
        """For the plates with these indices. `kind` numbers the kind of every plate."""
        chunks = np.array_split(among, len(among) // _CHUNK + 1)
        return BestPatterns(*np.hstack([self._best(plates, kind[chunk], chunk[:, None]) for chunk in chunks]))

    def _best(self, plates: PatternLimits, rows: Ints, at: Ints) -> Floats:
        kerf = self._kerf_mm
        trims = self._trims[rows]
        ends = self._crops[rows] + plates.lead_in_mm[at]
        narrowest = np.maximum(self._narrowest, plates.least_width_mm[at] + trims)
        shortest = np.maximum(self._shortest[rows], plates.least_length_mm[at] + ends)
        longest = np.maximum(self._longest[rows], 1)
        fits = (narrowest <= self._widest) & (shortest <= longest)
        width = plates.width_mm[at]
        length = plates.length_mm[at]
        area = plates.area_mm2[at]
        uncut = plates.uncut[at]

        # In each direction, the covered fraction grows with the mother plate until the plates run out, and then falls.
        best_width = np.minimum(np.maximum(width + trims, narrowest), self._widest)
        best_length = np.minimum(np.maximum(length / uncut - kerf + ends, shortest), longest)
        across = np.minimum(width, best_width - trims) / best_width
        along = np.minimum(length, (best_length - ends + kerf) * uncut) / best_length
        best_yield = np.minimum(across * along, area / (narrowest * shortest)) * self._ordered_fraction[rows]
        most_area = np.minimum(width, self._widest - trims) * np.minimum(length, (longest - ends + kerf) * uncut)
        most_area = np.minimum(np.minimum(most_area, area), best_yield * self._largest_mm2[rows, None])
        usable = (1 - trims / self._widest) * (1 - ends / longest) * self._ordered_fraction[rows]
        return np.array([figure.max(axis=1, where=fits, initial=0) for figure in (best_yield, most_area, usable)])
