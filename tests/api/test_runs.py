"""`plan` and `replan` on real worker processes."""

import asyncio
import json
import logging
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pandas
import psutil
import pytest
import structlog

from platemill import api
from platemill.api import workers
from platemill.files.day import write_day
from platemill.rpc.binding import Binding
from tests.system import ROOT, TINY_DAY_ORDERS_COMPLETED, alive, eventually, platemill, running, tiny_day

QUICK = {"effort": 1, "workers": 1, "deadline_s": 170}
LONG_SCRIPT = f"""
import asyncio, sys
from platemill import api

def show(run):
    if run.metrics.casts:
        print("casts", flush=True)

def main():
    result = api.plan(api.read_day({str(ROOT / "examples/small")!r}), workers=1, on_progress=show)
    print(result.run.state, result.plan.stop_reason, result.metrics.casts > 0, api.check(result.day, result.plan))

async def in_a_loop():
    main()

asyncio.run(in_a_loop()) if sys.argv[1] == "loop" else main()
"""


def solver_processes():
    return [
        child
        for child in psutil.Process().children()
        if child.status() == "zombie" or "solver_child" in str(child.cmdline())
    ]


@pytest.fixture(autouse=True)
def nothing_is_left_behind():
    before = set(solver_processes())
    yield
    assert set(solver_processes()) <= before


def test_the_folder_is_that_of_the_command(tmp_path):
    day, ours, theirs = tmp_path / "day", tmp_path / "ours", tmp_path / "theirs"
    platemill("example", day)
    with (day / "orders.csv").open("a") as orders:
        orders.write("BAD,A36,thick,2000,6000,1,1,2026-03-09,\n")
    flags = ("--effort", 1, "--workers", 2, "--seed", 3, "--preset", "lean", "--hold", "SO-1001", "--skip-bad-rows")
    platemill("plan", day, "--out", theirs, *flags)
    with pytest.warns(api.InputWarning, match="thick"):
        read = api.read_day(day, skip_bad_rows=True)
    api.plan(read, effort=1, workers=2, seed=3, preset="lean", held=["SO-1001"]).write(ours)

    def contents(folder):
        files = {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*.*")}
        run_id = json.loads(files["run.json"])["run_id"].encode()
        files = {name: data.replace(run_id, b"the run") for name, data in files.items()}
        plan = json.loads(files["plan.json"])
        for timed in (*plan["phases"], *plan["progress"]):
            del timed["elapsed_s"]
        assert plan["casts"] and "thick" in plan["notes"][-1]
        return files | {
            "plan.json": plan,
            "run.json": set(json.loads(files["run.json"])),
            "report.html": 0,
            "plan.xlsx": 0,
        }

    assert contents(ours) == contents(theirs)


async def test_a_run_in_an_event_loop_reports_progress_and_leaves_the_host_as_it_was(capfd, caplog):
    def settings():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGCHLD)]
        return (
            dict(os.environ),
            handlers,
            structlog.is_configured(),
            logging.root.handlers[:],
            asyncio.get_running_loop(),
        )

    def watch(run):
        seen.append((run, settings()))
        assert not any(each.net_connections("inet") for each in solver_processes())

    before, seen = settings(), []
    result = api.plan(tiny_day(), on_progress=watch, **QUICK)
    assert result.metrics.orders_completed == TINY_DAY_ORDERS_COMPLETED
    assert (seen[0][0].state, seen[-1][0], result.run.state) == ("running", result.run, "finished")
    assert all(during == before for _, during in seen)
    assert (capfd.readouterr(), caplog.records) == (("", ""), [])
    assert (pandas.DataFrame(result.tables["order_status"]).status == "complete").sum() == TINY_DAY_ORDERS_COMPLETED


