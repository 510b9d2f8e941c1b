"""The connection to NATS. The first attempt has a time limit; after that it reconnects until a server refuses it."""

import asyncio
import random
import ssl
from collections import deque
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import structlog
from nats.aio.client import Client
from nats.errors import Error as NatsError
from nats.js.errors import APIError

from platemill.bus.disk import lack_of_room
from platemill.files.errors import InputError

Result = TypeVar("Result")

OLDEST_SERVER = (2, 11, 0)  # the first that reads a batch of messages without a consumer
# A message holds 1 MiB with its headers, and one that is just over closes the connection.
MAX_INLINE_BYTES = 900_000
NATS_FAULTS = (NatsError, TimeoutError)

_FIRST_CONNECT_S = 10
_PING_GAP_S = 3
_PROBE_GAP_S = 2
_FAILED_PROBES = 3  # in a row, after which the next server is tried
_OUT_OF_ROOM = (10002, 10023, 10028, 10047, 10077)  # JetStream's codes for a limit that is reached

log = structlog.get_logger()


class BusError(Exception):
    """A request to NATS failed. It may succeed if it is repeated."""


class StoreFullError(BusError):
    """The store has no room. The write was refused and had no effect, unless this is a StalledError."""


class StalledError(StoreFullError):
    """NATS answers reads but not writes, as after a full disk. The write is not stored so far, but may yet be."""


class DamagedError(BusError):
    """Something stored is missing, fails its checksum, or is of a later format."""


@dataclass(frozen=True, kw_only=True)
class NatsAccess:
    urls: tuple[str, ...]
    token: str | None = field(default=None, repr=False)
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    ca: Path | None = None
    cert: Path | None = None
    key: Path | None = None

    def __post_init__(self) -> None:
        if any("@" in url for url in self.urls):
            raise InputError(
                "a credential in the NATS address would show in logs and process lists: "
                "set PLATEMILL_NATS_TOKEN, or PLATEMILL_NATS_USER and PLATEMILL_NATS_PASSWORD"
            )

    def tls_context(self) -> ssl.SSLContext | None:
        if not (self.ca or self.cert or any(url.startswith("tls:") for url in self.urls)):
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca)
            if self.cert:
                context.load_cert_chain(self.cert, self.key)
        except OSError as error:
            raise InputError(f"cannot use --nats-ca, --nats-cert and --nats-key: {error}") from None
        return context


class _Client(Client):
    async def _attempt_reconnect(self) -> None:
        # nats-py first waits until the old socket has sent all its data, which takes many minutes on a dead link.
        if writer := getattr(self._transport, "_io_writer", None):
            writer.transport.abort()
        await super()._attempt_reconnect()


