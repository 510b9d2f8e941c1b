"""What a planner should know before a release. None of it stops one."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from platemill.coordinator.book.state import State
from platemill.coordinator.releases.booked import Booked, ancestors
from platemill.coordinator.releases.contents import Contents
from platemill.files.errors import first_few
from platemill.model.plant import Downtime
from platemill.model.runs import Run


def cautions(state: State, contents: Contents, superseded: Booked | None) -> Iterator[str]:
    """Each as a sentence."""
    run = state.runs[contents.run_id].run
    yield from _of_the_date(state, run) if not superseded else _of_the_replan(run, superseded)
    yield from _of_the_plan(run, contents)
    yield from _of_newer_replans(state, run)
    yield from ignored_downtimes(state, contents)
    if conflicts := [name for name in contents.plates_of if (record := state.orders.get(name)) and record.conflict]:
        yield (
            "These orders changed after an earlier release, and nobody has said whether its plates still count. "
            f"This plan makes them again: {first_few(conflicts)}."
        )


def _of_the_date(state: State, run: Run) -> Iterator[str]:
    dates = {other.plan_date for other in state.in_force()}
    if earlier := [each for each in dates if each < run.plan_date]:
        first = max(earlier) + timedelta(days=1)
        last = run.plan_date - timedelta(days=1)
        if first <= last:
            skipped = f"{first}" if first == last else f"{first} to {last}"
            yield f"No plan is released for {skipped}, which this release would skip."
    if dates and max(dates) > run.plan_date:
        yield f"A plan for a later date, {max(dates)}, is released already."


def _of_the_replan(run: Run, superseded: Booked) -> Iterator[str]:
    steadiness = run.steadiness
    knows_the_time = steadiness and (steadiness.now_min or steadiness.not_begun)
    if not (knows_the_time or superseded.booking.reported):
        yield (
            f"The replan was given no time of day, and the shop has reported no id of {superseded.run_id}. "
            "So it takes all that it does not keep as not yet made."
        )


def _of_the_plan(run: Run, contents: Contents) -> Iterator[str]:
    metrics = contents.plan.metrics
    if not metrics.order_t:
        yield "The plan is empty: it makes no plate for any order."
    elif metrics.value < 0:
        yield f"The plan's value is negative ({metrics.value:,.1f}): it costs more than it earns."
    if run.state == "cancelled":
        yield "The run was stopped early, so a better plan is likely."


def _newer_runs(state: State, run: Run) -> list[Run]:
    others = (stored.run for stored in state.runs.values() if stored.run.book_revision)
    return [other for other in others if other.create_time > run.create_time and other.plan_date == run.plan_date]


def _of_newer_replans(state: State, run: Run) -> Iterator[str]:
    newer = _newer_runs(state, run)
    replans = [
        other.run_id for other in newer if other.steadiness and other.state != "failed" and not other.release_state
    ]
    if replans:
        yield f"There is a newer replan of this date, which this release ignores: {first_few(replans)}."


def ignored_downtimes(state: State, contents: Contents) -> Iterator[str]:
    """The downtimes that other runs were told of, and in which the plan has work."""
    run = state.runs[contents.run_id].run
    shop = contents.day.plant.melt_shop
    steps = [step for cast in contents.plan.casts for charge in cast.charges for step in charge.steps]
    informed = (*_newer_runs(state, run), *state.in_force(), *ancestors(state, run.earlier_run_id))
    told = {downtime: other.run_id for other in informed for downtime in _downtimes(other, run)}
    for downtime, run_id in told.items():
        start_min = max(downtime.start_min, contents.plan.now_min)
        end_min = downtime.end_min
        if shop and any(s.unit == downtime.unit and s.start_min < end_min and start_min < s.end_min for s in steps):
            times = f"from {shop.clock_time(downtime.start_min)} to {shop.clock_time(end_min)}"
            yield f"The plan of {run.run_id} uses {downtime.unit} while {run_id} has it down, {times}."


def _downtimes(told: Run, run: Run) -> Iterator[Downtime]:
    """Those that one run was told of, as far as they reach into the other's day."""
    dated = (replace(each, plan_date=each.plan_date or told.plan_date) for each in told.options.downtimes)
    return filter(None, (each.counted_from(run.plan_date) for each in dated))
