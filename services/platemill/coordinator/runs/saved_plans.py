"""Plans in the object store, with a cache of the last few, indexed by order."""

import asyncio

from platemill.bus.objects import Objects
from platemill.coordinator.book.state import StoredRun
from platemill.coordinator.releases.contents import Contents
from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.planning.errors import RefusedError
from platemill.planning.naming import named
from platemill.planning.replan.limits import day_of
from platemill.report.placements import Placements
from platemill.rpc import codec

_CACHED_RUNS = 4


class SavedPlan:
    """A plan with its day and its indexes. Building one is slow for a large plan, so do it in a thread."""

    def __init__(self, day: Day, plan: Plan) -> None:
        self.day = day = day_of(day, plan)
        self.plan = plan
        self.data = codec.encode(plan)
        self.unplanned = {entry.order_id: entry for entry in plan.unplanned}
        self.late = {entry.order_id: entry for entry in plan.late_orders}
        self.placements = Placements(day, plan)
        self.contents: Contents | None = None  # made when it is first needed


class SavedPlans:
    def __init__(self, objects: Objects) -> None:
        self._objects = objects
        self._cache: dict[str, SavedPlan] = {}  # by run id, the last used last

    async def day(self, stored: StoredRun) -> Day:
        return await asyncio.to_thread(codec.decode, Day, await self._objects.get(stored.day_key))

    async def earlier(self, stored: StoredRun) -> Plan:
        return await asyncio.to_thread(codec.decode, Plan, await self._objects.get(stored.earlier_key))

    async def plan(self, stored: StoredRun) -> SavedPlan:
        run = stored.run
        if not stored.plan_key:
            cause = "; ".join(run.problems) or f"it is {run.state}"
            raise RefusedError("FAILED_PRECONDITION", f"run {run.run_id} has no plan: {cause}"[:2000])
        if (saved := self._cache.get(run.run_id)) is None:
            data, day = await self._objects.get(stored.plan_key), await self.day(stored)
            saved = await asyncio.to_thread(lambda: SavedPlan(day, codec.decode(Plan, data)))
            saved = self._cache.get(run.run_id, saved)  # a running run may have saved a newer one meanwhile
        if run.series and not saved.plan.series:  # stored before 0.3.0
            saved = await asyncio.to_thread(_with_ids, saved, run.series)
        self.remember(run.run_id, saved)
        return saved

    async def contents(self, stored: StoredRun) -> Contents:
        """The steel of an ended run's plan, by its ids."""
        saved = await self.plan(stored)
        saved.contents = saved.contents or await asyncio.to_thread(Contents, stored.run.run_id, saved.day, saved.plan)
        return saved.contents

    def remember(self, run_id: str, saved: SavedPlan) -> None:
        self._cache.pop(run_id, None)
        self._cache[run_id] = saved
        if len(self._cache) > _CACHED_RUNS:
            del self._cache[next(iter(self._cache))]


def _with_ids(saved: SavedPlan, series: str) -> SavedPlan:
    return SavedPlan(saved.day, named(saved.plan, series))
