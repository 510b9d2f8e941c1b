import asyncio
import gc

import pytest
from structlog.testing import capture_logs

from platemill.bus.journal import STREAM, FencedError
from platemill.coordinator.book import store as store_module
from platemill.coordinator.book.intake import Batch, take_events
from platemill.coordinator.book.state import Change
from platemill.coordinator.book.store import Store
from tests import builders as b
from tests.coordinator.books import cancelled, placed


async def taken_over(bus):
    store = Store(bus)
    await store.take_over(1)
    return store


async def send(store, *events):
    return await store.transact_in_thread(lambda state: take_events(state, [Batch(events)]))


async def test_a_restart_reads_a_bounded_tail_and_still_knows_old_versions(bus, monkeypatch):
    monkeypatch.setattr(store_module, "MAX_TAIL_ENTRIES", 10)
    store = await taken_over(bus)
    await store.commit(Change(plant=b.plant()))
    await send(store, cancelled("GONE"), placed(b.order("BAD", width_mm=0)))
    for version in range(1, 60):
        await send(store, placed(b.order(plates=version), version))
    assert (await bus.js.stream_info(STREAM)).state.messages <= 11

    restarted = await taken_over(bus)
    assert restarted.state.snapshot() == store.state.snapshot()
    assert (await send(restarted, placed(b.order("GONE")), placed(b.order(), 58))).ignored == 2


async def test_a_deposed_leader_acknowledges_nothing_not_even_a_duplicate(bus):
    old = await taken_over(bus)
    await old.commit(Change(plant=b.plant()))
    await send(old, placed(b.order()))
    await taken_over(bus)
    with pytest.raises(FencedError):
        await send(old, placed(b.order()))
    assert old.fenced.is_set()


async def test_a_new_leader_sweeps_up_objects_that_nothing_uses(bus):
    old = await taken_over(bus)
    await old.objects.put("half-saved-plan", b"...")
    assert await (await taken_over(bus)).objects.names() == set()


async def test_a_change_runs_on_after_its_caller_has_left_and_its_failure_is_logged_once(bus):
    store, left, unhandled = await taken_over(bus), asyncio.Event(), []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: unhandled.append(context))

    async def refuse(_):
        await left.wait()
        raise ValueError("too late")

    callers = [asyncio.create_task(each) for each in (store.transact(refuse), store.commit(Change(plant=b.plant())))]
    await asyncio.sleep(0)
    for caller in callers:
        caller.cancel()
    await asyncio.wait(callers)
    with capture_logs() as logged:
        left.set()
        await store.commit(Change())
    del callers, caller
    gc.collect()
    assert store.state.plant == b.plant()
    assert ([entry["error"] for entry in logged], unhandled) == (["ValueError('too late')"], [])
