"""Keeping a budget of work and time.

Work is counted and not timed, so that a search can be repeated on any machine. A unit is about a second on one core.
The time only cuts a search short.
"""

import time
from collections.abc import Callable

from platemill.budget.reserves import SEARCHING_FRACTION
from platemill.model.jobs import Budget

Countdown = Callable[[], float]  # gives the seconds that are left, and less than 0 once they have run out


def countdown(seconds: float) -> Countdown:
    """Start to count down from so many seconds."""
    ends_at = time.monotonic() + seconds
    return lambda: ends_at - time.monotonic()


class Meter:
    """What is left of a budget. Work that is spent on a part of a budget is spent on the whole too."""

    def __init__(self, work: float, seconds_left: Countdown, whole: "Meter | None" = None) -> None:
        self.work_spent = 0.0
        self._work = work
        self._seconds_left = seconds_left
        self._whole = whole
        self._first_work = self.work_left
        self._first_s = self.seconds_left

    @classmethod
    def of(cls, budget: Budget) -> "Meter":
        """A meter for a job's search, which leaves the job time to answer."""
        return cls(budget.work, countdown(SEARCHING_FRACTION * budget.seconds))

    @property
    def work_left(self) -> float:
        return max(0.0, self._work)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._seconds_left())

    @property
    def hard_seconds_left(self) -> float:
        """The seconds until the whole budget ends, for a step that is lost if it is cut short."""
        return self._whole.hard_seconds_left if self._whole else self.seconds_left

    @property
    def left(self) -> float:
        """The work that is left, or less if the time is likely to end it sooner."""
        return min(self.work_left, self.seconds_left)

    @property
    def is_spent(self) -> bool:
        return not (self.work_left and self.seconds_left)

    def spend(self, work: float) -> bool:
        """Count this work, and return whether any of the budget is left."""
        self._work -= work
        self.work_spent += work
        if self._whole:
            self._whole.spend(work)
        return not self.is_spent

    def part(self, fraction: float) -> "Meter":
        """A meter for this fraction of what is left. What it does not spend stays here."""
        return Meter(fraction * self.work_left, countdown(fraction * self.seconds_left), self)

    def at_least(self, fraction: float) -> "Meter":
        """A meter for what is left, or for this fraction of the first budget if earlier steps have run over."""
        work = max(self.work_left, fraction * self._first_work)
        seconds = max(self.seconds_left, fraction * self._first_s)
        return Meter(work, countdown(seconds))
