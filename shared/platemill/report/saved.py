"""Reading an output folder back."""

from dataclasses import replace
from pathlib import Path

from platemill.files.day import read_day
from platemill.files.errors import InputError
from platemill.files.plan import read_plan
from platemill.model.day import Day
from platemill.model.objective import Wishes
from platemill.model.plan import Plan


def read_output(folder: Path) -> tuple[Day, Plan]:
    """The folder's day and plan. The plan is not checked."""
    if not ((folder / "plan.json").is_file() and (folder / "day").is_dir()):
        raise InputError(f"{folder}: has no plan.json with a day/ beside it; give a folder that `platemill plan` wrote")
    plan = read_plan(folder / "plan.json")
    return replace(read_day(folder / "day"), wishes=plan.wishes or Wishes()), plan
