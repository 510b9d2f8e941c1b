"""How many charges of each grade set the designed slabs should fill: the paper's variables z."""

import numpy as np

from platemill.master.lp.restricted import MasterLp
from platemill.master.model.problem import MasterProblem
from platemill.model.plant import Caster


def count_charges(problem: MasterProblem, lp: MasterLp, caster: Caster, charges: int) -> list[int]:
    """Round the LP, in which charges may be fractions: each charge goes to the pool that can fill it best."""
    columns, supplies = lp.columns, len(problem.supplies)
    supply = problem.sources.supply[columns.source]
    left_t = np.bincount(supply, lp.amounts * columns.cast_t, supplies)
    worth = np.bincount(supply, lp.amounts * (columns.value + columns.total(lp.prices.bonus)), supplies)
    per_t = (worth / np.maximum(left_t, 1e-9)).tolist()
    fed: list[list[int]] = [[] for _ in problem.pools]
    for each, pool in sorted(
        zip(problem.feeds.supply.tolist(), problem.feeds.pool.tolist(), strict=True), key=lambda feed: -per_t[feed[0]]
    ):
        fed[pool].append(each)

    def fill(pool: int) -> tuple[float, dict[int, float]]:
        taken_t: dict[int, float] = {}
        for each in fed[pool]:
            taken_t[each] = min(left_t[each], caster.max_charge_t - sum(taken_t.values()))
        light_t = max(0, caster.min_charge_t - sum(taken_t.values()))
        value = sum(per_t[each] * tonnes for each, tonnes in taken_t.items())
        return value - problem.plant.objective.cast_cost(surplus_slab_t=light_t), taken_t

    counts = [0] * len(problem.pools)
    for _ in range(charges):
        holding = [pool for pool, own in enumerate(fed) if any(left_t[each] > 1e-6 for each in own)]
        if not holding:
            break
        best = max(holding, key=lambda pool: fill(pool)[0])
        counts[best] += 1
        for each, tonnes in fill(best)[1].items():
            left_t[each] -= tonnes
    return counts
