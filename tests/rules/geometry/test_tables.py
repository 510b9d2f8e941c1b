"""The tables against the checker, on random plants."""

from dataclasses import replace
from random import Random

import numpy as np

from platemill.model.plan import MotherPlate, Piece, StockUse
from platemill.rules.checker.slabs import rolling_faults
from platemill.rules.checker.stock import check_stock_use
from platemill.rules.geometry.mother_plates import mother_t, plate_allowance
from platemill.rules.geometry.rolling import Route
from platemill.rules.geometry.tables.bands import band_table
from platemill.rules.geometry.tables.blanks import Blanks
from platemill.rules.geometry.tables.orders import OrderTable, Size
from platemill.rules.geometry.tables.ranges import SheetRanges, least_slab_t, merged_ranges
from platemill.rules.geometry.tables.slabs import SlabRange, caster_slab_ranges
from platemill.rules.geometry.tables.widths import slab_widths_mm
from tests import builders as b


def cases(seeds=120):
    """A day, one of its orders with the number of its kind, and what one of its casters gives."""
    for seed in range(seeds):
        rng = Random(seed)
        day = b.with_mill_features(b.random_day(seed), seed)
        order = rng.choice(day.orders)
        if slabs := list(caster_slab_ranges(day.plant, rng.choice(day.plant.casters))):
            yield rng, day, order, OrderTable.of(day, [order]).kind, slabs


def rolled(day, order, route, slab_mm, width_mm):
    """The mother plate of this width for the order, if the checker lets the slab be rolled to it."""
    plate = MotherPlate(
        thickness_mm=order.thickness_mm, width_mm=width_mm, length_mm=1, pieces=(b.piece(order.order_id),)
    )
    rolled_mm = order.thickness_mm + plate_allowance(day, plate).thickness_adder_mm
    plate = replace(plate, length_mm=route.plate_length_mm(slab_mm, rolled_mm, width_mm))
    return None if any(rolling_faults(day, route, slab_mm, plate)) else plate


def within(rng, low, high):
    return rng.choice([low, high, rng.randint(low, high)])


def test_every_mother_plate_that_the_checker_accepts_lies_in_a_range():
    accepted = 0
    for rng, day, order, kind, all_slabs in cases():
        merged = {mill: [each for each in all_slabs if each.mill is mill] for mill in day.plant.mills}
        merged = {mill: merged_ranges(day, own, kind) for mill, own in merged.items() if own}
        for slabs in rng.choices(all_slabs, k=30):
            mill = slabs.mill
            route = Route(mill, slabs.thickness_mm, within(rng, slabs.min_width_mm, slabs.max_width_mm), slabs.caster)
            slab_mm = within(rng, slabs.min_length_mm, slabs.max_length_mm)
            width_mm = within(rng, int(mill.min_broadening * route.width_mm), int(mill.max_broadening * route.width_mm))
            if not (plate := rolled(day, order, route, slab_mm, width_mm)):
                continue
            accepted += 1
            allowance = plate_allowance(day, plate)
            for ranges in merged[mill], merged_ranges(day, [slabs], kind):
                holds = (ranges.trims_mm == allowance.trims_mm) & (ranges.crops_mm == allowance.crops_mm)
                holds &= ranges.rolled_mm == order.thickness_mm + allowance.thickness_adder_mm
                for least, size, most in (
                    (ranges.min_width_mm, width_mm, ranges.max_width_mm),
                    (ranges.min_length_mm, plate.length_mm, ranges.max_length_mm),
                    (ranges.min_area_mm2, width_mm * plate.length_mm, ranges.max_area_mm2),
                ):
                    holds &= (least <= size) & (size <= most)
                assert holds.any(), (route, plate)
            slab_t = day.plant.tonnes(route.thickness_mm, route.width_mm, slab_mm)
            assert 0.999 * slab_t < least_slab_t(mill, mother_t(day, plate), plate.length_mm) <= slab_t
            caster = day.plant.caster_by_id[route.caster]
            assert route.width_mm in slab_widths_mm(day, caster, route.thickness_mm, mill, plate)
    assert accepted > 1000


def test_the_checker_accepts_the_ends_of_every_sheet_and_the_range_at_its_width_is_hardly_longer():
    found = 0
    for rng, day, order, kind, all_slabs in cases():
        for each in rng.choices(all_slabs, k=3):
            route = replace(each.route, width_mm=within(rng, each.min_width_mm, each.max_width_mm))
            slabs = SlabRange.of(route, each.min_length_mm, each.max_length_mm)
            sheets = Blanks.of(day, [slabs]).sheets(np.array([0]), kind, np.array([order.width_mm]))
            if not sheets.exists[0]:
                continue
            found += 1
            sheet = sheets[0,]
            shortest = rolled(day, order, route, sheet.min_slab_mm, sheet.width_mm)
            longest = rolled(day, order, route, sheet.max_slab_mm, sheet.width_mm)
            assert (shortest.length_mm, longest.length_mm) == (sheet.min_length_mm, sheet.max_length_mm)
            assert sheet.room_width_mm == sheet.width_mm - plate_allowance(day, longest).trims_mm >= order.width_mm
            covered_t = day.plant.tonnes(order.thickness_mm, sheet.min_cover_mm, longest.length_mm)
            assert np.isclose(covered_t, day.plant.cutting.min_yield * mother_t(day, longest))

            bands = band_table(day).of(route, kind).between(sheets.width_mm, sheets.width_mm)
            outer = SheetRanges.of(slabs, bands)[0, 0]
            assert outer.exists
            assert 0 <= shortest.length_mm - outer.min_length_mm <= sheet.elongation + 1
            assert 0 <= outer.max_length_mm - longest.length_mm <= sheet.elongation + 1
    assert found > 150


def test_a_stock_plate_holds_an_order_just_if_the_checker_says_so():
    verdicts = []
    for rng, day, order, _, _ in cases():
        order = replace(order, earliest_date=None)
        for _ in range(5):
            item = b.item(
                grade=order.grade,
                thickness_mm=order.thickness_mm + rng.choice([0, 0, 0, 0.001]),
                width_mm=order.width_mm - rng.choice([0, 0, 0, 1]),
                length_mm=order.length_mm + order.coupon_mm - rng.choice([0, 0, 0, 1]),
                condition=rng.choice([order.condition] * 3 + ["OTHER"]),
            )
            own = replace(day, orders=(order,), stock=(item,))
            table = OrderTable.of(own, [order])
            x_mm = int(table.lead_in_mm[0])
            piece = Piece(order_id=order.order_id, x_mm=x_mm, width_mm=order.width_mm, length_mm=order.length_mm)
            is_valid = not check_stock_use(own, StockUse(item_id=item.item_id, pieces=(piece,)))
            sheets = Blanks.of(own, [item]).sheets(np.array([0]), table.kind, table.width_mm)
            assert (sheets.exists & (table.needed_mm <= sheets.max_room_mm))[0] == is_valid
            assert Size.of(order).fits_on(item) == bool(len(table.fitting(own, item, np.array([0])))) == is_valid
            verdicts.append(is_valid)
    assert 100 < sum(verdicts) < len(verdicts) - 100
