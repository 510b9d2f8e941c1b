from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np
import pytest

from platemill.patterns.kpog import Items, SheetOffers, Windows, best_lengths, best_simple_patterns
from tests import builders as b


class Item(NamedTuple):
    width: int
    length: int
    plates: int
    prize: float
    coupon: int = 0
    spare: int = 0  # by which a plate may be longer
    prize_per_mm: float = 0.0
    total: int = 10**6


def posed(items, cutting, window):
    """One sheet, 10 mm wide."""
    rows = [(*each[:5], each.length + each.spare, each.total, each.prize_per_mm) for each in (Item(*i) for i in items)]
    sheet = {"min_length_mm": 0, "crops_mm": 0, "fixed_cost": 0.0, "cost_per_mm": 0.0, "surplus_width_mm": 0}
    sheet |= {"surplus_prize_per_mm": 0.0, "min_cover_mm": 10.0 * cutting.min_yield} | window
    sheets = SheetOffers(**{name: np.array([value]) for name, value in sheet.items()})
    return Items(*map(np.array, zip(*rows, strict=True))), sheets


def search(items, cutting, *, keep=1, above=-1e9, **window):
    """One window, led by the first item."""
    found, _ = best_simple_patterns(
        *posed(items, cutting, window),
        Windows(np.array([0]), np.array([len(items)])),
        np.array([0, 1]),
        cutting,
        keep=keep,
        above=above,
        max_orders=cutting.max_orders,
        max_nodes=10**6,
    )
    patterns = [
        (gain, {item: count for item, count in zip(members, counts, strict=True) if count})
        for gain, members, counts in zip(found.gain, found.items.tolist(), found.counts.tolist(), strict=True)
    ]
    return sorted(patterns, key=lambda pattern: -pattern[0])


def gain_of(items, counts, growths, cutting, window):
    """The gain of so many plates of each item, each longer by so much, with their best surplus plate."""
    taken = [(item, growth) for item, count, growth in zip(items, counts, growths, strict=True) for _ in range(count)]
    used = sum(item.length + growth + cutting.kerf_mm for item, growth in taken) - cutting.kerf_mm
    used += window["crops_mm"] + max(item.coupon for item, _ in taken)
    area = sum(item.width * (item.length + growth) for item, growth in taken)
    prize = sum(item.prize + item.prize_per_mm * growth for item, growth in taken) - window["fixed_cost"]
    surpluses, gains = range(cutting.min_surplus_length_mm, cutting.max_surplus_length_mm + 1), [-np.inf]
    for surplus in (0, *(surpluses if window["surplus_width_mm"] else ())):
        length = max(window["min_length_mm"], used + (surplus and surplus + cutting.kerf_mm))
        if (
            length <= window["max_length_mm"]
            and area + surplus * window["surplus_width_mm"] >= cutting.min_yield * 10 * length
        ):
            gains.append(prize + surplus * window["surplus_prize_per_mm"] - window["cost_per_mm"] * length)
    return max(gains)


