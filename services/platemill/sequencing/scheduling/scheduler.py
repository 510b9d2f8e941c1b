"""The scheduler: insertion gives a first timetable, and simulated annealing and CP-SAT improve it in turns."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING

from platemill.model.jobs import Budget
from platemill.sequencing.scheduling.annealing import Annealer
from platemill.timetable.construction import Construction
from platemill.timetable.problem import CastRouting, CastSteps, ShopLimits, Timetable, cost

if TYPE_CHECKING:
    from platemill.sequencing.scheduling.exact import ExactTimetable

# Annealing and CP-SAT take turns, each until this fraction of the budget is spent. The first proof ends the search.
_TURNS = (0.08, 0.2), (0.92, 1)
_MOVES_PER_WORK, _MOVES_PER_STEP = 1_000_000, 20_000
_LEAST_ANNEALING_WORK = 5  # a shorter search is left to CP-SAT
_EXACT_TIME_PER_WORK = 0.3  # CP-SAT's deterministic time
_FRESH_FRACTION = 0.5  # of the coolings; the others reheat the best timetable
_FRESH_HEATS, _REHEATS = (1, 1.5), (0.5, 1)


class Scheduler:
    """`best` is a valid timetable as soon as one is known. With one thread, the same seed and work give the same."""

    def __init__(self, shop: ShopLimits, casts: Sequence[CastRouting], given: Sequence[CastSteps] = ()) -> None:
        """Steps that are given must suit their cast (T1 to T3), and are where the search starts."""
        self._shop, self._casts = shop, casts
        self.best = self._first = Construction(shop).whole(casts, given or [()] * len(casts))
        self.is_proven = self.cost == 0  # that no timetable costs less, or that none exists

    @property
    def cost(self) -> float:
        return float("inf") if self.best is None else cost(self._shop, self._casts, self.best)

    def run(self, budget: Budget, threads: int = 1) -> None:
        began, rng, spent = time.monotonic(), Random(budget.seed), 0.0
        for annealed, solved in _TURNS:
            if self.best and not self.is_proven and budget.work >= _LEAST_ANNEALING_WORK:
                self._anneal((annealed - spent) * budget.work, began + annealed * budget.seconds, rng, threads)
                spent = annealed
            if not self.is_proven:
                self._solve((solved - spent) * budget.work, began + solved * budget.seconds, rng, threads)
                spent = solved

    def _anneal(self, work: float, ends_at: float, rng: Random, threads: int) -> None:
        annealer, moves_left = Annealer(self._shop, self._casts), work * _MOVES_PER_WORK
        moves = int(min(moves_left, _MOVES_PER_STEP * sum(len(each.stages) for cast in self._casts for each in cast)))
        with ThreadPoolExecutor(threads) as pool:
            while self.best and self._first and 0 < moves <= moves_left and time.monotonic() < ends_at:
                moves_left -= moves
                starts = (
                    (self._first, rng.uniform(*_FRESH_HEATS))
                    if rng.random() < _FRESH_FRACTION
                    else (self.best, rng.uniform(*_REHEATS))
                    for _ in range(threads)
                )
                coolings = [
                    pool.submit(
                        annealer.improve, start, moves=moves, heat=heat, seed=rng.getrandbits(30), ends_at=ends_at
                    )
                    for start, heat in starts
                ]
                for cooling in coolings:
                    self._offer(cooling.result())
                if self.is_proven:
                    break

    def _solve(self, work: float, ends_at: float, rng: Random, threads: int) -> None:
        if time.monotonic() < ends_at:
            exact, seconds = self._exact, max(0, ends_at - time.monotonic())
            budget = Budget(seed=rng.getrandbits(30), work=_EXACT_TIME_PER_WORK * work, seconds=seconds)
            found, is_proven = exact.solve(self.best, budget, threads)
            if found:
                self._offer(found)
            self.is_proven |= is_proven

    def _offer(self, timetable: Timetable) -> None:
        self._first = self._first or timetable
        if cost(self._shop, self._casts, timetable) <= self.cost:
            self.best = timetable
        self.is_proven = self.cost == 0

    @cached_property
    def _exact(self) -> "ExactTimetable":
        from platemill.sequencing.scheduling.exact import ExactTimetable  # CP-SAT is slow to import

        return ExactTimetable(self._shop, self._casts)
