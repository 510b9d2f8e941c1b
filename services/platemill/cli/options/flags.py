"""Flags that are also PLATEMILL_* variables, and groups of flags that several commands share."""

import inspect
from collections.abc import Callable
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from platemill.rules.validation.flaws import date_flaws

Command = Callable[..., None]


def _parse_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date; write it as YYYY-MM-DD") from None
    if flaw := next(date_flaws("--date", day), None):
        raise typer.BadParameter(flaw.message)
    return day


RunId = Annotated[str, typer.Argument(metavar="ID", help="The run's id.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the plan and its report.")]
PlanDate = Annotated[
    date | None,
    typer.Option(
        "--date", help="The day to plan. Otherwise the plant's, or today.", parser=_parse_date, metavar="YYYY-MM-DD"
    ),
]


def setting(flag: str, text: str, panel: str | None = None, **more: Any) -> Any:
    variable = "PLATEMILL_" + flag.removeprefix("--").upper().replace("-", "_")
    return typer.Option(flag, envvar=variable, help=text, rich_help_panel=panel, **more)


def with_groups(**groups: Callable[..., object]) -> Callable[[Command], Command]:
    """Show each named parameter of a command as the flags of the function that makes its value."""
    members = {name: inspect.signature(make).parameters for name, make in groups.items()}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            made = {name: make(**{key: arguments.pop(key) for key in members[name]}) for name, make in groups.items()}
            command(**arguments, **made)

        own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name not in groups]
        shared = [flag.replace(kind=flag.KEYWORD_ONLY) for flags in members.values() for flag in flags.values()]
        declare(run, own + shared)
        return run

    return decorate


def declare(function: Any, parameters: list[inspect.Parameter]) -> None:
    """Give a function the parameters that typer is to see."""
    function.__signature__ = inspect.Signature(parameters)
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
