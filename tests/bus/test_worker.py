"""Jobs from the coordinator's end to a solver's process and back, over a real NATS server."""

import asyncio
import os
from contextlib import asynccontextmanager

import pytest

from platemill.bus import dispatch, queues
from platemill.bus.dispatch import Dispatcher
from platemill.bus.objects import KEPT, SCRATCH, Objects
from platemill.bus.worker import Worker
from platemill.coordinator.runs.queue_solvers import QueueSolvers
from platemill.model.design import DesignedSlab, Share
from platemill.model.jobs import Budget, ChooseWidthsRequest, SelectCastsRequest
from platemill.model.runs import WorkerInfo
from platemill.planning.solvers import JobFailedError
from platemill.rpc import codec
from platemill.rpc.binding import Binding
from platemill.rpc.solver_process import SolverProcess
from tests import builders as b
from tests.system import ROOT

BINDINGS = [
    Binding(service="width", functions={ChooseWidthsRequest: "tests.bus.scripted:choose_widths"}),
    Binding(service="sequencing", functions={SelectCastsRequest: "tests.bus.scripted:select_casts"}),
]


@pytest.fixture
async def dispatcher(bus, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    await Objects(bus, KEPT).provision(1)
    made = Dispatcher(bus, 1)
    async with made.opened():
        yield made


@pytest.fixture
async def solvers(bus, dispatcher):
    return await solvers_for(bus, dispatcher, b.day([b.order()]))


async def solvers_for(bus, dispatcher, day):
    return QueueSolvers(dispatcher, "run", await Objects(bus, KEPT).put("day", codec.encode(day)))


@asynccontextmanager
async def worker(bus, name="w", grace_s=30):
    solver = SolverProcess(BINDINGS, grace_s)
    task = asyncio.create_task(Worker(bus, solver, WorkerInfo(name=name, services=solver.services)).run())
    try:
        async with asyncio.timeout(60):
            yield
    finally:
        task.cancel()
        await asyncio.wait([task])


async def ask(solvers, action="", **fields):
    response = await solvers.call(ChooseWidthsRequest(caster=action, thickness_mm=200, **fields))
    return [width.width_mm for width in response.widths]


async def until(condition):
    while not condition():  # noqa: ASYNC110
        await asyncio.sleep(0.02)


async def test_one_child_serves_job_after_job_each_with_its_own_day(bus, dispatcher, solvers):
    other = await solvers_for(bus, dispatcher, b.day([b.order("A"), b.order("B")]))
    async with worker(bus):
        answers = [await ask(each) for each in (solvers, solvers, other, solvers)]
    assert len({pid for pid, *_ in answers}) == 1
    assert [orders for _, orders, _ in answers] == [1, 1, 2, 1]
    totals = solvers.jobs.statistics()
    assert totals.by_kind["ChooseWidths"] == totals.by_worker["w"]
    assert totals.by_worker["w"].jobs == 3
    assert min(totals.by_worker["w"].request_bytes, totals.by_worker["w"].response_bytes) > 0


async def test_a_worker_holds_one_job_however_many_of_its_queues_have_some(bus, solvers, tmp_path):
    calls = [ask(solvers, f"hang {tmp_path}/trace"), solvers.call(SelectCastsRequest(share=Share()))]
    hanging = asyncio.create_task(calls[0])
    async with worker(bus, "first"):
        await until((tmp_path / "trace").exists)
        async with worker(bus, "second"):
            await calls[1]
            assert list(solvers.jobs.statistics().by_worker) == ["second"]
            hanging.cancel()


async def test_replicas_share_the_queues_and_each_job_is_done_once(bus, dispatcher, solvers, tmp_path):
    async with worker(bus, "first"), worker(bus, "second"):
        calls = [ask(solvers, f"nap {tmp_path}/trace") for _ in range(4)]
        calls += [solvers.call(SelectCastsRequest(share=Share())) for _ in range(40)]
        await asyncio.gather(*calls)
        assert dispatcher.slots("width") == 2
    assert (tmp_path / "trace").read_text() == "...."
    assert set(solvers.jobs.statistics().by_worker) == {"first", "second"}
    await asyncio.wait_for(until(lambda: not dispatcher.workers), 3)  # they said that they left


async def test_values_too_large_for_a_message_go_through_the_object_store(bus, solvers):
    slabs = (DesignedSlab(slab=b.slab(), width_mm=1000, mill="PM1"),) * 25_000
    async with worker(bus):
        answer = await ask(solvers, slabs=slabs, count=80_000)
    totals = solvers.jobs.statistics().by_worker["w"]
    assert min(totals.request_bytes, totals.response_bytes) > 2**20
    assert (answer[2], answer[-1]) == (25_000, 79_998)
    assert (await bus.js.stream_info(f"OBJ_{SCRATCH}")).state.messages == 0


async def test_a_job_that_always_fails_is_dropped_after_a_few_tries(bus, solvers, tmp_path):
    async with worker(bus):
        with pytest.raises(JobFailedError, match="ZeroDivisionError: as asked"):
            await ask(solvers, f"raise {tmp_path}/trace")
        assert await ask(solvers)
    assert (tmp_path / "trace").read_text() == "." * queues.MAX_TRIES
    assert solvers.jobs.problems == ["one ChooseWidths job was dropped: ZeroDivisionError: as asked"]


@pytest.mark.parametrize("fault", ["crash", "hang"])
async def test_a_new_child_tries_again_after_a_fault(bus, solvers, tmp_path, fault):
    async with worker(bus, grace_s=1):
        before, *_ = await ask(solvers)
        after, orders, _ = await ask(solvers, f"{fault} {tmp_path}/trace", budget=Budget(seconds=1))
    assert before != after
    assert orders == 1  # it was given the day again


@pytest.mark.parametrize(("action", "same_child"), [("nap", True), ("hang", False)])
async def test_a_withdrawn_job_costs_the_child_only_if_it_goes_on(bus, solvers, tmp_path, action, same_child):
    async with worker(bus):
        before, *_ = await ask(solvers)
        running = asyncio.create_task(ask(solvers, f"{action} {tmp_path}/running"))
        await until((tmp_path / "running").exists)
        queued = asyncio.create_task(ask(solvers, f"nap {tmp_path}/queued"))
        await asyncio.sleep(0.05)
        queued.cancel()
        running.cancel()
        after, *_ = await ask(solvers)
    assert (before == after) is same_child
    assert not (tmp_path / "queued").exists()


async def test_a_worker_that_stops_hands_its_job_back(bus, solvers, tmp_path):
    advisories = await bus.nats.subscribe("$JS.EVENT.ADVISORY.CONSUMER.MSG_NAKED.>")
    async with worker(bus, "leaving"):
        call = asyncio.create_task(ask(solvers, f"hang {tmp_path}/trace"))
        await until((tmp_path / "trace").exists)
    await advisories.next_msg()  # it did not wait for the server to miss it
    async with worker(bus, "staying"):
        await call
    assert list(solvers.jobs.statistics().by_worker) == ["staying"]


async def test_a_missing_service_is_named(solvers, monkeypatch):
    monkeypatch.setattr(dispatch, "_UNHOSTED_LIMIT", 1)
    with pytest.raises(JobFailedError, match="no worker hosts the width service"):
        await ask(solvers)


async def test_a_first_compile_is_not_taken_for_a_hang(bus, dispatcher, solvers, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    async with worker(bus, grace_s=2):
        await ask(solvers, "load-numba", budget=Budget(seconds=60))
        await ask(solvers, f"compile {tmp_path / 'tries'}", budget=Budget(seconds=0))
    assert (tmp_path / "tries").read_text() == "."
    assert len(list((tmp_path / "cache").iterdir())) == 1


async def test_a_job_that_a_deposed_leader_purged_is_sent_again(bus, dispatcher, solvers):
    asking = asyncio.create_task(ask(solvers))
    while not (await bus.js.stream_info(queues.STREAM)).state.messages:  # noqa: ASYNC110
        await asyncio.sleep(0.02)
    await queues.purge_jobs(bus)
    async with worker(bus):
        assert await asking


async def test_bursts_on_several_queues_deliver_each_job_once(bus, solvers):
    # A job that went to a worker's stale request would be delivered a second time, five seconds late.
    async with worker(bus, "first"), worker(bus, "second"):
        for _ in range(30):
            selections = [solvers.call(SelectCastsRequest(share=Share())) for _ in range(2)]
            await asyncio.gather(*selections, *(ask(solvers) for _ in range(3)))
    consumers = [await bus.js.consumer_info(queues.STREAM, service) for service in ("sequencing", "width")]
    assert [consumer.delivered.consumer_seq for consumer in consumers] == [60, 90]
