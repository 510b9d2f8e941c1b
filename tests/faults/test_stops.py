"""An orderly stop, just as a run shows a plan, and a restart after its deadline."""

import signal
import time

import pytest

from platemill.model.runs import RunOptions
from platemill.rpc.client import Client
from platemill.rules.checker import check_plan
from tests.system import eventually, run_to_end, tiny_day, up

OPTIONS = RunOptions(deadline_s=10)


def first_plan_shown(client, run):
    return next(seen.metrics for seen in client.watch_run(run.run_id) if seen.metrics.cast_t)


def assert_kept(client, run, shown):
    ended = eventually(lambda: (seen := client.get_run(run.run_id)).ended and seen)
    day, plan = client.get_day_and_plan(run.run_id)
    assert (ended.state, check_plan(day, plan)) == ("finished", [])
    assert plan.metrics.value >= shown.value


def wait_out(run):
    time.sleep(max(0, run.start_time.timestamp() + OPTIONS.deadline_s - time.time()))


@pytest.mark.parametrize("number", [signal.SIGTERM, pytest.param(signal.SIGINT, marks=pytest.mark.soak)])
def test_up_keeps_the_plan_last_shown(tmp_path, number):
    with up(tmp_path) as (server, process), Client(server) as client:
        run_to_end(client, day=tiny_day())  # so that the solver has its imports behind it
        run = client.start_run(OPTIONS, day=tiny_day())
        shown = first_plan_shown(client, run)
        process.send_signal(number)
    wait_out(run)
    with up(tmp_path) as (server, _), Client(server) as client:
        assert_kept(client, run, shown)


@pytest.mark.soak
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_coordinator_keeps_the_plan_last_shown_even_if_told_twice_to_stop(launch, number):
    site, judge = launch()
    judge.plan_of(site.start_run())
    site.instruct("worker-1", "hang BoundValue")  # which follows the first plan
    run = site.start_run(OPTIONS)
    shown = first_plan_shown(site.clients["coordinator-1"], run)
    site.freeze("nats-1")  # so that the second signal comes while it saves
    for _ in range(2):
        site.process("coordinator-1").send_signal(number)
        time.sleep(0.3)
    site.thaw("nats-1")
    assert site.exit_status("coordinator-1") == 0
    wait_out(run)
    site.start_coordinator()
    assert_kept(site.clients["coordinator-1"], run, shown)
