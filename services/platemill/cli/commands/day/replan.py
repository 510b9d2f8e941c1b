"""`platemill replan`: a changed day, planned from an earlier plan."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.folders import SavedFolder, protect_input, protect_saved_plan
from platemill.cli.options.day_options import load_and_warn, with_day_options
from platemill.cli.options.flags import AsJson, OutFolder, setting, with_groups
from platemill.cli.options.run_flags import run_options
from platemill.cli.stack.private_stack import Launch, launch_flags
from platemill.files.errors import InputError
from platemill.files.options import ReadOptions
from platemill.model.plant import MeltShop
from platemill.model.questions import PlanSource
from platemill.model.runs import MAX_CHANGE_WEIGHT, RunOptions, Steadiness
from platemill.report.saved import read_output
from platemill.rules.validation.melt_shop import minute_at


@with_day_options
@with_groups(run=run_options, launch=launch_flags)
def replan(
    saved: SavedFolder,
    folder: Annotated[Path, typer.Argument(metavar="DAY", help="The day as it is now.")],
    more_casts: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="CAST")] = None,
    *,
    out: OutFolder,
    keep_casts: Annotated[
        list[str] | None, typer.Option("--keep", metavar="CAST...", help="Casts to leave as they are, by number.")
    ] = None,
    now: Annotated[
        str | None,
        typer.Option(
            "--now", metavar="HH:MM", help="The time of day. Casts that have begun stay, and none begins sooner."
        ),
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
    if more_casts and not keep_casts:
        raise InputError(f"{more_casts[0]!r} is one argument too many: give DIR and DAY, and casts after --keep")
    steadiness = Steadiness(
        keep_casts=_numbers([*(keep_casts or ()), *(more_casts or ())]), change_weight=change_weight
    )
    protect_saved_plan(saved, out)
    protect_input(folder, options, out)
    with launch() as private:
        # These load while the services do.
        from platemill.cli.commands.day.delivery import deliver
        from platemill.cli.commands.day.follow import following
        from platemill.cli.display import warn
        from platemill.planning.runs.options import as_planned, not_carried_over
        from platemill.report.output import prepare_output

        earlier_day, earlier = read_output(saved)
        reading = load_and_warn(folder, replace(options, plan_date=options.plan_date or earlier.plan_date))
        warn(not_carried_over(earlier_day, as_planned(reading.day, run), "--preset", "--must", "--hold"))
        if now is not None:
            steadiness = replace(steadiness, now_min=_minute(now, reading.day.plant.melt_shop))
        elif keep_casts and reading.day.plant.melt_shop and not earlier.now_min:
            warn(["Without --now, casts that are not kept may move to any time of the day, even one that has passed."])
        prepare_output(out)
        with following(private, run.deadline_s) as follower:
            day, ended, best = follower.run(reading.day, run, (PlanSource(day=earlier_day, plan=earlier), steadiness))
    deliver(day, ended, replace(best, notes=(*best.notes, *reading.notes)), out, as_json=as_json)


def _numbers(words: list[str]) -> tuple[int, ...]:
    texts = [text for word in words for text in word.replace(",", " ").split()]
    if wrong := [text for text in texts if not (text.isdecimal() and len(text) < 9)]:
        raise InputError(f"--keep has {wrong[0]!r}: give casts by their numbers in the report, such as --keep 1 2")
    return tuple(sorted(set(map(int, texts))))


def _minute(text: str, shop: MeltShop | None) -> int:
    if not shop:
        raise InputError("--now needs a timetable: add a melt_shop to the plant, or leave the flag out")
    if (minute := minute_at(shop, text)) is None:
        raise InputError(f"--now is {text!r}: give the time of day, such as 12:00, or 02:30+1 for the next date")
    return minute
