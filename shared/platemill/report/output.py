"""A run's output folder."""

import tempfile
from pathlib import Path

from platemill.files.day import write_day
from platemill.files.errors import InputError
from platemill.files.plan import write_plan
from platemill.model.day import Day
from platemill.model.plan import Plan

_FILES = ("plan.json", "day/plant.json", "day/orders.csv", "day/stock.csv")


def prepare_output(folder: Path) -> None:
    """Make the folder, and raise InputError now if `write_output` could not write there. No file is changed."""
    place = folder
    try:
        for place in (folder, folder / "day"):
            place.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
        # A folder may have a file's name, and a spreadsheet program may hold a file open.
        for place in (folder / name for name in _FILES):
            if place.exists():
                place.open("r+b").close()
    except OSError as error:
        fix = "choose another output folder, or close or move what is in the way"
        raise InputError(f"{place}: cannot be written ({error.strerror}); {fix}") from error


def write_output(day: Day, plan: Plan, folder: Path) -> None:
    """Write every file, each atomically. The plan goes first: the rest can be made again from it."""
    write_plan(plan, folder / "plan.json")
    write_day(day, folder / "day")
