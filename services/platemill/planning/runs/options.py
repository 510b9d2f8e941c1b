"""The options of a run: their limits, and what they change in its day."""

from collections.abc import Iterator
from dataclasses import replace

from platemill.model.day import Day
from platemill.model.objective import PRESETS, Wishes
from platemill.model.runs import MAX_DEADLINE_S, RunOptions
from platemill.model.settings import MIN_DEADLINE_S
from platemill.planning.errors import RefusedError


def check_options(options: RunOptions) -> None:
    if not MIN_DEADLINE_S <= options.deadline_s <= MAX_DEADLINE_S:
        fault = f"deadline_s is {options.deadline_s:g}: give {MIN_DEADLINE_S} to {MAX_DEADLINE_S}"
    elif not 0 <= options.reserved_s <= options.deadline_s:
        fault = f"reserved_s is {options.reserved_s:g}: give 0 to the deadline"
    elif options.preset not in PRESETS:
        fault = f"preset is {options.preset[:50]!r}: give one of {', '.join(PRESETS)}"
    else:
        return
    raise RefusedError("INVALID_ARGUMENT", fault)


def as_planned(day: Day, options: RunOptions) -> Day:
    """The day with the date, the weights, the downtimes and the wishes that a run with these options uses."""
    if options.downtimes and not day.plant.melt_shop:
        raise RefusedError("FAILED_PRECONDITION", "a downtime needs a timetable: add a melt_shop to the plant")
    plan_date = options.plan_date or day.plant.plan_date or day.plant.today()
    plant = replace(
        day.plant.with_downtimes(options.downtimes).dated(plan_date),
        objective=replace(day.plant.objective, **PRESETS[options.preset]),
    )
    return replace(day, plant=plant, wishes=day.wishes if options.wishes == Wishes() else options.wishes)


def not_carried_over(earlier: Day, day: Day, preset: str, must: str, hold: str) -> Iterator[str]:
    """Warnings of the earlier plan's options that a replan lacks, under the caller's names for those options."""
    if day.plant.objective != earlier.plant.objective:
        yield f"the weights differ from those of the earlier plan; if it had a {preset}, give that again"
    for option, order_ids in ((must, earlier.wishes.must_make), (hold, earlier.wishes.held)):
        known = (name for name in order_ids if name in day.order_by_id)
        if dropped := [name for name in known if name not in day.must_make and name not in day.held]:
            yield f"the earlier plan had {option} for {', '.join(dropped)}, and this one does not"
