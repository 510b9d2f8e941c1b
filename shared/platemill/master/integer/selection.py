"""A whole-number solution of the master problem, built up slab by slab."""

import numpy as np

from platemill.master.model.columns import Columns
from platemill.master.model.problem import MasterProblem
from platemill.patterns.arrays import Flags, Floats, Ints

_TOLERANCE = 1e-8


class Selection:
    """The chosen columns, or picks, of a table that may grow. Each has its feed, or -1 if it is from stock."""

    def __init__(self, problem: MasterProblem) -> None:
        self._problem = problem
        self.picks: list[tuple[int, int]] = []
        self.made: Ints = np.zeros(len(problem.demand), np.int64)
        self._load: Floats = np.zeros(len(problem.limits.high))
        self._value = 0.0

    @property
    def load(self) -> Floats:
        demand, limits = self._problem.demand, self._problem.limits
        load = self._load.copy()
        load[: limits.shared] += demand.is_complete(self.made) @ limits.if_complete
        load[: limits.shared] += demand.is_partial(self.made) @ limits.if_partial
        return load

    @property
    def value(self) -> float:
        demand = self._problem.demand
        orders = demand.bonus @ demand.is_complete(self.made) - demand.partial @ demand.is_partial(self.made)
        return float(self._value + orders)

    @property
    def score(self) -> float:
        """Its value, less the cost of the limits and targets that it leaves short."""
        return self.value - self._problem.limits.penalty(self.load)

    @property
    def is_within_limits(self) -> bool:
        return bool((self._load <= self._problem.limits.high + _TOLERANCE).all())

    def copy(self) -> "Selection":
        twin = Selection(self._problem)
        twin.picks, twin.made = list(self.picks), self.made.copy()
        twin._load, twin._value = self._load.copy(), self._value
        return twin

    def add(self, columns: Columns, column: int, feed: int) -> None:
        self.picks.append((column, feed))
        np.add.at(self.made, columns.claims[column], columns.counts[column])
        self._value += columns.value[column]
        self._load[: self._problem.limits.shared] += columns.use[column]
        if feed >= 0:
            for row in self._problem.feeds.row[feed], self._problem.feeds.sensitive_row[feed]:
                self._load[row] += columns.cast_t[column] * (row >= 0)

    def try_add(self, columns: Columns, column: int, planned_t: Floats | None = None) -> bool:
        """Add the column if it fits. Its slab goes to the feed that has the most planned tonnes left."""
        problem, claims, use = self._problem, columns.claims[column], columns.use[column]
        if (self.made[claims] + columns.counts[column] > problem.demand.most[claims]).any():
            return False
        if ((use > 0) & (use > (problem.limits.high - self._load)[: len(use)] + _TOLERANCE)).any():
            return False
        supply, feed = problem.sources.supply[columns.source[column]], -1
        if supply >= 0:
            feeds = np.arange(problem.feed_starts[supply], problem.feed_starts[supply + 1])
            room_t = self._feed_room_t(feeds)
            if room_t.max() < columns.cast_t[column]:
                return False
            liking = room_t if planned_t is None else planned_t[feeds]
            feed = int(feeds[np.where(room_t >= columns.cast_t[column], liking, -np.inf).argmax()])
            if planned_t is not None:
                planned_t[feed] -= columns.cast_t[column]
        self.add(columns, column, feed)
        return True

    def fitting(self, columns: Columns) -> Flags:
        """Which columns could be added now, each on its own."""
        problem = self._problem
        room = (problem.limits.high - self._load)[: problem.limits.shared]
        fits = np.asarray((columns.counts <= (problem.demand.most - self.made)[columns.claims]).all(axis=1))
        # The LP may offset a column that overloads a ratio's row with others, so only capacities rule one out.
        is_capacity = (problem.limits.per_feature >= 0).all(axis=0)
        fits &= (columns.use <= room + _TOLERANCE)[:, is_capacity].all(axis=1)
        room_t = np.zeros(len(problem.supplies) + 1)
        np.maximum.at(room_t, problem.feeds.supply, self._feed_room_t(np.arange(len(problem.feeds))))
        return fits & (columns.cast_t <= room_t[problem.sources.supply[columns.source]])

    def _feed_room_t(self, feeds: Ints) -> Floats:
        room_t, all_feeds = np.append(self._problem.limits.high + _TOLERANCE - self._load, np.inf), self._problem.feeds
        least_t: Floats = np.minimum(room_t[all_feeds.row[feeds]], room_t[all_feeds.sensitive_row[feeds]])
        return least_t
