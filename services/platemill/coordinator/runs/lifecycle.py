"""The lifecycle of runs: they queue, run one at a time with every worker, and end."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import structlog

from platemill.bus.connection import BusError
from platemill.bus.dispatch import Dispatcher
from platemill.coordinator.book.plannable import cut_short
from platemill.coordinator.book.state import Change, State, StoredRun, now
from platemill.coordinator.book.store import Store
from platemill.coordinator.releases.booked import release_behind
from platemill.coordinator.releases.operations import Releases
from platemill.coordinator.releases.series import free_series
from platemill.coordinator.runs.replanning import vet_kept_casts
from platemill.coordinator.runs.requests import RunInput, RunRequest, run_input, with_own_ids
from platemill.coordinator.runs.runner import Runner
from platemill.coordinator.runs.saved_plans import SavedPlans
from platemill.model.day import Day
from platemill.model.names import date_code
from platemill.model.plan import StopReason
from platemill.model.runs import Run
from platemill.planning.errors import RefusedError
from platemill.planning.horizon import left_out_after, next_day
from platemill.planning.runs.preparation import check_request, day_to_search, new_run
from platemill.rpc import codec

MAX_ACTIVE_RUNS = 16

_MAX_KEY_CHARACTERS = 200
_MIN_WATCH_GAP_S = 0.05

log = structlog.get_logger()


class Runs:
    def __init__(self, store: Store, dispatcher: Dispatcher, pattern_checker: str) -> None:
        self.pattern_checker = pattern_checker  # its address, if the plant has one
        self.plans = SavedPlans(store.objects)
        self.releases = Releases(store, self.plans)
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
        given = await self.plans.day(stored) if stored.run.steadiness else saved.day  # with no limit that gave way
        day = await asyncio.to_thread(next_day, given, saved.plan)
        return day, cut_short(left_out, "see the earlier runs and the notes of their plans")

    async def start(self, request: RunRequest) -> Run:
        """Queue a run of the day given, or else of the book as it is now."""
        _check(request)
        digest = await asyncio.to_thread(request.digest) if request.key else ""
        if (asked := request.replan) and self.pattern_checker and not _repeated(self._store.state, request, digest):
            # The checker may take long, so it is asked before the run's own snapshot of the book.
            day, _, replan = await self._input(self._store.state.copy_of_book(), request)
            seconds = request.options.deadline_s - request.options.reserved_s
            await vet_kept_casts(replan or asked, day, self.pattern_checker, seconds)
        return self.get(await self._store.transact(partial(self._queue, request, digest)))

    async def _queue(self, request: RunRequest, digest: str, state: State) -> tuple[Change | None, str]:
        if repeated := _repeated(state, request, digest):
            return None, repeated.run_id
        if (ahead := len(self.active())) >= MAX_ACTIVE_RUNS:
            raise RefusedError("RESOURCE_EXHAUSTED", f"{ahead} runs are running or queued: wait, or cancel some")
        day, left_out, replan = await self._input(state, request)
        day = await asyncio.to_thread(day_to_search, day, request.options, replan)
        earlier_run_id = request.earlier.run_id if request.earlier else ""
        series = free_series(state, day.plan_date, replan.earlier if replan else None)
        if replan and not (request.day or (earlier_run_id and state.runs[earlier_run_id].run.book_revision)):
            replan = await asyncio.to_thread(with_own_ids, replan, series)
        behind = None if request.day else release_behind(state, earlier_run_id)
        run = replace(
            new_run(day, request.options, replan, request.arrival, is_queued=ahead > 0),
            idempotency_key=request.key,
            book_revision=0 if request.day else state.book_revision,
            pattern_checker=self.pattern_checker,
            left_out=left_out,
            series=await asyncio.to_thread(next, series, ""),
            earlier_run_id=earlier_run_id,
            supersedes_run_id=behind.run_id if behind else "",
        )
        stored = StoredRun(
            run=run,
            day_key=await self._put(f"{run.run_id}-day", day),
            earlier_key=await self._put(f"{run.run_id}-earlier", replan.earlier) if replan else "",
            request_digest=digest,
        )
        self._fresh_days = {} if ahead else {run.run_id: day}
        return Change(runs=(stored,), last_series={date_code(run.plan_date): run.series}), run.run_id

    async def _input(self, state: State, request: RunRequest) -> RunInput:
        earlier_run_id = request.earlier.run_id if request.earlier and not request.day else ""
        released = await self.releases.to_supersede(state, earlier_run_id)
        return await asyncio.to_thread(run_input, state, request, released)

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
            run = replace(stored.run, state="cancelled", stop_reason=StopReason.CANCELLED.value, end_time=now())
            return Change(runs=(replace(stored, run=run),)), None

        await self._store.transact(drop_if_queued)
        async for _ in self.watch(run_id):
            if self._runner and self._runner.run_id == run_id:
                self._runner.cancelled.set()
        return self.get(run_id)

    async def _put(self, label: str, value: object) -> str:
        return await self._store.objects.put(label, await asyncio.to_thread(codec.encode, value))

    def _announce(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()


def _check(request: RunRequest) -> None:
    check_request(request.options, request.replan)
    if len(request.key) > _MAX_KEY_CHARACTERS:
        fault = f"the idempotency key has {len(request.key)} characters: give at most {_MAX_KEY_CHARACTERS}"
        raise RefusedError("INVALID_ARGUMENT", fault)


def _repeated(state: State, request: RunRequest, digest: str) -> Run | None:
    """The run that has the request's key. It must have been asked for in the same way."""
    for stored in state.runs.values() if request.key else ():
        if stored.run.idempotency_key == request.key:
            if request.is_repeat_of(stored, digest):
                return stored.run
            fault = f"run {stored.run.run_id} has this key, and other options, another day or another earlier plan"
            raise RefusedError("ALREADY_EXISTS", fault)
    return None
