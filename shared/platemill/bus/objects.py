"""Values too large for a message. Each has a key of its own, is never changed, and is checked against its SHA-256."""

import asyncio
import base64
import uuid
from contextlib import suppress

from nats.js import api
from nats.js.errors import DigestMismatchError, NotFoundError
from nats.js.object_store import ObjectStore

from platemill.bus.connection import NATS_FAULTS, Bus, DamagedError, honouring_cancel, translating
from platemill.bus.streams import ensure_stream

KEPT = "platemill"  # days, plans and snapshots
SCRATCH = "platemill-scratch"  # large requests and responses

_SCRATCH_AGE_S = 24 * 3600  # their readers delete them; this clears up after one that died
_CHUNK_BYTES = 512 * 1024  # each chunk costs a sync
_GET_S = 15  # the library would wait for ever for a chunk that is lost


class Objects:
    def __init__(self, bus: Bus, bucket: str) -> None:
        self._bus = bus
        self._bucket = bucket
        self._stream = f"OBJ_{bucket}"
        self._store = ObjectStore(bucket, self._stream, bus.js)

    async def provision(self, replicas: int) -> None:
        config = api.StreamConfig(
            name=self._stream,
            subjects=[f"$O.{self._bucket}.C.>", f"$O.{self._bucket}.M.>"],
            max_age=_SCRATCH_AGE_S if self._bucket == SCRATCH else None,
            allow_rollup_hdrs=True,
            num_replicas=replicas,
        )
        await ensure_stream(self._bus, config)

    async def put(self, label: str, data: bytes) -> str:
        key = f"{label}-{uuid.uuid4().hex}"
        with translating(f"store {label}"):
            await self._store.put(key, data, api.ObjectMeta(options=api.ObjectMetaOptions(max_chunk_size=_CHUNK_BYTES)))
        return key

    async def get(self, key: str) -> bytes:
        with translating(f"fetch {key}"):
            try:
                return (await asyncio.wait_for(self._store.get(key), _GET_S)).data or b""
            except (NotFoundError, DigestMismatchError) as error:
                fault = "missing" if isinstance(error, NotFoundError) else "damaged"
                raise DamagedError(f"the stored object {key} is {fault}") from None

    async def names(self) -> set[str]:
        with translating("list the stored objects"):
            try:
                return {info.name for info in await self._store.list(ignore_deletes=True)}
            except NotFoundError:
                return set()

    async def discard(self, *keys: str) -> None:
        """Delete what can be deleted now; the next leader sweeps up the rest."""
        for key in filter(None, keys):
            with suppress(*NATS_FAULTS), honouring_cancel():
                nuid = (await self._store.get_info(key)).nuid
                # The library's delete would leave a marker for each object, for ever.
                await self._bus.js.purge_stream(self._stream, subject=f"$O.{self._bucket}.C.{nuid}")
                name = base64.urlsafe_b64encode(key.encode()).decode()
                await self._bus.js.purge_stream(self._stream, subject=f"$O.{self._bucket}.M.{name}")
