"""The `platemill` command."""

import atexit
import gc
import importlib
import io
import os
import sys

import typer

from platemill.cli.errors import CommandError
from platemill.cli.questions import show_refusal
from platemill.files.errors import InputError

# Each is a function, or a group, of that name in the module of that name.
_DAY_COMMANDS = ("plan", "replan", "explain", "quote", "compare", "timetable", "check", "validate", "example")
_SYSTEM_COMMANDS = (
    "up",
    "serve",
    "console",
    "send",
    "runs",
    "actuals",
    "orders",
    "stock",
    "events",
    "status",
    "backup",
    "restore",
)
COMMANDS = _DAY_COMMANDS + _SYSTEM_COMMANDS


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help="Production design for steel plate mills.")(lambda: None)
    for name in names:
        folder = "day" if name in _DAY_COMMANDS else "system"
        command = getattr(importlib.import_module(f"platemill.cli.commands.{folder}.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    # Modules, days and plans are many small objects that live long, so searching them for garbage is time lost.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # its own log lines are not JSON, and its errors reach us anyway
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")  # a child execs at once, or is forked before gRPC starts
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # an id may be in a script that the terminal's code page lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    # Importing only the command that is asked for keeps the start quick.
    asked = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    try:
        build_app(asked or COMMANDS)(prog_name="platemill")
    except InputError as error:
        show_refusal(error)
        sys.exit(2)
    except CommandError as error:
        typer.echo(str(error), err=True)
        sys.exit(1)


if __name__ == "__main__":
    main()
