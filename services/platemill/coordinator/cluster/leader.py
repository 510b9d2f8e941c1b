"""What a coordinator does while it leads. All that it holds in memory is dropped when it loses the lead."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace

import structlog

from platemill.bus.connection import Bus, BusError, StoreFullError
from platemill.bus.dispatch import Dispatcher
from platemill.bus.queues import queue_depths
from platemill.coordinator import gauges
from platemill.coordinator.api.questions import QuestionHandler
from platemill.coordinator.book.event_feed import EventFeed, provision_events
from platemill.coordinator.book.expiry import expire
from platemill.coordinator.book.state import Change, State, now
from platemill.coordinator.book.store import Store
from platemill.coordinator.runs.lifecycle import Runs
from platemill.model.book import OrderLookup
from platemill.model.runs import Retention, SystemStatus, current_run
from platemill.rpc.binding import SOLVER_SERVICES

_GAUGE_GAP_S = 2
_EXPIRY_GAP_S = 3600
_MISSED_DEADLINE = "the deadline passed while no coordinator could reach the store"

log = structlog.get_logger()


class Leader:
    def __init__(self, bus: Bus, name: str, replicas: int, retention: Retention, pattern_checker: str) -> None:
        self._bus, self._name, self._replicas, self._retention = bus, name, replicas, retention
        self._dispatcher = Dispatcher(bus, replicas)
        self.store = Store(bus)
        self.runs = Runs(self.store, self._dispatcher, pattern_checker)
        self.releases = self.runs.releases
        self.feed = EventFeed(bus, self.store, self.releases)
        self.questions = QuestionHandler(self.store, self._dispatcher, self.runs)

    async def serve(self, on_ready: Callable[[], Awaitable[None]]) -> None:
        """Lead until the journal shows that another coordinator may have taken over."""
        try:
            await self.store.take_over(self._replicas)
            await provision_events(self._bus, self._replicas, self.store.state.event_sequence)
            with suppress(StoreFullError):  # reads must still be answered, and the first release tries again
                await self.releases.upgrade()
            await self._note_missed_deadlines()
            async with self._dispatcher.opened(), asyncio.TaskGroup() as group:
                loops = (self.runs.carry_out(), self.feed.follow(), self._measure(), self._expire())
                tasks = [group.create_task(loop) for loop in loops]
                await on_ready()
                await self.store.fenced.wait()
                for task in tasks:
                    task.cancel()
        finally:
            self.store.fenced.set()

    async def status(self) -> SystemStatus:
        state = self.store.state
        return SystemStatus(
            coordinator=self._name,
            pending_events=await self.feed.pending(),
            queue_depths=await queue_depths(self._bus),
            plant_loaded=state.plant is not None,
            book_revision=state.book_revision,
            open_orders=sum(record.state == "open" for record in state.orders.values()),
            stock_items=sum(record.state == "available" for record in state.items.values()),
            refused_events=len(state.refusals),
            active_run_ids=tuple(stored.run.run_id for stored in self.runs.active()),
            workers=self._dispatcher.workers,
            missing_services=tuple(service for service in SOLVER_SERVICES if not self._dispatcher.slots(service)),
        )

    async def look_up(self, order_id: str, run_id: str) -> OrderLookup:
        state = self.store.state
        record = state.orders.get(order_id)
        if run_id:
            candidates = [state.require_run(run_id)]
        else:
            current = current_run(stored.run for stored in state.runs.values())
            candidates = [state.runs[current.run_id]] if current else []
            candidates += [state.runs[record.release_run_id]] if record and record.release_run_id else []
        for stored in candidates:
            saved = await self.runs.plans.plan(stored)
            placements, unplanned = saved.placements.of(order_id), saved.unplanned.get(order_id)
            if placements or unplanned:
                return OrderLookup(record=record, run_id=stored.run.run_id, placements=placements, unplanned=unplanned)
        record = state.require_order(order_id)
        if not candidates:
            return OrderLookup(record=record, note="No run of the book has finished with a plan yet.")
        note = "The order was not open when the run took its snapshot."
        return OrderLookup(record=record, run_id=candidates[0].run.run_id, note=note)

    async def _note_missed_deadlines(self) -> None:
        """A run whose deadline passed while no coordinator led must say why it ends late."""
        for stored in self.runs.active():
            run = stored.run
            if run.start_time and (now() - run.start_time).total_seconds() > run.options.deadline_s:
                problems = tuple(dict.fromkeys((*run.problems, _MISSED_DEADLINE)))
                with suppress(StoreFullError):  # reads must still be answered
                    await self.store.commit(Change(runs=(replace(stored, run=replace(run, problems=problems)),)))

    async def _measure(self) -> None:
        """A figure that cannot be measured is withdrawn, so that no autoscaler acts on an old one."""
        try:
            while True:
                try:
                    for service, depth in (await queue_depths(self._bus)).items():
                        gauges.QUEUE_DEPTH.labels(service).set(depth)
                        gauges.WORKERS.labels(service).set(self._dispatcher.slots(service))
                except BusError:
                    gauges.clear_queue_figures()
                await asyncio.sleep(_GAUGE_GAP_S)
        finally:
            gauges.clear_queue_figures()

    async def _expire(self) -> None:
        def decide(state: State) -> tuple[Change, list[str]]:
            change = expire(state, self._retention, now())
            expired = [state.runs[run_id] for run_id in change.expired_run_ids]
            return change, [key for stored in expired for key in stored.object_keys]

        while True:
            try:
                await self.store.objects.discard(*await self.store.transact_in_thread(decide))
            except BusError as error:
                log.warning("expiry_failed", error=str(error))
            try:
                await self.store.objects.sweep_chunks()  # also when the store is too full for the write above
            except BusError as error:
                log.warning("sweep_failed", error=str(error))
            await asyncio.sleep(_EXPIRY_GAP_S)
