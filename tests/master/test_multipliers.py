"""The approximate LP solver, against the simplex method on the same columns."""

import numpy as np
import pytest

from platemill.master import solve
from platemill.master.lp.restricted import MasterLp
from platemill.master.model.problem import MasterProblem
from tests import builders as b
from tests.shares import meter, pool, whole
from tests.solvers import plan_random_day


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("priority", [1, 100])
def test_its_prices_nearly_prove_the_optimum(seed, priority):
    rng = np.random.default_rng(seed)
    sizes = rng.integers((1, 0, 40), (6, 20, 150), (60, 3)).tolist()
    orders = [b.order(f"O{n}", c, d, length_mm=100 * mm, priority=priority) for n, (c, d, mm) in enumerate(sizes)]
    day = b.day(orders)
    problem = MasterProblem(day, whole(day), [pool(200)])
    master = solve.Master(problem, meter(), seed, exact=True)
    master.relax(1)
    lp = MasterLp(problem, exact=False)
    lp.add(master.lp.columns)
    for _ in range(3):
        assert lp.solve(meter())
    assert lp.objective == pytest.approx(master.lp.objective, rel=0.005)
    assert lp.amounts @ lp.columns.cast_t == pytest.approx(200, rel=0.02)
    assert lp.prices.supply[0] == pytest.approx(master.lp.prices.supply[0], rel=0.05)


@pytest.mark.parametrize("seed", [8, 9, *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(10, 60))])
def test_a_random_day_is_planned_with_it_alone(monkeypatch, seed):
    monkeypatch.setattr(solve, "_EXACT_WORK", 1e9)
    plan_random_day(seed, with_mill_features=seed % 2 == 0)
