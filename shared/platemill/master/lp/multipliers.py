"""The approximate LP solver: the method of multipliers, with coordinate ascent on the augmented Lagrangian.

Annealing needs only good prices, and these come far sooner than the simplex method's exact ones. With the load r of a
row, its multiplier m and its weight w, let s = r + m / w. The row's price is then w × (s − clip(s, low, high)). A sweep
moves each variable by its reduced cost over Σ w × coefficient², and then makes the prices the new multipliers.
"""

from typing import NamedTuple

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.lp.solver import LpSolution, Variables
from platemill.patterns.arrays import Floats, Ints
from platemill.patterns.compiled import inner, kernel

_PASSES = 12  # over all variables
_SWEEPS_PER_PASS = 12  # over those that the pass has left above 0
_SWEEPS_PER_UPDATE = 3
_WORK_PER_ENTRY = 5e-9


class _WeightedRows(NamedTuple):
    low: Floats
    high: Floats
    weight: Floats
    load: Floats
    shift: Floats  # the multiplier over the weight
    price: Floats


class Multipliers:
    def __init__(self, weights: Floats) -> None:
        """A row's weight is about its highest price over its capacity."""
        low, high, load, shift, price = np.zeros((5, len(weights)))
        self._rows = _WeightedRows(low, high, weights, load, shift, price)
        self._variables = Variables(np.zeros(0), np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))
        self._upper: Floats = np.zeros(0)
        self._values: Floats = np.zeros(0)

    @property
    def least_work(self) -> float:
        return _WORK_PER_ENTRY * _PASSES * len(self._variables.rows)

    def add(self, variables: Variables) -> None:
        added = variables._replace(starts=variables.starts[1:] + self._variables.starts[-1])
        self._variables = Variables._make(map(np.append, self._variables, added))
        self._upper = np.append(self._upper, np.full(len(added.cost), np.inf))
        self._values = np.append(self._values, np.zeros(len(added.cost)))

    def set_rows(self, low: Floats, high: Floats) -> None:
        self._rows.low[:], self._rows.high[:] = low, high

    def set_variables(self, index: Ints, cost: Floats, upper: Floats) -> None:
        self._variables.cost[index], self._upper[index] = cost, upper

    def solve(self, meter: Meter) -> LpSolution:
        rows, values = self._rows, self._values
        entries = _ascend(self._variables, self._upper, rows, values, np.zeros(len(values), np.int64))
        meter.spend(_WORK_PER_ENTRY * entries)
        # The Lagrangian: what breaking a row gains is taken back at the row's price.
        limit = np.where(rows.price > 0, rows.high, np.where(rows.price < 0, rows.low, 0))
        objective = float(self._variables.cost @ values - rows.price @ (rows.load - limit))
        return LpSolution(objective, values.copy(), rows.price.copy())


@kernel
def _ascend(variables: Variables, upper: Floats, rows: _WeightedRows, values: Floats, active: Ints) -> int:
    """Returns how many entries of the matrix it has read."""
    entries = 0
    for row in range(len(rows.load)):
        _reprice(rows, row)
    for _ in range(_PASSES):
        count = 0
        for variable in range(len(values)):
            entries += _step(variables, upper, rows, values, variable)
            if values[variable] > 0:
                active[count], count = variable, count + 1
        for sweep in range(1, _SWEEPS_PER_PASS + 1):
            for variable in active[:count]:
                entries += _step(variables, upper, rows, values, variable)
            for row in range(0 if sweep % _SWEEPS_PER_UPDATE else len(rows.load)):
                rows.shift[row] = rows.price[row] / rows.weight[row]
                _reprice(rows, row)
    return entries


@inner
def _step(variables: Variables, upper: Floats, rows: _WeightedRows, values: Floats, variable: int) -> int:
    first, end = variables.starts[variable], variables.starts[variable + 1]
    gain, curvature = variables.cost[variable], 1e-9
    for entry in range(first, end):
        row, coefficient = variables.rows[entry], variables.coefficients[entry]
        gain -= coefficient * rows.price[row]
        curvature += coefficient * coefficient * rows.weight[row]
    change = max(-values[variable], min(upper[variable] - values[variable], gain / curvature))
    if change == 0:
        return int(end - first)
    values[variable] += change
    for entry in range(first, end):
        rows.load[variables.rows[entry]] += change * variables.coefficients[entry]
        _reprice(rows, variables.rows[entry])
    return int(2 * (end - first))


@inner
def _reprice(rows: _WeightedRows, row: int) -> None:
    shifted = rows.load[row] + rows.shift[row]
    rows.price[row] = rows.weight[row] * (shifted - max(rows.low[row], min(rows.high[row], shifted)))
