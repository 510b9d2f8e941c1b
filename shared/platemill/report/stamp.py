"""What every list and download says of itself, so that a sheet of paper is not taken for another plan's."""

from dataclasses import dataclass

from platemill.model.plan import Plan
from platemill.model.runs import Run

STAMP_COLUMNS = ("run_id", "plan_revision", "release_state")
NOT_RELEASED = "not released"
_UNKNOWN = "unknown"


@dataclass(frozen=True, slots=True, kw_only=True)
class Stamp:
    """A plan's run and revision, and whether it was released at the moment of writing."""

    run_id: str = ""
    revision: int = 0
    release_state: str = _UNKNOWN

    @classmethod
    def of(cls, plan: Plan, run: Run | None = None) -> "Stamp":
        """A plan file has no run, and cannot tell whether it is released."""
        if run is None:
            return cls(revision=plan.revision)
        return cls(run_id=run.run_id, revision=plan.revision, release_state=release_state_of(run))

    @property
    def cells(self) -> tuple[str, int, str]:
        """Those of `STAMP_COLUMNS`."""
        return self.run_id, self.revision, self.release_state

    def __str__(self) -> str:
        state = "release unknown" if self.release_state == _UNKNOWN else self.release_state
        return f"{self.run_id or 'No run'}, revision {self.revision}, {state}"


def release_state_of(run: Run) -> str:
    """A server from before 0.3.0 gives only the time of a release."""
    return run.release_state or ("released" if run.release_time else NOT_RELEASED)
