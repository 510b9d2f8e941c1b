"""The exact LP solver: a thin layer over HiGHS, which keeps its basis from one solve to the next."""

from typing import Any

import highspy
import numpy as np

from platemill.budget.meter import Meter
from platemill.master.lp.solver import LpSolution, Variables
from platemill.patterns.arrays import Floats, Ints

_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies
_WORK_PER_SOLVE, _WORK_PER_ENTRY = 3e-4, 1.5e-7  # before the first pivot
_WORK_PER_PIVOT, _WORK_PER_PIVOT_AND_COLUMN = 2e-5, 6e-9


class Simplex:
    def __init__(self, rows: int) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]  # its stubs lack the bulk methods
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("presolve", "off")
        self._highs.addRows(rows, np.zeros(rows), np.zeros(rows), 0, np.zeros(rows, np.int32), [], [])
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._strategy = _DUAL

    @property
    def least_work(self) -> float:
        return float(_WORK_PER_SOLVE + _WORK_PER_ENTRY * self._highs.getNumNz())

    def add(self, variables: Variables) -> None:
        cost, starts, rows, coefficients = variables
        matrix = len(rows), starts[:-1].astype(np.int32), rows.astype(np.int32), coefficients
        self._highs.addCols(len(cost), cost, np.zeros(len(cost)), np.full(len(cost), np.inf), *matrix)

    def set_rows(self, low: Floats, high: Floats) -> None:
        self._highs.changeRowsBounds(len(low), np.arange(len(low), dtype=np.int32), low, high)
        self._strategy = _DUAL

    def set_variables(self, index: Ints, cost: Floats, upper: Floats) -> None:
        self._highs.changeColsCost(len(index), index.astype(np.int32), cost)
        self._highs.changeColsBounds(len(index), index.astype(np.int32), np.zeros(len(index)), upper)

    def solve(self, meter: Meter) -> LpSolution | None:
        highs = self._highs
        highs.setOptionValue("simplex_strategy", self._strategy)
        highs.setOptionValue("time_limit", highs.getRunTime() + meter.hard_seconds_left)
        highs.run()
        self._strategy = _PRIMAL  # new columns leave the basis primal feasible
        per_pivot = _WORK_PER_PIVOT + _WORK_PER_PIVOT_AND_COLUMN * highs.getNumCol()
        meter.spend(self.least_work + per_pivot * max(0, highs.getInfo().simplex_iteration_count))
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return LpSolution(highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual))
