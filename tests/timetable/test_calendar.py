import pytest

from platemill.timetable.calendar import Calendar
from platemill.timetable.checking import timetable_faults
from platemill.timetable.problem import Routing, ShopLimits
from tests.tiny_shops import least_cost, stage, steps, tiny_problem

CAST = (Routing((stage(B=10), stage(C=10))),) * 2


@pytest.mark.parametrize("seed", range(40))
def test_one_charge_is_inserted_exactly_when_it_has_a_timetable(seed):
    shop, (cast,) = tiny_problem(seed, (1,))
    found = Calendar(shop).insert(cast)
    assert (found is None) == (least_cost(seed, (1,)) is None)
    assert found is None or not list(timetable_faults(shop, [cast], (found,)))


def test_a_cast_is_not_laid_across_a_downtime():
    found = Calendar(ShopLimits(horizon_min=50, closed=steps(("C", 29, 30)))).insert(CAST)
    assert found == (steps(("B", 20, 30), ("C", 30, 40)), steps(("B", 30, 40), ("C", 40, 50)))
    assert Calendar(ShopLimits(horizon_min=49, closed=steps(("C", 29, 30)))).insert(CAST) is None


def test_a_released_cast_gives_back_its_time_but_not_the_setup_of_the_next():
    calendar = Calendar(ShopLimits(horizon_min=55, setup_min={"C": 5}))
    first, second = calendar.insert(CAST), calendar.insert(CAST)
    assert second[0][-1].start_min == 35 and calendar.insert(CAST) is None
    calendar.release(CAST, first)
    assert calendar.fits(first) and not calendar.fits((steps(("B", 11, 21), ("C", 21, 31)),))


def test_a_refiner_is_left_to_the_charge_that_has_no_other():
    free, bound = ((Routing((stage(B=1), refining, stage(C=1))),) for refining in (stage(R1=1, R2=1), stage(R1=1)))
    calendar = Calendar(ShopLimits(horizon_min=50, room={"R1": 1, "R2": 1}), [free, bound])
    assert [calendar.insert(cast)[0][1].unit for cast in (free, bound)] == ["R2", "R1"]


def test_slots_count_only_whole_steps_between_downtimes():
    assert Calendar(ShopLimits(earliest_min=1, horizon_min=60, closed=steps(("B", 20, 30)))).slots("B", 10) == 4
