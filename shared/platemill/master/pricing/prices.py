"""The master's duals, as prices that guide the search for patterns."""

from dataclasses import dataclass

import numpy as np

from platemill.master.model.columns import Columns
from platemill.master.model.problem import MasterProblem
from platemill.patterns.arrays import Floats, Ints


@dataclass(frozen=True)
class Prices:
    bonus: Floats  # for each row of the demand: what completion earns for each unit of its quantity
    demand: Floats  # the dual of that row
    supply: Floats  # for a tonne of slab; and a last 0 for stock, whose supply is -1
    limits: Floats

    @classmethod
    def guessed(cls, problem: MasterProblem, per_cast_t: float = 0) -> "Prices":
        """Prices for when there is no LP to give them."""
        nothing = np.zeros(len(problem.demand), np.int64)
        supply = np.append(np.full(len(problem.supplies), per_cast_t), 0)
        return cls(problem.demand.bonus_per_unit(nothing), 0.0 * nothing, supply, np.zeros(len(problem.limits.high)))

    def resource_cost(self, problem: MasterProblem, columns: Columns) -> Floats:
        supply: Ints = problem.sources.supply[columns.source]
        return self.supply[supply] * columns.cast_t + columns.use @ self.limits[: problem.limits.shared]

    def gain(self, problem: MasterProblem, columns: Columns) -> Floats:
        """Each column's reduced cost, signed so that more is better."""
        return columns.value + columns.total(self.bonus - self.demand) - self.resource_cost(problem, columns)
