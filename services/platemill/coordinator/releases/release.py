"""Releasing a plan, by itself or in the place of the release that it replans."""

from dataclasses import replace

from platemill.coordinator.book.pending import PendingChange
from platemill.coordinator.book.state import State
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.booking import Booking
from platemill.coordinator.releases.contents import Contents
from platemill.coordinator.releases.rebooking import Rebooking
from platemill.coordinator.releases.staleness import staleness
from platemill.coordinator.releases.steps import Step, end_force, put_in_force, reported_by_totals, summary
from platemill.model.runs import Run
from platemill.planning.errors import RefusedError, listed


def release(
    state: State,
    contents: Contents,
    superseded: Booked | None = None,
    *,
    actor: str = "",
    allow_same_date: bool = False,
) -> Step:
    """Take the plan's plates off the demand, consume its stock and add its surplus, less what `superseded` has."""
    pending = PendingChange(state, actor)
    new = Booked.afresh(contents)
    run = state.runs[contents.run_id].run
    if superseded:
        new = new.after(superseded).as_replanned(run)
    if stale := list(staleness(state, new, superseded)):
        fix = f"replan {superseded.run_id} again" if superseded else "start a new run"
        raise RefusedError("FAILED_PRECONDITION", f"the plan of {run.run_id} is stale; {fix}: {listed(stale)}")
    _check_ids_are_free(state, new, superseded)
    if not (allow_same_date or superseded) and (rivals := same_date_run_ids(state, run)):
        raise RefusedError(
            "FAILED_PRECONDITION",
            f"a plan for {run.plan_date} is already released ({listed(rivals)}), so this one would book the casters "
            "and mills twice: plan another date with --date, replan that run with `runs replan`, or release this one "
            "with --allow-same-date if that is meant",
        )
    rebooking = Rebooking(pending, superseded.booking if superseded else Booking(), new.booking)
    if obstacles := list(rebooking.obstacles()):
        fix = "withdraw the release that depends on it, or replan and keep what that uses"
        raise RefusedError("FAILED_PRECONDITION", f"{run.run_id} cannot be released; {fix}: {listed(obstacles)}")
    rebooking.apply("replanned" if superseded else "released", run.run_id)
    if superseded and (reported := list(reported_by_totals(pending))):
        fault = f"the plan of {run.run_id} lacks plates that are reported; replan {superseded.run_id} again"
        raise RefusedError("FAILED_PRECONDITION", f"{fault}: {listed(reported)}")
    preview = replace(rebooking.preview(), other_run_id=superseded.run_id if superseded else "")
    put_in_force(pending, new, supersedes_run_id=preview.other_run_id)
    pending.note("run", run.run_id, "released", summary(preview), run.run_id)
    if superseded:
        end_force(pending, superseded.run_id, "superseded")
        pending.note("run", superseded.run_id, "superseded", f"by {run.run_id}", run.run_id)
    return Step(pending.change(), preview)


def same_date_run_ids(state: State, run: Run) -> list[str]:
    """The other releases in force that have booked the run's date."""
    return [
        other.run_id for other in state.in_force() if other.plan_date == run.plan_date and other.run_id != run.run_id
    ]


def _check_ids_are_free(state: State, new: Booked, superseded: Booked | None) -> None:
    """Two replans of one plan have ids in common, and no id may be in two releases."""
    for other in state.in_force():
        known = state.releases.get(other.run_id)
        if known and {*known.series} & {*new.stored.series} and not (superseded and superseded.run_id == other.run_id):
            fault = f"{new.run_id} has casts or slabs in common with {other.run_id}, which is already released"
            raise RefusedError("FAILED_PRECONDITION", f"{fault}: replan that run, or withdraw it")
