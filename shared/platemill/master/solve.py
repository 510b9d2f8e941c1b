"""The master problem, solved: column generation, a dive, a MIP if the columns are few, and annealing."""

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.integer.anneal import anneal
from platemill.master.integer.dive import Dive, round_greedily
from platemill.master.integer.exact import MAX_COLUMNS, select_exactly
from platemill.master.integer.selection import Selection
from platemill.master.lp.generation import generate_columns, generate_to_bound
from platemill.master.lp.restricted import MasterLp
from platemill.master.model.columns import Columns
from platemill.master.model.encode import Start
from platemill.master.model.problem import MasterProblem
from platemill.master.pricing.prices import Prices
from platemill.master.pricing.subproblem import Pricing
from platemill.rules.scoring.gap import is_close

# The largest fraction of the remaining budget that each step may take. Annealing has the rest.
_RELAXING_FRACTION = 0.45
_DIVING_FRACTION = 0.1
_REDIVING_FRACTION = 0.85
_WIDENING_FRACTION = 0.3
_LEAST_ANNEALING_FRACTION = 0.08  # of the whole budget, even if that is spent: no step gains more for its time
_NO_GAP = 1e-6
_EXACT_WORK = 1e-4  # times the number of orders to the power 1.5: with this much, simplex and the dive pay
_SHEET_TOLERANCE = 0.998  # column generation ends a little under the true bound
_FIRST_PRICE_T = 0.7  # of a tonne cast, until the LP has its own


class Master:
    def __init__(self, problem: MasterProblem, meter: Meter, seed: int, *, exact: bool = False) -> None:
        """Unless `exact` is set, the LP is solved exactly only if the budget is ample for that."""
        self._problem, self._meter, self._rng = problem, meter, np.random.default_rng(seed)
        self._is_exact = exact or meter.left >= _EXACT_WORK * len(problem.orders) ** 1.5
        self.lp, self._pricing = MasterLp(problem, exact=self._is_exact), Pricing(problem, self._rng)

    def solve(self, start: Start | None = None) -> tuple[Columns, Selection]:
        """The best selection found, with the columns that it picks from. It is never worse than a valid start."""
        problem, meter, lp = self._problem, self._meter, self.lp
        best = _better(Selection(problem), self._selection(start))
        self.relax(_RELAXING_FRACTION)
        prices, bound = lp.prices, lp.bound
        best = _better(best, self.dive(_DIVING_FRACTION) if self._is_exact else self._rounded())
        if self._is_exact and is_close(best.score, bound):
            best = self._dive_again(best, meter.part(_REDIVING_FRACTION))
        columns = Columns.join([lp.columns, self._pricing.near_best(prices, meter.part(_WIDENING_FRACTION))])
        columns = columns[np.sort(np.unique(columns.keys(), return_index=True)[1])]
        if len(columns) <= MAX_COLUMNS:
            best = _better(best, select_exactly(problem, columns, meter))
        return columns, _better(
            best, anneal(problem, columns, best, prices, meter.at_least(_LEAST_ANNEALING_FRACTION), self._rng)
        )

    def relax(self, fraction: float) -> None:
        """Solve the master LP by column generation, on this fraction of the budget that is left."""
        meter = self._meter.part(fraction)
        lp = self.lp
        if lp.objective == -np.inf:
            guess = Prices.guessed(self._problem, _FIRST_PRICE_T)
            lp.add(self._pricing.improving(guess, lp.fixed, meter, effort=0))
        generate_columns(lp, self._pricing, meter, intensify=True)

    def dive(self, fraction: float) -> Selection:
        return Dive(self._problem, self.lp, self._pricing, self._rng).run(self._meter.part(fraction))

    def _rounded(self) -> Selection:
        selection, lp = Selection(self._problem), self.lp
        round_greedily(self._problem, selection, lp.columns, lp.amounts, lp.feed_t)
        return selection

    def _dive_again(self, best: Selection, meter: Meter) -> Selection:
        """Dive from the root, and then a few times from a step on that dive's path, and so on."""
        lp, path, root_bound = self.lp, list[Selection](), np.inf
        while not meter.is_spent:
            step = int(len(path) * self._rng.uniform(0.3, 0.95)) if self._rng.random() < 0.7 else 0
            lp.restrict(path[step] if path else Selection(self._problem))
            if not generate_to_bound(lp, self._pricing, meter.part(0.4), root_bound if step else np.inf):
                break
            to_beat = best.score + self._least_gain(best)
            if not step and (root_bound := lp.bound) < to_beat:
                break
            dive = Dive(self._problem, lp, self._pricing, self._rng)
            best = _better(best, dive.run(meter.part(1), to_beat=to_beat))
            path = path[:step] + dive.path
        return best

    def _least_gain(self, selection: Selection) -> float:
        """Where every plate is made and all sheets cost the same, a better selection must spare a whole sheet."""
        demand, columns, orders = self._problem.demand, self.lp.columns, len(self._problem.orders)
        costs = columns.total(demand.plate_value / demand.plate_quantity) - columns.value
        if (
            len(costs)
            and not self._problem.has_ranges
            and np.ptp(costs) < _NO_GAP
            and (selection.made == demand.most)[:orders].all()
        ):
            return max(_NO_GAP, _SHEET_TOLERANCE * float(costs[0]))
        return _NO_GAP

    def _selection(self, start: Start | None) -> Selection:
        selection = Selection(self._problem)
        if start:
            for column, feed in zip(self.lp.add(start.columns).tolist(), start.feeds, strict=True):
                selection.add(self.lp.columns, column, feed)
            if not selection.is_within_limits:
                self._problem.limits.admit(self._problem.pools, selection.load)
                self.lp.restrict(Selection(self._problem))
        return selection


def _better(first: Selection, second: Selection) -> Selection:
    return max(first, second, key=lambda selection: (selection.is_within_limits, selection.score))
