from platemill.bus.connection import BusError
from platemill.bus.dispatch import Dispatcher
from platemill.coordinator.book.state import Change, StoredRun, now
from platemill.coordinator.book.store import Store
from platemill.coordinator.runs.runner import Runner
from platemill.coordinator.runs.saved_plans import SavedPlans
from platemill.model.runs import Run
from tests import builders as b


async def test_a_run_that_ends_while_nats_is_away_waits_to_save_its_plan(bus, monkeypatch):
    store = Store(bus)
    await store.take_over(1)
    stored = StoredRun(run=Run(run_id="run", plan_date=b.TODAY, create_time=now()), day_key="day")
    await store.commit(Change(runs=(stored,)))
    put, outages = store.objects.put, [BusError("away")] * 3

    async def put_when_back(*arguments):
        if outages:
            raise outages.pop()
        return await put(*arguments)

    monkeypatch.setattr(store.objects, "put", put_when_back)
    await Runner(stored, store, SavedPlans(store.objects), Dispatcher(bus, 1), lambda: None).run(b.day())
    ended = store.state.runs["run"]
    assert (ended.run.state, ended.run.degraded, bool(ended.plan_key)) == ("finished", False, True)
