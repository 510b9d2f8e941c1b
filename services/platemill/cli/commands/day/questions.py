"""What `explain` and `quote` share: their flags, a private stack to ask, and saving and describing a trial."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from platemill.budget.reserves import question_command_closing_s
from platemill.cli import STARTED
from platemill.cli.commands.day.private_stack import PrivateStack
from platemill.cli.errors import refusal
from platemill.cli.options.run_flags import parse_deadline
from platemill.model.day import Day
from platemill.model.questions import MAX_QUESTION_S, OrderChange, QuestionOptions, Trial

if TYPE_CHECKING:
    from platemill.rpc.client import Client

_MIN_DEADLINE_S = 5
_MAX_NAMED = 12

Deadline = Annotated[
    float,
    typer.Option(
        "--deadline",
        help="The most time to take, such as 90s.",
        metavar="TIME",
        parser=lambda text: parse_deadline(text, _MIN_DEADLINE_S, MAX_QUESTION_S),
    ),
]
DEFAULT_DEADLINE = f"{QuestionOptions().deadline_s // 60:.0f}m"


def question_options(
    deadline: Deadline = DEFAULT_DEADLINE,  # type: ignore[assignment]  # typer parses a default too
    seed: Annotated[int, typer.Option("--seed", help="The seed of all random choices.", min=0, max=2**31 - 1)] = 0,
) -> QuestionOptions:
    return QuestionOptions(deadline_s=deadline, seed=seed)


@contextmanager
def question_client(
    private: PrivateStack, options: QuestionOptions, *, plans: int, sheets: int
) -> Iterator[tuple["Client", QuestionOptions]]:
    """A client, and options that leave the time to write this many plans before the command's deadline."""
    from platemill.rpc.client import Client, ServerError

    with Client(private.stack.wait_for_address(60), token=private.token) as client:
        closing_s = question_command_closing_s(plans, sheets)
        left_s = options.deadline_s - (time.monotonic() - STARTED) - closing_s
        try:
            yield client, replace(options, deadline_s=max(0.01, left_s), include_plans=plans > 0)
        except ServerError as error:
            raise refusal(error.code, str(error)) from None


def save(trial: Trial, folder: Path) -> Trial:
    """Write the trial's plan as an output folder, and return the trial without it."""
    from platemill.cli.display import warn
    from platemill.report.output import prepare_output, write_output
    from platemill.report.stamp import NOT_RELEASED, Stamp

    if trial.day and trial.plan:
        prepare_output(folder)
        stamp = Stamp(revision=trial.plan.revision, release_state=NOT_RELEASED)
        warn(write_output(trial.day, trial.plan, folder, stamp))
    return replace(trial, day=None, plan=None)


def print_displaced(day: Day, plan_date: date, trial: Trial) -> None:
    """Every order that the trial pushes out, with the rush ones first."""
    from platemill.cli.display import print_table
    from platemill.report.order_lists import displaced_listing

    table = displaced_listing(day, plan_date, trial.displaced)
    rows = ([f"{cell:,.1f}" if isinstance(cell, float) else cell or "-" for cell in row] for row in table.rows)
    print_table([column.lower() for column in table.columns], rows)


def list_changes(changes: Sequence[OrderChange]) -> str:
    names = [
        f"{each.order_id} ({each.before_t:,.2f} → {each.after_t:,.2f} t)"
        if each.before_t
        else f"{each.order_id} ({each.plates_before} → {each.plates_after})"
        for each in changes[:_MAX_NAMED]
    ]
    return ", ".join(names) + (f" and {len(changes) - _MAX_NAMED:,} more" if len(changes) > _MAX_NAMED else "")
