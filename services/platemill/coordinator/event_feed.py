"""Events that the ERP publishes straight to NATS. JetStream acknowledges them; this applies them, each once."""

import asyncio
from contextlib import suppress
from dataclasses import replace

import structlog
from nats.js.api import StreamConfig

from platemill.bus.connection import NATS_FAULTS, Bus, BusError, honouring_cancel
from platemill.bus.streams import Stored, ensure_stream, last_sequence, read_from
from platemill.coordinator import event_forms, gauges
from platemill.coordinator.intake import take_events
from platemill.coordinator.state import Change, State, now
from platemill.coordinator.store import Store
from platemill.model.events import Receipt

STREAM = "PLATEMILL_EVENTS"
JSON_SUBJECT = "platemill.v1.events.json"
PROTO_SUBJECT = "platemill.v1.events.proto"

_POLL_S = 0.25

log = structlog.get_logger()


class EventFeed:
    def __init__(self, bus: Bus, store: Store) -> None:
        self._bus = bus
        self._store = store
        self._lock = asyncio.Lock()

    async def provision(self, replicas: int) -> None:
        config = StreamConfig(name=STREAM, subjects=[JSON_SUBJECT, PROTO_SUBJECT], num_replicas=replicas)
        await ensure_stream(self._bus, config)

    async def follow(self) -> None:
        while True:
            await asyncio.sleep(_POLL_S)
            try:
                await self.catch_up()
            except BusError as error:
                log.warning("events_not_applied", error=str(error))
                await asyncio.sleep(2)

    async def pending(self) -> int:
        return max(0, await last_sequence(self._bus, STREAM) - self._store.state.event_sequence)

    async def catch_up(self) -> None:
        """Apply every message that is acknowledged by now. Until a plant is loaded, they wait."""
        state = self._store.state
        async with self._lock:
            end = await last_sequence(self._bus, STREAM)
            while state.event_sequence < end:
                gauges.EVENTS_PENDING.set(end - state.event_sequence)
                if state.plant is None:
                    return
                if not (messages := await read_from(self._bus, STREAM, state.event_sequence + 1)):
                    raise BusError(f"message {state.event_sequence + 1} of {STREAM} cannot be read")
                gauges.EVENT_LAG.set((now() - messages[0].time).total_seconds())
                await self._apply(messages)
            gauges.EVENTS_PENDING.set(0)
            gauges.EVENT_LAG.set(0)

    async def _apply(self, messages: list[Stored]) -> None:
        def decide(state: State) -> tuple[Change, Receipt]:
            batches = [
                (event_forms.from_json if message.subject == JSON_SUBJECT else event_forms.from_binary)(message.data)
                for message in messages
            ]
            change, receipt = take_events(state, batches)
            return replace(change, event_sequence=messages[-1].sequence), receipt

        gauges.count_events(await self._store.transact_in_thread(decide))
        with suppress(*NATS_FAULTS), honouring_cancel():  # the next purge takes these too
            await self._bus.js.purge_stream(STREAM, seq=messages[-1].sequence + 1)
