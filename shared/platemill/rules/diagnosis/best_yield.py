"""The most that a mother plate of one order's plates can yield, for many orders at once.

It leaves out the kerf between rows and the rounding to millimetres, so no valid mother plate yields more.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from platemill.model.day import Day, Order
from platemill.rules.diagnosis.supply import Floats, Supply

Indexes = NDArray[np.intp]

_SLACK_MM = 2  # forgives the rounding of rule S2
_NO_BAND = (1, 0, 1, 1, 0, 0, 0)


class BestYield(NamedTuple):
    share: Floats  # of the slab that becomes the order's plates; 0 where the slab gives none
    slab_t: Floats  # of that slab
    width_share: Floats  # the most of any mother plate's width that the plates can cover

    @classmethod
    def none(cls, orders: int) -> "BestYield":
        return cls(*np.zeros((3, orders)))


class OwnPlates:
    def __init__(self, day: Day, orders: Sequence[Order]) -> None:
        self._plant, kinds = day.plant, dict[tuple[float, str], int]()
        self._kind = np.array([kinds.setdefault((o.thickness_mm, o.condition), len(kinds)) for o in orders], np.intp)
        self._kinds = list(kinds)
        sizes = [
            (o.thickness_mm, o.width_mm, o.length_mm, o.longest_mm, o.coupon_mm, _most_length_mm(day, o))
            for o in orders
        ]
        self._sizes = np.array(sizes, float).reshape(-1, 6).T
        self._bands: dict[tuple[str, str, float], Floats] = {}

    def best_yield(self, supply: Supply, at: Indexes) -> BestYield:
        """For the orders at these indexes, from slabs of one width. The arrays have a row for each band of widths."""
        cutting, mill = self._plant.cutting, supply.mill
        thickness, width, length, longest, coupon, most_length = self._sizes[:, at]
        narrowest, widest, least_long, most_long, trims, crops, adder = self._band_table(supply)[:, :, self._kind[at]]
        # The mother plate's area that a millimetre of slab gives.
        area_mm2 = np.asarray(supply.stretch(thickness + adder)) * supply.min_width_mm
        least_mm2, most_mm2 = supply.min_length_mm * area_mm2, supply.max_length_mm * area_mm2
        narrowest = np.maximum(narrowest, least_mm2 / (most_long + _SLACK_MM))
        narrowest = np.maximum(narrowest, supply.route(supply.min_width_mm).narrowest_plate_mm())
        widest = np.minimum(widest, mill.max_broadening * supply.min_width_mm + 0.5)

        best = BestYield.none(len(at))
        for lanes in range(1, max(1, min(cutting.max_abreast, cutting.max_plates)) + 1):
            plate_width = np.maximum(narrowest, lanes * (width + cutting.kerf_mm) - cutting.kerf_mm + trims)
            plate_length = np.minimum(most_long, most_mm2 / plate_width + _SLACK_MM)
            room = plate_length - crops - coupon
            fits = (plate_width <= widest) & (plate_length >= least_long) & (room >= length)
            if lanes > 1:
                fits &= (thickness <= cutting.max_mosaic_thickness_mm) & (most_length >= lanes * length)
            if not fits.any():
                break
            rows = (room + cutting.kerf_mm) // (length + cutting.kerf_mm)
            lane = np.minimum(np.minimum(room, rows * longest), most_length / lanes)
            steel_mm2 = np.maximum(least_mm2, plate_width * (np.maximum(least_long, lane + crops + coupon) - _SLACK_MM))
            rolled_share = (1 - mill.scale_loss) * thickness / (thickness + adder)
            share = np.where(fits, lanes * width * lane / steel_mm2 * rolled_share, 0)
            band = share.argmax(axis=0), np.arange(len(at))
            slab_t = steel_mm2[band] / area_mm2[band] * self._plant.tonnes(supply.thickness_mm, supply.min_width_mm, 1)
            width_share = np.where(fits, lanes * width / plate_width, 0).max(axis=0)
            best = better_of(best, BestYield(share[band], slab_t, width_share))
        return best

    def _band_table(self, supply: Supply) -> Floats:
        """By field, band and kind of plate. The slab's width plays no part."""
        key = supply.mill.id, supply.caster, supply.thickness_mm
        if key not in self._bands:
            route = supply.route(supply.min_width_mm)
            kinds = [
                [(*band[:4], band.allowance.trims_mm, band.allowance.crops_mm, band.allowance.thickness_adder_mm)
                 for band in supply.bands(thickness_mm, condition)
                 if route.rolls(condition) and route.reduces_to(thickness_mm)]
                for thickness_mm, condition in self._kinds
            ]  # fmt: skip
            most = max([1, *map(len, kinds)])
            self._bands[key] = np.array([[*bands, *[_NO_BAND] * (most - len(bands))] for bands in kinds], float).T
        return self._bands[key]


def better_of(first: BestYield, second: BestYield) -> BestYield:
    slab_t = np.where(first.share >= second.share, first.slab_t, second.slab_t)
    return BestYield(np.maximum(first.share, second.share), slab_t, np.maximum(first.width_share, second.width_share))


def _most_length_mm(day: Day, order: Order) -> int:
    """The summed length of all the plates that the order may have on one mother plate."""
    most = day.quantity(order).most
    return min(most if order.is_by_weight else most * order.longest_mm, day.plant.cutting.max_plates * order.longest_mm)
