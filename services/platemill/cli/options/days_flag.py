"""`--days`, which `plan` and `runs start` share."""

from typing import Annotated

import typer

from platemill.files.errors import InputError
from platemill.model.questions import MAX_DAYS
from platemill.model.settings import MIN_DEADLINE_S

Days = Annotated[
    int, typer.Option("--days", help="Plan this many days, each on what the one before leaves.", min=1, max=MAX_DAYS)
]


def check_deadline_for(days: int, deadline_s: float) -> None:
    if deadline_s < days * MIN_DEADLINE_S:
        raise InputError(f"--deadline is for all {days} days together: give at least {days * MIN_DEADLINE_S}s")
