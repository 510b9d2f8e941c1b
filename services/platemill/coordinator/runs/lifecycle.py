"""The lifecycle of runs: they queue, run one at a time with every worker, end, and may be released."""

import asyncio
import secrets
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import structlog

from platemill.bus.connection import BusError
from platemill.bus.dispatch import Dispatcher
from platemill.coordinator.book.demand import open_day
from platemill.coordinator.book.plannable import cut_short, plannable_day
from platemill.coordinator.book.release import release
from platemill.coordinator.book.state import Change, State, StoredRun, now
from platemill.coordinator.book.store import Store
from platemill.coordinator.runs.replanning import check_replan
from platemill.coordinator.runs.runner import Runner
from platemill.coordinator.runs.saved_plans import SavedPlans
from platemill.model.day import Day
from platemill.model.runs import Run, RunOptions
from platemill.planning.errors import Code, RefusedError, listed
from platemill.planning.horizon import left_out_after, next_day
from platemill.planning.replan.start import Replan, check_kept
from platemill.planning.runs.options import as_planned, check_options, looking_ahead
from platemill.rpc import codec
from platemill.rules.validation.day import day_problems, wish_problems

MAX_ACTIVE_RUNS = 16

_MAX_KEY_CHARACTERS = 200
_MIN_WATCH_GAP_S = 0.05

log = structlog.get_logger()


