import asyncio

import pytest

from platemill.bus import lease
from platemill.bus.lease import Lease


@pytest.fixture(autouse=True)
def _short_lease(monkeypatch):
    monkeypatch.setattr(lease, "_TTL_S", 1)
    monkeypatch.setattr(lease, "_POLL_S", 0.05)


async def test_another_leads_only_once_the_holder_falls_silent(bus):
    first, second = Lease(bus, "first", 1), Lease(bus, "second", 1)
    await first.acquire()
    holding, waiting = asyncio.create_task(first.hold()), asyncio.create_task(second.acquire())
    assert not (await asyncio.wait([holding, waiting], timeout=1.5))[0]
    holding.cancel()
    await asyncio.wait_for(waiting, 10)
    await asyncio.wait_for(first.hold(), 1)  # it wakes, and learns that it has lost


async def test_a_release_or_the_holders_own_name_spares_the_wait(bus, monkeypatch):
    monkeypatch.setattr(lease, "_TTL_S", 600)
    await Lease(bus, "first", 1).acquire()
    restarted = Lease(bus, "first", 1)
    await asyncio.wait_for(restarted.acquire(), 10)
    await restarted.release()
    await asyncio.wait_for(Lease(bus, "second", 1).acquire(), 10)
