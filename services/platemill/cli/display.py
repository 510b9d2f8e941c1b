"""How commands print: JSON, tables and text. Results go to standard output, and warnings to standard error."""

import json
from collections.abc import Iterable, Sequence

import typer

from platemill.model.book import Placement
from platemill.model.releases import HistoryEntry
from platemill.rpc.run_file import as_document

_PLACES = ("cast", "caster", "charge", "strand", "cast_slab", "slab", "item_id", "mill", "mother_plate")
_IDS = ("cast_id", "charge_id", "slab_id", "plate_id")


def print_json(value: object) -> None:
    """One line. A list of values is an array."""
    document = [as_document(each) for each in value] if isinstance(value, list) else as_document(value)
    typer.echo(json.dumps(document))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Plain columns that are never cut, so that ids can be copied and lines searched."""
    lines = [list(header), *([printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    typer.echo("\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines))


def print_placements(placements: Sequence[Placement]) -> None:
    """The ids come last, and only if there are any."""
    ids = _IDS if any(getattr(each, name) for each in placements for name in _IDS) else ()

    def cells(each: Placement, names: Sequence[str]) -> list[object]:
        return [getattr(each, name) or "-" for name in names]

    rows = ((*cells(each, _PLACES), each.x_mm, each.y_mm, each.length_mm, *cells(each, ids)) for each in placements)
    print_table((*_PLACES, "x_mm", "y_mm", "length_mm", *ids), rows)


def print_history(entries: Sequence[HistoryEntry]) -> None:
    if entries:
        typer.echo()
        rows = ((f"{e.time:%Y-%m-%d %H:%M:%S}", e.actor or "-", e.action, e.run_id or "-", e.detail) for e in entries)
        print_table(("time_utc", "by", "what", "run", "detail"), rows)


def confirmed(question: str) -> bool:
    """Ask for a yes. A script without standard input says no."""
    try:
        return typer.confirm(question, err=True)
    except typer.Abort:
        typer.echo(err=True)
        return False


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
