"""Coordinators are killed and frozen."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from platemill.model.runs import RunOptions
from platemill.rpc.client import Client, ServerError
from tests import builders as b
from tests.coordinator.books import cancelled, placed
from tests.system import TINY_DAY_ORDERS_COMPLETED, eventually


def saved_plan(site, run):
    return eventually(lambda: (plan := site.ask(Client.get_plan, run.run_id)).casts and plan)


def test_a_run_goes_on_from_its_saved_plan_under_its_first_deadline(launch):
    site, judge = launch()
    judge.plan_of(site.start_run())  # so that the solver has its imports behind it
    site.instruct("worker-1", "hang BoundValue")
    run = site.start_run(RunOptions(deadline_s=25, reserved_s=2))
    saved = saved_plan(site, run)
    site.kill("coordinator-1")
    site.start_coordinator()
    # The one solver still hangs, so a run that began anew would end with nothing.
    plan = judge.settle(run)
    assert (plan.casts, plan.stop_reason) == (saved.casts, "deadline")
    assert site.end_of(run).start_time == run.start_time


def test_a_release_happens_wholly_or_not_at_all(launch):
    site, judge = launch()
    run = site.start_run()
    plan = judge.plan_of(run)

    def release():
        with suppress(ServerError):
            site.clients["coordinator-1"].release_run(run.run_id)

    # Before its write: NATS keeps the coordinator waiting.
    with ThreadPoolExecutor() as pool:
        site.freeze("nats-1")
        pool.submit(release)
        time.sleep(0.5)
        site.kill("coordinator-1")
        site.thaw("nats-1")
    site.start_coordinator()
    assert site.ask(Client.get_run, run.run_id).release_time is None
    judge.check_book()

    async def kill_at_the_write(bus):
        writes = await bus.nats.subscribe("platemill.journal.entry")
        await bus.nats.flush()
        releasing = asyncio.create_task(asyncio.to_thread(release))
        while not (await writes.next_msg(timeout=60)).data:
            pass  # a new leader's fence
        site.kill("coordinator-1")
        await releasing

    site.on_bus(kill_at_the_write)
    site.start_coordinator()
    assert site.ask(Client.get_run, run.run_id).release_time
    judge.book.release(run.run_id, plan)
    judge.check_book()
    site.ask(Client.release_run, run.run_id)
    judge.check_book()


def test_a_deposed_leader_does_not_answer_from_the_book_that_it_remembers(launch):
    site, judge = launch(coordinators=2)
    first = site.leader()
    site.freeze(first)
    with ThreadPoolExecutor() as pool:
        try:
            judge.send(cancelled("O1", 2))
            asked = [pool.submit(site.clients[first].get_order, "O1") for _ in range(4)]
            time.sleep(0.3)  # so that they wait in its socket
        finally:
            site.thaw(first)
        assert [getattr(answer.exception(), "code", "answered") for answer in asked] == ["UNAVAILABLE"] * 4


@pytest.mark.parametrize("fault", ["kill", "freeze"])
def test_the_other_coordinator_takes_over_and_a_deposed_one_changes_nothing(launch, fault):
    site, judge = launch(coordinators=2)
    first = site.leader()
    (second,) = site.clients.keys() - {first}

    def stands_by(name):
        try:
            site.clients[name].get_status()
        except ServerError as error:
            return "does not lead" in str(error)

    eventually(lambda: stands_by(second))
    site.instruct("worker-1", "slow")
    run = site.start_run()
    saved = saved_plan(site, run)
    getattr(site, fault)(first)
    began = time.monotonic()
    with ThreadPoolExecutor() as pool:
        # This waits in the frozen leader's socket, and is the first thing that it sees when it wakes.
        stale = pool.submit(site.clients[first].publish_events, [placed(b.order("STALE")), cancelled("O1")])
        try:
            eventually(site.clients[second].get_status)
            assert time.monotonic() - began < 15
        finally:
            if fault == "freeze":
                site.thaw(first)
        assert stale.exception().code == "UNAVAILABLE"
    site.instruct("worker-1", "")
    plan = judge.settle(run)
    assert plan.metrics.value >= saved.metrics.value
    assert plan.metrics.orders_completed == TINY_DAY_ORDERS_COMPLETED
    assert site.leader() == second
    assert fault == "kill" or eventually(lambda: stands_by(first))
