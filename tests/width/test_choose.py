from dataclasses import replace

import pytest

from platemill.model.jobs import Budget, ChooseWidthsRequest
from platemill.model.objective import Objective
from platemill.width.choose import choose_widths
from tests.builders import caster, day, mill, order, piece, slab_limit
from tests.designed import designed

ORDERS = [order("RUSH", 99), order("RUSH-B", 99, grade="B"), order("LATE", 99, due_in_days=30)]


def slabs(count, order_id, plate_width_mm, value=10.0, grade="A"):
    """Slabs that may be from half to five eighths as wide as their plate."""
    plain = designed(order_id, value, grade=grade)
    plate = replace(plain.slab.mother_plate, width_mm=plate_width_mm, pieces=(piece(order_id),))
    return (replace(plain, slab=replace(plain.slab, mother_plate=plate)),) * count


def choose(designed_slabs, count=1, work=1.0, widths=(1000, 2000)):
    index = {
        "casters": [caster(min_width_mm=widths[0], max_width_mm=widths[1])],
        "mills": [mill(min_broadening=1.6, max_broadening=2, slab_limits=(slab_limit(min_length_mm=1000),))],
        "objective": Objective(cast=10),
    }
    request = ChooseWidthsRequest(
        caster="CC1", thickness_mm=200, slabs=designed_slabs, count=count, budget=Budget(work=work)
    )
    return [(width.width_mm, width.rush_potential_t) for width in choose_widths(day(ORDERS, **index), request).widths]


@pytest.mark.parametrize("work", [0, 1])
def test_the_width_with_most_rush_potential_wins(work):
    # 1,000 to 1,250 and 1,245 to 1,556 meet at 1,250 only, with 12 rush plates. From 1,600 there are 8.
    book = slabs(6, "RUSH", 2000) + slabs(6, "RUSH", 2490) + slabs(8, "RUSH", 3200) + slabs(30, "LATE", 3200)
    assert choose(book, 2, work) == [(1250, pytest.approx(12 * 3.2)), (1600, pytest.approx(8 * 3.2))]


def test_without_rush_orders_value_decides():
    assert choose(slabs(9, "LATE", 2000, value=5) + slabs(6, "LATE", 3200, value=9)) == [(1600, 0)]


def test_rush_slabs_that_cannot_pay_for_a_charge_do_not_count():
    assert choose(slabs(3, "RUSH-B", 3200, value=1, grade="B") + slabs(9, "LATE", 2000)) == [(1000, 0)]


def test_near_twins_are_left_out():
    assert [width for width, _ in choose(slabs(9, "RUSH", 2000), 5)] == [1000, 1100, 1200]


def test_a_thin_book_still_gets_its_width():
    assert choose(slabs(1, "RUSH", 3200, value=-5)) == [(1600, 0)]


def test_a_caster_without_a_round_width_gets_one_of_its_own():
    assert [width for width, _ in choose(slabs(9, "RUSH", 2000), 2, widths=(1203, 1207))] == [1203]


def test_no_slabs_give_no_width():
    assert choose(()) == []
