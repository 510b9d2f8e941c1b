"""The most that a mother plate of one order's plates can yield, for many orders at once.

It leaves out the kerf between rows, so no valid mother plate yields more.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platemill.model.day import Day, Order
from platemill.rules.arrays import Floats, Ints
from platemill.rules.geometry.cutting import pieces_in
from platemill.rules.geometry.tables.bands import band_table
from platemill.rules.geometry.tables.orders import OrderTable
from platemill.rules.geometry.tables.ranges import SheetRanges, least_slab_t
from platemill.rules.geometry.tables.slabs import SlabRange


class BestYield(NamedTuple):
    fraction: Floats  # of the slab that becomes the order's plates; 0 where the slab gives none
    slab_t: Floats  # of that slab
    width_fraction: Floats  # the most of any mother plate's width that the plates can cover

    @classmethod
    def none(cls, orders: int) -> "BestYield":
        return cls(*np.zeros((3, orders)))


class OwnPlates:
    def __init__(self, day: Day, orders: Sequence[Order]) -> None:
        self._day = day
        self._orders = OrderTable.of(day, orders)

    def best_yield(self, slabs: SlabRange, at: Ints) -> BestYield:
        """For the orders at these indexes. The arrays here have a row for each order, and a column for each band."""
        plant = self._day.plant
        cutting = plant.cutting
        sheets = SheetRanges.of(slabs, band_table(self._day).of(slabs.route))[self._orders.kind[at]]
        orders = self._orders[at[:, None]]
        total_mm = np.minimum(orders.total_mm(orders.most), cutting.max_plates * orders.longest_mm)  # on one sheet
        narrowest_mm = np.maximum(sheets.min_width_mm, sheets.min_area_mm2 / np.maximum(sheets.max_length_mm, 1))
        ends_mm = sheets.crops_mm + orders.lead_in_mm
        lightest_t = plant.tonnes(slabs.thickness_mm, slabs.min_width_mm, slabs.min_length_mm)

        best = BestYield.none(len(at))
        for lanes in range(1, max(1, min(orders.abreast.max(initial=1), cutting.max_plates)) + 1):
            width_mm = lanes * (orders.width_mm + cutting.kerf_mm) - cutting.kerf_mm + sheets.trims_mm
            width_mm = np.maximum(narrowest_mm, width_mm)
            longest_mm = np.minimum(sheets.max_length_mm, sheets.max_area_mm2 / width_mm)
            room_mm = longest_mm - ends_mm
            fits = sheets.exists & (width_mm <= sheets.max_width_mm) & (longest_mm >= sheets.min_length_mm)
            fits &= room_mm >= orders.length_mm
            if lanes > 1:
                fits &= (orders.abreast >= lanes) & (total_mm >= lanes * orders.length_mm)
            if not fits.any():
                break
            rows = pieces_in(cutting, room_mm, orders.length_mm.astype(float))
            lane_mm = np.minimum(np.minimum(room_mm, rows * orders.longest_mm), total_mm / lanes)
            area_mm2 = width_mm * np.maximum(sheets.min_length_mm, lane_mm + ends_mm)
            mother_t = area_mm2 * sheets.rolled_mm * plant.tonnes(1, 1, 1)
            slab_t = np.maximum(lightest_t, least_slab_t(slabs.mill, mother_t, sheets.min_length_mm))
            fraction = np.where(fits, orders.plate_t * (lanes * lane_mm / orders.length_mm) / slab_t, 0)
            band = np.arange(len(at)), fraction.argmax(axis=1)
            width_fraction = np.where(fits, lanes * orders.width_mm / width_mm, 0).max(axis=1)
            best = better_of(best, BestYield(fraction[band], slab_t[band], width_fraction))
        return best


def better_of(first: BestYield, second: BestYield) -> BestYield:
    return BestYield(
        fraction=np.maximum(first.fraction, second.fraction),
        slab_t=np.where(first.fraction >= second.fraction, first.slab_t, second.slab_t),
        width_fraction=np.maximum(first.width_fraction, second.width_fraction),
    )
