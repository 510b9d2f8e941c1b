"""The state, and the one way to change it: decide, write the change to the journal, and only then apply it."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

import structlog

from platemill.bus.connection import Bus, BusError, StoreFullError
from platemill.bus.journal import FencedError, Journal
from platemill.bus.objects import KEPT, Objects
from platemill.coordinator.book.state import Change, State
from platemill.rpc import codec

Result = TypeVar("Result")
Decide = Callable[[State], Awaitable[tuple[Change | None, Result]]]

# A restart replays one snapshot and a tail of at most this many entries, no larger than the snapshot or than this.
MAX_TAIL_ENTRIES = 2000
_MIN_TAIL_BYTES = 2**20

log = structlog.get_logger()


class Store:
    def __init__(self, bus: Bus) -> None:
        self.state = State()
        self.objects = Objects(bus, KEPT)
        self.fenced = asyncio.Event()  # the state may no longer be the journal's
        self.on_runs_change: Callable[[], None] = lambda: None
        self._journal = Journal(bus, self.objects)
        self._lock = asyncio.Lock()
        self._abandoned: set[asyncio.Task[object]] = set()  # the loop itself holds a task only weakly

    async def take_over(self, replicas: int) -> None:
        """Load the state, fence off every earlier leader, and delete the objects that they left unused."""
        await self.objects.provision(replicas)
        await self._journal.provision(replicas)
        async for entry in self._journal.replay():
            self.state.apply(await asyncio.to_thread(codec.decode, Change, entry))
        found = await self.objects.names()  # before the fence, so that none can be a later leader's
        try:
            await self._journal.append(codec.encode(Change()))
        except StoreFullError as error:  # reads still work, and the first write that fits will be the fence
            log.error("store_full", error=str(error))
            return
        used = {key for stored in self.state.runs.values() for key in stored.object_keys}
        await self.objects.discard(*found - used - set(self._journal.object_keys))

    async def confirm(self) -> None:
        """Check before a read that this is still the leader: one that was frozen may have been replaced."""
        unseen = await self._journal.unseen_entries()
        if unseen > (1 if self._lock.locked() else 0):  # a transaction writes one entry at a time
            self.fenced.set()
        if self.fenced.is_set():
            raise FencedError("this coordinator does not lead any more: try again, or ask another")

    async def transact(self, decide: Decide[Result], *, on_applied: Callable[[], None] = lambda: None) -> Result:
        """Nothing else changes the state meanwhile. Once begun it runs to its end, even if the caller goes away.

        If there is a change, `on_applied` is called before any reader can see it.
        """
        task = asyncio.create_task(self._transact(decide, on_applied))
        try:
            await asyncio.wait([task])  # which, if cancelled, leaves the task running
        except asyncio.CancelledError:
            self._abandoned.add(task)
            task.add_done_callback(self._end_abandoned)
            raise
        return task.result()

    async def transact_in_thread(self, decide: Callable[[State], tuple[Change | None, Result]]) -> Result:
        """For a decision that waits for nothing, but may take long."""
        return await self.transact(lambda state: asyncio.to_thread(decide, state))

    async def commit(self, change: Change) -> None:
        """For a change that does not depend on the state."""
        await self.transact_in_thread(lambda _: (change, None))

    async def _transact(self, decide: Decide[Result], on_applied: Callable[[], None]) -> Result:
        async with self._lock:
            if self.fenced.is_set():
                raise FencedError("this coordinator no longer leads")
            change, result = await decide(self.state)
            try:
                # Even a decision to change nothing is written: that proves that it was made on the true state.
                await self._journal.append(await asyncio.to_thread(codec.encode, change or Change()))
            except FencedError:
                self.fenced.set()
                raise
            self.state.apply(change or Change())
            if change:
                on_applied()
            if change and change.runs:
                self.on_runs_change()
            await self._compact_if_due()
            return result

    def _end_abandoned(self, task: asyncio.Task[object]) -> None:
        """The caller has left, so only the log can be told of a failure."""
        self._abandoned.discard(task)
        if not task.cancelled() and (error := task.exception()):
            log.warning("abandoned_change_failed", error=repr(error))

    async def _compact_if_due(self) -> None:
        journal = self._journal
        if journal.tail_entries < MAX_TAIL_ENTRIES and journal.tail_bytes < max(
            _MIN_TAIL_BYTES, journal.snapshot_bytes
        ):
            return
        try:
            await journal.compact(await asyncio.to_thread(codec.encode, self.state.snapshot()))
        except BusError as error:  # the change before it is on disk all the same
            log.warning("snapshot_failed", error=str(error))
            if isinstance(error, FencedError):
                self.fenced.set()
