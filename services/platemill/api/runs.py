"""Planning and replanning a day."""

import asyncio
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Literal

from platemill.api.arguments import typed
from platemill.api.blocking import run_blocking
from platemill.api.days import InputWarning, error_for, reading_notes
from platemill.api.results import PlanResult, valid_contents
from platemill.api.workers import LocalSolvers, WorkerPool, worker_count
from platemill.budget.reserves import library_closing_s
from platemill.files.errors import InputError
from platemill.model.day import Day
from platemill.model.objective import Wishes
from platemill.model.runs import Run, RunOptions, Steadiness
from platemill.model.settings import DEFAULT_DEADLINE_S, Settings
from platemill.planning.errors import RefusedError
from platemill.planning.replan.limits import day_of
from platemill.planning.replan.start import Replan
from platemill.planning.runs.job_log import JobLog
from platemill.planning.runs.options import not_carried_over
from platemill.planning.runs.preparation import FaultyDayError, check_request, day_to_search, new_run, valid_day
from platemill.planning.runs.timed_search import BrokenPlanError, TimedSearch
from platemill.report.changes import shop_changes
from platemill.rpc import codec

Preset = Literal["balanced", "rush", "lean"]

_PROGRESS_GAP_S = 1  # the longest time between two calls of `on_progress`


class PlanningError(Exception):
    """The run failed, and has no plan. The input is not at fault."""


def plan(
    day: Day,
    *,
    deadline_s: float = DEFAULT_DEADLINE_S,
    workers: int | None = None,
    seed: int = 0,
    effort: int = 0,
    preset: Preset = "balanced",
    must_make: Sequence[str] = (),
    held: Sequence[str] = (),
    look_ahead: bool = True,
    on_progress: Callable[[Run], object] | None = None,
) -> PlanResult:
    """The best plan found by the deadline, or by Ctrl-C. It has passed the checker.

    `workers` is one for each core unless given. With an `effort` above 0, the search is limited by work, not time,
    and the same `seed` and `workers` give the same plan. `on_progress` is called with the run as it stands.
    """
    started = time.monotonic()
    options = _options(deadline_s, seed, effort, preset, must_make, held, look_ahead)
    return _LocalRun(day, options, None, started, on_progress).carry_out(workers)


def replan(
    earlier: PlanResult,
    day: Day,
    *,
    keep_casts: Sequence[int] = (),
    keep_ids: Sequence[str] = (),
    change_weight: float = Steadiness().change_weight,
    now_min: int = 0,
    deadline_s: float = DEFAULT_DEADLINE_S,
    workers: int | None = None,
    seed: int = 0,
    effort: int = 0,
    preset: Preset = "balanced",
    must_make: Sequence[str] = (),
    held: Sequence[str] = (),
    look_ahead: bool = True,
    on_progress: Callable[[Run], object] | None = None,
) -> PlanResult:
    """Plan a changed day for the earlier plan's date, starting from that plan. The other options are those of `plan`.

    The casts whose numbers, from 1, are in `keep_casts` stay as they are, and so do the casts, charges, slabs and stock
    items in `keep_ids`. Each mother plate of the earlier plan that is given up costs `change_weight`. With a melt shop,
    `now_min` is the minute of the plan's day that has come: poured charges and the use of stock stay, and nothing
    begins before it.
    """
    started = time.monotonic()
    earlier_day, earlier_plan = valid_contents(earlier)
    options = replace(
        _options(deadline_s, seed, effort, preset, must_make, held, look_ahead), plan_date=earlier_plan.plan_date
    )
    steadiness = Steadiness(
        keep_casts=tuple(sorted(set(typed(tuple[int, ...], keep_casts, "keep_casts")))),
        keep_ids=tuple(dict.fromkeys(typed(tuple[str, ...], keep_ids, "keep_ids"))),
        change_weight=typed(float, change_weight, "change_weight"),
        now_min=typed(int, now_min, "now_min"),
    )
    run = _LocalRun(day, options, Replan(earlier_plan, steadiness), started, on_progress)
    for warning in not_carried_over(earlier_day, run.day, "preset", "must_make", "held"):
        warnings.warn(warning, InputWarning, stacklevel=2)
    result = run.carry_out(workers)
    return replace(result, changes=shop_changes((earlier_day, earlier_plan), (result.day, result.plan)))


