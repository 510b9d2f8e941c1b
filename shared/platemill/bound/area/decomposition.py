"""The search for the prices that give the least bound by area."""

import math
from collections.abc import Sequence

import numpy as np

from platemill.bound.area.pricing import GradeChoices, Subproblem
from platemill.bound.area.sources import PlateSourceFinder
from platemill.bound.constraints import Constraints
from platemill.bound.linear import PriceLp
from platemill.budget.meter import Meter, countdown
from platemill.model.day import Day, Order
from platemill.rules.arrays import Floats

_ROUNDS = 60
_CLOSE_ENOUGH = 3e-4  # of the bound, between it and the LP's value
_SMOOTHING = 0.5  # how far each round's prices stay towards the best so far
_STOCK_STEPS, _FIRST_STOCK_STEP, _STOCK_STEP_DECAY = 30, 0.4, 0.87
_COUNT_PRICES = 3.0 ** np.arange(10)  # tried for one mother plate fewer, in multiples of a mother plate's cost


class AreaRelaxation:
    """Dantzig-Wolfe's decomposition: for each grade, the LP takes a mix of the choices that it has made so far."""

    def __init__(self, day: Day, orders: Sequence[Order]) -> None:
        self._constraints = constraints = Constraints(day.plant, sum(map(day.most_plates, orders)))
        self._fee = day.plant.objective.sheet_cost(mother_plates=1)
        finder = PlateSourceFinder(day, orders, constraints)
        self._subproblem = Subproblem(day, orders, list(finder.from_casts()), finder.from_stock(), constraints)
        # The stock plates of a grade share the first one's row in the LP. A row for each would take far more rounds.
        self._shared = np.arange(len(constraints.amounts))
        for group in constraints.stock_plates.values():
            self._shared[group] = group[0]
        amounts = np.bincount(self._shared, constraints.amounts, len(self._shared))
        self._lp = PriceLp(constraints, np.append(amounts, np.ones(self._subproblem.grade_count)))

    def bound(self, meter: Meter) -> tuple[float, Floats]:
        """The bound, and the LP's best prices. Only time cuts it short."""
        prices = best_prices = np.zeros(len(self._shared))
        best = math.inf
        unlimited = Meter(math.inf, countdown(meter.seconds_left))
        for _ in range(_ROUNDS):
            choice, bound = self._choose(prices)
            if bound < best:
                best, best_prices = bound, prices
            if not meter.seconds_left:
                return best, best_prices
            self._add(choice, prices)
            value, duals = self._lp.solve(unlimited)
            if best - value <= _CLOSE_ENOUGH * max(1, abs(best)):
                break
            prices = _SMOOTHING * best_prices + (1 - _SMOOTHING) * duals[self._shared]
        return min(best, self._price_stock_plates(best_prices, meter), self._round_count(best_prices)), best_prices

    def _choose(self, prices: Floats) -> tuple[GradeChoices, float]:
        choice = self._subproblem.choose(prices)
        return choice, float(choice.profits.sum()) + self._lp.resource_value(prices)

    def _add(self, choice: GradeChoices, prices: Floats) -> None:
        rows, count = len(prices), self._subproblem.grade_count
        cells = choice.grades * rows + self._shared[choice.rows]
        uses = np.bincount(cells, choice.amounts, count * rows).reshape(count, rows)
        matrix = np.hstack([uses, np.eye(count)]).astype(float)
        owners, entries = matrix.nonzero()
        self._lp.add(choice.profits + uses @ prices, owners, entries, matrix[owners, entries])

    def _price_stock_plates(self, prices: Floats, meter: Meter) -> float:
        """The least bound from subgradient steps that give each stock plate a price of its own."""
        rows = np.array([row for group in self._constraints.stock_plates.values() for row in group], dtype=int)
        best, prices, tonnes = math.inf, prices.copy(), np.array(self._constraints.amounts)[rows]
        for step in range(_STOCK_STEPS if len(rows) else 0):
            if not meter.seconds_left:
                break
            choice, bound = self._choose(prices)
            best = min(best, bound)
            excess = np.minimum(1, np.bincount(choice.rows, choice.amounts, len(prices))[rows] / tonnes - 1)
            prices[rows] = np.maximum(0, prices[rows] + _FIRST_STOCK_STEP * _STOCK_STEP_DECAY**step * excess)
        return best

    def _round_count(self, prices: Floats) -> float:
        """A plan has whole mother plates: at least the relaxation's count rounded up, or else one fewer at most."""
        row, prices = self._constraints.mother_plates, prices.copy()
        prices[row] = 0
        (choice, unrounded), resources = self._choose(prices), self._lp.resource_value(prices)
        count = math.ceil(choice.amounts[choice.rows == row].sum() * (1 - 1e-6))

        def bound(price: float, mother_plates: int) -> float:
            """For plans with at most so many if the price is positive, and with at least so many if it is negative."""
            prices[row] = price
            return float(self._subproblem.choose(prices).profits.sum() + resources + price * mother_plates)

        with_enough, with_fewer = bound(-self._fee, count), math.inf
        if with_enough >= unrounded:
            return unrounded
        for price in self._fee * _COUNT_PRICES:
            if (with_fewer := min(with_fewer, bound(price, count - 1))) <= with_enough:
                break
        return max(with_enough, with_fewer)
