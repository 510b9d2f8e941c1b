import re

import typer

from platemill.cli.main import build_app
from tests.system import ROOT

VARIABLE = r"PLATEMILL_[A-Z_]*[A-Z]\b"
STREAMS = {"PLATEMILL_JOBS", "PLATEMILL_JOURNAL", "PLATEMILL_EVENTS"}


def flag_variables(command):
    yield from (parameter.envvar for parameter in command.params if parameter.envvar)
    for subcommand in getattr(command, "commands", {}).values():
        yield from flag_variables(subcommand)


def test_a_flag_takes_its_value_from_its_variable(monkeypatch):
    monkeypatch.setenv("PLATEMILL_NATS", "nats://chosen")
    serve = typer.main.get_command(build_app(("serve",))).commands["serve"]
    assert serve.make_context("serve", ["coordinator"]).params["nats"] == "nats://chosen"


def test_the_settings_table_lists_exactly_the_variables_that_are_read():
    source = "".join(path.read_text() for root in ("shared", "services") for path in (ROOT / root).rglob("*.py"))
    read = {*flag_variables(typer.main.get_command(build_app())), *re.findall(VARIABLE, source)} - STREAMS
    rows = "".join(
        line for line in (ROOT / "docs/reference/settings.md").read_text().splitlines() if line.startswith("|")
    )
    assert set(re.findall(VARIABLE, rows)) == read
    for deployed in ("docker-compose.yml", "deploy/kustomization.yaml"):
        assert set(re.findall(VARIABLE, (ROOT / deployed).read_text())) <= read
