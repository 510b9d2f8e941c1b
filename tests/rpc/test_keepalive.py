"""A client gives up on a server that has stopped answering, and only on such a one. The waits are shortened."""

import asyncio
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime

import grpc
import pytest

from platemill.model.runs import Run
from platemill.rpc import client as client_module
from platemill.rpc import keepalive
from platemill.rpc.access import Security, split_address
from platemill.rpc.client import Client, ServerError
from platemill.rpc.codec import to_message
from platemill.rpc.serving import Server
from platemill.v1 import erp_pb2_grpc, operator_pb2_grpc
from platemill.v1 import operator_pb2 as pb
from tests import builders as b
from tests.coordinator.books import placed
from tests.system import eventually

RUN = to_message(Run(run_id="r", plan_date=b.TODAY, create_time=datetime.now(UTC)))
CALLS = {
    "call": lambda client: client.get_run("r"),
    "question": lambda client: client.explain_order("r", "O1"),
    "watch": lambda client: list(client.watch_run("r")),
    "publish": lambda client: client.publish_events([placed(b.order())]),
}

each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


class Service(operator_pb2_grpc.OperatorServiceServicer, erp_pb2_grpc.ErpServiceServicer):
    """Each call awaits `work` before it answers. Clients reach it through a link that can drop all its data."""

    def __init__(self):
        self.work = asyncio.Event().wait
        self.dropping = False
        self.watch_ended = asyncio.Event()

    async def GetRun(self, request, context):
        await self.work()
        return pb.GetRunResponse(run=RUN)

    async def ExplainOrder(self, request, context):
        await self.work()

    async def WatchRun(self, request, context):
        try:
            for _ in range(2):
                yield pb.WatchRunResponse(run=RUN)
                await self.work()
        finally:
            self.watch_ended.set()

    async def PublishEvents(self, batches, context):
        await self.work()

    SetPlant = FindAbsent = GetRun

    async def drop_from_now(self):
        await asyncio.sleep(0.2)  # so that the call is well under way
        self.dropping = True
        await asyncio.Event().wait()

    async def relay(self, reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(2**16):
                if not self.dropping:
                    writer.write(data)
        if not self.dropping:
            writer.close()


@pytest.fixture
async def service(monkeypatch):
    monkeypatch.setattr(keepalive, "IDLE_S", 0.6)
    monkeypatch.setattr(keepalive, "REPLY_S", 1.5)
    server, service, writers = Server("127.0.0.1:0", Security()), Service(), []
    operator_pb2_grpc.add_OperatorServiceServicer_to_server(service, server.grpc)
    erp_pb2_grpc.add_ErpServiceServicer_to_server(service, server.grpc)
    await server.start()

    async def connect(reader, writer):
        far_reader, far_writer = await asyncio.open_connection(*split_address(server.address))
        writers.extend((writer, far_writer))
        await asyncio.gather(service.relay(reader, far_writer), service.relay(far_reader, writer))

    link = await asyncio.start_server(connect, "127.0.0.1", 0)
    service.direct_address = server.address
    service.address = f"127.0.0.1:{link.sockets[0].getsockname()[1]}"
    yield service
    link.close()
    for writer in writers:
        writer.close()
    await server.stop()


def failure(call, client):
    with pytest.raises(ServerError, match=f"the coordinator at {client.server} is not available") as caught:
        call(client)
    return caught.value


@each_call
async def test_a_link_that_drops_packets_fails_the_call(service, call):
    service.work = service.drop_from_now
    with Client(service.address) as client:
        assert (await asyncio.to_thread(failure, call, client)).code == "UNAVAILABLE"


async def test_both_ends_give_up_a_dead_connection_and_the_client_makes_a_new_one(service):
    service.work = service.drop_from_now
    with Client(service.address) as client:
        await asyncio.to_thread(failure, CALLS["watch"], client)
        await asyncio.wait_for(service.watch_ended.wait(), 20)
        service.dropping, service.work = False, lambda: asyncio.sleep(0)
        assert (await asyncio.to_thread(eventually, lambda: client.get_run("r"), 10)).run_id == "r"


@each_call
async def test_a_stuck_event_loop_fails_the_call_although_pings_are_answered(service, call):
    failed = threading.Event()

    async def block():
        failed.wait(30)

    def attempt():
        try:
            return failure(call, client)
        finally:
            failed.set()

    service.work = block
    with Client(service.direct_address) as client:
        assert "no sign of life" in str(await asyncio.to_thread(attempt))


@pytest.mark.parametrize("name", ["call", "watch", "publish"])
async def test_a_live_server_that_never_answers_meets_the_timeout(service, name, monkeypatch):
    monkeypatch.setattr(client_module, "_TIMEOUT_S", 1)
    with Client(service.address, timeout_s=1) as client:
        assert (await asyncio.to_thread(failure, CALLS[name], client)).code == "DEADLINE_EXCEEDED"


async def test_a_slow_call_a_long_watch_and_a_slow_reader_go_on(service, monkeypatch):
    def read_slowly(client):
        return [time.sleep(3.5) for _ in client.watch_run("r")]

    monkeypatch.setattr(client_module, "_TIMEOUT_S", 5)
    service.work = lambda: asyncio.sleep(3)  # longer than a sign of life may take; twice that is over the timeout
    with Client(service.address, timeout_s=5) as client:
        calls = (CALLS["call"], CALLS["watch"], read_slowly)
        run, watched, read = await asyncio.gather(*(asyncio.to_thread(call, client) for call in calls))
    assert (run.run_id, len(watched), len(read)) == ("r", 2, 2)


async def test_the_server_accepts_the_pings_of_any_client(service):
    service.work = lambda: asyncio.sleep(6)
    options = [("grpc.keepalive_time_ms", 1000), ("grpc.http2.max_pings_without_data", 0)]
    async with grpc.aio.insecure_channel(service.address, options) as channel:
        assert (await operator_pb2_grpc.OperatorServiceStub(channel).GetRun(pb.GetRunRequest())).run == RUN
