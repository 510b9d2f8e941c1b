"""`--help` lists the commands under headings, and ends with an example that the command accepts."""

import re
import shlex
import subprocess
import sys
import tomllib
from functools import cache

import pytest
import typer
from typer.testing import CliRunner

from platemill.cli.help import EXAMPLES, HEADINGS
from platemill.cli.main import build_app
from tests.system import ROOT


@cache
def program():
    return typer.main.get_command(build_app())


def commands_under(group, path=()):
    for name, command in getattr(group, "commands", {}).items():
        yield (*path, name), command
        yield from commands_under(command, (*path, name))


def parse(arguments):
    """Take the arguments as the program would, without running it. Returns the words that name the command."""
    command, path = program(), []
    while hasattr(command, "commands"):
        path.append(arguments[len(path)])
        command = command.commands[path[-1]]
    command.make_context(path[-1], arguments[len(path) :])
    return tuple(path)


def test_every_command_has_an_example_of_itself_that_parses():
    for path, command in commands_under(program()):
        assert command.epilog, f"add an example of {' '.join(path)!r} to cli/help.py"
        assert parse(shlex.split(command.epilog.removeprefix("Example: platemill ")))[: len(path)] == path


def test_no_example_is_left_unshown():
    shown = {command.epilog for _, command in commands_under(program())}
    assert shown == {f"Example: platemill {example}" for example in EXAMPLES}


@pytest.mark.parametrize(
    ("example", "complaint"),
    [("plan monday", "out"), ("runs list --gone", "--gone"), ("plan monday --out o --deadline soon", "soon")],
)
def test_a_wrong_example_would_be_found(example, complaint):
    with pytest.raises(Exception, match=complaint):
        parse(example.split())


def test_help_shows_each_command_under_its_heading_and_the_example_last():
    def help_of(*command):
        return CliRunner().invoke(build_app(), [*command, "--help"], env={"COLUMNS": "120"}).output

    panels = dict(re.findall(r"╭─ (.+?) ─+╮\n(.*?)╰", help_of(), re.DOTALL))
    del panels["Options"]
    assert {name: title for title, rows in panels.items() for name in re.findall(r"^│ (\w+)", rows, re.M)} == HEADINGS
    assert help_of("runs", "watch").strip().endswith("Example: platemill runs watch RUN_ID")


def start(*arguments):
    """Run the program. Returns what it prints, and the commands that it has imported."""
    code = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr));"
        "from platemill.cli.main import main; main()"
    )
    run = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True)
    return run.stdout, set(re.findall(r"cli\.commands\.\w+\.(\w+)", run.stderr)) & set(HEADINGS)


def test_the_version_is_the_projects_and_only_the_command_asked_for_is_imported():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert start("--version") == (f"platemill {version}\n", set())
    assert start("plan", "--help")[1] == {"plan"}
