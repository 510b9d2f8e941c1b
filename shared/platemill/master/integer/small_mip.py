"""A small maximizing MIP, written a row at a time and solved by HiGHS on one thread."""

from collections.abc import Mapping
from itertools import accumulate

import highspy
import numpy as np

_FEASIBLE = 2  # HiGHS's solution status


class SmallMip:
    def __init__(self) -> None:
        self._gains: list[float] = []
        self._uppers: list[float] = []
        self._whole: list[bool] = []
        self._rows: list[tuple[Mapping[int, float], float]] = []

    def variable(self, gain: float = 0, upper: float = 1, *, whole: bool = True) -> int:
        """Add a variable from 0 to `upper`, and return its index."""
        self._gains.append(gain)
        self._uppers.append(upper)
        self._whole.append(whole)
        return len(self._gains) - 1

    def at_most(self, terms: Mapping[int, float], limit: float) -> None:
        """Add a row, unless the variables' bounds already imply it."""
        if sum(factor * self._uppers[index] for index, factor in terms.items() if factor > 0) > limit:
            self._rows.append((terms, limit))

    def solve(self, *, nodes: int, seconds: float) -> list[float]:
        """The best solution found, or all zeros if the search found none."""
        count = len(self._gains)
        if not count:
            return []
        model = highspy.HighsLp()
        model.sense_ = highspy.ObjSense.kMaximize
        model.num_col_, model.num_row_ = count, len(self._rows)
        model.col_cost_, model.col_lower_, model.col_upper_ = np.array(self._gains), [0.0] * count, self._uppers
        kinds = highspy.HighsVarType
        model.integrality_ = [kinds.kInteger if whole else kinds.kContinuous for whole in self._whole]
        model.row_lower_ = [-highspy.kHighsInf] * len(self._rows)
        model.row_upper_ = [limit for _, limit in self._rows]
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = [0, *accumulate(len(terms) for terms, _ in self._rows)]
        matrix.index_ = [index for terms, _ in self._rows for index in terms]
        matrix.value_ = [factor for terms, _ in self._rows for factor in terms.values()]

        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("mip_max_nodes", max(1, nodes))
        highs.setOptionValue("time_limit", max(0.0, float(seconds)))
        # On models this small, these take most of the time and seldom change the answer.
        for option in ("allow_restart", "heuristic_run_feasibility_jump", "heuristic_run_rins", "heuristic_run_rens"):
            highs.setOptionValue(f"mip_{option}", False)
        highs.setOptionValue("mip_pscost_minreliable", 0)
        highs.passModel(model)
        highs.run()
        if highs.getInfo().primal_solution_status != _FEASIBLE:
            return [0.0] * count
        return list(highs.getSolution().col_value)
