"""What the master LP needs of a solver, which maximizes over variables from 0 up and resumes where it last ended."""

from typing import NamedTuple, Protocol

from platemill.budget.meter import Meter
from platemill.patterns.arrays import Floats, Ints


class Variables(NamedTuple):
    """Variables with no upper bound, and their columns in compressed form."""

    cost: Floats
    starts: Ints  # of each variable's entries, and one past the last
    rows: Ints
    coefficients: Floats


class LpSolution(NamedTuple):
    objective: float
    values: Floats
    duals: Floats


class LpSolver(Protocol):
    @property
    def least_work(self) -> float:
        """What a solve takes even if nothing has changed."""

    def add(self, variables: Variables) -> None: ...

    def set_rows(self, low: Floats, high: Floats) -> None: ...

    def set_variables(self, index: Ints, cost: Floats, upper: Floats) -> None: ...

    def solve(self, meter: Meter) -> LpSolution | None:
        """None if it ran out of time."""