class Runs:
    def __init__(self, store: Store, dispatcher: Dispatcher, pattern_checker: str) -> None:
        self.pattern_checker = pattern_checker  # its address, if the plant has one
        self.plans = SavedPlans(store.objects)
        self._store = store
        self._dispatcher = dispatcher
        self._runner: Runner | None = None
        self._fresh_days: dict[str, Day] = {}  # so a run that starts at once need not read its day back
        self._changed = asyncio.Event()
        store.on_runs_change = self._announce

    def get(self, run_id: str) -> Run:
        run = self._store.state.require_run(run_id).run
        return self._runner.view() if self._runner and self._runner.run_id == run_id and not run.ended else run

    def active(self) -> list[StoredRun]:
        return [stored for stored in self._store.state.runs.values() if not stored.run.ended]

    async def carry_out(self) -> None:
        """Execute the queued runs one after another, until cancelled."""
        while True:
            changed = self._changed
            if not (active := self.active()):
                await changed.wait()
                continue
            run_id = active[0].run.run_id
            self._runner = Runner(active[0], self._store, self.plans, self._dispatcher, self._announce)
            with structlog.contextvars.bound_contextvars(run_id=run_id):
                log.info("run_resumed" if active[0].plan_key else "run_started")
                try:
                    await self._runner.run(self._fresh_days.pop(run_id, None))
                    run = self.get(run_id)
                    log.info("run_ended", state=run.state, reason=run.stop_reason, value=run.metrics.value)
                except BusError as error:
                    log.error("run_interrupted", error=str(error))
                    await asyncio.sleep(1)
            self._runner = None

    async def day_after(self, run_id: str) -> tuple[Day, tuple[str, ...]]:
        """The day after the run's, and what that day leaves out: all that the run did, and what its plan adds."""
        if not (stored := self._store.state.require_run(run_id)).run.ended:
            raise RefusedError("FAILED_PRECONDITION", f"run {run_id} is {stored.run.state}: wait, or cancel it")
        saved = await self.plans.plan(stored)
        left_out = (*await asyncio.to_thread(left_out_after, saved.day, saved.plan), *stored.run.left_out)
        day = await asyncio.to_thread(next_day, saved.day, saved.plan)
        return day, cut_short(left_out, "see the earlier runs and the notes of their plans")

    async def start(
        self,
        options: RunOptions,
        key: str,
        given: Day | None,
        arrival: datetime,
        replan: Replan | None = None,
        *,
        not_given: tuple[str, ...] = (),
    ) -> Run:
        """Plan the day given, or else the book as it is now. `not_given` is what the given day has left out."""
        _check(options, key)
        steadiness = replan.steadiness if replan else None
        if replan:
            options = replace(options, plan_date=options.plan_date or replan.earlier.plan_date)
            await check_replan(
                replan,
                given or open_day(self._store.state),
                self.pattern_checker,
                options.deadline_s - options.reserved_s,
            )

        async def decide(state: State) -> tuple[Change | None, str]:
            if earlier := next((s.run for s in state.runs.values() if key and s.run.idempotency_key == key), None):
                if (earlier.options, earlier.steadiness) != (options, steadiness):
                    raise RefusedError("ALREADY_EXISTS", f"run {earlier.run_id} has this key, and other options")
                return None, earlier.run_id
            if (ahead := len(self.active())) >= MAX_ACTIVE_RUNS:
                raise RefusedError("RESOURCE_EXHAUSTED", f"{ahead} runs are running or queued: wait, or cancel some")
            if given:
                day, left_out = as_planned(given, options), not_given
            else:
                book, left_out = await asyncio.to_thread(plannable_day, state, options.wishes, options.plan_date)
                day = as_planned(book, replace(options, wishes=book.wishes))
            if problems := await asyncio.to_thread(day_problems, day):
                code: Code = "INVALID_ARGUMENT" if given or wish_problems(day) else "FAILED_PRECONDITION"
                raise RefusedError(code, f"the day has faults: {listed(problems)}")
            day = await asyncio.to_thread(looking_ahead, day, options)
            if replan:
                await asyncio.to_thread(check_kept, day, replan)
            run = Run(
                run_id=f"run-{arrival:%Y%m%d-%H%M%S}-{secrets.token_hex(3)}",
                state="queued" if ahead else "running",
                options=options,
                idempotency_key=key,
                plan_date=day.plan_date,
                book_revision=0 if given else state.book_revision,
                orders=len(day.orders),
                stock_items=len(day.stock),
                create_time=arrival,
                start_time=None if ahead else arrival,
                steadiness=steadiness,
                pattern_checker=self.pattern_checker,
                left_out=left_out,
            )
            day_key = await self._put(f"{run.run_id}-day", day)
            earlier_key = await self._put(f"{run.run_id}-earlier", replan.earlier) if replan else ""
            self._fresh_days = {} if ahead else {run.run_id: day}
            return Change(runs=(StoredRun(run=run, day_key=day_key, earlier_key=earlier_key),)), run.run_id

        return self.get(await self._store.transact(decide))

    async def watch(self, run_id: str) -> AsyncIterator[Run]:
        while not self._store.fenced.is_set():
            changed = self._changed
            yield (run := self.get(run_id))
            if run.ended:
                return
            await asyncio.sleep(_MIN_WATCH_GAP_S)
            with suppress(TimeoutError):
                async with asyncio.timeout(1 - _MIN_WATCH_GAP_S):
                    await changed.wait()
        raise RefusedError("UNAVAILABLE", "this coordinator no longer leads; the run goes on under the next")

    async def cancel(self, run_id: str) -> Run:
        async def drop_if_queued(state: State) -> tuple[Change | None, None]:
            stored = state.require_run(run_id)
            if stored.run.ended or stored is self.active()[0]:  # the first is the runner's to end
                return None, None
            run = replace(stored.run, state="cancelled", stop_reason="cancelled", end_time=now())
            return Change(runs=(replace(stored, run=run),)), None

        await self._store.transact(drop_if_queued)
        async for _ in self.watch(run_id):
            if self._runner and self._runner.run_id == run_id:
                self._runner.cancelled.set()
        return self.get(run_id)

    async def release(self, run_id: str, *, allow_same_date: bool) -> Run:
        async def decide(state: State) -> tuple[Change | None, None]:
            stored = state.require_run(run_id)
            if stored.run.release_time:
                return None, None
            if not stored.run.ended:
                raise RefusedError("FAILED_PRECONDITION", f"run {run_id} is {stored.run.state}: wait, or cancel it")
            if not stored.run.book_revision:
                raise RefusedError("FAILED_PRECONDITION", f"run {run_id} planned a day of its own, not the book")
            saved = await self.plans.plan(stored)
            change = await asyncio.to_thread(
                release, state, stored, saved.day, saved.plan, allow_same_date=allow_same_date
            )
            return change, None

        await self._store.transact(decide)
        log.info("run_released", run_id=run_id)
        return self.get(run_id)

    async def _put(self, label: str, value: object) -> str:
        return await self._store.objects.put(label, await asyncio.to_thread(codec.encode, value))

    def _announce(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()


def _check(options: RunOptions, key: str) -> None:
    check_options(options)
    if len(key) > _MAX_KEY_CHARACTERS:
        fault = f"the idempotency key has {len(key)} characters: give at most {_MAX_KEY_CHARACTERS}"
        raise RefusedError("INVALID_ARGUMENT", fault)
