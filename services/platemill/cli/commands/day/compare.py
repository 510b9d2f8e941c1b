"""`platemill compare`: two saved plans, side by side."""

import signal
import time
from collections.abc import Iterator
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli import STARTED
from platemill.cli.commands.day.questions import DEFAULT_DEADLINE, Deadline, list_changes
from platemill.cli.display import figure, print_json, print_table, say
from platemill.cli.errors import CommandError
from platemill.cli.options.flags import AsJson
from platemill.files.errors import InputError, plural
from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.questions import Comparison
from platemill.report import comparison
from platemill.report.saved import read_output
from platemill.rules.checker import check_plan


def compare(
    first: Annotated[
        Path, typer.Argument(metavar="DIR_A", help="A folder that `plan`, `replan` or `runs fetch` wrote.")
    ],
    second: Annotated[Path, typer.Argument(metavar="DIR_B", help="The folder to set beside it.")],
    *,
    deadline: Deadline = DEFAULT_DEADLINE,  # type: ignore[assignment]  # typer parses a default too
    as_json: AsJson = False,
) -> None:
    """Show two plans' metrics side by side, and what the second changes for the orders and for the shop."""

    def give_up(*_: object) -> None:
        raise CommandError("the plans could not be read and checked in time: give a longer --deadline")

    signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, max(0.01, deadline - (time.monotonic() - STARTED)))
    try:
        found = comparison.compare(_checked(first), _checked(second))
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    if as_json:
        print_json(found)
        return
    print_table(("metric", "A", "B", "change"), _rows(found))
    plates = plural(found.before.mother_plates, "mother plate")
    say(f"\nUnchanged in B: {found.unchanged_mother_plates:,} of A's {plates}.")
    if moved := [each.id for each in found.shop_changes if each.change == "retimed"]:
        say(f"Made at other times or on other units: {', '.join(moved)}.")
    for kind, changes in (("Gained", found.gained), ("Lost", found.lost), ("Moved", found.moved)):
        say(f"{kind} {plural(len(changes), 'order')}{': ' if changes else ''}{list_changes(changes)}.")
    for note in found.notes:
        say(note)
    if found.shop_changes:
        say(f"\nFrom A to B, the shop has {plural(len(found.shop_changes), 'change')} to make:")
        print_table(("id", "kind", "change", "detail"), map(astuple, found.shop_changes))


def _checked(folder: Path) -> tuple[Day, Plan]:
    day, plan = read_output(folder)
    if breaches := check_plan(day, plan):
        raise InputError(f"{folder}: its plan is not valid ({breaches[0]}); `platemill check` lists every broken rule")
    return day, plan


def _rows(found: Comparison) -> Iterator[tuple[str, ...]]:
    after = asdict(found.after)
    for name, before in asdict(found.before).items():
        yield name, figure(name, before), figure(name, after[name]), figure(name, after[name] - before, sign="+")
