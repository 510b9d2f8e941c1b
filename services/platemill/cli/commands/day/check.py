"""`platemill check`: check a plan against every rule."""

from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.options.day_options import load_and_warn, with_day_options
from platemill.files.errors import plural
from platemill.files.options import ReadOptions
from platemill.files.plan import read_plan
from platemill.rules.checker import check_plan


@with_day_options
def check(
    folder: Annotated[Path, typer.Argument(metavar="DAY", help="The day's folder, such as a run's day/.")],
    plan_path: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json, or the folder that holds it.")],
    *,
    options: ReadOptions,
) -> None:
    """Check a plan against its day. Lists each broken rule with its place, and exits 1 if there is one."""
    day = load_and_warn(folder, options).day
    plan = read_plan(plan_path / "plan.json" if plan_path.is_dir() else plan_path)
    breaches = check_plan(day, plan)
    for breach in breaches:
        typer.echo(str(breach))
    if breaches:
        typer.echo(f"The plan is not valid: {plural(len(breaches), 'broken rule')}.")
        if plan.plan_date != day.plan_date:
            typer.echo(f"It was made for another date. To judge it for that one, add --date {plan.plan_date}.")
        raise typer.Exit(1)
    contents = f"{plural(len(plan.casts), 'cast')}, {plural(len(plan.stock), 'stock item')}"
    typer.echo(f"The plan is valid: {contents}, value {plan.metrics.value:,.1f}.")