def test_a_replan_keeps_a_cast_even_if_a_worker_is_killed():
    day, killed = tiny_day(), []
    earlier = api.plan(day, must_make=["ODD"], **QUICK)

    def kill_once(_):
        if not killed:
            killed.extend(solver_processes())
            killed[0].kill()

    larger = api.edit(day, day.plant.casters[0], capacity_charges=4)
    with pytest.warns(api.InputWarning, match="had must_make for ODD"):
        later = api.replan(earlier, larger, keep_casts=[1], on_progress=kill_once, **QUICK)
    assert (later.plan.casts[0], later.run.degraded) == (earlier.plan.casts[0], False)
    assert later.metrics.charges > earlier.metrics.charges
    with pytest.raises(api.InputError, match="makes a kept cast invalid"):
        api.replan(earlier, replace(day, orders=day.orders[-1:]), keep_casts=[1], must_make=["ODD"])
    with pytest.raises(api.InputError, match="no cast 9 to keep"):
        api.replan(earlier, day, keep_casts=[9], must_make=["ODD"])


@pytest.mark.alone
@pytest.mark.filterwarnings("ignore::platemill.api.InputWarning")
def test_the_deadline_is_kept():
    day, began = api.read_day(ROOT / "examples/day-3815"), time.monotonic()
    result = api.plan(day, deadline_s=10)
    assert time.monotonic() - began < 10
    assert (result.plan.stop_reason, result.metrics.casts > 0) == ("deadline", True)


@pytest.mark.parametrize(("where", "number"), [("script", "SIGINT"), ("loop", "SIGINT"), ("script", "SIGKILL")])
def test_a_signal_to_a_script_leaves_no_process_and_ctrl_c_gives_the_best_plan(tmp_path, where, number):
    (tmp_path / "script.py").write_text(LONG_SCRIPT)
    command = [sys.executable, "-Wignore::UserWarning", tmp_path / "script.py", where]
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True) as process:
        assert process.stdout.readline() == "casts\n"
        (worker,) = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, getattr(signal, number))
        out, errors = process.communicate(timeout=60)
    eventually(lambda: not alive([worker]), 10)
    if number == "SIGINT":
        assert out.splitlines()[-1] == "cancelled cancelled True []"
        assert where == "loop" or (process.returncode, errors) == (0, "")


def test_an_error_in_the_callback_ends_the_run():
    with pytest.raises(ZeroDivisionError):
        api.plan(tiny_day(), on_progress=lambda _: 1 / 0, workers=1)


def test_a_run_whose_solvers_all_fail_has_no_plan(monkeypatch, capfd):
    broken = [
        Binding(service=each.service, functions=dict.fromkeys(each.functions, "math:hypot"))
        for each in workers._BINDINGS
    ]
    monkeypatch.setattr(workers, "_BINDINGS", broken)
    with pytest.raises(api.PlanningError, match="job was dropped: TypeError"):
        api.plan(tiny_day(), **QUICK)
    assert capfd.readouterr() == ("", "")


def test_an_empty_book_has_an_empty_plan(tmp_path):
    write_day(replace(tiny_day(), orders=()), tmp_path)
    result = api.plan(api.read_day(tmp_path))
    assert (result.plan.casts, result.tables["cutting_list"]) == ((), [])
    assert "order book is empty" in result._repr_html_()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"deadline_s": 1}, "deadline_s is 1: give 10 to"),
        ({"deadline_s": "60s"}, "deadline_s: is '60s' of type str"),
        ({"workers": 0}, "workers is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"preset": "fast"}, "give one of balanced"),
        ({"must_make": "O1"}, "must_make: .* must be a list"),
        ({"held": ["nobody"]}, "has no order 'nobody'"),
        ({"on_progress": True}, "must be a function"),
    ],
)
def test_a_wrong_option_is_named(options, complaint):
    with pytest.raises(api.InputError, match=complaint):
        api.plan(tiny_day(), **options)


def test_there_is_a_worker_for_each_core_and_the_callback_can_stop_the_run():
    def count_and_stop(_):
        counts.append(len(solver_processes()))
        raise KeyboardInterrupt

    counts, before = [], len(solver_processes())
    result = api.plan(tiny_day(), on_progress=count_and_stop)
    assert (counts[0] - before, result.plan.stop_reason) == (len(os.sched_getaffinity(0)), "cancelled")