def every_gain(items, cutting, window):
    """The gain of each pattern that holds the first item, at its best lengths."""
    for counts in product(*(range(item.plates + 1) for item in items)):
        if counts[0] and sum(counts) <= cutting.max_plates and np.count_nonzero(counts) <= cutting.max_orders:
            spares = (min(i.spare, i.total // n - i.length) if n else 0 for i, n in zip(items, counts, strict=True))
            growths = product(*(range(spare + 1) for spare in spares))
            if (best := max(gain_of(items, counts, each, cutting, window) for each in growths)) > -np.inf:
                yield best


def random_case(rng, *, items, min_yields):
    widths = sorted((rng.randint(6, 10) for _ in range(rng.randint(1, items))), reverse=True)
    items = [Item(width, rng.randint(5, 30), rng.randint(1, 3), rng.uniform(1, 40)) for width in widths]
    cutting = b.cutting(
        kerf_mm=rng.randint(0, 2),
        max_plates=rng.randint(1, 7),
        max_orders=rng.randint(1, 4),
        min_yield=rng.choice(min_yields),
        min_surplus_length_mm=5,
        max_surplus_length_mm=rng.randint(5, 30),
    )
    window = {
        "min_length_mm": rng.randint(0, 50),
        "max_length_mm": rng.randint(50, 100),
        "crops_mm": 2 * rng.randint(0, 3),
        "fixed_cost": rng.uniform(0, 5),
        "cost_per_mm": rng.uniform(0, 1.5),
        "surplus_width_mm": rng.choice([0, 10]),
        "surplus_prize_per_mm": rng.uniform(0, 1),
    }
    return items, cutting, window


@pytest.mark.parametrize("lead_ins_mm", [[0], [0, 3, 8]])
def test_it_finds_the_three_best_patterns_of_brute_force(lead_ins_mm):
    with_patterns = 0
    for seed in range(400):
        rng = Random(seed)
        items, cutting, window = random_case(rng, items=5, min_yields=[0, 0.613, 0.837])
        items = [item._replace(coupon=rng.choice(lead_ins_mm)) for item in items]
        expected = sorted(every_gain(items, cutting, window), reverse=True)[:3]
        assert [gain for gain, _ in search(items, cutting, keep=3, **window)] == pytest.approx(expected), seed
        with_patterns += bool(expected)
    assert with_patterns > 200


@pytest.mark.parametrize("plates", [1, 3])
def test_it_chooses_the_lengths_of_brute_force(plates):
    """An order's plates are equal and of whole millimetres, so greed may leave under a millimetre for each plate."""
    lengthened = 0
    for seed in range(200):
        rng = Random(seed)
        items, cutting, window = random_case(rng, items=3, min_yields=[0])
        for at, item in enumerate(items):
            item = item._replace(
                plates=min(plates, item.plates), coupon=rng.choice([0, 3]), spare=rng.choice([0, 3, 7])
            )
            total = item.plates * item.length + rng.choice([4, 100])
            items[at] = item._replace(prize_per_mm=rng.uniform(-0.3, 2), total=total)
        if not (expected := list(every_gain(items, cutting, window))):
            continue
        ((gain, counts),) = search(items, cutting, **window)
        assert max(expected) - 2 * (plates - 1) - 1e-9 <= gain <= max(expected) + 1e-9, seed

        taken = np.array([list(counts)]), np.array([list(counts.values())])
        lengths = dict(zip(counts, best_lengths(*posed(items, cutting, window), *taken, cutting)[0], strict=True))
        growths = [lengths.get(at, item.length) - item.length for at, item in enumerate(items)]
        assert gain_of(
            items, [counts.get(at, 0) for at in range(len(items))], growths, cutting, window
        ) == pytest.approx(gain)
        lengthened += any(growths)
    assert lengthened > 50


def test_a_plate_grows_to_reach_the_least_yield_though_its_length_earns_nothing():
    plate, cutting = Item(10, 10, 1, 5.0, spare=10), b.cutting(min_yield=0.9)
    assert search([plate], cutting, min_length_mm=20, max_length_mm=20) == [(5, {0: 1})]
    assert search([plate._replace(spare=7)], cutting, min_length_mm=20, max_length_mm=20) == []


def test_it_passes_over_the_densest_plate_when_others_fill_the_sheet():
    # After the lead, 10 mm are left: one plate of 6 mm earns 9, and two of 5 mm earn 12.
    items = [(10, 10, 1, 1.0), (10, 6, 1, 9.0), (10, 5, 2, 6.0)]
    assert search(items, b.cutting(), max_length_mm=20) == [(13, {0: 1, 2: 2})]


def test_a_pattern_must_beat_the_threshold():
    assert search([(10, 10, 2, 1.0)], b.cutting(), keep=2, above=1, max_length_mm=20) == [(2, {0: 2})]
