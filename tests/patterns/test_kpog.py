from itertools import product
from random import Random

import numpy as np
import pytest

from platemill.patterns.kpog import Items, Windows, best_simple_patterns
from tests import builders as b


def search(items, cutting, *, keep=1, above=-1e9, **window):
    """Items are (width, length, plates, prize). One window, led by the first."""
    window = {
        "lead": 0,
        "end": len(items),
        "width_mm": 10,
        "min_length_mm": 0,
        "crop_mm": 0,
        "fixed_cost": 0.0,
    } | window
    window = {"cost_per_mm": 0.0, "surplus_width_mm": 0, "surplus_prize_per_mm": 0.0} | window
    found, _ = best_simple_patterns(
        Items(*map(np.array, zip(*items, strict=True))),
        Windows(**{name: np.array([value]) for name, value in window.items()}),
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


def every_gain(items, cutting, window):
    """The gain of each pattern that holds the first item, with its best surplus plate."""
    surpluses = range(cutting.min_surplus_length_mm, cutting.max_surplus_length_mm + 1)
    for counts in product(*(range(plates + 1) for _, _, plates, _ in items)):
        if not counts[0] or sum(counts) > cutting.max_plates or np.count_nonzero(counts) > cutting.max_orders:
            continue
        taken = [item for item, count in zip(items, counts, strict=True) for _ in range(count)]
        used = sum(length + cutting.kerf_mm for _, length, _, _ in taken) - cutting.kerf_mm + 2 * window["crop_mm"]
        area, prize = sum(width * length for width, length, _, _ in taken), sum(item[3] for item in taken)
        gains = []
        for surplus in (0, *(surpluses if window["surplus_width_mm"] else ())):
            length = max(window["min_length_mm"], used + (surplus and surplus + cutting.kerf_mm))
            kept = area + surplus * window["surplus_width_mm"]
            if length <= window["max_length_mm"] and kept >= cutting.min_yield * window["width_mm"] * length:
                gains.append(prize + surplus * window["surplus_prize_per_mm"] - window["cost_per_mm"] * length)
        if gains:
            yield max(gains) - window["fixed_cost"]


def test_it_finds_the_three_best_patterns_of_brute_force():
    with_patterns = 0
    for seed in range(400):
        rng = Random(seed)
        widths = sorted((rng.randint(6, 10) for _ in range(rng.randint(1, 5))), reverse=True)
        items = [(width, rng.randint(5, 30), rng.randint(1, 3), rng.uniform(1, 40)) for width in widths]
        cutting = b.cutting(
            kerf_mm=rng.randint(0, 2),
            max_plates=rng.randint(1, 7),
            max_orders=rng.randint(1, 4),
            min_yield=rng.choice([0, 0.613, 0.837]),
            min_surplus_length_mm=5,
            max_surplus_length_mm=rng.randint(5, 30),
        )
        window = {
            "width_mm": 10,
            "min_length_mm": rng.randint(0, 50),
            "max_length_mm": rng.randint(50, 100),
            "crop_mm": rng.randint(0, 3),
            "fixed_cost": rng.uniform(0, 5),
            "cost_per_mm": rng.uniform(0, 1.5),
            "surplus_width_mm": rng.choice([0, 10]),
            "surplus_prize_per_mm": rng.uniform(0, 1),
        }
        expected = sorted(every_gain(items, cutting, window), reverse=True)[:3]
        assert [gain for gain, _ in search(items, cutting, keep=3, **window)] == pytest.approx(expected), seed
        with_patterns += bool(expected)
    assert with_patterns > 250


def test_it_passes_over_the_densest_plate_when_others_fill_the_sheet():
    # After the lead, 10 mm are left: one plate of 6 mm earns 9, and two of 5 mm earn 12.
    items = [(10, 10, 1, 1.0), (10, 6, 1, 9.0), (10, 5, 2, 6.0)]
    assert search(items, b.cutting(), max_length_mm=20) == [(13, {0: 1, 2: 2})]


def test_a_pattern_must_beat_the_threshold():
    assert search([(10, 10, 2, 1.0)], b.cutting(), keep=2, above=1, max_length_mm=20) == [(2, {0: 2})]
