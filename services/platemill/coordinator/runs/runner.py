"""One run from its start to its end: the method, under the deadline, with its best plan saved as it goes."""

import asyncio
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import replace

import structlog

from platemill.bus.connection import BusError, DamagedError, StoreFullError
from platemill.bus.dispatch import Dispatcher
from platemill.bus.journal import FencedError
from platemill.coordinator import gauges
from platemill.coordinator.book.state import Change, StoredRun, now
from platemill.coordinator.book.store import Store
from platemill.coordinator.runs.loops import run_apart
from platemill.coordinator.runs.plant_checker import PlantChecker
from platemill.coordinator.runs.queue_solvers import QueueSolvers
from platemill.coordinator.runs.replanning import starting_draft
from platemill.coordinator.runs.saved_plans import SavedPlan, SavedPlans
from platemill.model.day import Day
from platemill.model.runs import Run, RunState
from platemill.planning.design_day import design_day
from platemill.planning.incumbent import Incumbent
from platemill.planning.search.approvals import Approvals
from platemill.planning.solvers import JobFailedError
from platemill.rules.checker import check_plan

_OVERRUN_S = 0.3  # by which the method may miss the end that it aims for
_MIN_CLOSING_S = 0.2
_MAX_CLOSING_SHARE = 0.3
_MIN_SAVE_GAP_S = 2
_RETRY_GAP_S = 0.5
_SAVE_GAP_FACTOR = 20  # saving takes at most a twentieth of the coordinator's time

log = structlog.get_logger()


class _BrokenPlanError(Exception):
    pass