class Bus:
    """One process's connection to NATS and JetStream."""

    def __init__(self, store_folder: Path | None = None) -> None:
        """`store_folder` is where NATS keeps its files, if that is on this machine."""
        self._store_folder = store_folder
        self.nats: Client = _Client()
        self.js = self.nats.jetstream()
        self.on_reconnect: list[Callable[[], None]] = []
        self.failure = ""  # why the connection is lost for good, once it is
        self._failed = asyncio.Event()
        self._established = False
        self._failed_probes = 0  # in a row, on the current server
        self._errors: deque[str] = deque(maxlen=3)  # since it last connected; each is logged once

    async def connect(self, access: NatsAccess, name: str) -> None:
        connecting = self.nats.connect(
            random.sample(access.urls, len(access.urls)),
            dont_randomize=True,  # so that a reconnect tries every other server before the one that it left
            name=name,
            token=access.token,
            user=access.user,
            password=access.password,
            tls=access.tls_context(),
            max_reconnect_attempts=-1,
            reconnect_time_wait=0.25,  # type: ignore[arg-type]
            ping_interval=_PING_GAP_S,
            max_outstanding_pings=3,
            error_cb=self._on_error,
            reconnected_cb=self._on_reconnected,
            closed_cb=self._on_closed,
        )
        try:
            await asyncio.wait_for(connecting, _FIRST_CONNECT_S)
        except (*NATS_FAULTS, OSError) as error:
            cause = "; ".join(self._errors) or str(error) or "no answer"
            raise BusError(f"cannot connect to NATS at {', '.join(access.urls)}: {cause}") from None
        if fault := self._version_fault():
            await self.close()
            raise BusError(fault)
        self._established = True

    async def supervise(self, work: Coroutine[Any, Any, Result]) -> Result:
        """Run `work`. If the connection is lost for good meanwhile, cancel it and raise BusError."""
        working = asyncio.create_task(work)
        tasks = [working, asyncio.create_task(self._failed.wait()), asyncio.create_task(self._leave_isolated_servers())]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
        if self.nats.is_closed:  # nats-py cancels its readers before it calls back
            await self._on_closed()
        if self.failure and (working.cancelled() or working.exception()):
            raise BusError(self.failure)
        return working.result()

    @contextmanager
    def storing(self, doing: str, size_bytes: int) -> Iterator[None]:
        """`translating` for a write to NATS's disk. If that is known to lack room, the write is refused."""
        if self._store_folder and (lack := lack_of_room(self._store_folder, size_bytes)):
            raise StoreFullError(lack)
        try:
            with translating(doing):
                yield
        except BusError as error:
            if not isinstance(error.__cause__, TimeoutError):
                raise
            raise BusError(f"NATS failed to {doing}: no answer in time. {self._full_disk_advice()}") from error

    async def close(self) -> None:
        async def quietly() -> None:
            with suppress(*NATS_FAULTS, OSError):
                await self.nats.close()

        # In a task of its own: closing as a reconnect begins, nats-py cancels a future that it then waits for.
        closing = asyncio.create_task(quietly())
        try:
            await asyncio.wait([closing], timeout=1)
        finally:
            closing.cancel()

    async def _leave_isolated_servers(self) -> None:
        """A server that is cut off from the rest of its cluster still answers pings, but can store nothing."""
        while True:
            await asyncio.sleep(_PROBE_GAP_S)
            if len(self.nats.servers) == 1 or not self.nats.is_connected:
                continue
            try:
                with honouring_cancel():
                    await self.nats.jsm(timeout=_PROBE_GAP_S).account_info()
                self._failed_probes = 0
            except NATS_FAULTS:
                self._failed_probes += 1
            if self._failed_probes >= _FAILED_PROBES and self.nats.is_connected:
                log.warning("nats_server_without_jetstream", server=self._server_address())
                await self.nats.force_reconnect()

    def _full_disk_advice(self) -> str:
        if not self._store_folder:
            return "If it runs, its disk may be or have been full: make room, and then restart NATS"
        if lack := lack_of_room(self._store_folder):
            return lack[0].upper() + lack[1:]
        return f"The disk that holds {self._store_folder} may have been full, or be slow: try again"

    def _server_address(self) -> str:
        return url.netloc if (url := self.nats.connected_url) else ""

    def _version_fault(self) -> str:
        version = self.nats.connected_server_version
        if (found := (version.major, version.minor, version.patch)) >= OLDEST_SERVER:
            return ""
        has, needs = (".".join(map(str, each)) for each in (found, OLDEST_SERVER))
        return f"NATS at {self._server_address()} has version {has}, and platemill needs {needs} or later: upgrade it"

    def _fail(self, reason: str) -> None:
        if self._established and not self.failure:
            self.failure = reason
            self._failed.set()

    async def _on_error(self, error: Exception) -> None:
        if (text := str(error) or type(error).__name__) not in self._errors:
            log.warning("nats_error", error=text)
            self._errors.append(text)
        if "authorization violation" in text.lower():  # only a new process can be given a new credential
            self._fail("NATS no longer accepts this credential: start again with the current one")

    async def _on_reconnected(self) -> None:
        if fault := self._version_fault():
            self._fail(fault)
            return
        log.info("nats_reconnected", server=self._server_address())
        self._errors.clear()
        self._failed_probes = 0
        for callback in self.on_reconnect:
            callback()

    async def _on_closed(self) -> None:
        self._fail(f"NATS closed the connection: {self.nats.last_error or 'it gave no reason'}")


@contextmanager
def honouring_cancel() -> Iterator[None]:
    """Python 3.11's wait_for, and so nats-py, drops a cancellation that comes together with an answer."""
    task = asyncio.current_task()
    before = task.cancelling() if task else 0
    try:
        yield
    finally:
        if task and task.cancelling() > before:
            raise asyncio.CancelledError


@contextmanager
def translating(doing: str) -> Iterator[None]:
    """Raise the client library's errors as BusError. `doing` completes the sentence "NATS failed to"."""
    try:
        with honouring_cancel():
            yield
    except NATS_FAULTS as error:
        # The errors of the key-value store are APIErrors too, but some have no code.
        if isinstance(error, APIError) and getattr(error, "err_code", None) in _OUT_OF_ROOM:
            raise StoreFullError(f"the store has no room to {doing} ({error.description}): give NATS more") from error
        raise BusError(f"NATS failed to {doing}: {str(error) or 'no answer in time'}") from error
