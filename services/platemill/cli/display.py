"""What commands show of runs and records. Results go to standard output, and progress to standard error."""

import json
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

import typer
from google.protobuf import json_format

from platemill.files.atomic import write_atomically
from platemill.model.book import Placement
from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.runs import Run
from platemill.rpc.codec import to_message

_LOG_GAP_S = 5
_PLACES = ("cast", "caster", "charge", "strand", "cast_slab", "slab", "item_id", "mill", "mother_plate")


def as_document(value: object) -> dict[str, Any]:
    """The proto3 JSON form, as grpcurl would show it, with the protos' own field names."""
    return json_format.MessageToDict(
        to_message(value), preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )


def print_json(value: object) -> None:
    """One line. A list of values is an array."""
    document = [as_document(each) for each in value] if isinstance(value, list) else as_document(value)
    typer.echo(json.dumps(document))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Plain columns that are never cut, so that ids can be copied and lines searched."""
    lines = [list(header), *([printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    typer.echo("\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines))


def print_placements(placements: Iterable[Placement]) -> None:
    rows = ((*(getattr(each, name) or "-" for name in _PLACES), each.x_mm, each.y_mm) for each in placements)
    print_table((*_PLACES, "x_mm", "y_mm"), rows)


def say(text: str) -> None:
    """Text that may hold a user's ids. It may begin with an empty line."""
    typer.echo("\n" * text.startswith("\n") + printable(text.removeprefix("\n")))


def warn(problems: Iterable[str]) -> None:
    for problem in problems:
        typer.echo(printable(f"warning: {problem}"), err=True)


def figure(name: str, amount: float, sign: str = "") -> str:
    """A metric, to as many digits as mean something."""
    return format(amount, sign + ("z.2%" if name.endswith("_ratio") else "," if isinstance(amount, int) else "z,.1f"))


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def summary(run: Run) -> str:
    metrics = run.metrics
    doing = f"{run.state} ({run.stop_reason})" if run.ended else f"{run.time_left_s:5.0f} s left"
    if run.state == "queued":
        return run.state
    figures = f"value {metrics.value:,.1f}, rush {metrics.rush_completion_ratio:.1%}, charges {metrics.charges}"
    return f"{doing}: {figures}" + ("" if run.ended else f"; {run.phase}")


class Progress:
    """One line that is redrawn on a terminal. In a log, a line for each new phase, and for some better plans."""

    def __init__(self) -> None:
        self._redraw = sys.stderr.isatty()
        self._phases: set[str] = set()
        self._value = 0.0
        self._shown_at = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._redraw and self._shown_at:
            typer.echo(err=True)

    def show(self, run: Run) -> None:
        better = run.metrics.value != self._value and time.monotonic() > self._shown_at + _LOG_GAP_S
        if self._redraw:
            typer.echo(f"\r\x1b[K{summary(run)[: shutil.get_terminal_size().columns - 1]}", err=True, nl=False)
        elif better or run.ended or run.phase not in self._phases:
            typer.echo(summary(run), err=True)
        else:
            return
        self._phases.add(run.phase)
        self._value, self._shown_at = run.metrics.value, time.monotonic()


def deliver(day: Day, run: Run, plan: Plan, folder: Path, *, as_json: bool = False) -> None:
    """Write a run's output folder, and print its figures."""
    from platemill.report.output import write_output  # slow to import, and most commands write no plan

    write_output(day, plan, folder)
    write_atomically(folder / "run.json", json.dumps(as_document(run), indent=1).encode() + b"\n")
    if as_json:
        print_json(run)
        return
    print_table(("metric", "figure"), _figures(plan))
    for note in plan.notes:
        say(note)
    typer.echo(f"Wrote {folder / 'plan.json'} and {folder / 'report.html'}")


def _figures(plan: Plan) -> Iterator[tuple[str, str]]:
    for name, amount in asdict(plan.metrics).items():
        yield name, figure(name, amount)
    for name, penalty in plan.penalties.items():
        yield f"penalty {name}", f"{penalty:,.1f}"
    if plan.bound:
        yield "upper bound", f"{plan.bound.value:,.1f} (gap {plan.bound.gap:.1%})"
