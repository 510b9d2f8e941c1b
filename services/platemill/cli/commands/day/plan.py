"""`platemill plan`: days on a private stack, within a deadline that counts from the command's start to its exit."""

from dataclasses import replace
from datetime import timedelta
from typing import Annotated

import typer

from platemill.cli.folders import protect_input
from platemill.cli.options.day_options import DayFolder, load_and_warn, with_day_options
from platemill.cli.options.flags import AsJson, OutFolder, with_groups
from platemill.cli.options.run_flags import run_options
from platemill.cli.stack.private_stack import Launch, launch_flags
from platemill.files.errors import InputError
from platemill.files.options import ReadOptions
from platemill.model.objective import Wishes
from platemill.model.questions import MAX_DAYS
from platemill.model.runs import RunOptions
from platemill.model.settings import MIN_DEADLINE_S


@with_day_options
@with_groups(run=run_options, launch=launch_flags)
def plan(
    folder: DayFolder = None,
    *,
    out: OutFolder,
    days: Annotated[
        int,
        typer.Option("--days", help="Plan this many days, each on what the one before leaves.", min=1, max=MAX_DAYS),
    ] = 1,
    as_json: AsJson = False,
    launch: Launch,
    run: RunOptions,
    options: ReadOptions,
) -> None:
    """Plan a day. Ctrl-C ends the search early, and keeps the best plan so far."""
    if run.deadline_s < days * MIN_DEADLINE_S:
        raise InputError(f"--deadline is for all {days} days together: give at least {days * MIN_DEADLINE_S}s")
    protect_input(folder, options, out)
    with launch() as private:
        # These load while the services do.
        from platemill.cli.commands.day.delivery import deliver
        from platemill.cli.commands.day.follow import following
        from platemill.planning.horizon import next_day
        from platemill.report.output import prepare_output

        reading = load_and_warn(folder, options)
        day = reading.day
        folders = [out, *(out / str(day.plan_date + timedelta(later)) for later in range(1, days))]
        for place in folders:
            protect_input(folder, options, place)
            prepare_output(place)
        with following(private, run.deadline_s) as follower:
            for done, place in enumerate(folders):
                day, ended, best = follower.run(day, run, share=1 / (days - done))
                best = replace(best, notes=(*best.notes, *reading.notes))
                if place is folders[-1] or follower.interrupted:
                    break  # it is written once the workers are gone
                deliver(day, ended, best, place, as_json=as_json)
                if follower.interrupted:
                    return
                day, run = next_day(day, best), replace(run, wishes=Wishes())  # the day carries them on
    deliver(day, ended, best, place, as_json=as_json)
