from random import Random

import numpy as np

from platemill.model.day import Day
from platemill.rules.geometry.allowances import allowance_of
from platemill.rules.geometry.rolling import Route
from platemill.rules.geometry.tables.blanks import Blanks
from platemill.rules.geometry.tables.slabs import SlabRange
from tests import builders as b


def sheet(plant, blank, thickness_mm, content_mm, condition=""):
    day = Day(plant=plant, orders=(b.order(thickness_mm=thickness_mm, condition=condition),))
    return Blanks.of(day, [blank]).sheets(np.array([0]), np.array([0]), np.array([content_mm]))


def test_a_sheet_is_the_narrowest_that_the_route_and_the_allowances_allow():
    found = widened = 0
    for seed in range(300):
        rng, plant = Random(seed), b.with_mill_features(b.random_day(seed), seed).plant
        caster = rng.choice(plant.casters)
        section = rng.choice(caster.thicknesses_mm), rng.randint(1200, 2000)
        route = Route(rng.choice(plant.mills), *section, rng.choice([caster.id, ""]))
        thickness_mm, content_mm = rng.choice([6, 8, 9.525, 12.7, 20, 25.4, 40, 70]), rng.randint(900, 4000)
        condition = rng.choice(["", "TMCP"])
        sheets = sheet(plant, SlabRange.of(route, 1, 10**5), thickness_mm, content_mm, condition)

        allowances = {
            width: allowance_of(plant.cutting, thickness_mm, width, condition) for width in range(content_mm, 4201)
        }
        holding = [
            w for w, each in allowances.items() if w >= max(content_mm + each.trims_mm, route.narrowest_plate_mm())
        ]
        rolled = (w for w in holding if route.slab_lengths_mm(thickness_mm, w, 0, allowances[w].thickness_adder_mm))
        width_mm = next(rolled, 0) * route.rolls(condition)
        assert sheets.width_mm[0] * sheets.exists[0] == width_mm, seed
        if not width_mm:
            continue
        found, widened = found + 1, widened + (width_mm > holding[0])
        trim_mm, crop_mm, adder_mm = allowances[width_mm]
        assert sheets.room_width_mm[0] == width_mm - 2 * trim_mm, seed
        assert (sheets.crops_mm[0], sheets.rolled_mm[0]) == (2 * crop_mm, thickness_mm + adder_mm), seed
        lengths = route.slab_lengths_mm(thickness_mm, width_mm, 0, adder_mm)
        assert (sheets.min_slab_mm[0], sheets.max_slab_mm[0]) == (lengths[0], lengths[-1]), seed
        longest_mm = route.plate_length_mm(lengths[-1], thickness_mm + adder_mm, width_mm)
        assert sheets.max_length_mm[0] == longest_mm, seed
        for needed_mm in rng.randint(1, longest_mm), longest_mm:
            shortest_mm = route.slab_lengths_mm(thickness_mm, width_mm, needed_mm, adder_mm)[0]
            assert sheets.slab_mm(np.array([needed_mm]))[0] == shortest_mm, seed
        assert sheets.slab_mm(np.array([longest_mm + 1]))[0] > lengths[-1], seed
    assert found > 100 and widened > 10


def test_a_stock_plate_is_its_own_only_sheet_and_needs_no_trim():
    plant = b.plant(cutting=b.cutting(edge_trim_mm=30))
    own = sheet(plant, b.item(), 20, 2000)
    assert own.exists[0] and (own.width_mm[0], own.min_length_mm[0]) == (2000, 10000)
    assert not sheet(plant, b.item(), 20, 2001).exists[0]
    assert not sheet(plant, b.item(), 19.9, 2000).exists[0]
    assert not sheet(plant, b.item(), 20, 2000, "TMCP").exists[0]
