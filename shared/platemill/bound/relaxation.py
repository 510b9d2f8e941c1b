"""The bound: put a price on each resource, and let every order do the best that it can at those prices.

Any prices give a valid bound. An LP only looks for the prices that give the least, so neither its tolerances nor an
early stop can make the bound wrong.
"""

import math
import time

import highspy
import numpy as np

from platemill.bound.constraints import Constraints
from platemill.bound.pricing import GradeChoices, Subproblem
from platemill.bound.routes import RouteFinder
from platemill.bound.shares import Ints
from platemill.model.day import Day
from platemill.rules.diagnosis.producible import unproducible
from platemill.rules.diagnosis.supply import Floats
from platemill.rules.scoring.ledger import Ledger
from platemill.rules.scoring.value import metrics

_ROUNDS = 60
_CLOSE_ENOUGH = 3e-4  # of the bound, between it and the LP's value
_SMOOTHING = 0.5  # how far each round's prices stay towards the best so far
_STOCK_STEPS, _FIRST_STOCK_STEP, _STOCK_STEP_DECAY = 30, 0.4, 0.87
_COUNT_PRICES = 3.0 ** np.arange(10)  # tried for one mother plate fewer, in multiples of a mother plate's cost
_ROUNDING = 1e-10  # of the bound, for the floats that it is summed in


def upper_bound(day: Day, seconds: float = math.inf) -> float:
    """No valid plan of the day has a greater value. After `seconds`, it stops tightening the bound."""
    deadline = time.monotonic() + seconds
    if_idle = metrics(day, Ledger()).value
    blocked = unproducible(day)
    orders = [order for order in day.orders if day.may_start(order) and order.order_id not in blocked]
    if not orders:
        return if_idle

    constraints = Constraints(day.plant, sum(map(day.most_plates, orders)))
    finder = RouteFinder(day, orders, constraints)
    subproblem = Subproblem(day, orders, list(finder.from_casts()), finder.from_stock(), constraints)
    master = _BoundMaster(constraints, subproblem.grade_count)
    prices = best_prices = np.zeros(len(constraints.amounts))
    best = math.inf
    for _ in range(_ROUNDS):
        choice = subproblem.choose(prices)
        if (bound := float(choice.profits.sum()) + master.resource_value(prices)) < best:
            best, best_prices = bound, prices
        if time.monotonic() > deadline:
            break
        value, duals = master.solve(choice, prices)
        if best - value <= _CLOSE_ENOUGH * max(1, abs(best)):
            break
        prices = _SMOOTHING * best_prices + (1 - _SMOOTHING) * duals
    best = min(best, _price_stock_plates(subproblem, master, constraints, best_prices, deadline))
    if (fee := day.plant.objective.sheet_cost(mother_plates=1)) and time.monotonic() < deadline:
        best = min(best, _round_mother_plates(subproblem, master, constraints.mother_plates, best_prices, fee))
    return if_idle + best + _ROUNDING * max(1, abs(best))


def _round_mother_plates(subproblem: Subproblem, master: "_BoundMaster", row: int, prices: Floats, fee: float) -> float:
    """A plan has whole mother plates: at least the relaxation's count rounded up, or else at least one fewer."""
    prices = prices.copy()
    prices[row] = 0
    choice, resources = subproblem.choose(prices), master.resource_value(prices)
    count = math.ceil(choice.amounts[choice.rows == row].sum() * (1 - 1e-6))

    def bound(price: float, mother_plates: int) -> float:
        """For plans with at most so many if the price is positive, and with at least so many if it is negative."""
        prices[row] = price
        return float(subproblem.choose(prices).profits.sum()) + resources + price * mother_plates

    with_enough, with_fewer = bound(-fee, count), math.inf
    if with_enough >= choice.profits.sum() + resources:
        return with_enough
    for price in fee * _COUNT_PRICES:
        if (with_fewer := min(with_fewer, bound(price, count - 1))) <= with_enough:
            break
    return max(with_enough, with_fewer)


