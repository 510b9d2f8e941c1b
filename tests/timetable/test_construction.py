from dataclasses import replace

import pytest

from platemill.timetable.checking import timetable_faults
from platemill.timetable.construction import Construction
from platemill.timetable.problem import Routing, ShopLimits, cost
from tests.tiny_shops import stage, steps, tiny_problem

SHOP = ShopLimits(horizon_min=40)
SHORT, LONG = ((Routing((stage(B=1), stage(C=minutes))),) for minutes in (5, 25))
IN_THE_MIDDLE = (steps(("B", 17, 18), ("C", 18, 23)),)


def test_what_insertion_finds_is_valid_and_easing_adds_no_waiting():
    timed = 0
    for seed in range(200):
        shop, casts = tiny_problem(seed)
        casts = [tuple(routing._replace(due_min=None) for routing in cast) for cast in casts]
        if found := Construction(shop).whole(casts, [(), ()]):
            eased, timed = Construction(shop).with_less_waiting(casts, found), timed + 1
            assert [*timetable_faults(shop, casts, found), *timetable_faults(shop, casts, eased)] == [], seed
            assert cost(shop, casts, eased) <= cost(shop, casts, found), seed
    assert timed > 100


@pytest.mark.parametrize(("horizon_min", "stays"), [(48, True), (47, False)])
def test_a_cast_keeps_its_steps_unless_another_needs_the_time(horizon_min, stays):
    shop = replace(SHOP, horizon_min=horizon_min)
    found = Construction(shop).whole([SHORT, LONG], [IN_THE_MIDDLE, ()])
    assert (found[0] == IN_THE_MIDDLE, list(timetable_faults(shop, [SHORT, LONG], found))) == (stays, [])


def test_extending_moves_no_cast_and_leaves_out_the_one_without_room():
    assert Construction(SHOP).extended([SHORT, LONG], [IN_THE_MIDDLE, ()]) == (IN_THE_MIDDLE, ())
