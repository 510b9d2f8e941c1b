"""At given prices of the resources, the best that the orders of each grade can do by themselves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platemill.bound.area.sources import PlateSources
from platemill.bound.constraints import Constraints
from platemill.model.day import Day, Order
from platemill.rules.arrays import Floats, Ints


class GradeChoices(NamedTuple):
    """What the grades choose. The last three fields list their uses of the rows, one use an entry."""

    profits: Floats  # of each grade, after paying for what it uses
    grades: Ints
    rows: Ints
    amounts: Floats


class _SourceTable:
    """Some sources, sorted by order."""

    def __init__(self, sources: Sequence[PlateSources], order_count: int) -> None:
        self._order_count = order_count
        owners = np.concatenate([np.zeros(0, np.int64), *(source.orders for source in sources)])
        rows = np.zeros((max((len(source.uses) for source in sources), default=0), len(owners)), dtype=np.int64)
        amounts = np.zeros(rows.shape)
        costs = np.zeros(len(owners))
        start = 0
        for source in sources:
            span = slice(start, start := start + len(source.orders))
            costs[span] = source.costs
            for slot, (row, amount) in enumerate(source.uses):
                rows[slot, span] = row
                amounts[slot, span] = amount
        by_order = np.argsort(owners, kind="stable")
        self._rows = rows.take(by_order, 1)
        self._amounts = amounts.take(by_order, 1)
        self._costs = costs[by_order]
        self._owners, self._starts, self._counts = np.unique(owners[by_order], return_index=True, return_counts=True)

    def cheapest(self, prices: Floats) -> tuple[Floats, Ints]:
        """What a plate of each order costs at least, infinity if it has no source; and the cheapest sources."""
        least = np.full(self._order_count, np.inf)
        costs = self._costs.copy()
        for rows, amounts in zip(self._rows, self._amounts, strict=True):
            costs += prices[rows] * amounts
        least[self._owners] = np.minimum.reduceat(costs, self._starts)
        ties = (costs == np.repeat(least[self._owners], self._counts)).nonzero()[0]
        return least, ties[np.searchsorted(ties, self._starts)]

    def uses(self, sources: Ints, plates: Floats) -> tuple[Ints, Ints, Floats]:
        orders = np.tile(self._owners, len(self._rows))
        return orders, self._rows[:, sources].ravel(), (self._amounts[:, sources] * plates[self._owners]).ravel()


def shortest_plates(day: Day, order: Order) -> tuple[float, float]:
    """The least and the most of a complete order, counted in its shortest plates.

    All that a plate earns and uses is in proportion to its length, so a longer plate counts as more than one.
    """
    least, most = day.quantity(order)
    if order.is_by_weight:
        return least / order.length_mm, most / order.length_mm
    return least, most * (order.longest_mm / order.length_mm)


class Subproblem:
    def __init__(
        self,
        day: Day,
        orders: Sequence[Order],
        cast: Sequence[PlateSources],
        stock: Sequence[PlateSources],
        constraints: Constraints,
    ) -> None:
        self._cast = _SourceTable(cast, len(orders))
        self._stock = _SourceTable(stock, len(orders))
        self._value, self._bonus, self._fewest, self._most = np.array(
            [(day.plate_value(o), day.completion_value(o), *shortest_plates(day, o)) for o in orders], dtype=float
        ).T
        grades, self._grade = np.unique([order.grade for order in orders], return_inverse=True)
        self.grade_count = len(grades)
        # A grade without this row has no source in a cast, so it is never opened.
        self._opened_rows = np.array([constraints.grade_opened.get(grade, -1) for grade in grades])
        finishing = [
            (index, constraints.facilities[name], day.plate_t(order))
            for index, order in enumerate(orders)
            for name in dict.fromkeys(order.facilities)
        ]
        table = np.array(finishing, dtype=float).reshape(-1, 3).T
        self._finished, self._facility, self._finished_t = table[0].astype(int), table[1].astype(int), table[2]

    def choose(self, prices: Floats) -> GradeChoices:
        """A grade pays to be cast at all, or makes do with stock. Each of its orders takes its cheapest source."""
        worth = self._value - np.bincount(self._finished, prices[self._facility] * self._finished_t, len(self._value))
        cast_costs, cast_sources = self._cast.cheapest(prices)
        stock_costs, stock_sources = self._stock.cheapest(prices)
        plates_if_closed, if_closed = self._best(worth - stock_costs)
        plates_if_open, if_open = self._best(worth - np.minimum(cast_costs, stock_costs))
        if_open = np.where(self._opened_rows < 0, 0, if_open - prices[self._opened_rows])
        is_open = if_open > if_closed

        plates = np.where(is_open[self._grade], plates_if_open, plates_if_closed)
        is_cast = is_open[self._grade] & (cast_costs < stock_costs)
        uses = (
            self._cast.uses(cast_sources, plates * is_cast),
            self._stock.uses(stock_sources, plates * ~is_cast),
            (self._finished, self._facility, self._finished_t * plates[self._finished]),
        )
        orders, rows, amounts = (np.hstack(part) for part in zip(*uses, strict=True))
        return GradeChoices(
            np.maximum(if_open, if_closed),
            np.append(self._grade[orders], is_open.nonzero()[0]),
            np.append(rows, self._opened_rows[is_open]),
            np.append(amounts, np.ones(is_open.sum())),
        )

    def _best(self, margins: Floats) -> tuple[Floats, Floats]:
        """The plates of each order, and the profit of each grade, given what a plate of each order nets.

        An order makes nothing, its fewest plates or its most: its profit is linear in them, but for completion.
        """
        plates = np.where(margins > 0, self._most, self._fewest)
        profits = np.maximum(0, plates * margins + self._bonus)
        return plates * (profits > 0), np.asarray(np.bincount(self._grade, profits), dtype=float)
