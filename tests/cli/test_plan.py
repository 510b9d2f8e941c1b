"""`platemill plan` from end to end: real processes, and a real NATS server."""

import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

import psutil
import pytest

from platemill.files.day import read_day, write_day
from platemill.files.plan import read_plan
from platemill.model.objective import PRESETS
from platemill.rules.checker import check_plan
from tests import builders as b
from tests.system import PLATEMILL, ROOT, alive, child_named, environment, eventually, platemill, running, tiny_day

FULL_SIZE = ROOT / "examples/day-3815"


def checked_plan(out):
    plan = read_plan(out / "plan.json")
    assert check_plan(read_day(out / "day"), plan) == []
    return plan


def plan_quickly(day, folder, *arguments):
    write_day(day, folder / "in")
    done = platemill("plan", folder / "in", "--out", folder / "out", "--effort", 1, "--workers", 1, *arguments)
    return checked_plan(folder / "out"), done.stdout


@contextmanager
def planning(folder):
    """A long run, once it shows progress, with all the processes that it has started."""
    (folder / "scratch").mkdir()
    command = [PLATEMILL, "plan", ROOT / "examples/day-2315", "--out", folder / "out", "--workers", 1]
    variables = environment(TMPDIR=folder / "scratch")
    with running(command, env=variables, stderr=subprocess.PIPE, start_new_session=True) as process:
        assert any("s left" in line for line in process.stderr)
        family = psutil.Process(process.pid).children(recursive=True)
        assert "nats-server" in [member.name() for member in family]
        yield process, family
        eventually(lambda: not alive(family) and not any((folder / "scratch").iterdir()), 10)


def test_a_day_is_planned_with_the_date_and_weights_asked_for(tmp_path):
    day = tiny_day()
    plan, printed = plan_quickly(day, tmp_path, "--date", "2026-03-03", "--preset", "rush", "--seed", 5)
    # Two charges of 32 t hold 20 plates of 3.2 t, which complete ten orders; the stock plate completes one more.
    assert (plan.metrics.order_t, plan.metrics.orders_completed) == (pytest.approx(21 * 3.2), 11)
    assert len(plan.unplanned) == 8
    assert f"{plan.metrics.value:,.1f}" in printed
    weights = replace(day.plant.objective, **PRESETS["rush"])
    used = replace(day, plant=replace(day.plant, plan_date=date(2026, 3, 3), objective=weights))
    assert (read_day(tmp_path / "out/day"), plan.objective) == (used, weights)
    run = json.loads((tmp_path / "out/run.json").read_text())
    assert (run["options"]["settings"]["seed"], run["degraded"]) == (5, False)
    assert run["statistics"]["by_kind"]["ArrangeCast"]["jobs"] > 0
    assert (tmp_path / "out/report.html").exists()


def test_an_empty_book_gives_a_valid_plan_that_says_so(tmp_path):
    plan, printed = plan_quickly(b.day(), tmp_path)
    assert (plan.casts, plan.unplanned) == ((), ())
    assert "empty" in " ".join(plan.notes)
    assert plan.notes[0] in printed


def test_no_capacity_gives_a_valid_plan_that_says_so(tmp_path):
    plan, printed = plan_quickly(b.day([b.order()], casters=[b.caster(capacity_charges=0)]), tmp_path)
    assert (plan.casts, [entry.order_id for entry in plan.unplanned]) == ((), ["O1"])
    assert "capacity" in printed


@pytest.mark.alone
def test_the_deadline_holds_from_start_to_exit_on_a_full_size_day(tmp_path):
    began = time.monotonic()
    platemill("plan", FULL_SIZE, "--out", tmp_path, "--deadline", "20s")
    assert time.monotonic() - began < 20
    assert checked_plan(tmp_path).casts


def test_ctrl_c_keeps_the_best_plan_and_leaves_nothing_behind(tmp_path):
    with planning(tmp_path) as (process, _):
        assert any("rush 0.0%" not in line for line in process.stderr)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert process.wait(60) == 0
    plan = checked_plan(tmp_path / "out")
    assert plan.stop_reason == "cancelled"
    assert plan.metrics.order_t > 0


def test_sigkill_leaves_nothing_behind(tmp_path):
    with planning(tmp_path) as (process, _):
        process.kill()


def test_the_output_never_overwrites_the_input(tmp_path):
    write_day(b.day([b.order()]), tmp_path / "day")
    write_day(b.day(), tmp_path / "other")
    for source in ([tmp_path / "other/../day"], [tmp_path / "other", "--orders", tmp_path / "day/orders.csv"]):
        assert "would overwrite" in platemill("plan", *source, "--out", tmp_path, status=2).stderr


def test_a_bad_file_is_named_with_its_row_and_cause(tmp_path):
    write_day(b.day([b.order()]), tmp_path)
    orders = tmp_path / "orders.csv"
    orders.write_text(orders.read_text().replace("2000", "wide"))
    (scratch := tmp_path / "scratch").mkdir()
    message = platemill("plan", tmp_path, "--out", tmp_path / "out", status=2, TMPDIR=scratch).stderr
    assert all(part in message for part in ("orders.csv", "row 2", "width_mm", "wide"))
    assert not any(scratch.iterdir())


@pytest.mark.parametrize(
    ("flag", "value", "advice"),
    [
        ("--deadline", "9s", "10s"),
        ("--deadline", "soon", "90s"),
        ("--preset", "fast", "lean"),
        ("--seed", "-1", "from 0"),
    ],
)
def test_a_bad_flag_says_what_to_give(tmp_path, flag, value, advice):
    assert advice in platemill("plan", FULL_SIZE, "--out", tmp_path, flag, value, status=2).stderr


def test_the_services_start_as_forks_and_are_replaced_if_they_die(tmp_path):
    with planning(tmp_path) as (process, family):
        command = psutil.Process(process.pid)
        forks = [member for member in family if member.cmdline() == command.cmdline()]
        assert len(forks) == 2
        for fork in forks:
            fork.kill()
        family += [child_named(command, name) for name in ("coordinator", "worker-1")]
        process.kill()
