"""`platemill replan`: a changed day, planned from an earlier plan."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.commands.day.private_stack import Launch, launch_flags
from platemill.cli.folders import SavedFolder, protect_input, protect_saved_plan
from platemill.cli.options.day_options import load_and_warn, with_day_options
from platemill.cli.options.flags import AsJson, OutFolder, with_groups
from platemill.cli.options.replan_flags import ReplanFlags, replan_flags
from platemill.cli.options.run_flags import run_options
from platemill.files.options import ReadOptions
from platemill.model.questions import PlanSource
from platemill.model.runs import RunOptions
from platemill.report.saved import read_output


@with_day_options
@with_groups(flags=replan_flags, run=run_options, launch=launch_flags)
def replan(
    saved: SavedFolder,
    folder: Annotated[Path, typer.Argument(metavar="DAY", help="The day as it is now.")],
    *,
    out: OutFolder,
    as_json: AsJson = False,
    flags: ReplanFlags,
    launch: Launch,
    run: RunOptions,
    options: ReadOptions,
) -> None:
    """Plan a changed day, starting from an earlier plan and staying close to it."""
    protect_saved_plan(saved, out)
    protect_input(folder, options, out)
    with launch() as private:
        # These load while the services do.
        from platemill.cli.commands.day.follow import following
        from platemill.cli.delivery import deliver
        from platemill.cli.display import warn
        from platemill.planning.replan.limits import day_of
        from platemill.planning.runs.options import as_planned, not_carried_over
        from platemill.report.output import prepare_output

        earlier_day, earlier = read_output(saved)
        reading = load_and_warn(folder, replace(options, plan_date=options.plan_date or earlier.plan_date))
        plant = reading.day.plant
        steadiness = flags.steadiness(plant, earlier)
        run = replace(run, downtimes=flags.downtimes(plant))
        warn(not_carried_over(earlier_day, as_planned(reading.day, run), "--preset", "--must", "--hold"))
        if (flags.keep or flags.down) and flags.now is None and plant.melt_shop and not earlier.now_min:
            warn(["Without --now, casts that are not kept may move to any time of the day, even one that has passed."])
        prepare_output(out)
        with following(private, run.deadline_s) as follower:
            day, ended, best = follower.run(reading.day, run, (PlanSource(day=earlier_day, plan=earlier), steadiness))
    day = day_of(replace(day, plant=day.plant.with_downtimes(run.downtimes).dated(best.plan_date)), best)
    deliver(
        day,
        ended,
        replace(best, notes=(*best.notes, *reading.notes)),
        out,
        as_json=as_json,
        earlier=(earlier_day, earlier),
    )
