"""Values too large for a message. Each has a key of its own, is never changed, and is checked against its SHA-256."""

import base64
import hashlib
import uuid
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from nats.js import api
from nats.js.errors import BadObjectMetaError, NotFoundError
from nats.js.object_store import ObjectStore

from platemill.bus.connection import NATS_FAULTS, Bus, DamagedError, honouring_cancel, translating
from platemill.bus.streams import ensure_stream, list_subjects

KEPT = "platemill"  # days, plans and snapshots
SCRATCH = "platemill-scratch"  # large requests and responses

_SCRATCH_AGE_S = 24 * 3600  # their readers delete them; this clears up after one that died
_CHUNK_BYTES = 512 * 1024  # each chunk costs a sync
_ABANDONED_AFTER = timedelta(hours=1)  # since the last chunk of a write that has not finished


class Objects:
    """One bucket of the object store. An object is its chunks, and then a description that names them."""

    def __init__(self, bus: Bus, bucket: str) -> None:
        self._bus = bus
        self._bucket = bucket
        self._stream = f"OBJ_{bucket}"
        self._store = ObjectStore(bucket, self._stream, bus.js)
        self._writes_in_progress = 0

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
        await self.put_at(key, data)
        return key

    async def put_at(self, key: str, data: bytes) -> None:
        meta = api.ObjectMeta(options=api.ObjectMetaOptions(max_chunk_size=_CHUNK_BYTES))
        self._writes_in_progress += 1
        try:
            with self._bus.storing(f"store {key.rpartition('-')[0]}", len(data)):
                await self._store.put(key, data, meta)
        finally:
            self._writes_in_progress -= 1

    async def get(self, key: str) -> bytes:
        """Read chunk by chunk, since the library's get waits for ever for a chunk that is lost."""
        chunks: list[bytes] = []
        with translating(f"fetch {key}"):
            try:
                info = await self._store.get_info(key)
            except (NotFoundError, BadObjectMetaError):
                raise DamagedError(f"the stored object {key} is missing") from None
            subject, sequence = f"$O.{self._bucket}.C.{info.nuid}", 0
            with suppress(NotFoundError):  # the digest check below reports it
                for _ in range(info.chunks or 0):
                    chunk = await self._bus.js.get_msg(self._stream, sequence + 1, subject, next=True)
                    chunks.append(chunk.data or b"")
                    sequence = chunk.seq or 0
        data = b"".join(chunks)
        if info.digest != f"SHA-256={base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode()}":
            raise DamagedError(f"the stored object {key} is damaged")
        return data

    async def names(self) -> set[str]:
        subjects = await list_subjects(self._bus, self._stream, f"$O.{self._bucket}.M.>")
        return {base64.urlsafe_b64decode(subject.rpartition(".")[2]).decode() for subject in subjects}

    async def sweep_chunks(self) -> None:
        """Delete the chunks that belong to no object, which an interrupted write leaves behind."""
        abandoned = datetime.now(UTC) - _ABANDONED_AFTER
        orphans = await list_subjects(self._bus, self._stream, f"$O.{self._bucket}.C.>")
        if self._writes_in_progress:
            return
        with translating("delete the chunks of interrupted writes"):
            for key in await self.names():  # a description that cannot be read ends the sweep, with nothing deleted
                orphans.discard(f"$O.{self._bucket}.C.{(await self._store.get_info(key)).nuid}")
            for subject in orphans:
                with suppress(NotFoundError):
                    written = (await self._bus.js.get_last_msg(self._stream, subject)).time
                    if written and written <= abandoned:  # or another process may still be writing
                        await self._bus.js.purge_stream(self._stream, subject=subject)

    async def discard(self, *keys: str) -> None:
        """Delete what can be deleted now; the next leader deletes the rest."""
        for key in filter(None, keys):
            with suppress(*NATS_FAULTS), honouring_cancel():
                nuid = (await self._store.get_info(key)).nuid
                # The library's delete would leave a marker for each object, for ever.
                await self._bus.js.purge_stream(self._stream, subject=f"$O.{self._bucket}.C.{nuid}")
                name = base64.urlsafe_b64encode(key.encode()).decode()
                await self._bus.js.purge_stream(self._stream, subject=f"$O.{self._bucket}.M.{name}")
