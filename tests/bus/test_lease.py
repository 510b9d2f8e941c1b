import asyncio

import pytest

from platemill.bus import lease
from platemill.bus.connection import BusError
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


async def test_a_lease_that_is_not_renewed_stops_being_current(bus):
    held = Lease(bus, "first", 1)
    assert not held.is_current
    await held.acquire()
    assert held.is_current
    await asyncio.sleep(1)
    assert not held.is_current


async def test_the_loser_of_a_race_for_the_lease_gets_an_error_that_it_can_handle(bus):
    await (first := Lease(bus, "first", 1)).acquire()
    await first.release()
    claims = [asyncio.wait_for(Lease(bus, name, 1).acquire(), 10) for name in ("second", "third")]
    won, lost = sorted(await asyncio.gather(*claims, return_exceptions=True), key=bool)
    assert won is None
    assert isinstance(lost, BusError)
