"""`platemill plan`: days on a private stack, within a deadline that counts from the command's start to its exit."""

from dataclasses import replace
from datetime import timedelta

from platemill.cli.commands.day.private_stack import Launch, launch_flags
from platemill.cli.folders import protect_input
from platemill.cli.options.day_options import DayFolder, load_and_warn, with_day_options
from platemill.cli.options.days_flag import Days, check_deadline_for
from platemill.cli.options.flags import AsJson, OutFolder, with_groups
from platemill.cli.options.run_flags import run_options
from platemill.files.options import ReadOptions
from platemill.model.objective import Wishes
from platemill.model.runs import RunOptions


@with_day_options
@with_groups(run=run_options, launch=launch_flags)
def plan(
    folder: DayFolder = None,
    *,
    out: OutFolder,
    days: Days = 1,
    as_json: AsJson = False,
    launch: Launch,
    run: RunOptions,
    options: ReadOptions,
) -> None:
    """Plan a day. Ctrl-C ends the search early, and keeps the best plan so far."""
    check_deadline_for(days, run.deadline_s)
    protect_input(folder, options, out)
    with launch() as private:
        # These load while the services do.
        from platemill.cli.commands.day.follow import following
        from platemill.cli.delivery import deliver
        from platemill.planning.horizon import left_out_after, next_day
        from platemill.report.output import prepare_output

        reading = load_and_warn(folder, options)
        day, notes = reading.day, list(reading.notes)
        folders = [out, *(out / str(day.plan_date + timedelta(later)) for later in range(1, days))]
        for place in folders:
            protect_input(folder, options, place)
            prepare_output(place)
        with following(private, run.deadline_s) as follower:
            for done, place in enumerate(folders):
                day, ended, best = follower.run(day, run, fraction=1 / (days - done))
                best = replace(best, notes=(*best.notes, *notes))
                if place is folders[-1] or follower.interrupted:
                    break  # it is written once the workers are gone
                deliver(day, ended, best, place, as_json=as_json)
                if follower.interrupted:
                    return
                notes += (f"Left out of the run: {each}" for each in left_out_after(day, best))
                day, run = next_day(day, best), replace(run, wishes=Wishes())  # the day carries them on
    deliver(day, ended, best, place, as_json=as_json)
