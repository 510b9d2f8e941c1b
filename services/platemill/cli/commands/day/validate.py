"""`platemill validate`: every problem of a day at once."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.options.day_options import DayFolder, tell_layouts, tell_reconciliations, with_day_options
from platemill.cli.questions import answer
from platemill.files.columns.mapping_writer import write_mapping
from platemill.files.day import examine_day
from platemill.files.documents.codec import encode
from platemill.files.errors import InputError, Question, plural
from platemill.files.findings import Findings
from platemill.files.layout import TableLayout
from platemill.files.options import ReadOptions

_MAX_EXAMPLE_CHARACTERS = 20


@with_day_options
def validate(
    folder: DayFolder = None,
    *,
    as_json: Annotated[bool, typer.Option("--json", help="Print the day as it was understood.")] = False,
    mapping_path: Annotated[
        Path | None,
        typer.Option("--write-mapping", metavar="FILE", help="Write how the tables are read to a new YAML file."),
    ] = None,
    numbers: Annotated[
        list[int] | None,
        typer.Option("--answer", metavar="NUMBER", help="The choice for the next question. May be repeated."),
    ] = None,
    options: ReadOptions,
) -> None:
    """Read a day as `plan` would, and report every problem in it."""
    given = iter(numbers or ())
    while True:  # an answer may settle later questions, or raise new ones
        findings = Findings()
        day = examine_day(folder, options, findings)
        question = next((error for error in findings.errors if isinstance(error, Question)), None)
        may_prompt = mapping_path is not None and not mapping_path.exists()
        if not (question and (chosen := answer(question, given, may_prompt=may_prompt))):
            break
        options = replace(options, answers=(*options.answers, chosen))
    if mapping_path and findings.layouts:
        write_mapping(mapping_path, findings.layouts, options)
        typer.echo(f"note: Wrote {mapping_path}. Check it, and then give --mapping {mapping_path}.", err=True)
    if day:
        tell_layouts(findings.layouts)
    for label, remarks in (("warning", findings.warnings), ("note", findings.notes)):
        for remark in remarks:
            typer.echo(f"{label}: {remark}", err=True)
    for layout in findings.layouts:
        if not as_json and any(use.proposed for use in layout.columns):
            _show_proposal(layout)
    if day is None:
        raise InputError(*findings.errors)
    tell_reconciliations(findings.layouts)
    if as_json:
        document = encode(day)
        del document["wishes"], document["urgencies"]  # they come from a run, not from the files
        typer.echo(json.dumps(document, indent=1))
        return
    for layout in findings.layouts:
        typer.echo(str(layout))
    orders = f"{plural(len(day.orders), 'order')} ({sum(map(day.is_rush, day.orders)):,} rush)"
    left_out = sum(sum(layout.left_out.values()) for layout in findings.layouts)
    typer.echo(
        f"The day {day.plan_date} is valid: {orders}, {plural(len(day.stock), 'stock item')}, "
        f"{plural(len(findings.warnings), 'warning')}, {plural(left_out, 'row')} left out."
    )


def _show_proposal(layout: TableLayout) -> None:
    from platemill.cli.display import print_table  # it loads protobuf, which is slow

    typer.echo(f"{layout.file}: a proposal from its contents. Nothing is planned on it until a mapping says so.")
    rows = (
        (
            use.header,
            f"{use.proposed}?" if use.proposed else " and ".join(use.read_as) or "-",
            " | ".join(example[:_MAX_EXAMPLE_CHARACTERS] for example in use.examples),
            use.evidence,
        )
        for use in layout.columns
    )
    print_table(("header", "column", "first rows", "because"), rows)
