"""One run on the cluster: the search over the work queues, with its best plan saved in the store as it goes."""

import asyncio
import time
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from dataclasses import replace
from functools import partial

import structlog

from platemill.bus.connection import BusError, DamagedError, StalledError, StoreFullError
from platemill.bus.dispatch import Dispatcher
from platemill.bus.journal import FencedError
from platemill.coordinator import gauges
from platemill.coordinator.book.state import Change, State, StoredRun, now
from platemill.coordinator.book.store import Store
from platemill.coordinator.runs.full_patterns import FullPatternChecker
from platemill.coordinator.runs.plant_checker import PlantChecker
from platemill.coordinator.runs.queue_solvers import QueueSolvers
from platemill.coordinator.runs.saved_plans import SavedPlan, SavedPlans
from platemill.model.day import Day
from platemill.model.plan import Plan, StopReason
from platemill.model.runs import SAVE_ON_STOP_S, Run
from platemill.planning.runs.timed_search import BrokenPlanError, TimedSearch
from platemill.planning.search.approvals import Approvals

_RETRY_GAP_S = 0.5
_INTERRUPTED = "the run was interrupted, and its deadline came before the search had found a plan: start it again"

log = structlog.get_logger()


class Runner:
    """Carries out a run from where the store has it, so that a new leader resumes under the original deadline."""

    def __init__(
        self, stored: StoredRun, store: Store, plans: SavedPlans, dispatcher: Dispatcher, on_change: Callable[[], None]
    ) -> None:
        run = replace(stored.run, state="running", start_time=stored.run.start_time or now())
        started = time.monotonic() - (now() - (run.start_time or now())).total_seconds()
        self._stored, self.run_id = replace(stored, run=run), run.run_id
        self._had_started = stored.run.start_time is not None
        self._day: Day | None = None
        self._last_put: tuple[SavedPlan, str] | None = None  # with its key
        self._store, self._plans, self._dispatcher, self._on_change = store, plans, dispatcher, on_change
        self._solvers = QueueSolvers(dispatcher, run.run_id, stored.day_key, repeatable=run.options.settings.effort > 0)
        self._search = TimedSearch(run, started, self._solvers.jobs, self._changed)
        self.view, self.cancelled = self._search.view, self._search.cancelled

    async def run(self, day: Day | None = None) -> None:
        """Returns once the run's end is on disk. If it raises, the run is still running as the store has it.

        A run that starts at once comes with its `day`. If the call is cancelled, it first saves the best plan.
        """
        try:
            await self._end(*await self._final_plan(day))
        except asyncio.CancelledError:
            await self._save_for_next_leader()
            raise
        await self._dispatcher.clear(self.run_id)

    async def _final_plan(self, day: Day | None) -> tuple[SavedPlan | None, StopReason]:
        """The checked plan, unless a fault left none, and why the search stopped."""
        search = self._search
        stored = self._stored
        reason = StopReason.FAILED
        is_resumed = self._had_started and day is None
        try:
            self._day = day = day or await self._plans.day(stored)
            async with AsyncExitStack() as cleanup:
                approvals = None
                if address := stored.run.pattern_checker:
                    checker = await cleanup.enter_async_context(PlantChecker(address))
                    approvals = Approvals(FullPatternChecker(checker, day))
                earlier = await self._plans.earlier(stored) if stored.run.steadiness else None
                incumbent = await search.prepare(day, earlier, await self._last_saved(), approvals)
                reason = await search.search(incumbent, self._solvers, partial(self._try_to_save, day))
            if is_resumed and reason is StopReason.DEADLINE and not incumbent.progress:
                search.note(InterruptedError(_INTERRUPTED), expected=True)
            return await asyncio.to_thread(lambda: SavedPlan(day, search.checked_plan(incumbent, reason))), reason
        except DamagedError as error:
            search.note(error, expected=True)
        except BusError:
            raise
        except Exception as error:
            search.note(error)
        return None, reason

    async def _save_for_next_leader(self) -> None:
        if self._day is None or self._store.fenced.is_set():
            return
        try:
            async with asyncio.timeout(SAVE_ON_STOP_S):
                await self._search.save_best(partial(self._try_to_save, self._day))
        except (TimeoutError, BrokenPlanError) as error:
            log.error("plan_not_saved", error=str(error) or f"it took over {SAVE_ON_STOP_S} s")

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
        if self._last_put is None or self._last_put[0] is not saved:  # a retry must not fill the store with copies
            self._last_put = saved, await self._store.objects.put(f"{self.run_id}-plan", saved.data)
        await self._record(replace(run, metrics=saved.plan.metrics, bound=saved.plan.bound), self._last_put[1], saved)

    async def _record(self, run: Run, plan_key: str, new_plan: SavedPlan | None = None) -> None:
        """Write the run and its plan's key, and delete the plan that this replaces."""

        def remember() -> None:
            if new_plan:
                self._plans.remember(self.run_id, new_plan)

        async def decide(state: State) -> tuple[Change | None, set[str]]:
            stored = state.runs[self.run_id]
            if stored.run.ended:  # by a write whose caller was cancelled
                return None, {plan_key} - {stored.plan_key}
            return Change(runs=(replace(stored, run=run, plan_key=plan_key),)), {stored.plan_key} - {plan_key}

        await self._store.objects.discard(*await self._store.transact(decide, on_applied=remember))

    async def _end(self, saved: SavedPlan | None, reason: StopReason) -> None:
        """A plan is worth waiting for, while NATS is away or can store nothing."""
        search = self._search
        if saved is None or search.has_failed(saved.plan):
            return await self._end_without_new_plan(reason, keep_last=saved is None)
        is_first_try = True
        while True:
            try:
                return await self._save(saved, self._ended(reason))
            except FencedError:
                raise
            except BusError as error:
                is_full = isinstance(error, StoreFullError)
                if is_full or search.seconds_left() <= 0:
                    search.note(error, expected=True)
                if is_full and is_first_try and not isinstance(error, StalledError):
                    with suppress(StoreFullError):  # there may be room for the run's end, though not for its plan
                        return await self._end_without_new_plan(reason, keep_last=True)
            is_first_try = False
            await asyncio.sleep(_RETRY_GAP_S)

    async def _end_without_new_plan(self, reason: StopReason, *, keep_last: bool) -> None:
        """The run fails, unless it is to keep the last plan that it saved, and that makes something."""
        run = self._ended(reason)
        last = self._store.state.runs[self.run_id]
        if keep_last and last.run.metrics.order_t:
            await self._record(replace(run, metrics=last.run.metrics, bound=last.run.bound), last.plan_key)
        else:
            await self._record(replace(run, state="failed", stop_reason=StopReason.FAILED.value), "")

    def _ended(self, reason: StopReason) -> Run:
        return replace(self._search.ended(reason), end_time=now())
