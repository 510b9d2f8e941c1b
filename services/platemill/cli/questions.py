"""The readers' questions on the command line: showing one, and taking its answer."""

import sys
from collections.abc import Iterator

import typer

from platemill.files.errors import Answer, InputError, Question

_MAX_CELL_CHARACTERS = 32
_HOW_TO_ANSWER = (
    "To answer once and for all, run `platemill validate` with --write-mapping FILE, and then give --mapping FILE. "
    "It asks at a terminal; in a script, give it --answer NUMBER for each question."
)


def show_refusal(error: InputError) -> None:
    """Each problem on a line of standard error, and under a question its rows and its choices."""
    for problem in error.problems:
        typer.echo(_in_full(problem) if isinstance(problem, Question) else str(problem), err=True)
    if error.questions:
        typer.echo(_HOW_TO_ANSWER, err=True)


def answer(question: Question, numbers: Iterator[int], *, may_prompt: bool) -> Answer | None:
    """The choice with the next of the given numbers, or else the one that is typed. None if there is neither."""
    choices = dict(enumerate(question.choices, 1))
    number = next(numbers, None)
    if number is None and may_prompt and sys.stdin and sys.stdin.isatty():
        typer.echo(_in_full(question), err=True)
        while (number := typer.prompt("Which is right", type=int, err=True)) not in choices:
            typer.echo(f"Give a number from 1 to {len(choices)}.", err=True)
    if number is None:
        return None
    if number not in choices:
        raise InputError(f"--answer: {number} is not a choice of this question; give 1 to {len(choices)}", question)
    typer.echo(f"note: {question.file}: answered with: {choices[number].label}.", err=True)
    return choices[number]


def _in_full(question: Question) -> str:
    rows = [("row", *question.headers), *((str(number), *cells) for number, cells in question.rows)]
    cells = [["".join(c if c.isprintable() else " " for c in cell[:_MAX_CELL_CHARACTERS]) for cell in r] for r in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    table = ["    " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells if question.rows]
    choices = [f"  {number}. {choice.label}" for number, choice in enumerate(question.choices, 1)]
    return "\n".join([str(question), *table, *choices])
