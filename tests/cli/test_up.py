"""The system as a plant runs it: `platemill up`, and the commands that talk to it."""

import json
import socket
import stat
import subprocess
import sys
from collections import Counter

import pytest

from platemill.files.day import read_day, write_day
from platemill.files.plan import read_plan
from platemill.rpc.client import Client
from platemill.rules.checker import check_plan
from platemill.rules.scoring.ledger import tally
from tests.system import ROOT, alive, platemill, publish_json, tiny_day, up


def fetched(server, run_id, folder):
    platemill("runs", "fetch", run_id, "--out", folder, "--server", server)
    day, plan = read_day(folder / "day"), read_plan(folder / "plan.json")
    assert check_plan(day, plan) == []
    assert not json.loads((folder / "run.json").read_text())["degraded"]
    return day, plan, Counter(tally(day, plan.casts, plan.stock).made)


def test_two_days_with_a_restart_between_plan_nothing_twice(tmp_path):
    data, book = tmp_path / "data", tiny_day()
    write_day(book, tmp_path / "in")

    def say(*arguments, status=0):
        done = platemill(*arguments, "--server", server, status=status)
        return done.stderr if status else done.stdout

    with up(data) as (server, process):
        assert "no plant is loaded" in say("runs", "start", status=1)
        assert say("send", tmp_path / "in") == "20 applied, 0 unchanged, 0 refused\n"
        (first,) = say("runs", "start", "--effort", 1).splitlines()
        assert json.loads(say("runs", "watch", first, "--json").splitlines()[-1])["state"] == "finished"
        _, plan, made = fetched(server, first, tmp_path / "first")
        order_id = min(made)
        shown = json.loads(say("orders", "show", order_id, "--json"))
        assert (shown["run_id"], len(shown["placements"])) == (first, made[order_id])
        assert plan.unplanned[0].cause in say("orders", "show", plan.unplanned[0].order_id)
        assert say("runs", "release", first) == say("runs", "release", first)
        assert "in use" in platemill("up", "--data", data, "--listen", "127.0.0.1:0", status=2).stderr
        assert stat.S_IMODE((data / "nats.token").stat().st_mode) == 0o600
        family = process.children(recursive=True)
    assert not alive(family)

    with up(data) as (server, _):
        assert say("send", tmp_path / "in") == "0 applied, 20 unchanged, 0 refused\n"
        (second,) = say("runs", "start", "--effort", 1, "--date", "2026-03-03", "--wait").splitlines()
        next_day, next_plan, next_made = fetched(server, second, tmp_path / "second")
        assert made + next_made == {order.order_id: order.min_plates for order in book.orders}
        assert [use.item_id for use in plan.stock] == ["S1"]
        assert "S1" not in next_day.item_by_id
        assert str(next_plan.plan_date) == "2026-03-03"

        # An event that JetStream has acknowledged counts at once, and a bad one before it is no hindrance.
        publish_json(
            data, {"version": 2, "order_cancelled": {}}, {"version": 2, "order_cancelled": {"order_id": min(next_made)}}
        )
        assert f"order {min(next_made)} was cancelled" in say("runs", "release", second, status=1)
        assert "order_id has 0 characters" in say("events", "refused")
        assert [line.split()[0] for line in say("runs", "list").splitlines()[1:]] == [second, first]
        assert len(json.loads(say("orders", "list", "--all", "--json"))) == 19
        assert "consumed" in say("stock", "list", "--all")
        assert "worker-1" in say("status")


def test_the_erp_example_runs(tmp_path):
    write_day(tiny_day(), tmp_path / "in")
    with up(tmp_path / "data") as (server, _), Client(server) as client:
        command = [sys.executable, ROOT / "examples/erp.py", tmp_path / "in", server]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert "so it is open and lacks 2" in done.stdout, done.stderr
        assert client.get_order("O2").record.state == "cancelled"


@pytest.fixture
def taken_address():
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{holder.getsockname()[1]}"


def test_a_port_that_is_taken_is_named(tmp_path, taken_address):
    done = platemill("up", "--data", tmp_path, "--listen", taken_address, "--workers", 1, status=1)
    assert f"cannot listen on {taken_address}" in done.stderr


def test_a_server_that_does_not_answer_is_named(taken_address):
    assert taken_address in platemill("status", "--server", taken_address, status=1).stderr
