from random import Random

import pytest

from platemill.model.plan import StockUse
from platemill.patterns.layout import Layout, Plate
from platemill.rules.checker import check_stock_use
from platemill.rules.geometry.cutting import is_mosaic
from tests import builders as b

A, B, C = Plate("a", 10, 30), Plate("b", 20, 10), Plate("c", 15, 25)


@pytest.mark.parametrize(
    ("in_sections", "corners", "size_mm"),
    [
        (False, [(5, 2), (36, 2), (5, 23)], (20 + 1 + 15, 30 + 1 + 10)),
        (True, [(5, 2), (5, 13), (36, 2)], (10 + 1 + 20, 30 + 1 + 25)),
    ],
)
def test_plates_lie_a_kerf_apart(in_sections, corners, size_mm):
    layout = Layout(((A, B), (C,)), in_sections)
    assert [(piece.x_mm, piece.y_mm) for piece in layout.pieces(5, 2, kerf_mm=1)] == corners
    assert layout.size_mm(1) == size_mm


def test_sections_of_one_plate_each_are_one_lane():
    assert Layout.of_strips([[A], [], [B]], in_sections=True) == Layout.simple([A, B])


def test_a_reading_with_less_area_loses_if_it_is_wider_than_the_pieces():
    # As lanes these would take 30 × 100 instead of 20 × 190, and so miss the sheet that they came from.
    layout = Layout(((Plate("a", 10, 10), Plate("b", 10, 100)), (Plate("c", 20, 90),)), in_sections=True)
    assert Layout.of_pieces(layout.pieces(0, 0, 0), b.cutting()) == layout


def test_layouts_agree_with_the_checker_and_are_read_back_no_larger():
    verdicts = []
    for seed in range(300):
        rng = Random(seed)
        plates = [Plate(id, rng.randint(1, 9) * 100, rng.randint(1, 9) * 1000) for id in "abcd"]
        strips = [rng.choices(plates, k=rng.randint(1, 3)) for _ in range(rng.randint(1, 3))]
        layout = Layout.of_strips(strips, in_sections=rng.random() < 0.5)
        cutting = b.cutting(kerf_mm=rng.choice([0, 5]), max_plates=6, max_orders=3, max_abreast=3)
        (width_mm, length_mm), pieces = layout.size_mm(cutting.kerf_mm), tuple(layout.pieces(0, 0, cutting.kerf_mm))
        orders = [b.order(id, 9, width_mm=width, length_mm=length) for id, width, length in plates]
        day = b.day(orders, [b.item(width_mm=width_mm, length_mm=length_mm)], cutting=cutting)
        verdicts.append(not check_stock_use(day, StockUse(item_id="S1", pieces=pieces)))
        assert layout.obeys(cutting) == verdicts[-1], seed
        assert layout.is_mosaic == is_mosaic(pieces), seed
        if verdicts[-1]:
            read = Layout.of_pieces(pieces, cutting)
            read_width_mm, read_length_mm = read.size_mm(cutting.kerf_mm)
            assert read.counts() == layout.counts() and read.obeys(cutting), seed
            assert read_width_mm <= width_mm and read_length_mm <= length_mm, seed
    assert 50 < sum(verdicts) < 250
