from platemill.budget.meter import Meter


def test_work_that_a_part_spends_is_spent_on_the_whole_and_the_rest_stays():
    whole = Meter(10, lambda: 100)
    part = whole.part(0.4)
    assert part.spend(3)
    assert (part.work_left, whole.work_left, whole.work_spent) == (1, 7, 3)
    assert not part.spend(2)
    assert (part.work_left, whole.work_left, whole.is_spent) == (0, 5, False)
    assert part.seconds_left <= 40 < part.hard_seconds_left


def test_time_ends_a_budget_that_still_has_work():
    seconds = [2]
    meter = Meter(10, lambda: seconds[0])
    assert (meter.left, meter.is_spent) == (2, False)
    seconds[0] = -1
    assert (meter.left, meter.seconds_left, meter.work_left, meter.is_spent) == (0, 0, 10, True)
