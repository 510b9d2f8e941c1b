"""FBS and NBWM."""

from itertools import product
from random import Random

import pytest

from platemill.patterns.fbs import first_best_strip
from platemill.patterns.layout import Layout, MosaicSheet, Offer, Plate
from platemill.patterns.nbwm import matched_mosaics
from tests import builders as b


def offer(id, width_mm, length_mm, plates=1, prize=None):
    return Offer(Plate(id, width_mm, length_mm), plates, prize or width_mm * length_mm)


def prize_of(layout, offers):
    return sum(each.prize * layout.counts()[each.plate.order_id] for each in offers) if layout else 0


def is_valid(layout, offers, sheet, cutting):
    width_mm, length_mm = layout.size_mm(cutting.kerf_mm)
    in_stock = all(layout.counts()[each.plate.order_id] <= each.plates for each in offers)
    return in_stock and width_mm <= sheet.width_mm and length_mm <= sheet.length_mm and layout.obeys(cutting)


def best_mosaic_prize(offers, sheet, cutting, in_sections):
    """Each plate goes to one of three strips, or stays out."""
    plates, best = [each.plate for each in offers for _ in range(each.plates)], 0
    for places in product(range(4), repeat=len(plates)):
        strips = [[plate for plate, at in zip(plates, places, strict=True) if at == strip] for strip in range(3)]
        layout = Layout.of_strips(strips, in_sections=in_sections)
        if any(strips) and layout.is_mosaic and is_valid(layout, offers, sheet, cutting):
            best = max(best, prize_of(layout, offers))
    return best


def random_case(seed):
    """No side of the sheet takes four plates, so three strips are all that there can be."""
    rng = Random(seed)
    offers = [
        offer(id, rng.randint(11, 22), rng.randint(11, 30), plates, rng.randint(1, 50))
        for id, plates in zip("abc", (2, 2, 1), strict=True)
    ]
    limits = {"max_plates": rng.randint(3, 5), "max_orders": rng.randint(2, 3), "max_abreast": rng.randint(2, 3)}
    return offers, MosaicSheet(rng.randint(36, 43), rng.randint(30, 43)), b.cutting(kerf_mm=rng.randint(0, 2), **limits)


@pytest.mark.parametrize("in_sections", [False, True])
def test_fbs_nearly_always_finds_the_mosaic_of_brute_force(in_sections):
    # It is a heuristic: each strip is about the best for itself, and now and then the best mosaic needs a poor one.
    hits = 0
    for seed in range(40):
        offers, sheet, cutting = random_case(seed)
        layout, _ = first_best_strip(offers, sheet, cutting, in_sections=in_sections, passes=500, seed=seed)
        assert layout is None or is_valid(layout, offers, sheet, cutting), seed
        hits += prize_of(layout, offers) == best_mosaic_prize(offers, sheet, cutting, in_sections)
    assert hits >= 36


def test_fbs_leaves_out_a_plate_that_does_not_pay_for_its_area():
    # The two a earn 400 on an area that costs 200. With b, the sheet costs 200 more and earns 10.
    offers = [offer("a", 10, 20, plates=2), offer("b", 10, 20, prize=10)]
    layout, _ = first_best_strip(offers, MosaicSheet(20, 40, 0, 0.5), b.cutting(), in_sections=True, passes=200, seed=0)
    assert layout.counts() == {"a": 2}


def test_fbs_gives_nothing_where_no_plates_lie_abreast():
    found = first_best_strip(
        [offer("a", 11, 10, 4)], MosaicSheet(20, 40), b.cutting(), in_sections=False, passes=20, seed=0
    )
    assert found[0] is None


def test_nbwm_matches_for_the_whole_and_not_for_the_best_pair():
    # Only abreast do plates fit, up to a width of 20. The best pair, c with d, would leave a and b single.
    offers = [offer("a", 14, 30, prize=1), offer("b", 12, 30, prize=1), offer("c", 8, 30), offer("d", 6, 30)]
    layouts = matched_mosaics(offers, MosaicSheet(20, 30), b.cutting(), plates=4)
    assert sorted(sorted(layout.counts()) for layout in layouts) == [["a", "d"], ["b", "c"]]


def test_nbwm_grows_pairs_into_fours():
    layouts = matched_mosaics([offer("a", 10, 10, plates=4)], MosaicSheet(20, 20), b.cutting(), plates=6)
    assert [layout.counts().total() for layout in layouts] == [2, 2, 4]
    assert layouts[-1].size_mm(0) == (20, 20)


def test_every_layout_of_nbwm_is_valid():
    cases = [random_case(seed) for seed in range(40)]
    verdicts = [is_valid(layout, *case) for case in cases for layout in matched_mosaics(*case, plates=5)]
    assert len(verdicts) > 40 and all(verdicts)
