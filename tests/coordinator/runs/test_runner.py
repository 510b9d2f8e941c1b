"""A runner on a real store. A script takes the method's place, so that a fault can strike at an exact moment."""

import asyncio
from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.bus.connection import BusError
from platemill.bus.dispatch import Dispatcher
from platemill.coordinator.book.state import Change, StoredRun, now
from platemill.coordinator.book.store import Store
from platemill.coordinator.runs.runner import Runner
from platemill.coordinator.runs.saved_plans import SavedPlans
from platemill.model.runs import Run, RunOptions, Steadiness
from platemill.planning.runs import timed_search
from platemill.rpc import codec
from tests import builders as b
from tests.tiny_plans import cast_for, singles

ORDERS = singles("R", 10)
DAY = b.day(ORDERS)


class Rig:
    """One run, under one leader after another."""

    def __init__(self, bus):
        self.bus = bus

    async def take_over(self):
        self.store = Store(self.bus)
        await self.store.take_over(1)

    async def create(self, earlier=None):
        await self.take_over()
        run = Run(
            run_id="run", state="running", options=RunOptions(deadline_s=600), plan_date=b.TODAY, create_time=now(),
            start_time=now(), steadiness=earlier and Steadiness(),
        )  # fmt: skip
        day_key = await self.store.objects.put("day", codec.encode(DAY))
        earlier_key = await self.store.objects.put("earlier", codec.encode(earlier)) if earlier else ""
        await self.store.commit(Change(runs=(StoredRun(run=run, day_key=day_key, earlier_key=earlier_key),)))

    @property
    def stored(self):
        return self.store.state.runs["run"]

    def start(self, day=DAY, stored=None):
        plans = SavedPlans(self.store.objects)
        self.runner = Runner(stored or self.stored, self.store, plans, Dispatcher(self.bus, 1), lambda: None)
        return asyncio.create_task(self.runner.run(day))

    async def resume(self, seconds_left):
        """The run as a new leader ends it, and its plan."""
        await self.take_over()
        run = replace(self.stored.run, start_time=now() - timedelta(seconds=600 - seconds_left))
        await self.start(None, replace(self.stored, run=run))
        saved = self.stored.plan_key and await SavedPlans(self.store.objects).plan(self.stored)
        return self.stored.run, saved and saved.plan


@pytest.fixture
def rig(bus):
    return Rig(bus)


@pytest.fixture
def find(monkeypatch):
    """Makes the search find a plan with so many orders. Nothing but a first plan is saved on the way."""
    counts = []

    async def method(incumbent, *_):
        while True:
            if counts:
                incumbent.offer(incumbent.draft.changed([cast_for(ORDERS[: counts.pop()])], ()))
            await asyncio.sleep(0.01)

    monkeypatch.setattr(timed_search, "design_day", method)
    monkeypatch.setattr(timed_search, "_MIN_SAVE_GAP_S", 3600)
    return counts.append


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


async def stop(task):
    task.cancel()
    await asyncio.wait([task])
    assert task.cancelled()


@pytest.mark.parametrize("seconds_left", [0.8, -5], ids=["near the deadline", "after it"])
@pytest.mark.parametrize("earlier", [None, b.plan(DAY, [cast_for(ORDERS[:6])])], ids=["plan", "replan"])
async def test_the_first_plan_is_saved_at_once_and_a_stop_keeps_the_last_shown(rig, find, earlier, seconds_left):
    await rig.create(earlier)
    running = rig.start()
    await until(lambda: rig.stored.plan_key)
    find(8)
    await until(lambda: rig.stored.run.metrics.orders_completed == 8)
    find(10)
    await until(lambda: rig.runner.view().metrics.orders_completed == 10)
    assert rig.stored.run.metrics.orders_completed == 8
    await stop(running)
    assert rig.stored.run.state == "running"

    run, plan = await rig.resume(seconds_left)
    assert (run.state, run.degraded, run.metrics, plan.metrics.orders_completed) == (
        "finished",
        False,
        plan.metrics,
        10,
    )


@pytest.mark.parametrize("seconds_left", [0.8, -5], ids=["near the deadline", "after it"])
@pytest.mark.parametrize("has_saved", [False, True], ids=["killed before any save", "stopped with the empty plan"])
async def test_an_interrupted_run_without_a_plan_fails_and_says_why(rig, find, has_saved, seconds_left):
    await rig.create()
    if has_saved:
        running = rig.start()
        await until(lambda: rig.stored.plan_key)
        await stop(running)
    run, plan = await rig.resume(seconds_left)
    assert (run.state, plan) == ("failed", "")
    assert "was interrupted" in run.problems[0]


async def test_an_interrupted_replan_keeps_what_it_began_with_and_says_so(rig, find):
    await rig.create(b.plan(DAY, [cast_for(ORDERS[:6])]))
    run, plan = await rig.resume(-5)
    assert (run.state, run.degraded, plan.metrics.orders_completed) == ("finished", True, 6)
    assert any("was interrupted" in note for note in plan.notes)


async def test_a_save_keeps_what_was_stored_with_the_run_meanwhile(rig, find):
    await rig.create()
    running = rig.start()
    await rig.store.commit(Change(runs=(replace(rig.stored, earlier_key="since"),)))
    find(10)
    await until(lambda: rig.stored.run.metrics.order_t)
    rig.runner.cancelled.set()
    await running
    assert (rig.stored.run.state, rig.stored.earlier_key) == ("cancelled", "since")


async def test_a_run_that_ends_while_nats_is_away_waits_to_save_its_plan(rig, monkeypatch):
    await rig.create()
    put, outages = rig.store.objects.put, [BusError("away")] * 3

    async def put_when_back(*arguments):
        if outages:
            raise outages.pop()
        return await put(*arguments)

    monkeypatch.setattr(rig.store.objects, "put", put_when_back)
    await rig.start(b.day())
    assert (rig.stored.run.state, rig.stored.run.degraded, bool(rig.stored.plan_key)) == ("finished", False, True)
