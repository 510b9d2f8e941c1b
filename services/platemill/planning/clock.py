"""What is left of a run, in seconds or in work, and the budgets that it hands to jobs."""

import time
from collections.abc import Callable
from random import Random

from platemill.model.jobs import Budget
from platemill.model.plan import StopReason
from platemill.model.settings import Settings

# Under a deadline the clock ends a job, so that all jobs of a round end together, on a slow machine as on a fast one.
_SPARE_WORK, _OVERRUN_FACTOR, _OVERRUN_S = 1.4, 1.08, 0.15
_GREEDY_S = 2  # a job with no work to spend is greedy: it ends by itself, and is of little use if it is cut short


class Clock:
    """With an effort, only the work that was handed out counts, and so every choice of the run can be repeated."""

    def __init__(self, settings: Settings, seconds_left: Callable[[], float]) -> None:
        self.rng = Random(settings.seed)
        self.counts_work = settings.effort > 0
        self._effort, self._seconds_left = settings.effort, seconds_left
        self._started, self._work = time.monotonic(), 0.0

    @property
    def left(self) -> float:
        """For each slot."""
        seconds = self._seconds_left()
        return max(0, self._effort - self._work if self.counts_work and seconds > 0 else seconds)

    @property
    def spent(self) -> float:
        return self._work if self.counts_work else time.monotonic() - self._started

    @property
    def limit(self) -> StopReason:
        """What ends the run when nothing is left."""
        return StopReason.EFFORT if self.counts_work and self._seconds_left() > 0 else StopReason.DEADLINE

    def spend(self, work: float) -> None:
        """Note a step that gave this much work to each slot."""
        self._work += work

    def seed(self) -> int:
        return self.rng.randrange(2**30)

    def budget(self, work: float, seed: int, *, closing_s: float = 0) -> Budget:
        """`closing_s` must be left after the job, for what still has to be done with its answer."""
        seconds = max(0, self._seconds_left() - closing_s)
        if not self.counts_work:
            work, seconds = _SPARE_WORK * work, min(seconds, _OVERRUN_FACTOR * work + _OVERRUN_S if work else _GREEDY_S)
        return Budget(seed=seed, work=work, seconds=seconds)
