"""The restricted master LP: the columns found so far, with their amounts and prices.

Rows: the demand, the supplies, the limits. A plate earns its part of its order's completion bonus, and an order's
`extra` variable takes that back for plates beyond the minimum. Flow variables carry a supply's tonnes into the pools
that hold its grade, so that no pattern is copied for each grade set.
"""

from collections.abc import Sequence

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.integer.selection import Selection
from platemill.master.lp.multipliers import Multipliers
from platemill.master.lp.simplex import Simplex
from platemill.master.lp.solver import LpSolver, Variables
from platemill.master.model.columns import Columns
from platemill.master.model.costing import no_columns
from platemill.master.model.limits import HARD
from platemill.master.model.problem import MasterProblem
from platemill.master.pricing.prices import Prices
from platemill.patterns.arrays import Floats, Ints

_ROW_WEIGHT, _LEAST_CAPACITY_T = 0.5, 200


class MasterLp:
    def __init__(self, problem: MasterProblem, *, exact: bool = True) -> None:
        self._problem = problem
        self.columns = no_columns(problem)
        self._number_by_key: dict[int, int] = {}
        demand, limits, feeds = problem.demand, problem.limits, problem.feeds
        self._first_limit = len(demand) + len(problem.supplies)
        rows = self._first_limit + len(limits.high)
        self._solver: LpSolver = Simplex(rows) if exact else Multipliers(_row_weights(problem))
        self._shared_rows = self._first_limit + np.arange(limits.shared)
        self._completion = limits.if_complete / np.maximum(1, demand.need)[:, None] * (demand.need > 0)[:, None]

        self._extra = np.flatnonzero(demand.most > demand.need)
        self._add([(self._extra, -1.0), (self._shared_rows[None], -self._completion[self._extra])], len(self._extra))
        to_pool = (self._first_limit + feeds.row, 1.0)
        as_sensitive = (self._first_limit + feeds.sensitive_row, 1.0 * (feeds.sensitive_row >= 0))
        self._add([(len(demand) + feeds.supply, -1.0), to_pool, as_sensitive], len(feeds))
        limit_rows = self._first_limit + np.arange(len(limits.high))
        self._add([(limit_rows, 1.0)], len(limit_rows), -limits.low_penalty)
        self._add([(limit_rows, -1.0)], len(limit_rows), np.full(len(limit_rows), -HARD))
        self._first_column = len(self._extra) + len(feeds) + 2 * len(limit_rows)
        self.amounts: Floats = np.zeros(0)
        self.feed_t: Floats = np.zeros(len(feeds))
        self.prices = Prices.guessed(problem)
        self.objective = -np.inf
        self.last_work = 0.0  # of the last solve, without its pivots
        self.restrict(Selection(problem))

    @property
    def bound(self) -> float:
        """The most that the fixed picks can still score, as far as the columns so far can tell."""
        return self.fixed.value + self.objective

    def restrict(self, fixed: Selection) -> None:
        """Restrict the LP to what the fixed picks leave. Columns that no longer fit are excluded."""
        problem, demand, limits = self._problem, self._problem.demand, self._problem.limits
        self.fixed = fixed
        self._bonus = demand.bonus_per_unit(fixed.made)
        need, most, load = np.maximum(0, demand.need - fixed.made), demand.most - fixed.made, fixed.load
        balance = np.zeros(len(problem.supplies))
        low = np.concatenate((np.full(len(demand), -np.inf), balance, np.minimum(limits.low, limits.high) - load))
        high = np.concatenate((np.minimum(need, most), balance, limits.high - load))
        self._solver.set_rows(low, high)
        is_open = fixed.fitting(self.columns)
        index = np.concatenate((np.arange(len(self._extra)), self._first_column + np.arange(len(self.columns))))
        cost = np.concatenate((-self._bonus[self._extra], self.columns.value + self.columns.total(self._bonus)))
        upper = np.concatenate(((most - need)[self._extra], np.where(is_open, np.inf, 0)))
        self._solver.set_variables(index, cost, upper)

    def add(self, columns: Columns) -> Ints:
        """Take in those of the columns that are new, and return the number of each in `self.columns`."""
        known, new, numbers = self._number_by_key, [], []
        for row, key in enumerate(columns.keys().tolist()):
            if key not in known:
                known[key] = len(known)
                new.append(row)
            numbers.append(known[key])
        if new:
            fresh, problem = columns[new], self._problem
            entries = [
                (fresh.claims, 1.0 * fresh.counts),
                (len(problem.demand) + problem.sources.supply[fresh.source], fresh.cast_t),
                (self._shared_rows[None], fresh.use + fresh.total(self._completion)),
            ]
            self._add(entries, len(fresh), fresh.value + fresh.total(self._bonus))
            self.columns = Columns.join([self.columns, fresh])
            self.amounts = np.append(self.amounts, np.zeros(len(fresh)))
        return np.array(numbers, np.int64)

    def solve(self, meter: Meter) -> bool:
        """Whether it found the optimum in time. If not, the last amounts and prices stand."""
        problem, solution = self._problem, self._solver.solve(meter)
        self.last_work = self._solver.least_work
        if not solution:
            return False
        self.objective, values, duals = solution
        self.amounts = values[self._first_column :]
        self.feed_t = values[len(self._extra) : len(self._extra) + len(problem.feeds)]
        limits = duals[self._first_limit :]
        # An unused supply's dual is arbitrary. Its true price is that of its cheapest pool.
        supply, padded = np.full(len(problem.supplies) + 1, np.inf), np.append(limits, 0)
        np.minimum.at(supply, problem.feeds.supply, padded[problem.feeds.row] + padded[problem.feeds.sensitive_row])
        supply[-1] = 0
        bonus = self._bonus - self._completion @ limits[: problem.limits.shared]
        self.prices = Prices(bonus, duals[: len(problem.demand)], supply, limits)
        return True

    def _add(self, entries: Sequence[tuple[Ints, Floats | float]], count: int, cost: Floats | None = None) -> None:
        """Add variables. Each entry is rows and coefficients, with one or more of each for every variable."""
        if not count:
            return
        pairs = [np.broadcast_arrays(rows, coefficients) for rows, coefficients in entries]
        rows, coefficients = (np.hstack([pair[side].reshape(count, -1) for pair in pairs]) for side in (0, 1))
        kept = np.abs(coefficients) > 1e-9
        starts = np.append(0, np.cumsum(kept.sum(axis=1)))
        self._solver.add(Variables(np.zeros(count) if cost is None else cost, starts, rows[kept], coefficients[kept]))


def _row_weights(problem: MasterProblem) -> Floats:
    """For the method of multipliers: each row's usual price over its capacity, so that all rows settle alike."""
    demand, limits, orders = problem.demand, problem.limits, len(problem.orders)
    per_unit = demand.plate_value / demand.plate_quantity + demand.bonus / np.maximum(1, demand.need)
    per_t = float(np.median((per_unit * demand.plate_quantity)[:orders] / demand.plate_t[:orders]))
    per_unit[orders:] = np.median((per_unit * demand.most)[:orders])  # a stock item holds about one order
    size = np.minimum(np.abs(limits.low), np.abs(limits.high))
    capacity_t = np.maximum(_LEAST_CAPACITY_T, np.append(np.zeros(len(problem.supplies)), size))
    return np.maximum(_ROW_WEIGHT * np.append(per_unit / demand.most, per_t / capacity_t), 1e-9)
