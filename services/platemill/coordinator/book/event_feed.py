"""Events that the ERP publishes straight to NATS. JetStream acknowledges them; this applies them, each once."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import structlog
from nats.js.api import StreamConfig

from platemill.bus.connection import NATS_FAULTS, Bus, BusError, honouring_cancel
from platemill.bus.streams import Stored, ensure_stream, holds, last_sequence, read_from
from platemill.coordinator import gauges
from platemill.coordinator.book import event_forms
from platemill.coordinator.book.intake import MAX_BATCH_EVENTS, Batch, UnreadableEvent
from platemill.coordinator.book.state import Change, State, now
from platemill.coordinator.book.store import Store
from platemill.coordinator.releases.operations import Releases
from platemill.model.events import Receipt

STREAM = "PLATEMILL_EVENTS"
JSON_SUBJECT = "platemill.v1.events.json"
PROTO_SUBJECT = "platemill.v1.events.proto"

_ACTOR = "the ERP, over NATS"
_POLL_S = 0.25
_LAG_S = 0.05  # for a replica to catch up

log = structlog.get_logger()


async def provision_events(bus: Bus, replicas: int, applied: int = 0) -> None:
    """A stream that is made anew numbers on from the last message applied, so its messages are not taken for old."""
    subjects, first = [JSON_SUBJECT, PROTO_SUBJECT], applied + 1 if applied else None
    await ensure_stream(bus, StreamConfig(name=STREAM, subjects=subjects, num_replicas=replicas, first_seq=first))


class EventFeed:
    def __init__(self, bus: Bus, store: Store, releases: Releases) -> None:
        self._releases = releases
        self._bus = bus
        self._store = store
        self._lock = asyncio.Lock()
        self._missing = 0  # the number of the message that was last reported as missing

    async def follow(self) -> None:
        while True:
            await asyncio.sleep(_POLL_S)
            try:
                await self.catch_up()
            except BusError as error:
                log.warning("events_not_applied", error=str(error))
                await asyncio.sleep(2)

    async def pending(self) -> int:
        applied, end = self._store.state.event_sequence, await last_sequence(self._bus, STREAM)
        if applied < end == self._missing and not await holds(self._bus, STREAM, end):
            return 0
        return max(0, end - applied)

    async def catch_up(self) -> None:
        """Apply every message that is acknowledged by now. Until a plant is loaded, they wait."""
        state = self._store.state
        async with self._lock:
            end = await last_sequence(self._bus, STREAM)
            while state.event_sequence < end:
                gauges.EVENTS_PENDING.set(end - state.event_sequence)
                if state.plant is None:
                    return
                wanted = state.event_sequence + 1
                read = await read_from(self._bus, STREAM, wanted)
                if messages := [message for at, message in enumerate(read, wanted) if message.sequence == at]:
                    gauges.EVENT_LAG.set((now() - messages[0].time).total_seconds())
                    await self._apply(map(_batch, messages))
                elif await holds(self._bus, STREAM, wanted):
                    await asyncio.sleep(_LAG_S)
                elif not await self._pass_over(wanted, is_last=wanted == end):
                    break
            gauges.EVENTS_PENDING.set(0)
            gauges.EVENT_LAG.set(0)

    async def _pass_over(self, sequence: int, *, is_last: bool) -> bool:
        """Report a message that the stream lacks, once, and return whether the feed has moved past it.

        The last number stays open. NATS counts a write that met a full disk, and may give the number again after a
        restart, to a message that it does acknowledge.
        """
        reason = f"message {sequence} of {STREAM} is damaged or deleted, or was never stored: send its events again"
        report = Batch([] if sequence == self._missing else [UnreadableEvent("", reason)])
        if not is_last:  # if a later leader has applied it, the journal refuses this
            await self._apply([report])
        elif report.events:
            await self._store.transact(lambda state: self._releases.take_events(state, [report], _ACTOR))
        self._missing = sequence
        return not is_last

    async def _apply(self, batches: Iterable[Batch]) -> None:
        """The batches of the next messages, or as many of them as make one change of a bounded size."""

        async def decide(state: State) -> tuple[Change, Receipt]:
            taken = await asyncio.to_thread(_first_of, batches)
            change, receipt = await self._releases.take_events(state, taken, _ACTOR)
            return replace(change, event_sequence=state.event_sequence + len(taken)), receipt

        gauges.count_events(await self._store.transact(decide))
        with suppress(*NATS_FAULTS), honouring_cancel():  # the next purge takes these too
            await self._bus.js.purge_stream(STREAM, seq=self._store.state.event_sequence + 1)


def _first_of(batches: Iterable[Batch]) -> list[Batch]:
    taken = []
    events = 0
    for batch in batches:
        taken.append(batch)
        if (events := events + len(batch.events)) >= MAX_BATCH_EVENTS:
            break
    return taken


def _batch(message: Stored) -> Batch:
    return (event_forms.from_json if message.subject == JSON_SUBJECT else event_forms.from_binary)(message.data)
