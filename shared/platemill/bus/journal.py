"""The coordinator's state on disk: a snapshot, and the entries since.

Each write names the sequence that it expects to follow. Once a new leader has written, no write of the old one can
land, whatever it believes about its lease.
"""

import asyncio
import time
import uuid
from collections.abc import AsyncIterator
from contextlib import suppress

from nats.js.api import StreamConfig
from nats.js.errors import APIError, NotFoundError

from platemill.bus.connection import (
    MAX_INLINE_BYTES,
    NATS_FAULTS,
    Bus,
    BusError,
    DamagedError,
    StalledError,
    StoreFullError,
    translating,
)
from platemill.bus.objects import Objects
from platemill.bus.streams import JOURNAL, Stored, drop_before, ensure_stream, holds, last_sequence, read_from

STREAM = JOURNAL
FORMAT = 2  # 0.1.0 and 0.2.0 wrote 1, and would drop what has been added since

_ENTRY = "platemill.journal.entry"
_SNAPSHOT = "platemill.journal.snapshot"
_FORMAT_HEADER = "Platemill-Format"
_OBJECT_HEADER = "Platemill-Object"
_WRONG_LAST_SEQUENCE = (10071, 10164)
_RETRY_S = 10


class FencedError(BusError):
    """Another coordinator has written, or it is unknown whether a write was stored. Replay the journal to find out."""


class Journal:
    def __init__(self, bus: Bus, objects: Objects) -> None:
        self._bus = bus
        self._objects = objects
        self._sequence = 0
        self.object_keys: list[str] = []  # of the entries that a replay needs
        self.snapshot_bytes = 0
        self.tail_bytes = 0
        self.tail_entries = 0

    async def provision(self, replicas: int) -> None:
        await ensure_stream(self._bus, StreamConfig(name=STREAM, subjects=[_ENTRY, _SNAPSHOT], num_replicas=replicas))

    async def replay(self) -> AsyncIterator[bytes]:
        """The last snapshot, if there is one, and each entry after it."""
        self._sequence = start = await self._before_snapshot()
        end = await last_sequence(self._bus, STREAM)
        try:
            while self._sequence < end:
                for entry in await self._next_entries():
                    if (found := entry.headers.get(_FORMAT_HEADER)) not in [str(n + 1) for n in range(FORMAT)]:
                        raise DamagedError(f"the store has format {found}, and this release reads {FORMAT}: upgrade it")
                    key = entry.headers.get(_OBJECT_HEADER, "")
                    data = await self._objects.get(key) if key else entry.data
                    self._advance(entry.subject, key, len(data))
                    yield data
        except DamagedError:
            if await self._before_snapshot() > start:
                raise BusError("a new snapshot replaced the journal while it was read") from None
            raise

    async def append(self, data: bytes) -> None:
        """Returns once the entry is on disk. After any BusError but FencedError, it is not there."""
        await self._write(_ENTRY, data)

    async def unseen_entries(self) -> int:
        """How many entries follow the last known one: another writer's, or an own one that is not acknowledged yet."""
        return max(0, await last_sequence(self._bus, STREAM) - self._sequence)

    async def compact(self, snapshot: bytes) -> None:
        """Write a snapshot, and delete the entries that it replaces."""
        replaced = self.object_keys
        await self._write(_SNAPSHOT, snapshot)
        await drop_before(self._bus, STREAM, self._sequence)
        await self._objects.discard(*replaced)

    async def _before_snapshot(self) -> int:
        with translating("find the last snapshot"), suppress(NotFoundError):
            return ((await self._bus.js.get_last_msg(STREAM, _SNAPSHOT)).seq or 1) - 1
        return 0

    async def _next_entries(self) -> list[Stored]:
        wanted = self._sequence + 1
        read = await read_from(self._bus, STREAM, wanted)
        if entries := [entry for sequence, entry in enumerate(read, wanted) if entry.sequence == sequence]:
            return entries
        if await holds(self._bus, STREAM, wanted):
            raise BusError(f"a replica of the journal does not have entry {wanted} yet")
        raise DamagedError(f"the journal lacks entry {wanted}: restore a backup")

    async def _write(self, subject: str, data: bytes) -> None:
        key = await self._objects.put("journal", data) if len(data) > MAX_INLINE_BYTES else ""
        headers = {
            _FORMAT_HEADER: str(FORMAT),
            "Nats-Msg-Id": uuid.uuid4().hex,
            "Nats-Expected-Last-Sequence": str(self._sequence),
        } | ({_OBJECT_HEADER: key} if key else {})
        give_up, in_doubt = time.monotonic() + _RETRY_S, False
        while True:
            try:
                with self._bus.storing("write the journal", 0 if key else len(data)):
                    await self._publish(subject, b"" if key else data, headers)
                break
            except FencedError:
                raise
            except BusError as error:
                if isinstance(error, StoreFullError) and not in_doubt:
                    await self._objects.discard(key)
                    raise
                if time.monotonic() > give_up:
                    raise (StalledError if await self._has_not_moved() else FencedError)(str(error)) from error
                in_doubt = True
                await asyncio.sleep(0.2)
        self._advance(subject, key, len(data))

    async def _has_not_moved(self) -> bool:
        """Whether NATS says that nothing follows the last known entry. Reads then remain true.

        If an unanswered write lands after all, it counts as another writer's, and the journal is replayed.
        """
        with suppress(BusError):
            return await last_sequence(self._bus, STREAM) == self._sequence
        return False

    async def _publish(self, subject: str, data: bytes, headers: dict[str, str]) -> None:
        try:
            await self._bus.js.publish(subject, data, headers=headers)
        except APIError as error:
            if error.err_code not in _WRONG_LAST_SEQUENCE:
                raise
            with suppress(*NATS_FAULTS):  # an earlier try may have landed, and its answer been lost
                landed = await self._bus.js.get_msg(STREAM, self._sequence + 1)
                if (landed.headers or {}).get("Nats-Msg-Id") == headers["Nats-Msg-Id"]:
                    return
            raise FencedError("another coordinator has written to the journal") from None

    def _advance(self, subject: str, key: str, size: int) -> None:
        self._sequence += 1
        if subject == _SNAPSHOT:
            self.object_keys, self.snapshot_bytes, self.tail_bytes, self.tail_entries = [], size, 0, 0
        else:
            self.tail_bytes += size
            self.tail_entries += 1
        if key:
            self.object_keys.append(key)
