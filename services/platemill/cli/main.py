"""The `platemill` command."""

import atexit
import gc
import importlib
import io
import os
import sys
from typing import Any

import typer

from platemill.cli.app import app_of, run
from platemill.cli.help import DAY_COMMANDS, HEADINGS

COMMANDS = tuple(HEADINGS)


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    """Import these commands, and build the program from them."""
    return app_of({name: _imported(name) for name in names})


def main() -> None:
    # Modules, days and plans are many small objects that live long, so searching them for garbage is time lost.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # its own log lines are not JSON, and its errors reach us anyway
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")  # a child execs at once, or is forked before gRPC starts
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # an id may be in a script that the terminal's code page lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:]
    run(build_app(_needed(arguments)), arguments)


def _needed(arguments: list[str]) -> tuple[str, ...]:
    """Name the commands to import. Only the one that is asked for, if any, which keeps the start quick."""
    if arguments[:1] == ["--version"]:
        return ()
    return tuple(name for name in arguments[:1] if name in COMMANDS) or COMMANDS


def _imported(name: str) -> Any:
    """Import a command: the function, or the group, of that name in the module of that name."""
    folder = "day" if HEADINGS[name] in DAY_COMMANDS else "system"
    return getattr(importlib.import_module(f"platemill.cli.commands.{folder}.{name}"), name)


if __name__ == "__main__":
    main()
