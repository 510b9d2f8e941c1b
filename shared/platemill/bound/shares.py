"""The least that a plate can take of a mother plate, whatever pattern it lies in.

A mother plate is shared out among its order plates by area. A plate's share of its tonnes is then at least the
plate's own over the best yield of any pattern that holds it, and its share of the count at least its area over the
most order area that such a pattern has. Every estimate here errs on the side of the pattern.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from platemill.model.day import Order
from platemill.model.plant import Cutting, Mill
from platemill.rules.checker.slabs import ROUNDING_MM
from platemill.rules.diagnosis.supply import Floats, Supply
from platemill.rules.geometry.allowances import allowance_of

Ints = NDArray[np.int64]

_WIDTH_RANGES = 24
_CHUNK = 1024  # plates rated at once, so that the arrays stay in the cache


@dataclass(frozen=True)
class PatternLimits:
    """For each plate, limits on the order plates of a pattern that holds it."""

    thickness_mm: Floats
    least_width_mm: Floats  # that the pattern's pieces take
    least_length_mm: Floats
    width_mm: Floats  # that its order plates can cover
    length_mm: Floats
    area_mm2: Floats
    uncut: Floats  # the share of a lane's length that its kerfs leave


class BestPatterns(NamedTuple):
    """For each plate. All are 0 where no pattern holds it."""

    best_yield: Floats  # order plates over mother plate
    most_area_mm2: Floats  # of order plates
    best_usable: Floats  # what trim and crop leave of the mother plate


def pattern_limits(
    cutting: Cutting, orders: Sequence[Order], groups: Ints, kerf_mm: int, *, mosaic: bool
) -> PatternLimits:
    """Orders may share a sheet only if they have the same number in `groups`. `kerf_mm` may be less than the true."""
    thickness, width, length, plates = np.array(
        [(o.thickness_mm, o.width_mm, o.length_mm, min(o.max_plates, cutting.max_plates)) for o in orders], dtype=float
    ).T
    reach = width.max() if mosaic else min(width.max(), cutting.max_width_spread_mm)
    keys = groups * (2 * width.max() + 1) + width
    by_key = np.argsort(keys)
    first, stop = np.searchsorted(keys[by_key], keys - reach), np.searchsorted(keys[by_key], keys + reach, "right")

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

    widest, least_width = width[by_key][stop - 1], width
    if mosaic:
        # Two pieces lie abreast somewhere, and one of them may be a surplus plate.
        narrowest = width[by_key][first]
        least_width = np.maximum(width, narrowest + np.minimum(narrowest, cutting.min_surplus_width_mm) + kerf_mm)
        widest = np.minimum(widest * cutting.max_abreast, together(width))
    longest = greatest(length)
    return PatternLimits(
        thickness,
        least_width,
        length,
        widest,
        together(length),
        together(width * length),
        longest / (longest + kerf_mm),
    )


def lesser_kerf_mm(cutting: Cutting) -> int:
    """The kerf to reckon with on mother plates. With more than both crops, a longer plate might yield less."""
    return min(cutting.kerf_mm, allowance_of(cutting).crops_mm)


class MillTable:
    """For each thickness and range of widths, the shortest and longest mother plate that a mill's supplies give."""

    def __init__(self, mill: Mill, supplies: Sequence[Supply], thicknesses_mm: Floats) -> None:
        self._thicknesses_mm = thicknesses_mm
        ends = [row.max_width_mm for row in mill.plate_limits]
        start = min(supply.route(supply.min_width_mm).narrowest_plate_mm() for supply in supplies)
        edges = np.unique([0, *ends, *np.linspace(start, max(ends, default=0), _WIDTH_RANGES + 1)[1:].round()])
        self._narrowest, self._widest = np.maximum(edges[:-1] + 1, start - 1), edges[1:]
        limits = [supply.lengths_mm(thicknesses_mm[:, None], self._narrowest, self._widest) for supply in supplies]
        volumes = [s.max_width_mm * s.max_length_mm * s.stretch(thicknesses_mm) for s in supplies]
        self._largest_mm2 = np.array(volumes).max(axis=0) + ROUNDING_MM * edges[-1]
        shape = len(thicknesses_mm), len(self._widest)
        self._shortest = np.broadcast_to(np.min([low for low, _ in limits], axis=0), shape)
        self._longest = np.broadcast_to(np.max([high for _, high in limits], axis=0), shape)

    def shares(self, cutting: Cutting, plates: PatternLimits, among: Ints) -> BestPatterns:
        """For the plates with these indices."""
        chunks = np.array_split(among, len(among) // _CHUNK + 1)
        return BestPatterns(*np.hstack([self._shares(cutting, plates, chunk) for chunk in chunks]))

    def _shares(self, cutting: Cutting, plates: PatternLimits, among: Ints) -> Floats:
        trims, crops, kerf = allowance_of(cutting).trims_mm, allowance_of(cutting).crops_mm, lesser_kerf_mm(cutting)
        rows, at = np.searchsorted(self._thicknesses_mm, plates.thickness_mm[among]), among[:, None]
        narrowest = np.maximum(self._narrowest, plates.least_width_mm[at] + trims)
        shortest, longest = np.maximum(self._shortest[rows], plates.least_length_mm[at] + crops), self._longest[rows]
        fits = (narrowest <= self._widest) & (shortest <= longest)
        longest = np.maximum(longest, 1)
        width, length, area, uncut = plates.width_mm[at], plates.length_mm[at], plates.area_mm2[at], plates.uncut[at]

        # In each direction, the covered share grows with the mother plate until the plates run out, and then falls.
        best_width = np.minimum(np.maximum(width + trims, narrowest), self._widest)
        best_length = np.minimum(np.maximum(length / uncut - kerf + crops, shortest), longest)
        across = np.minimum(width, best_width - trims) / best_width
        along = np.minimum(length, (best_length - crops + kerf) * uncut) / best_length
        best_yield = np.minimum(across * along, area / (narrowest * shortest))
        most_area = np.minimum(width, self._widest - trims) * np.minimum(length, (longest - crops + kerf) * uncut)
        usable = (1 - trims / self._widest) * (1 - crops / longest)
        figures = (
            best_yield,
            np.minimum(np.minimum(most_area, area), best_yield * self._largest_mm2[rows, None]),
            usable,
        )
        return np.array([figure.max(axis=1, where=fits, initial=0) for figure in figures])
