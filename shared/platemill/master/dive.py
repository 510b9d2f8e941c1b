"""From the LP to whole numbers: the fix-and-resolve dive, and the rounding that ends it when the budget does."""

import numpy as np

from platemill.master.columns import Columns
from platemill.master.generation import generate_columns
from platemill.master.lp import MasterLp
from platemill.master.meter import Meter
from platemill.master.pricing import Pricing
from platemill.master.problem import Problem
from platemill.master.selection import Selection
from platemill.patterns.arrays import Floats

_ZERO = 1e-4
_BATCH = 200  # columns that rounding sifts at once


def dive(problem: Problem, lp: MasterLp, pricing: Pricing, meter: Meter, rng: np.random.Generator) -> Selection:
    """Fix the columns that the solved LP is surest of, solve and price what is left, and repeat.

    Fixing one plate of an order raises the prize on its others, so the dive completes what it starts. Each step fixes
    as many columns as it must for the dive to end within its budget.
    """
    fixed, step_work = Selection(problem), meter.work_left / 4
    while (used := np.flatnonzero(lp.amounts > _ZERO)).size:
        steps_left = meter.work_left / max(step_work, _ZERO)
        if steps_left < 1 or meter.is_spent:
            break
        before, work_before = len(fixed.picks), meter.work_left
        quota = max(1, lp.amounts.sum() / steps_left)
        for column in used[np.argsort(-lp.amounts[used] * rng.uniform(0.9, 1, len(used)))].tolist():
            whole = int(lp.amounts[column] + _ZERO)
            for _ in range(whole or int(len(fixed.picks) - before < quota)):
                fixed.try_add(lp.columns, column, lp.feed_t)
        if len(fixed.picks) == before:
            break
        lp.restrict(fixed)
        if not generate_columns(lp, pricing, meter, stall=_ZERO, max_rounds=max(1, int(steps_left / 8))):
            break
        step_work = work_before - meter.work_left
    round_greedily(problem, fixed, lp.columns, lp.amounts, lp.feed_t)
    return fixed


def round_greedily(
    problem: Problem, selection: Selection, columns: Columns, amounts: Floats, planned_t: Floats | None = None
) -> None:
    """Add columns while they fit and pay: by the LP's amounts first, and then by value for each tonne cast."""
    demand = problem.demand
    worth = columns.value + columns.total(demand.bonus_per_plate(selection.made))
    # A slab that loses a little may still beat the surplus slab that would take its place.
    spared = problem.plant.objective.surplus_slab_t * columns.cast_t * (amounts > _ZERO)
    rows = np.flatnonzero((worth + spared > 0) & selection.fitting(columns))
    rows = rows[np.lexsort((-worth[rows] / np.maximum(columns.cast_t[rows], 1), -amounts[rows]))]
    for at in range(0, len(rows), _BATCH):
        batch = rows[at : at + _BATCH]
        for column in batch[selection.fitting(columns[batch])].tolist():
            while selection.try_add(columns, column, planned_t):
                pass
