"""A job's budget, spent in counted work so that a search can be repeated. The clock only cuts it short."""

import time

from platemill.model.jobs import Budget

# What a job keeps back from its seconds, to turn its choice into slabs and send them.
_CLOCK_SHARE = 0.92


class Meter:
    def __init__(self, work: float, ends_at: float, whole: "Meter | None" = None) -> None:
        self._work, self._ends_at, self._whole = work, ends_at, whole
        self._first_work, self._first_s = self.work_left, self.seconds_left

    @classmethod
    def of(cls, budget: Budget) -> "Meter":
        return cls(budget.work, time.monotonic() + _CLOCK_SHARE * budget.seconds)

    @property
    def work_left(self) -> float:
        return max(0.0, self._work)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._ends_at - time.monotonic())

    @property
    def left(self) -> float:
        """The work that is left, or less if the clock is likely to end it sooner."""
        return min(self.work_left, self.seconds_left)

    @property
    def is_spent(self) -> bool:
        return not (self.work_left and self.seconds_left)

    def spend(self, work: float) -> None:
        self._work -= work
        if self._whole:
            self._whole.spend(work)

    def part(self, share: float) -> "Meter":
        """A meter for this share of what is left. What it does not spend stays here."""
        return Meter(share * self.work_left, time.monotonic() + share * self.seconds_left, self)

    def at_least(self, share: float) -> "Meter":
        """What is left, or this share of the first budget if earlier steps have run over."""
        work, seconds = max(self.work_left, share * self._first_work), max(self.seconds_left, share * self._first_s)
        return Meter(work, time.monotonic() + seconds)

    @property
    def hard_seconds_left(self) -> float:
        """Until the whole job's end, for a step that is lost if it is cut short."""
        return self._whole.hard_seconds_left if self._whole else self.seconds_left
