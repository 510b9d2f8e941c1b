"""The method under a run's deadline. It can be cancelled at any moment, and only checked plans come out of it."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace

from platemill.budget.reserves import METHOD_OVERRUN_S, last_save_s, run_closing_s
from platemill.model.day import Day
from platemill.model.plan import Plan, StopReason
from platemill.model.runs import Run, RunState
from platemill.planning.design_day import design_day
from platemill.planning.draft import Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.logs import log
from platemill.planning.naming import named, next_revision, next_series
from platemill.planning.replan.start import starting_draft
from platemill.planning.runs.job_log import JobLog
from platemill.planning.runs.loops import run_in_thread
from platemill.planning.search.approvals import Approvals
from platemill.planning.solvers import JobFailedError, Solvers
from platemill.rules.checker import check_plan

_SHOWN_POINTS = 100
_MIN_SAVE_GAP_S = 2
_SAVE_GAP_FACTOR = 20  # checking and saving take at most a twentieth of the time
_MILESTONE_POLL_S = 0.05

Save = Callable[[Plan], Awaitable[bool]]  # stores a plan, and returns whether it could


class BrokenPlanError(Exception):
    """The best plan failed the whole check."""


class TimedSearch:
    """Call `prepare`, `search` and `checked_plan` in turn. `started` is the run's start on the monotonic clock."""

    def __init__(self, run: Run, started: float, jobs: JobLog, on_change: Callable[[], None]) -> None:
        self._run, self._started, self._jobs, self._on_change = run, started, jobs, on_change
        self._problems = list(run.problems)
        self._incumbent: Incumbent | None = None
        self._earlier: Plan | None = None
        self._unsaved = asyncio.Event()
        self._saved: Draft | None = None  # the best plan when the last save began that succeeded
        self._save_s = 0.0  # what a check and a save take beside the search
        self._last_save_s = 0.0  # what is kept for the last ones
        self.cancelled = threading.Event()  # any thread may set it

    def view(self) -> Run:
        """The run as it stands now."""
        run, problems = self._run, tuple(dict.fromkeys((*self._problems, *self._jobs.problems)))
        if incumbent := self._incumbent:
            metrics, points = incumbent.metrics, incumbent.progress
            thinned = points[:: -(1 + len(points) // _SHOWN_POINTS)][::-1]  # from the end, to keep the last
            bound = incumbent.bound_on(metrics)
            run = replace(run, phase=incumbent.phase, metrics=metrics, bound=bound, progress=thinned)
        return replace(
            run,
            time_left_s=max(0, run.options.deadline_s - self._elapsed_s()),
            degraded=bool(problems),
            problems=problems,
            statistics=self._jobs.statistics(),
        )

    def ended(self, reason: StopReason) -> Run:
        state: RunState = "cancelled" if self.cancelled.is_set() else "finished"
        return replace(self.view(), state=state, stop_reason=reason.value, time_left_s=0, progress=())

    def seconds_left(self) -> float:
        """The seconds until the method must end, for the last plan to be checked and saved in time."""
        options = self._run.options
        closing_s = run_closing_s(options.deadline_s, self._last_save_s)
        return options.deadline_s - options.reserved_s - closing_s - METHOD_OVERRUN_S - self._elapsed_s()

    async def prepare(
        self, day: Day, earlier: Plan | None, saved: Plan | None = None, approvals: Approvals | None = None
    ) -> Incumbent:
        """The plan to start from. A replan has an `earlier` plan, and a run that resumes has a `saved` one."""
        draft, loop = None, asyncio.get_running_loop()
        self._earlier = earlier
        series = self._run.series or next_series(day.plan_date, earlier)
        self._run = replace(self._run, series=series, revision=next_revision(day.plan_date, earlier))
        if earlier and self._run.steadiness:
            draft = await asyncio.to_thread(starting_draft, day, earlier, self._run.steadiness, approvals)

        def changed() -> None:
            loop.call_soon_threadsafe(self._changed)

        self._incumbent = await asyncio.to_thread(
            Incumbent, day, elapsed_s=self._elapsed_s, start=saved, draft=draft, approvals=approvals, on_change=changed
        )
        return self._incumbent

    async def search(self, incumbent: Incumbent, solvers: Solvers, save: Save | None = None) -> StopReason:
        """Improve the incumbent, and return why the search stopped."""
        if self.seconds_left() <= 0:
            return StopReason.DEADLINE
        self._changed()
        settings = self._run.options.settings
        method = asyncio.create_task(run_in_thread(design_day(incumbent, solvers, settings, self.seconds_left)))
        saving = asyncio.create_task(self._keep_saving(incumbent, save))
        try:
            await asyncio.sleep(0)  # the method must have begun before it can be cancelled
            while not (method.done() or self.cancelled.is_set()):
                if (left_s := self.seconds_left() + METHOD_OVERRUN_S) <= 0:
                    break
                await asyncio.wait([method], timeout=min(left_s, 0.1))
        finally:
            method.cancel()
            saving.cancel()
            await asyncio.wait([method, saving], timeout=1)
        if not method.done() or method.cancelled():
            return StopReason.CANCELLED if self.cancelled.is_set() else StopReason.DEADLINE
        if error := method.exception():
            self.note(error)
            return StopReason.FAILED
        return method.result()

    async def save_best(self, save: Save) -> None:
        """Save the best plan now, unless it is saved already. For a search that is interrupted."""
        # A step of the method that was under way may still give a better one.
        while (incumbent := self._incumbent) and (best := incumbent.best) is not self._saved:
            if not await save(await asyncio.to_thread(self.checked_plan, incumbent)):
                return
            self._saved = best

    def checked_plan(self, incumbent: Incumbent, reason: StopReason | None = None) -> Plan:
        """The best plan, checked whole, since the method checks only what it changes. Slow for a large plan."""
        drop_ids = self._run.steadiness.drop_ids if self._run.steadiness else ()
        plan = named(incumbent.plan(reason), self._run.series, self._earlier, drop_ids)
        if breaches := check_plan(incumbent.day_for(plan), plan):
            raise BrokenPlanError(f"the best plan was withheld, since it breaks a rule: {breaches[0]}")
        if plan.vetting and plan.vetting.problem:
            self._problems.append(plan.vetting.problem)
        notes = (f"The run was degraded: {problem}" for problem in (*self._problems, *self._jobs.problems))
        return replace(plan, notes=tuple(dict.fromkeys((*plan.notes, *notes))))

    def has_failed(self, plan: Plan) -> bool:
        """Whether a fault left the plan empty. Such a plan would pass for a day with nothing to make."""
        awaits_checker = plan.vetting and plan.vetting.problem  # and says so, however empty
        return self.view().degraded and not (plan.casts or plan.stock or awaits_checker)

    def note(self, error: BaseException, *, expected: bool = False) -> None:
        """Mark the run as degraded. An error that is not expected is logged with its traceback."""
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        expected = expected or isinstance(error, JobFailedError | BrokenPlanError)
        problem = str(error) if expected else f"the method failed with {type(error).__name__}: {error}"
        if problem[:500] not in self._problems:
            log.error("run_degraded", error=str(error), exc_info=None if expected else error)
            self._problems.append(problem[:500])

    def _elapsed_s(self) -> float:
        return time.monotonic() - self._started

    def _changed(self) -> None:
        self._unsaved.set()
        self._on_change()

    def _timed_check(self, incumbent: Incumbent) -> tuple[Plan, float]:
        began = time.thread_time()
        return self.checked_plan(incumbent), time.thread_time() - began

    async def _keep_saving(self, incumbent: Incumbent, save: Save | None) -> None:
        """Even with nowhere to save, the checks measure how long the last one will take."""
        while True:
            await self._unsaved.wait()
            self._unsaved.clear()
            began = time.monotonic()
            best = incumbent.best
            milestones = _milestones(incumbent)
            try:
                plan, check_cpu_s = await asyncio.to_thread(self._timed_check, incumbent)
                check_s = time.monotonic() - began
                if save and not await save(plan):
                    self._unsaved.set()
                else:
                    self._saved = best
                    took_s = time.monotonic() - began
                    last_s = last_save_s(check_s=check_s, check_cpu_s=check_cpu_s, store_s=took_s - check_s)
                    self._save_s = max(took_s, (self._save_s + took_s) / 2)
                    self._last_save_s = max(last_s, (self._last_save_s + last_s) / 2)
            except BrokenPlanError as error:
                self.note(error)
            with suppress(TimeoutError):
                async with asyncio.timeout(max(_MIN_SAVE_GAP_S, _SAVE_GAP_FACTOR * self._save_s)):
                    while _milestones(incumbent) == milestones:  # noqa: ASYNC110
                        await asyncio.sleep(_MILESTONE_POLL_S)


def _milestones(incumbent: Incumbent) -> tuple[bool, bool]:
    """Whether the search has found a plan, and whether that has casts. The first of each is saved at once."""
    return bool(incumbent.progress), bool(incumbent.best.casts)
