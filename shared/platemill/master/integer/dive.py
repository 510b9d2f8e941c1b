"""From the LP to whole numbers: the fix-and-resolve dive, and greedy rounding for when its budget is spent."""

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.integer.selection import Selection
from platemill.master.lp.generation import generate_columns, generate_to_bound
from platemill.master.lp.restricted import MasterLp
from platemill.master.model.columns import Columns
from platemill.master.model.problem import MasterProblem
from platemill.master.pricing.subproblem import Pricing
from platemill.patterns.arrays import Floats, Ints

_ZERO = 1e-4
_MAX_TRIES = 5
_PATIENCE = 6  # one column may take this many times its even part of the budget
_BATCH = 200  # columns that rounding tests at once


class Dive:
    """Fix the columns with the largest LP values, solve and price what is left, and repeat.

    Fixing one plate of an order raises the prize on its others, so the dive completes what it starts. Each step fixes
    as many columns as it must for the dive to end within its budget. With budget to spare it fixes one, and where that
    lowers the LP's bound, it tries others in its place.
    """

    def __init__(self, problem: MasterProblem, lp: MasterLp, pricing: Pricing, rng: np.random.Generator) -> None:
        self._problem, self._lp, self._pricing, self._rng = problem, lp, pricing, rng
        self.path: list[Selection] = []  # what was fixed before each step

    def run(self, meter: Meter, *, to_beat: float = -np.inf) -> Selection:
        """Dive from the LP as it stands, solved. Give up once its bound falls to the score to beat."""
        lp, fixed = self._lp, self._lp.fixed
        step_work = lp.last_work + self._pricing.last_work
        while (used := np.flatnonzero(lp.amounts > _ZERO)).size and not meter.is_spent:
            if lp.bound <= to_beat + _ZERO:
                return fixed
            self.path.append(fixed)
            quota, work = lp.amounts.sum() * step_work / meter.work_left, meter.work_left
            ranked = used[np.argsort(-np.minimum(lp.amounts[used], 1) * self._rng.uniform(0.7, 1, len(used)))]
            if quota > 1:
                deeper = self._fix_many(ranked, quota)
                fraction = min(1, quota / lp.amounts.sum())
                lp.restrict(deeper)
                solved = generate_columns(lp, self._pricing, meter.part(fraction))
            else:
                deeper, solved = self._fix_one(ranked[: min(_MAX_TRIES, int(1 / quota))], meter)
            if len(deeper.picks) == len(fixed.picks):
                break
            fixed, step_work = deeper, 0.7 * step_work + 0.3 * (work - meter.work_left)
            if not solved:
                break
        return self._rounded(fixed.copy(), meter)

    def _fix_many(self, ranked: Ints, quota: float) -> Selection:
        lp, fixed = self._lp, self._lp.fixed.copy()
        for column in ranked.tolist():
            has_quota = len(fixed.picks) - len(lp.fixed.picks) < quota
            for _ in range(int(lp.amounts[column] + _ZERO) or int(has_quota)):
                fixed.try_add(lp.columns, column, lp.feed_t)
        return fixed

    def _fix_one(self, candidates: Ints, meter: Meter) -> tuple[Selection, bool]:
        lp = self._lp
        fixed = lp.fixed
        bound = lp.bound
        feed_t = lp.feed_t
        fraction = min(1, _PATIENCE / lp.amounts.sum())
        tried: list[tuple[float, Selection]] = []
        for column in candidates.tolist():
            deeper = fixed.copy()
            if deeper.try_add(lp.columns, column, feed_t.copy()):
                if not self._resolve(deeper, meter.part(fraction), bound):
                    return deeper, False
                tried.append((lp.bound, deeper))
                if lp.bound > bound - _ZERO:
                    break
        bound, best = max(tried, key=lambda each: each[0], default=(bound, fixed))
        return best, best is lp.fixed or self._resolve(best, meter.part(fraction), bound)

    def _resolve(self, fixed: Selection, meter: Meter, bound: float) -> bool:
        self._lp.restrict(fixed)
        return generate_to_bound(self._lp, self._pricing, meter, bound - _ZERO)

    def _rounded(self, fixed: Selection, meter: Meter) -> Selection:
        """Round the LP, then fill any room that is left with the patterns of BFD."""
        lp = self._lp
        round_greedily(self._problem, fixed, lp.columns, lp.amounts, lp.feed_t)
        lp.add(self._pricing.leftovers(fixed, meter))
        round_greedily(self._problem, fixed, lp.columns, lp.amounts, lp.feed_t)
        return fixed


def round_greedily(
    problem: MasterProblem, selection: Selection, columns: Columns, amounts: Floats, planned_t: Floats | None = None
) -> None:
    """Add columns while they fit and pay: by the LP's amounts first, and then by value for each tonne cast."""
    demand = problem.demand
    worth = columns.value + columns.total(demand.bonus_per_unit(selection.made))
    # A slab that loses a little may still beat the surplus slab that would take its place.
    spared = problem.plant.objective.cast_cost(surplus_slab_t=1) * columns.cast_t * (amounts > _ZERO)
    rows = np.flatnonzero((worth + spared > 0) & selection.fitting(columns))
    rows = rows[np.lexsort((-worth[rows] / np.maximum(columns.cast_t[rows], 1), -amounts[rows]))]
    for at in range(0, len(rows), _BATCH):
        batch = rows[at : at + _BATCH]
        for column in batch[selection.fitting(columns[batch])].tolist():
            while selection.try_add(columns, column, planned_t):
                pass
