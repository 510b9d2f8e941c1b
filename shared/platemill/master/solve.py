"""The master problem, solved: column generation, a dive, and annealing."""

import numpy as np

from platemill.master.anneal import anneal
from platemill.master.columns import Columns
from platemill.master.dive import dive
from platemill.master.encode import Start
from platemill.master.generation import generate_columns
from platemill.master.lp import MasterLp
from platemill.master.meter import Meter
from platemill.master.prices import Prices
from platemill.master.pricing import Pricing
from platemill.master.problem import Problem
from platemill.master.selection import Selection

# The most that each step takes of what is left. Annealing has the rest.
_RELAXING_SHARE, _DIVING_SHARE, _WIDENING_SHARE = 0.3, 0.1, 0.25
_STALL_PER_ORDER = 5e-4
_FIRST_PRICE_T = 0.7  # of a tonne cast, until the LP has its own


class Master:
    def __init__(self, problem: Problem, meter: Meter, seed: int) -> None:
        self._problem, self._meter, self._rng = problem, meter, np.random.default_rng(seed)
        self.lp, self._pricing = MasterLp(problem), Pricing(problem, self._rng)

    def solve(self, start: Start | None = None) -> tuple[Columns, Selection]:
        """The best selection found, with the columns that it picks from. It is never worse than a valid start."""
        problem, meter, lp = self._problem, self._meter, self.lp
        found = [Selection(problem)]
        if start:
            found.append(Selection(problem))
            for column, feed in zip(lp.add(start.columns).tolist(), start.feeds, strict=True):
                found[-1].add(lp.columns, column, feed)
        self.relax(_RELAXING_SHARE)
        prices = lp.prices
        found.append(self.dive(_DIVING_SHARE))
        columns = lp.columns
        if not meter.is_spent:
            columns = Columns.join([columns, self._pricing.near_best(prices, meter.part(_WIDENING_SHARE), patterns=6)])
            columns = columns[np.sort(np.unique(columns.keys(), return_index=True)[1])]
            found.append(anneal(problem, columns, _best(found), prices, meter, self._rng))
        return columns, _best(found)

    def relax(self, share: float) -> None:
        """Solve the master LP by column generation, on this share of the budget that is left."""
        meter, lp = self._meter.part(share), self.lp
        if lp.objective == -np.inf:
            guess = Prices.guessed(self._problem, _FIRST_PRICE_T)
            lp.add(self._pricing.improving(guess, lp.fixed, meter, with_heuristics=False))
        generate_columns(lp, self._pricing, meter, stall=_STALL_PER_ORDER * len(self._problem.demand))

    def dive(self, share: float) -> Selection:
        return dive(self._problem, self.lp, self._pricing, self._meter.part(share), self._rng)


def _best(selections: list[Selection]) -> Selection:
    return max(selections, key=lambda selection: (selection.is_within_limits, selection.score))
