"""Output folders, as the commands that read or write one see them."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from platemill.files.day import read_day
from platemill.files.errors import InputError
from platemill.files.options import ReadOptions
from platemill.files.plan import read_plan
from platemill.model.day import Day
from platemill.model.objective import Wishes
from platemill.model.plan import Plan

SavedFolder = Annotated[
    Path, typer.Argument(metavar="DIR", help="A folder that `plan`, `replan` or `runs fetch` wrote.")
]


def read_output(folder: Path) -> tuple[Day, Plan]:
    """The plan is as it is written, right or wrong."""
    if not ((folder / "plan.json").is_file() and (folder / "day").is_dir()):
        raise InputError(f"{folder}: has no plan.json with a day/ beside it; give a folder that `platemill plan` wrote")
    plan = read_plan(folder / "plan.json")
    return replace(read_day(folder / "day"), wishes=plan.wishes or Wishes()), plan


def spare_the_input(folder: Path | None, options: ReadOptions, out: Path) -> None:
    copy = out / "day"
    files = [options.plant, options.orders, options.stock, *(folder.glob("*") if folder else ())]
    if copy.is_dir() and any(file and file.is_file() and copy.samefile(file.resolve().parent) for file in files):
        raise InputError(f"{copy}: holds this day's files, which the run would overwrite; choose another --out")


def spare_the_plan(saved: Path, out: Path) -> None:
    if out.exists() and saved.exists() and out.samefile(saved):
        raise InputError(f"{out}: holds the plan to start from, which would be overwritten; choose another --out")


def try_writing(out: Path) -> None:
    """For a question, which may have no plan to write: find out before the search, but make no folder."""
    try:
        nearest = next(place for place in (out, *out.absolute().parents) if place.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}); choose another --out") from error
