import pytest

from platemill.patterns.bfd import best_fit_decreasing
from platemill.patterns.layout import Offer, Plate
from tests import builders as b


def packed(*offers, longest_mm=100, **limits):
    """Offers are (id, width, length, plates), in falling order of their prize for each square millimetre."""
    ranked = [
        Offer(Plate(id, width, length), plates, width * length / (1 + rank))
        for rank, (id, width, length, plates) in enumerate(offers)
    ]
    layouts = best_fit_decreasing(ranked[::-1], b.cutting(**limits), lambda _: longest_mm)
    return ["".join(plate.order_id for plate in layout.strips[0]) for layout in layouts]


def test_a_plate_goes_to_the_fullest_sheet_that_takes_it():
    # First fit would put c beside a, and then d would need a third sheet.
    assert packed(("a", 10, 60, 1), ("b", 10, 70, 1), ("c", 10, 30, 1), ("d", 10, 40, 1)) == ["ad", "bc"]


def test_the_closest_width_comes_before_the_fullest_sheet():
    assert packed(("a", 10, 70, 1), ("b", 20, 60, 1), ("c", 20, 30, 1)) == ["a", "bc"]


@pytest.mark.parametrize(
    ("limits", "sheets"),
    [
        ({}, ["aab"]),
        ({"kerf_mm": 5}, ["aab"]),  # 3 × 30 + 2 × 5 = 100
        ({"kerf_mm": 6}, ["aa", "b"]),
        ({"max_plates": 1}, ["a", "a", "b"]),
        ({"max_orders": 1}, ["aa", "b"]),
        ({"max_width_spread_mm": 9}, ["aa", "b"]),
        ({"longest_mm": 29}, []),
        ({"max_plates": 0}, []),
    ],
)
def test_each_limit_splits_the_sheet(limits, sheets):
    assert packed(("a", 20, 30, 2), ("b", 10, 30, 1), **limits) == sheets
