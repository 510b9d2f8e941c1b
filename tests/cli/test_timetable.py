"""`platemill timetable`, and the scheduler behind it."""

import json

import pytest
from typer.testing import CliRunner

from platemill.cli.errors import CommandError
from platemill.cli.main import build_app
from platemill.files.errors import InputError


def charge(name, due_min=100, stages=({"EAF": 50}, {"CC": 40})):
    return {"id": name, "due_min": due_min, "stages": stages}


def solve(folder, *charges, **limits):
    problem = {"transfer_min": 10, "max_wait_min": 30, "waiting_weight": 1.5, "casts": [{"charges": charges}]} | limits
    (folder / "problem.json").write_text(json.dumps(problem))
    arguments = ["timetable", str(folder / "problem.json"), "--out", str(folder / "out.json"), "--deadline", "5s"]
    return CliRunner().invoke(build_app(("timetable",)), arguments, catch_exceptions=False).output


def test_the_optimum_is_found_and_proven(tmp_path):
    # The furnace is 10 minutes slower than the caster, so the first charge waits 10, and both end 10 late.
    (tmp_path / "out.json").write_text("an older file")
    assert solve(tmp_path, charge("a"), charge("b", 140)).startswith("Cost 35.0")
    first, second = json.loads((tmp_path / "out.json").read_text())["charges"]
    assert (first["id"], second["steps"][-1]) == ("a", {"unit": "CC", "start_min": 110, "end_min": 150})


def test_a_cast_that_cannot_be_fed_is_said_to_have_no_timetable(tmp_path):
    with pytest.raises(CommandError, match="No timetable"):
        solve(tmp_path, charge("a"), charge("b"), max_wait_min=9)
    assert not (tmp_path / "out.json").exists()


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (charge("a"), r"charges\[1\].id.*rename"),
        (charge("b", None), "due_min.*missing"),
        (charge("b", stages=[{"CC2": 40}]), "no caster"),
        (charge("b", stages=[{}, {"CC": 40}]), "names no unit"),
        (charge("b", stages=[{"CC": 0}]), "out of range"),
        (charge("b", stages=[{"CC": 2.5}]), "whole number"),
    ],
)
def test_a_fault_in_the_problem_is_named(tmp_path, second, message):
    with pytest.raises(InputError, match=message):
        solve(tmp_path, charge("a"), second)