def _options(
    deadline_s: float,
    seed: int,
    effort: int,
    preset: str,
    must_make: Sequence[str],
    held: Sequence[str],
    look_ahead: bool,
) -> RunOptions:
    def order_ids(given: Sequence[str], name: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(typed(tuple[str, ...], given, name)))

    try:
        return RunOptions(
            deadline_s=typed(float, deadline_s, "deadline_s"),
            preset=typed(str, preset, "preset"),
            settings=Settings(
                seed=typed(int, seed, "seed"),
                effort=typed(int, effort, "effort"),
                no_look_ahead=not typed(bool, look_ahead, "look_ahead"),
            ),
            wishes=Wishes(must_make=order_ids(must_make, "must_make"), held=order_ids(held, "held")),
        )
    except ValueError as error:
        raise InputError(str(error)) from None


class _LocalRun:
    """One run on local processes. `_search` runs in the run's own thread, and the other methods in the caller's."""

    def __init__(
        self, day: Day, options: RunOptions, replan: Replan | None, started: float,
        on_progress: Callable[[Run], object] | None,
    ) -> None:  # fmt: skip
        if not (on_progress is None or callable(on_progress)):
            raise InputError("on_progress: must be a function that takes one argument, the run")
        try:
            check_request(options, replan)
            self.day = valid_day(typed(Day, day, "day"), options)
        except FaultyDayError as error:
            raise error_for(error.flaws) from None
        except RefusedError as error:
            raise InputError(str(error)) from None
        self._notes = reading_notes(day)
        self._replan = replan
        self._on_progress = on_progress or (lambda _: None)
        self._options = replace(options, reserved_s=library_closing_s(len(self.day.orders)))
        self._job_log = JobLog()
        self._report_at = float("inf")
        run = new_run(self.day, self._options, replan, datetime.now(UTC))
        self._timed = TimedSearch(run, started, self._job_log, self._report_soon)

    def carry_out(self, workers: int | None) -> PlanResult:
        count = worker_count(workers)
        result = run_blocking(lambda: self._search(count), on_tick=self._report, on_interrupt=self._cancel)
        if result.run:
            with suppress(KeyboardInterrupt):  # the run has ended, so there is nothing left to stop
                self._on_progress(result.run)
        return result

    async def _search(self, workers: int) -> PlanResult:
        timed = self._timed
        replan = self._replan
        pool = WorkerPool(workers)
        async with pool.running():
            day = await asyncio.to_thread(day_to_search, self.day, self._options, replan)
            solvers = await asyncio.to_thread(LocalSolvers, pool, day, self._job_log)
            day = await asyncio.to_thread(codec.decode, Day, solvers.day)  # number for number what the workers see
            incumbent = await timed.prepare(day, replan.earlier if replan else None)
            reason = await timed.search(incumbent, solvers)
        try:
            best = timed.checked_plan(incumbent, reason)
        except BrokenPlanError as error:
            raise PlanningError(str(error)) from None
        run = replace(timed.ended(reason), metrics=best.metrics, end_time=datetime.now(UTC))
        if timed.has_failed(best):
            raise PlanningError(f"the run has no plan: {'; '.join(run.problems)}")
        planned = replace(self.day, plant=replace(self.day.plant, objective=day.plant.objective))
        planned = day_of(planned, best)
        return PlanResult(day=planned, plan=replace(best, notes=(*best.notes, *self._notes)), run=run)

    def _report_soon(self) -> None:
        self._report_at = 0

    def _report(self) -> None:
        if time.monotonic() >= self._report_at and not self._timed.cancelled.is_set():
            self._report_at = time.monotonic() + _PROGRESS_GAP_S
            self._on_progress(self._timed.view())

    def _cancel(self) -> bool:
        """The first Ctrl-C ends the search. A second one gives up the plan."""
        is_first = not self._timed.cancelled.is_set()
        self._timed.cancelled.set()
        return is_first
