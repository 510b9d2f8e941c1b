"""The lease that says which coordinator leads.

Writes do not depend on it: the journal refuses those of a former leader. Reads do, since a coordinator that is cut off
together with one NATS server cannot see that the journal has moved on.
"""

import asyncio
import time
from contextlib import suppress

from nats.js.api import StorageType, StreamConfig
from nats.js.errors import KeyNotFoundError

from platemill.bus.connection import NATS_FAULTS, Bus, BusError, translating
from platemill.bus.streams import ensure_stream

_BUCKET = "platemill-lease"
_KEY = "leader"
_TTL_S = 8
_POLL_S = 1  # expiry wakes no watcher


class Lease:
    """A process that comes back under the holder's name need not wait for the lease to run out."""

    def __init__(self, bus: Bus, name: str, replicas: int) -> None:
        self._bus = bus
        self._name = name.encode()
        self._replicas = replicas
        self._revision = 0
        self._expiry = 0.0

    @property
    def is_current(self) -> bool:
        """Whether it was renewed so recently that it cannot have expired."""
        return time.monotonic() < self._expiry

    async def acquire(self) -> None:
        while not await self._claim():  # noqa: ASYNC110
            await asyncio.sleep(_POLL_S)

    async def hold(self) -> None:
        """Renew the lease until another coordinator is seen to have it."""
        while True:
            await asyncio.sleep(_POLL_S)
            with suppress(BusError):
                if not await self._claim():
                    return

    async def release(self) -> None:
        if self._revision:
            with suppress(*NATS_FAULTS):
                async with asyncio.timeout(1):
                    await (await self._bus.js.key_value(_BUCKET)).delete(_KEY, last=self._revision)

    async def _claim(self) -> bool:
        asked = time.monotonic()
        claimed = await self._write()
        self._expiry = asked + _TTL_S if claimed else 0
        return claimed

    async def _write(self) -> bool:
        # In memory, so that renewing costs no sync and works on a full disk. It is made anew after NATS restarts.
        config = StreamConfig(
            name=f"KV_{_BUCKET}",
            subjects=[f"$KV.{_BUCKET}.>"],
            storage=StorageType.MEMORY,
            max_age=_TTL_S,
            duplicate_window=_TTL_S,
            max_msgs_per_subject=1,
            allow_rollup_hdrs=True,
            num_replicas=self._replicas,
        )
        await ensure_stream(self._bus, config)
        with translating("claim the lease"):
            bucket = await self._bus.js.key_value(_BUCKET)
            try:
                entry = await bucket.get(_KEY)
            except KeyNotFoundError:
                self._revision = await bucket.create(_KEY, self._name)
                return True
            self._revision = await bucket.update(_KEY, self._name, entry.revision) if entry.value == self._name else 0
            return self._revision > 0
