"""The bound on an order's own yield, against mother plates that are built one by one."""

from itertools import product

import numpy as np
import pytest

from platemill.rules.diagnosis.best_yield import OwnPlates
from platemill.rules.geometry.allowances import allowance_of
from platemill.rules.geometry.tables.orders import Size
from platemill.rules.geometry.tables.reach import Reach
from platemill.rules.geometry.tables.slabs import caster_slab_ranges
from tests import builders as b


def yields(day, slab_range, order):
    """Of valid mother plates with full rows of the order's shortest or longest plates, at every 25 mm of width."""
    cutting, route = day.plant.cutting, slab_range.route
    most_lanes = cutting.max_abreast if order.thickness_mm <= cutting.max_mosaic_thickness_mm else 1
    for lanes, length_mm in product(range(1, most_lanes + 1), {order.length_mm, order.longest_mm}):
        most_plates = min(cutting.max_plates, day.quantity(order).most // order.quantity_of(length_mm))
        across_mm = lanes * (order.width_mm + cutting.kerf_mm) - cutting.kerf_mm
        for width_mm in range(across_mm, 3 * slab_range.min_width_mm, 25) if route.rolls(order.condition) else ():
            allowance = allowance_of(cutting, order.thickness_mm, width_mm, order.condition)
            for rows in range(1, most_plates // lanes + 1) if width_mm >= across_mm + allowance.trims_mm else ():
                along_mm = rows * (length_mm + cutting.kerf_mm) - cutting.kerf_mm + allowance.crops_mm + order.coupon_mm
                slabs = route.slab_lengths_mm(order.thickness_mm, width_mm, along_mm, allowance.thickness_adder_mm)
                if (slab_mm := max(slabs.start, slab_range.min_length_mm)) <= min(
                    slabs.stop - 1, slab_range.max_length_mm
                ):
                    slab_t = day.plant.tonnes(slab_range.thickness_mm, slab_range.min_width_mm, slab_mm)
                    yield day.order_t(order, lanes * rows * length_mm) / slab_t


def test_no_mother_plate_yields_more_and_the_best_comes_close():
    gaps = []
    for seed in range(20):
        day = b.with_mill_features(b.random_day(seed), seed)
        orders, caster = day.orders[:8], day.plant.casters[0]
        for slab_range in caster_slab_ranges(day.plant, caster, (caster.thicknesses_mm[0], caster.max_width_mm)):
            bounds = OwnPlates(day, orders).best_yield(slab_range, np.arange(len(orders))).fraction
            for order, bound in zip(orders, bounds, strict=True):
                assert (bound > 0) == Reach(day.plant.cutting, [slab_range]).covers(Size.of(order)), (seed, order)
                if best := max(yields(day, slab_range, order), default=0):
                    gaps.append(bound - best)
    assert len(gaps) > 100 and min(gaps) > -1e-9
    assert np.median(gaps) < 0.01


@pytest.mark.parametrize(("abreast", "fraction"), [(1, 0.6), (2, 1)])
def test_narrow_plates_lose_the_rest_of_the_width_unless_they_lie_abreast(abreast, fraction):
    day = b.day([b.order("O1", 10, width_mm=600)], cutting=b.cutting(max_abreast=abreast))
    (slab_range,) = caster_slab_ranges(day.plant, b.caster(), (200, 1000))
    found = OwnPlates(day, day.orders).best_yield(slab_range, np.arange(1))
    assert (found.fraction[0], found.width_fraction[0]) == pytest.approx((fraction, fraction), abs=1e-3)
