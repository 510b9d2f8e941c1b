"""The LP that looks for prices, and what the constraints are worth at any prices."""

import highspy
import numpy as np

from platemill.bound.constraints import Constraints
from platemill.budget.meter import Meter
from platemill.patterns.arrays import Floats, Ints

_WORK_PER_COLUMN = 1.1e-8  # in an iteration of the simplex method


class PriceLp:
    """It begins with the columns of the constraints. No bound depends on its being solved."""

    def __init__(self, constraints: Constraints, upper: Floats) -> None:
        """`upper` limits the LP's rows, of which there may be more than the constraints have."""
        columns = constraints.columns
        self._amounts = np.array(constraints.amounts, dtype=float)
        exact = np.array(list(constraints.mills.values()), dtype=int)
        self._least_prices, self._most_prices = np.zeros(len(self._amounts)), np.full(len(self._amounts), np.inf)
        self._least_prices[exact] = -np.inf
        self._gains = np.array([column.gain for column in columns], dtype=float)
        self._most = np.array([column.most for column in columns], dtype=float)
        self._owners = np.array([at for at, column in enumerate(columns) for _ in column.uses], dtype=int)
        self._rows = np.array([row for column in columns for row in column.uses], dtype=int)
        self._uses = np.array([use for column in columns for use in column.uses.values()], dtype=float)

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, setting in (("output_flag", False), ("threads", 1), ("presolve", "off"), ("simplex_strategy", 4)):
            self._highs.setOptionValue(option, setting)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        lower = np.full(len(upper), -np.inf)
        lower[exact] = upper[exact]
        self._highs.addRows(
            len(upper), lower, upper.astype(float), 0, np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0)
        )
        self._add(self._gains, self._most, self._owners, self._rows, self._uses)

    def resource_value(self, prices: Floats) -> float:
        """The worth of the rows' amounts, and the most profit that the columns of the constraints can make."""
        margins = self._gains - np.bincount(self._owners, prices[self._rows] * self._uses, len(self._gains))
        return float(prices @ self._amounts + np.maximum(0, margins) @ self._most)

    def add(self, gains: Floats, owners: Ints, rows: Ints, uses: Floats) -> None:
        """Adds columns without an upper limit. Their entries are sorted by owner."""
        self._add(gains, np.full(len(gains), np.inf), owners, rows, uses)

    def limit(self, row: int, amount: float, *, at_least: bool) -> None:
        """From now on, the row's uses come to at least this amount, or else to at most this."""
        self._amounts[row] = amount
        self._least_prices[row], self._most_prices[row] = (-np.inf, 0) if at_least else (0, np.inf)
        self._highs.changeRowBounds(row, *((amount, np.inf) if at_least else (-np.inf, amount)))

    def use_of(self, row: int) -> float:
        """In the last solution."""
        return float(self._highs.getSolution().row_value[row])

    def drop(self, least_loss: float) -> None:
        """Drops the added columns that lose this much at the prices of the last solve."""
        poor = np.flatnonzero(np.array(self._highs.getSolution().col_dual)[len(self._gains) :] < -least_loss)
        self._highs.deleteCols(len(poor), (poor + len(self._gains)).astype(np.int32))

    def solve(self, meter: Meter) -> tuple[float, Floats]:
        """The LP's value and its prices, or as near to them as the work that is left lets it come."""
        iteration = _WORK_PER_COLUMN * self._highs.getNumCol()
        self._highs.setOptionValue("simplex_iteration_limit", int(min(2**30, meter.work_left / iteration)))
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + meter.seconds_left)
        self._highs.run()
        meter.spend(iteration * self._iterations())
        duals = np.nan_to_num(np.array(self._highs.getSolution().row_dual)[: len(self._amounts)], posinf=0, neginf=0)
        prices = np.clip(duals, self._least_prices, self._most_prices)
        return self._highs.getInfo().objective_function_value, prices

    def _iterations(self) -> int:
        return max(0, self._highs.getInfo().simplex_iteration_count)

    def _add(self, gains: Floats, most: Floats, owners: Ints, rows: Ints, uses: Floats) -> None:
        starts = np.searchsorted(owners, np.arange(len(gains))).astype(np.int32)
        gains, most, uses = (np.asarray(each, np.float64) for each in (gains, most, uses))
        least = np.zeros(len(gains))
        self._highs.addCols(len(gains), gains, least, most, len(rows), starts, rows.astype(np.int32), uses)
