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

from platemill.model.day import Day, Order
from platemill.model.plant import Cutting, Mill
from platemill.rules.checker.slabs import ROUNDING_MM
from platemill.rules.diagnosis.supply import Floats, Supply
from platemill.rules.geometry.allowances import allowance_bands

Ints = NDArray[np.int64]

_WIDTH_RANGES = 24
_CHUNK = 1024  # plates rated at once, so that the arrays stay in the cache


@dataclass(frozen=True)
class PatternLimits:
    """For each plate, limits on the order plates of a pattern that holds it."""

    least_width_mm: Floats  # that the pattern's pieces take
    least_length_mm: Floats
    coupon_mm: Floats  # the plate's own, and so the least of the pattern
    width_mm: Floats  # that its order plates can cover
    length_mm: Floats
    area_mm2: Floats
    uncut: Floats  # the share of a lane's length that its kerfs leave


class BestPatterns(NamedTuple):
    """For each plate. All are 0 where no pattern holds it."""

    best_yield: Floats  # order plates over mother plate, by weight
    most_area_mm2: Floats  # of order plates
    best_usable: Floats  # what the allowances and the coupon leave of the mother plate


def pattern_limits(day: Day, orders: Sequence[Order], groups: Ints, *, mosaic: bool) -> PatternLimits:
    """Orders may share a sheet only if they have the same number in `groups`. Plates cover most at their longest."""
    cutting, kerf_mm = day.plant.cutting, _lesser_kerf_mm(day.plant.cutting)
    width, shortest, length, coupon, plates = np.array(
        [(o.width_mm, o.length_mm, o.longest_mm, o.coupon_mm, day.most_plates(o)) for o in orders], dtype=float
    ).T
    plates = np.minimum(plates, cutting.max_plates)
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
        least_width,
        shortest,
        coupon,
        widest,
        together(length),
        together(width * length),
        longest / (longest + kerf_mm),
    )


def _lesser_kerf_mm(cutting: Cutting) -> int:
    """The kerf to reckon with on mother plates. With more than both crops, a longer plate might yield less."""
    crops_mm = (cutting.end_crop_mm, *(row.end_crop_mm for row in cutting.allowances if row.end_crop_mm is not None))
    return min(cutting.kerf_mm, 2 * min(crops_mm))


class MillTable:
    """For each kind of plate and range of widths: the allowances, and the shortest and longest mother plate of a mill.

    A kind is a thickness and a condition.
    """

    def __init__(self, cutting: Cutting, mill: Mill, supplies: Sequence[Supply], kinds: Sequence[tuple[float, str]]):
        self._kerf_mm, route = _lesser_kerf_mm(cutting), supplies[0].route(supplies[0].min_width_mm)
        thicknesses_mm = np.array([thickness_mm for thickness_mm, _ in kinds], float)
        ends = [row.max_width_mm for row in mill.plate_limits]
        ends += {
            band.max_width_mm
            for kind in kinds
            for band in allowance_bands(cutting, *kind)
            if band.max_width_mm < max(ends)
        }
        start = min(supply.route(supply.min_width_mm).narrowest_plate_mm() for supply in supplies)
        edges = np.unique([0, *ends, *np.linspace(start, max(ends), _WIDTH_RANGES + 1)[1:].round()])
        self._narrowest, self._widest = np.maximum(edges[:-1] + 1, start - 1), edges[1:]
        allowances = np.zeros((len(kinds), len(self._widest), 3))
        for row, kind in zip(allowances, kinds, strict=True):
            for narrowest_mm, _, each in allowance_bands(cutting, *kind):
                row[self._widest >= narrowest_mm] = each.trims_mm, each.crops_mm, each.thickness_adder_mm
        self._trims, self._crops, adders = allowances.transpose(2, 0, 1)
        self._ordered_share = thicknesses_mm[:, None] / (thicknesses_mm[:, None] + adders)  # of the rolled thickness
        limits = [
            supply.lengths_mm(thicknesses_mm[:, None], adders, self._narrowest, self._widest) for supply in supplies
        ]
        volumes = [s.max_width_mm * s.max_length_mm * s.stretch(thicknesses_mm) for s in supplies]
        self._largest_mm2 = np.array(volumes).max(axis=0) + ROUNDING_MM * edges[-1]
        self._shortest = np.min([low for low, _ in limits], axis=0)
        is_rolled = np.array([route.rolls(condition) for _, condition in kinds])
        self._longest = np.max([high for _, high in limits], axis=0) * is_rolled[:, None]

    def shares(self, plates: PatternLimits, kind: Ints, among: Ints) -> BestPatterns:
        """For the plates with these indices. `kind` numbers the kind of every plate."""
        chunks = np.array_split(among, len(among) // _CHUNK + 1)
        return BestPatterns(*np.hstack([self._shares(plates, kind[chunk], chunk[:, None]) for chunk in chunks]))

    def _shares(self, plates: PatternLimits, rows: Ints, at: Ints) -> Floats:
        trims, crops, kerf = self._trims[rows], self._crops[rows] + plates.coupon_mm[at], self._kerf_mm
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
        best_yield = np.minimum(across * along, area / (narrowest * shortest)) * self._ordered_share[rows]
        most_area = np.minimum(width, self._widest - trims) * np.minimum(length, (longest - crops + kerf) * uncut)
        usable = (1 - trims / self._widest) * (1 - crops / longest) * self._ordered_share[rows]
        figures = (
            best_yield,
            np.minimum(np.minimum(most_area, area), best_yield * self._largest_mm2[rows, None]),
            usable,
        )
        return np.array([figure.max(axis=1, where=fits, initial=0) for figure in figures])
