"""The connection to NATS: bounded at first, then kept for ever."""

import asyncio
import ssl
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import structlog
from nats.aio.client import Client
from nats.errors import Error as NatsError
from nats.js.errors import APIError

from platemill.files.errors import InputError

# A message holds 1 MiB with its headers, and one that is just over closes the connection.
MAX_INLINE_BYTES = 900_000
NATS_FAULTS = (NatsError, TimeoutError)

_FIRST_CONNECT_S = 10
_OUT_OF_ROOM = (10002, 10023, 10028, 10047, 10077)  # JetStream's codes for a limit that is reached

log = structlog.get_logger()


class BusError(Exception):
    """NATS did not do what was asked. It may later."""


class StoreFullError(BusError):
    """A write was refused, and had no effect."""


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


class Bus:
    def __init__(self) -> None:
        self.nats = Client()
        self.js = self.nats.jetstream()
        self.on_reconnect: list[Callable[[], None]] = []
        self._errors: deque[str] = deque(maxlen=3)  # since it last connected; each is logged once

    async def connect(self, access: NatsAccess, name: str) -> None:
        connecting = self.nats.connect(
            list(access.urls),
            name=name,
            token=access.token,
            user=access.user,
            password=access.password,
            tls=access.tls_context(),
            max_reconnect_attempts=-1,
            reconnect_time_wait=0.25,  # type: ignore[arg-type]
            ping_interval=3,
            max_outstanding_pings=3,
            error_cb=self._note_error,
            reconnected_cb=self._reconnected,
        )
        try:
            await asyncio.wait_for(connecting, _FIRST_CONNECT_S)
        except (*NATS_FAULTS, OSError) as error:
            cause = "; ".join(self._errors) or str(error) or "no answer"
            raise BusError(f"cannot connect to NATS at {', '.join(access.urls)}: {cause}") from None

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

    async def _note_error(self, error: Exception) -> None:
        if (text := str(error) or type(error).__name__) not in self._errors:
            log.warning("nats_error", error=text)
            self._errors.append(text)

    async def _reconnected(self) -> None:
        log.info("nats_reconnected")
        self._errors.clear()
        for callback in self.on_reconnect:
            callback()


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
    """Turn the client library's errors into ours."""
    try:
        with honouring_cancel():
            yield
    except NATS_FAULTS as error:
        if isinstance(error, APIError) and error.err_code in _OUT_OF_ROOM:
            raise StoreFullError(f"the store has no room to {doing} ({error.description}): give NATS more") from error
        raise BusError(f"NATS failed to {doing}: {str(error) or 'no answer in time'}") from error
