"""The checks that keep a command's output from overwriting its input."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from platemill.files.errors import InputError
from platemill.files.options import ReadOptions

SavedFolder = Annotated[
    Path, typer.Argument(metavar="DIR", help="A folder that `plan`, `replan` or `runs fetch` wrote.")
]


def protect_input(folder: Path | None, options: ReadOptions, out: Path) -> None:
    copy = out / "day"
    files = [options.plant, options.orders, options.stock, *(folder.glob("*") if folder else ())]
    if copy.is_dir() and any(file and file.is_file() and copy.samefile(file.resolve().parent) for file in files):
        raise InputError(f"{copy}: holds this day's files, which the run would overwrite; choose another --out")


def protect_saved_plan(saved: Path, out: Path) -> None:
    if out.exists() and saved.exists() and out.samefile(saved):
        raise InputError(f"{out}: holds the plan to start from, which would be overwritten; choose another --out")


def check_writable(out: Path) -> None:
    """Raise InputError if the folder could not be written. It is not made, since a question may give no plan."""
    try:
        nearest = next(place for place in (out, *out.absolute().parents) if place.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}); choose another --out") from error
