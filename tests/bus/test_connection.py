import asyncio
from dataclasses import replace

import pytest

from platemill.bus import connection
from platemill.bus.connection import Bus, BusError, translating


async def test_the_first_connect_gives_up_with_the_address_and_the_cause(nats_access, monkeypatch):
    monkeypatch.setattr(connection, "_FIRST_CONNECT_S", 0.5)
    with pytest.raises(BusError, match=f"{nats_access.urls[0]}.*Authorization"):
        await Bus().connect(replace(nats_access, token=None), "test")


async def test_a_cancellation_that_comes_with_an_answer_is_not_lost():
    answer = asyncio.get_running_loop().create_future()

    async def ask():
        with translating("ask"):
            await asyncio.wait_for(answer, 5)

    task = asyncio.create_task(ask())
    await asyncio.sleep(0)
    answer.set_result(None)
    task.cancel()
    await asyncio.wait([task])
    assert task.cancelled()


async def test_closing_as_a_reconnect_begins_cancels_no_one(bus):
    closing = asyncio.create_task(bus.close())
    await bus.nats.force_reconnect()
    await asyncio.wait([closing])
    assert bus.nats.is_closed
    assert not closing.cancelled()


async def test_an_older_server_is_refused_by_its_version(bus, nats_access, monkeypatch):
    found = bus.nats.connected_server_version
    monkeypatch.setattr(connection, "OLDEST_SERVER", (found.major, found.minor, found.patch + 1))
    refusal = f"has version {found.major}.{found.minor}.{found.patch}, and platemill needs"
    with pytest.raises(BusError, match=refusal):
        await Bus().connect(nats_access, "test")
    await bus.nats.force_reconnect()  # as after a downgrade, or to another node of a cluster
    with pytest.raises(BusError, match=refusal):
        await bus.supervise(asyncio.sleep(20))


async def test_work_ends_with_the_reason_when_nats_closes_the_connection(bus):
    async def send_too_much_and_wait():
        inbox = await bus.nats.subscribe("nothing")
        bus.nats._max_payload *= 2  # the client's own check would stop it
        await bus.nats.publish("anything", bytes(2**20 + 1))
        await inbox.next_msg(timeout=20)

    await bus.nats.flush()
    with pytest.raises(BusError, match=r"(?i)NATS closed the connection.*maximum payload"):
        await bus.supervise(send_too_much_and_wait())


async def test_a_reconnect_does_not_wait_for_a_dead_link_to_take_its_data(nats_access):
    """The first connection goes through a relay that stops reading, and the next one works."""
    host, port = nats_access.urls[0].removeprefix("nats://").split(":")
    stalled, links = asyncio.Event(), []

    async def relay(reader, writer):
        from_server, to_server = await asyncio.open_connection(host, int(port))
        links.append((writer, to_server))
        is_first = len(links) == 1

        async def copy(source, target):
            while (data := await source.read(2**16)) and not (is_first and stalled.is_set()):
                target.write(data)

        await asyncio.gather(copy(reader, to_server), copy(from_server, writer), return_exceptions=True)

    server, bus, reconnected = await asyncio.start_server(relay, host, 0), Bus(), asyncio.Event()
    bus.on_reconnect.append(reconnected.set)
    await bus.connect(replace(nats_access, urls=(f"nats://{host}:{server.sockets[0].getsockname()[1]}",)), "test")
    try:
        stalled.set()
        link = bus.nats._transport._io_writer.transport
        while link.get_write_buffer_size() < 2**20:
            link.write(bytes(2**20))
            await asyncio.sleep(0.01)
        await bus.nats.force_reconnect()
        await asyncio.wait_for(reconnected.wait(), 10)
    finally:
        await bus.close()
        server.close()
        for pair in links:
            for writer in pair:
                writer.close()
