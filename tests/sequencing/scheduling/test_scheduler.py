"""The scheduler and its annealing, against every timetable of tiny problems."""

import math

import pytest

from platemill.model.jobs import Budget
from platemill.sequencing.scheduling.annealing import Annealer
from platemill.sequencing.scheduling.scheduler import Scheduler
from platemill.timetable.checking import timetable_faults
from platemill.timetable.construction import Construction
from platemill.timetable.problem import cost
from tests.tiny_shops import least_cost, tiny_problem

SEEDS = range(30)


def test_some_of_the_problems_have_no_timetable_and_most_have_a_cost():
    costs = [least_cost(seed) for seed in SEEDS]
    assert None in costs and sum(map(bool, costs)) > len(SEEDS) / 2


@pytest.mark.parametrize("seed", [*SEEDS, *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(30, 300))])
def test_the_least_cost_is_found_and_proven(seed):
    shop, casts = tiny_problem(seed)
    scheduler = Scheduler(shop, casts)
    scheduler.run(Budget(seed=0, work=4, seconds=600))
    assert scheduler.is_proven
    assert (scheduler.best and scheduler.cost) == least_cost(seed)
    assert scheduler.best is None or not list(timetable_faults(shop, casts, scheduler.best))


def test_annealing_alone_gives_valid_timetables_and_nearly_always_the_best():
    reached = []
    for seed in SEEDS:
        shop, casts = tiny_problem(seed)
        if first := Construction(shop).whole(casts, [(), ()]):
            found = Annealer(shop, casts).improve(first, moves=50_000, heat=1, seed=0, ends_at=math.inf)
            assert list(timetable_faults(shop, casts, found)) == [], seed
            reached.append(cost(shop, casts, found) == least_cost(seed))
    assert sum(reached) >= 0.9 * len(reached) > 0
