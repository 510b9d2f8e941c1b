"""`platemill replan`: a changed day, planned from an earlier plan."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.folders import SavedFolder, read_output, spare_the_input, spare_the_plan
from platemill.cli.options.day_options import load_and_warn, with_day_options
from platemill.cli.options.flags import AsJson, OutFolder, setting, with_groups
from platemill.cli.options.run_flags import run_options
from platemill.cli.stack.private_stack import Launch, launch_flags
from platemill.files.errors import InputError
from platemill.files.options import ReadOptions
from platemill.model.day import Day
from platemill.model.objective import PRESETS
from platemill.model.questions import PlanSource
from platemill.model.runs import MAX_CHANGE_WEIGHT, RunOptions, Steadiness


@with_day_options
@with_groups(run=run_options, launch=launch_flags)
def replan(
    saved: SavedFolder,
    folder: Annotated[Path, typer.Argument(metavar="DAY", help="The day as it is now.")],
    more_casts: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="CAST")] = None,
    *,
    out: OutFolder,
    keep: Annotated[
        list[str] | None, typer.Option("--keep", metavar="CAST...", help="Casts to leave as they are, by number.")
    ] = None,
    change_weight: Annotated[
        float, setting("--change-weight", "The penalty for each mother plate given up.", min=0, max=MAX_CHANGE_WEIGHT)
    ] = Steadiness().change_weight,
    as_json: AsJson = False,
    launch: Launch,
    run: RunOptions,
    options: ReadOptions,
) -> None:
    """Plan a changed day, starting from an earlier plan and staying close to it."""
    if more_casts and not keep:
        raise InputError(f"{more_casts[0]!r} is one argument too many: give DIR and DAY, and casts after --keep")
    steadiness = Steadiness(keep_casts=_numbers([*(keep or ()), *(more_casts or ())]), change_weight=change_weight)
    spare_the_plan(saved, out)
    spare_the_input(folder, options, out)
    with launch() as private:
        # These load while the services do.
        from platemill.cli.commands.day.delivery import deliver
        from platemill.cli.commands.day.supervise import supervising
        from platemill.cli.display import warn
        from platemill.report.output import prepare_output

        earlier_day, earlier = read_output(saved)
        reading = load_and_warn(folder, replace(options, plan_date=options.plan_date or earlier.plan_date))
        warn(_not_carried_over(earlier_day, reading.day, run))
        prepare_output(out)
        with supervising(private, run.deadline_s) as supervisor:
            day, ended, best = supervisor.see_through(
                reading.day, run, (PlanSource(day=earlier_day, plan=earlier), steadiness)
            )
    deliver(day, ended, replace(best, notes=(*best.notes, *reading.notes)), out, as_json=as_json)


def _numbers(words: list[str]) -> tuple[int, ...]:
    texts = [text for word in words for text in word.replace(",", " ").split()]
    if wrong := [text for text in texts if not (text.isdecimal() and len(text) < 9)]:
        raise InputError(f"--keep has {wrong[0]!r}: give casts by their numbers in the report, such as --keep 1 2")
    return tuple(sorted(set(map(int, texts))))


def _not_carried_over(earlier: Day, day: Day, run: RunOptions) -> Iterator[str]:
    if replace(day.plant.objective, **PRESETS[run.preset]) != earlier.plant.objective:
        yield "the weights differ from those of the earlier plan; if it had a --preset, give that again"
    named = {*run.wishes.must_make, *run.wishes.held}
    for flag, order_ids in (("--must", earlier.wishes.must_make), ("--hold", earlier.wishes.held)):
        if dropped := [name for name in order_ids if name in day.order_by_id and name not in named]:
            yield f"the earlier plan had {flag} for {', '.join(dropped)}, and this one does not"
