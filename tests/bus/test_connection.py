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
