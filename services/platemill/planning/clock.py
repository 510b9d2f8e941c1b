"""A run's budget as the method sees it, in one unit, and the budgets that it hands to jobs."""

import time
from random import Random

from platemill.budget.meter import Countdown, Meter
from platemill.budget.reserves import job_s
from platemill.model.jobs import Budget
from platemill.model.plan import StopReason
from platemill.model.settings import Settings

# Without an effort, a job gets more work than it has time for. So its seconds end it, and all jobs of a round end
# together, on a slow machine as on a fast one.
_SPARE_WORK = 1.4


class Clock:
    """Reads the run's meter in seconds, or in work if the run has an effort.

    With an effort, only the work that was handed out counts, and so every choice of the run can be repeated.
    """

    def __init__(self, settings: Settings, seconds_left: Countdown) -> None:
        self.rng = Random(settings.seed)
        self.counts_work = settings.effort > 0
        self._meter = Meter(settings.effort, seconds_left)
        self._started = time.monotonic()

    @property
    def left(self) -> float:
        """The work or the seconds that each slot has left."""
        return self._meter.work_left if self.limit is StopReason.EFFORT else self._meter.seconds_left

    @property
    def spent(self) -> float:
        return self._meter.work_spent if self.counts_work else time.monotonic() - self._started

    @property
    def limit(self) -> StopReason:
        """What ends the run when nothing is left."""
        return StopReason.EFFORT if self.counts_work and self._meter.seconds_left else StopReason.DEADLINE

    def spend(self, work: float) -> None:
        """Note a step that gave this much work to each slot."""
        self._meter.spend(work)

    def seed(self) -> int:
        return self.rng.randrange(2**30)

    def budget(self, work: float, seed: int, *, closing_s: float = 0, least_work: float = 0) -> Budget:
        """The budget of a job that stands for this much work.

        It leaves `closing_s` for what still has to be done with the job's answer. `least_work` lets a job search a
        little, and does not change its seconds.
        """
        seconds = max(0, self._meter.seconds_left - closing_s)
        if not self.counts_work:
            seconds = min(seconds, job_s(work))
            work *= _SPARE_WORK
        return Budget(seed=seed, work=max(work, least_work), seconds=seconds)
