"""The sources of steel that each order component may use."""

import numpy as np

from platemill.master.model.problem import MasterProblem
from platemill.patterns.arrays import Flags, Ints, spans


class ComponentSources:
    def __init__(self, problem: MasterProblem) -> None:
        self._problem = problem
        self._sources = np.array([source for each in problem.components for source in each.sources], np.int64)
        self._component = np.repeat(
            np.arange(len(problem.components)), [len(each.sources) for each in problem.components]
        )

    def pairs(self, component: Ints, allowed: Flags) -> tuple[Ints, Ints]:
        """Each of these components with each of its allowed sources, as (its position, the source)."""
        kept = allowed[self._sources]
        starts = np.searchsorted(self._component[kept], np.arange(len(self._problem.components) + 1))
        position, at = spans(starts[component], starts[component + 1])
        return position, self._sources[kept][at]
