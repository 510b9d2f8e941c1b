"""What is left of the work and the time that a bound may take."""

import time


class WorkLeft:
    """Work is counted and not timed, so that the bound repeats on any machine. A unit is about a second."""

    def __init__(self, work: float, seconds: float) -> None:
        self.work, self.spent, self._deadline = work, 0.0, time.monotonic() + seconds

    @property
    def seconds(self) -> float:
        return self._deadline - time.monotonic()

    def spend(self, work: float) -> bool:
        """Returns whether any is left."""
        self.work, self.spent = self.work - work, self.spent + work
        return self.work > 0 and self.seconds > 0