def _price_stock_plates(
    subproblem: Subproblem, master: "_BoundMaster", constraints: Constraints, prices: Floats, deadline: float
) -> float:
    """The least bound from subgradient steps that give each stock plate a price of its own."""
    rows = np.array([row for group in constraints.stock_plates.values() for row in group], dtype=int)
    best, prices, tonnes = math.inf, prices.copy(), np.array(constraints.amounts)[rows]
    for step in range(_STOCK_STEPS if len(rows) else 0):
        if time.monotonic() > deadline:
            break
        choice = subproblem.choose(prices)
        best = min(best, float(choice.profits.sum()) + master.resource_value(prices))
        excess = np.bincount(choice.rows, choice.amounts, len(prices))[rows] / tonnes - 1
        prices[rows] = np.maximum(0, prices[rows] + _FIRST_STOCK_STEP * _STOCK_STEP_DECAY**step * np.minimum(1, excess))
    return best


class _BoundMaster:
    """Dantzig-Wolfe's master problem: for each grade, a mix of the choices that it has made so far.

    The stock plates of a grade share the first one's row here. With a row for each, it would take far more rounds.
    """

    def __init__(self, constraints: Constraints, grade_count: int) -> None:
        columns, self._grade_count = constraints.columns, grade_count
        self._amounts = np.array(constraints.amounts, dtype=float)
        self._exact = np.array(list(constraints.mills.values()), dtype=int)  # these rows' prices may be negative
        self._gains = np.array([column.gain for column in columns], dtype=float)
        self._most = np.array([column.most for column in columns], dtype=float)
        self._owners = np.array([at for at, column in enumerate(columns) for _ in column.uses], dtype=int)
        self._rows = np.array([row for column in columns for row in column.uses], dtype=int)
        self._uses = np.array([use for column in columns for use in column.uses.values()], dtype=float)

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, setting in (("output_flag", False), ("threads", 1), ("presolve", "off"), ("simplex_strategy", 4)):
            self._highs.setOptionValue(option, setting)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._shared = np.arange(len(self._amounts))
        for group in constraints.stock_plates.values():
            self._shared[group] = group[0]
        upper = np.append(np.bincount(self._shared, self._amounts, len(self._amounts)), np.ones(grade_count)).astype(
            float
        )
        lower = np.full(len(upper), -np.inf)
        lower[self._exact] = upper[self._exact]
        self._highs.addRows(len(upper), lower, upper, 0, np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0))
        self._add(self._gains, self._most, self._owners, self._rows, self._uses)

    def resource_value(self, prices: Floats) -> float:
        """The part of the bound that is not the grades' profits."""
        margins = self._gains - np.bincount(self._owners, prices[self._rows] * self._uses, len(self._gains))
        return float(prices @ self._amounts + np.maximum(0, margins) @ self._most)

    def solve(self, choice: GradeChoices, prices: Floats) -> tuple[float, Floats]:
        """Adds each grade's choice, and returns the LP's value and its prices."""
        rows, count = len(self._amounts), self._grade_count
        uses = np.bincount(choice.grades * rows + self._shared[choice.rows], choice.amounts, count * rows).reshape(
            count, rows
        )
        matrix = np.hstack([uses, np.eye(count)]).astype(float)
        owners, entries = matrix.nonzero()
        self._add(choice.profits + uses @ prices, np.full(count, np.inf), owners, entries, matrix[owners, entries])
        self._highs.run()
        duals = np.nan_to_num(np.array(self._highs.getSolution().row_dual)[:rows], posinf=0, neginf=0)
        new_prices = np.maximum(0, duals[self._shared])
        new_prices[self._exact] = duals[self._exact]
        return self._highs.getInfo().objective_function_value, new_prices

    def _add(self, gains: Floats, most: Floats, owners: Ints, rows: Ints, uses: Floats) -> None:
        starts = np.searchsorted(owners, np.arange(len(gains))).astype(np.int32)
        self._highs.addCols(
            len(gains), gains, np.zeros(len(gains)), most, len(rows), starts, rows.astype(np.int32), uses
        )
