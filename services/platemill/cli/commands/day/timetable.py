"""`platemill timetable`: the scheduler, on casts that are given."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from platemill.budget.meter import countdown
from platemill.budget.reserves import timetable_command_closing_s
from platemill.cli.errors import CommandError
from platemill.cli.options.run_flags import parse_deadline
from platemill.files.errors import InputError
from platemill.model.jobs import Budget
from platemill.rpc.cores import usable_cores


def timetable(
    problem: Annotated[Path, typer.Argument(metavar="PROBLEM", help="A JSON file of casts, charges and stages.")],
    *,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The file for the timetable.")],
    deadline: Annotated[
        float,
        typer.Option(
            help="The most time to take, such as 60s.", parser=partial(parse_deadline, least_s=2), metavar="TIME"
        ),
    ] = "60s",  # type: ignore[assignment]
    seed: Annotated[int, typer.Option(help="The seed of all random choices.", min=0)] = 0,
) -> None:
    """Find the best timetable for given casts: the least waiting, and castings that end near their due times."""
    seconds_left = countdown(deadline - timetable_command_closing_s(deadline))
    from platemill.sequencing.scheduling.scheduler import Scheduler
    from platemill.timetable.problem_file import read_problem, write_timetable

    given = read_problem(problem)
    if out.exists() and out.samefile(problem):
        raise InputError(f"{out}: is the problem itself; give --out another file")
    scheduler = Scheduler(given.shop_limits(), given.routings())
    if scheduler.best:  # a file that cannot be written shows now, and not after the search
        write_timetable(given, scheduler.best, out)
    cores = usable_cores()
    with suppress(KeyboardInterrupt):  # the best so far is still written
        scheduler.run(Budget(seed=seed, work=1e9, seconds=max(0, seconds_left())), cores)
    if not scheduler.best and scheduler.is_proven:
        raise CommandError(
            "No timetable exists: some cast cannot be fed without a break. Raise max_wait_min, or split it."
        )
    if not scheduler.best:
        raise CommandError("No timetable was found in time. Give a longer --deadline.")
    write_timetable(given, scheduler.best, out)
    proof = "proven optimal" if scheduler.is_proven else "the best found in time"
    typer.echo(f"Cost {scheduler.cost:,.1f}, {proof}. Wrote {out}")
