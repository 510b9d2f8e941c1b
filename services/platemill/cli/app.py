"""Puts commands together as the `platemill` program, runs it, and turns its errors into exit statuses."""

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated

import typer

from platemill.cli.errors import CommandError
from platemill.cli.help import DESCRIPTION, EXAMPLES, FIRST_STEPS, HEADINGS
from platemill.cli.questions import show_refusal
from platemill.files.errors import InputError


def app_of(commands: Mapping[str, Callable[..., None] | typer.Typer]) -> typer.Typer:
    """Build the program from these commands, each with its heading and its example in `--help`."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help=DESCRIPTION, epilog=FIRST_STEPS)(_own_flags)
    for name, command in commands.items():
        if isinstance(command, typer.Typer):
            for part in command.registered_commands:
                assert part.callback
                part.epilog = _example(f"{name} {part.name or part.callback.__name__.replace('_', '-')}")
            app.add_typer(command, name=name, rich_help_panel=HEADINGS[name], epilog=_example(name))
        else:
            app.command(name, rich_help_panel=HEADINGS[name], epilog=_example(name))(command)
    return app


def run(app: typer.Typer, arguments: Sequence[str]) -> None:
    """Run the program and exit: with status 2 for bad input, and 1 for any other failure."""
    try:
        app(list(arguments), prog_name="platemill")
    except InputError as error:
        show_refusal(error)
        sys.exit(2)
    except CommandError as error:
        typer.echo(str(error), err=True)
        sys.exit(1)


def _example(command: str) -> str | None:
    """Find the first example of a command. That of a group is the one of its first subcommand."""
    return next((f"Example: platemill {each}" for each in EXAMPLES if f"{each} ".startswith(f"{command} ")), None)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version  # it is slow to import

        typer.echo(f"platemill {version('platemill')}")
        raise typer.Exit


def _own_flags(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Declare the flags that stand before any command."""
