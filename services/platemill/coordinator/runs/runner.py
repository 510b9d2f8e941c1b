"""One run on the cluster: the search over the work queues, with its best plan saved in the store as it goes."""

import asyncio
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import replace
from functools import partial

import structlog

from platemill.bus.connection import BusError, DamagedError, StoreFullError
from platemill.bus.dispatch import Dispatcher
from platemill.bus.journal import FencedError
from platemill.coordinator import gauges
from platemill.coordinator.book.state import Change, StoredRun, now
from platemill.coordinator.book.store import Store
from platemill.coordinator.runs.full_patterns import FullPatternChecker
from platemill.coordinator.runs.plant_checker import PlantChecker
from platemill.coordinator.runs.queue_solvers import QueueSolvers
from platemill.coordinator.runs.saved_plans import SavedPlan, SavedPlans
from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.runs import Run
from platemill.planning.runs.timed_search import TimedSearch
from platemill.planning.search.approvals import Approvals

_RETRY_GAP_S = 0.5

log = structlog.get_logger()


class Runner:
    """Carries out a run from where the store has it, so that a new leader resumes under the original deadline."""

    def __init__(
        self, stored: StoredRun, store: Store, plans: SavedPlans, dispatcher: Dispatcher, on_change: Callable[[], None]
    ) -> None:
        run = replace(stored.run, state="running", start_time=stored.run.start_time or now())
        started = time.monotonic() - (now() - (run.start_time or now())).total_seconds()
        self._stored, self.run_id = replace(stored, run=run), run.run_id
        self._store, self._plans, self._dispatcher, self._on_change = store, plans, dispatcher, on_change
        self._solvers = QueueSolvers(dispatcher, run.run_id, stored.day_key, repeatable=run.options.settings.effort > 0)
        self._search = TimedSearch(run, started, self._solvers.jobs, self._changed)
        self.view, self.cancelled = self._search.view, self._search.cancelled

    async def run(self, day: Day | None = None) -> None:
        """Returns once the run's end is on disk. If it raises, the run is still running as the store has it."""
        search, stored, saved, reason = self._search, self._stored, None, "failed"
        try:
            day = day or await self._plans.day(stored)
            async with AsyncExitStack() as cleanup:
                approvals = None
                if address := stored.run.pattern_checker:
                    checker = await cleanup.enter_async_context(PlantChecker(address))
                    approvals = Approvals(FullPatternChecker(checker, day))
                earlier = await self._plans.earlier(stored) if stored.run.steadiness else None
                incumbent = await search.prepare(day, earlier, await self._last_saved(), approvals)
                reason = await search.search(incumbent, self._solvers, partial(self._try_to_save, day))
            saved = await asyncio.to_thread(lambda: SavedPlan(incumbent.day, search.checked_plan(incumbent, reason)))
        except DamagedError as error:
            search.note(error, expected=True)
        except BusError:
            raise
        except Exception as error:
            search.note(error)
        await self._end(saved, reason)
        await self._dispatcher.clear(self.run_id)

    async def _last_saved(self) -> Plan | None:
        try:
            return (await self._plans.plan(self._stored)).plan if self._stored.plan_key else None
        except DamagedError as error:
            self._search.note(error, expected=True)
            return None

    def _changed(self) -> None:
        gauges.BEST_VALUE.set(self.view().metrics.value)
        self._on_change()

    async def _try_to_save(self, day: Day, plan: Plan) -> bool:
        try:
            await self._save(await asyncio.to_thread(SavedPlan, day, plan), self.view())
        except BusError as error:
            log.warning("plan_not_saved", error=str(error))
            return False
        return True

    async def _save(self, saved: SavedPlan, run: Run) -> None:
        key = await self._store.objects.put(f"{self.run_id}-plan", saved.data)
        run = replace(run, metrics=saved.plan.metrics, bound=saved.plan.bound)
        stored = replace(self._stored, run=run, plan_key=key)
        before = self._store.state.runs[self.run_id].plan_key
        await self._store.commit(Change(runs=(stored,)))
        self._stored = stored
        self._plans.remember(self.run_id, saved)
        await self._store.objects.discard(before)

    async def _save_last(self, saved: SavedPlan, run: Run) -> None:
        """If NATS is away just now, the plan is worth waiting for, as long as the deadline allows."""
        while True:
            try:
                return await self._save(saved, replace(run, end_time=now()))
            except BusError as error:
                if isinstance(error, FencedError | StoreFullError) or self._search.seconds_left() <= 0:
                    raise
                log.warning("plan_not_saved", error=str(error))
                await asyncio.sleep(_RETRY_GAP_S)

    async def _end(self, saved: SavedPlan | None, reason: str) -> None:
        """Without a new plan, or without room for it, the run ends with the last one that it saved."""
        run = replace(self._search.ended(reason), end_time=now())
        if saved and not self._search.has_failed(saved.plan):
            try:
                await self._save_last(saved, run)
            except FencedError:
                raise
            except BusError as error:
                self._search.note(error, expected=True)
                await self._end(None, reason)
            return
        last = self._store.state.runs[self.run_id]
        if saved is None and last.run.metrics.order_t:
            stored = replace(last, run=replace(run, metrics=last.run.metrics, bound=last.run.bound))
        else:
            stored = replace(last, run=replace(run, state="failed", stop_reason="failed"), plan_key="")
        await self._store.commit(Change(runs=(stored,)))
        await self._store.objects.discard(*{last.plan_key} - {stored.plan_key})