class Runner:
    """It takes a run up where the store has it, so a new leader resumes under the original deadline."""

    def __init__(
        self, stored: StoredRun, store: Store, plans: SavedPlans, dispatcher: Dispatcher, on_change: Callable[[], None]
    ) -> None:
        run = replace(stored.run, state="running", start_time=stored.run.start_time or now())
        self._stored = replace(stored, run=run)
        self._started = time.monotonic() - (now() - (run.start_time or now())).total_seconds()
        self._store, self._plans, self._dispatcher, self._on_change = store, plans, dispatcher, on_change
        self._solvers = QueueSolvers(dispatcher, run.run_id, stored.day_key, steady=run.options.settings.effort > 0)
        self._problems = list(run.problems)
        self._incumbent: Incumbent | None = None
        self._unsaved = asyncio.Event()
        self._save_s = 0.0
        self.run_id = run.run_id
        self.cancelled = asyncio.Event()

    def view(self) -> Run:
        run = self._stored.run
        problems = tuple(dict.fromkeys((*self._problems, *self._solvers.problems)))
        if self._incumbent:
            run = replace(run, phase=self._incumbent.phase, metrics=self._incumbent.metrics)
        return replace(
            run,
            time_left_s=max(0, run.options.deadline_s - self._elapsed_s()),
            degraded=bool(problems),
            problems=problems,
            statistics=self._solvers.statistics(),
        )

    async def run(self, day: Day | None = None) -> None:
        """Returns once the run's end is on disk. If it raises, the run is still running as the store has it."""
        saved, reason = None, "failed"
        try:
            day = day or await self._plans.day(self._stored)
            async with AsyncExitStack() as cleanup:
                address = self._stored.run.pattern_checker
                approvals = Approvals(await cleanup.enter_async_context(PlantChecker(address))) if address else None
                incumbent = self._incumbent = await self._resume(day, approvals)
                reason = await self._search(day, incumbent)
            saved = await asyncio.to_thread(self._checked, day, incumbent, reason)
        except Exception as error:
            if isinstance(error, BusError) and not isinstance(error, DamagedError):
                raise
            self._note(error)
        await self._end(saved, reason)
        await self._dispatcher.clear(self.run_id)

    def _elapsed_s(self) -> float:
        return time.monotonic() - self._started

    def _seconds_left(self) -> float:
        """Until the method must end, for the last plan to be checked and on disk in time."""
        options = self._stored.run.options
        closing_s = min(_MIN_CLOSING_S + 2 * self._save_s, _MAX_CLOSING_SHARE * options.deadline_s)
        return options.deadline_s - options.reserved_s - closing_s - _OVERRUN_S - self._elapsed_s()

    async def _resume(self, day: Day, approvals: Approvals | None) -> Incumbent:
        start, draft, loop = None, None, asyncio.get_running_loop()
        if steadiness := self._stored.run.steadiness:
            earlier = await self._plans.earlier(self._stored)
            draft = await asyncio.to_thread(starting_draft, day, earlier, steadiness, approvals)
        if self._stored.plan_key:
            try:
                start = (await self._plans.plan(self._stored)).plan
            except DamagedError as error:
                self._note(error)

        def changed() -> None:
            loop.call_soon_threadsafe(self._changed)

        return await asyncio.to_thread(
            Incumbent, day, elapsed_s=self._elapsed_s, start=start, draft=draft, approvals=approvals, on_change=changed
        )

    def _changed(self) -> None:
        self._unsaved.set()
        if self._incumbent:
            gauges.BEST_VALUE.set(self._incumbent.metrics.value)
        self._on_change()

    async def _search(self, day: Day, incumbent: Incumbent) -> str:
        if self._seconds_left() <= 0:
            return "deadline"
        self._changed()
        settings = self._stored.run.options.settings
        method = asyncio.create_task(run_apart(design_day(incumbent, self._solvers, settings, self._seconds_left)))
        saving = asyncio.create_task(self._keep_saving(day, incumbent))
        try:
            while not (method.done() or self.cancelled.is_set()) and (left_s := self._seconds_left() + _OVERRUN_S) > 0:
                await asyncio.wait([method], timeout=min(left_s, 0.1))
        finally:
            method.cancel()
            saving.cancel()
            await asyncio.wait([method, saving], timeout=1)
        if not method.done() or method.cancelled():
            return "cancelled" if self.cancelled.is_set() else "deadline"
        if error := method.exception():
            self._note(error)
            return "failed"
        return method.result()

    async def _keep_saving(self, day: Day, incumbent: Incumbent) -> None:
        while True:
            await self._unsaved.wait()
            self._unsaved.clear()
            began = time.monotonic()
            try:
                await self._save(await asyncio.to_thread(self._checked, day, incumbent, ""), self.view())
                took_s = time.monotonic() - began
                self._save_s = max(took_s, (self._save_s + took_s) / 2)
            except BusError as error:
                log.warning("plan_not_saved", error=str(error))
                self._unsaved.set()
            except _BrokenPlanError as error:
                self._note(error)
            await asyncio.sleep(max(_MIN_SAVE_GAP_S, _SAVE_GAP_FACTOR * self._save_s))

    def _checked(self, day: Day, incumbent: Incumbent, reason: str) -> SavedPlan:
        """The method checks only what it changes; what leaves the coordinator is checked whole."""
        plan = incumbent.plan(reason)
        if breaches := check_plan(day, plan):
            raise _BrokenPlanError(f"the best plan was withheld, since it breaks a rule: {breaches[0]}")
        if plan.vetting and plan.vetting.problem:
            self._problems.append(plan.vetting.problem)
        notes = (f"The run was degraded: {problem}" for problem in (*self._problems, *self._solvers.problems))
        return SavedPlan(day, replace(plan, notes=tuple(dict.fromkeys((*plan.notes, *notes)))))

    async def _save(self, saved: SavedPlan, run: Run) -> None:
        key = await self._store.objects.put(f"{self.run_id}-plan", saved.data)
        stored = replace(self._stored, run=replace(run, metrics=saved.plan.metrics), plan_key=key)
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
                if isinstance(error, FencedError | StoreFullError) or self._seconds_left() <= 0:
                    raise
                log.warning("plan_not_saved", error=str(error))
                await asyncio.sleep(_RETRY_GAP_S)

    async def _end(self, saved: SavedPlan | None, reason: str) -> None:
        """Without a new plan, or without room for it, the run ends with the last one that it saved."""
        state: RunState = "cancelled" if self.cancelled.is_set() else "finished"
        run = replace(self.view(), state=state, stop_reason=reason, end_time=now(), time_left_s=0)
        awaits_checker = saved and saved.plan.vetting and saved.plan.vetting.problem  # and says so, however empty
        if saved and (saved.plan.casts or saved.plan.stock or awaits_checker or not run.degraded):
            try:
                await self._save_last(saved, run)
            except BusError as error:
                if isinstance(error, FencedError):
                    raise
                self._note(error)
                await self._end(None, reason)
            return
        last = self._store.state.runs[self.run_id]
        if saved is None and last.run.metrics.order_t:
            stored = replace(last, run=replace(run, metrics=last.run.metrics))
        else:  # an empty plan that is due to a fault would pass for a day with nothing to make
            stored = replace(last, run=replace(run, state="failed", stop_reason="failed"), plan_key="")
        await self._store.commit(Change(runs=(stored,)))
        await self._store.objects.discard(*{last.plan_key} - {stored.plan_key})

    def _note(self, error: BaseException) -> None:
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        expected = isinstance(error, JobFailedError | BusError | _BrokenPlanError)
        log.error("run_degraded", error=str(error), exc_info=None if expected else error)
        problem = str(error) if expected else f"the method failed with {type(error).__name__}: {error}"
        if problem[:500] not in self._problems:
            self._problems.append(problem[:500])
