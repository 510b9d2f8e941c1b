"""`platemill validate`: every problem of a day at once."""

import json
from typing import Annotated

import typer

from platemill.cli.options.day_options import DayFolder, with_day_options
from platemill.files.codec import encode
from platemill.files.day import examine_day
from platemill.files.errors import InputError, plural
from platemill.files.findings import Findings
from platemill.files.options import ReadOptions


@with_day_options
def validate(
    folder: DayFolder = None,
    *,
    as_json: Annotated[bool, typer.Option("--json", help="Print the day as it was understood.")] = False,
    options: ReadOptions,
) -> None:
    """Read a day as `plan` would, and report every problem in it."""
    findings = Findings()
    day = examine_day(folder, options, findings)
    for label, remarks in (("warning", findings.warnings), ("note", findings.notes)):
        for remark in remarks:
            typer.echo(f"{label}: {remark}", err=True)
    if day is None:
        raise InputError(*findings.errors)
    if as_json:
        document = encode(day)
        del document["wishes"]  # they come from a run's flags, not from the files
        typer.echo(json.dumps(document, indent=1))
        return
    for layout in findings.layouts:
        typer.echo(layout)
    orders = f"{plural(len(day.orders), 'order')} ({sum(map(day.is_rush, day.orders)):,} rush)"
    typer.echo(
        f"The day {day.plan_date} is valid: {orders}, {plural(len(day.stock), 'stock item')}, "
        f"{plural(len(findings.warnings), 'warning')}, {plural(len(findings.notes), 'row')} left out."
    )
