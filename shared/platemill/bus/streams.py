"""Making streams, and reading one from a given place."""

import json
from dataclasses import dataclass
from datetime import datetime

from nats.js.api import DiscardPolicy, StreamConfig
from nats.js.errors import NotFoundError

from platemill.bus.connection import Bus, BusError, translating

_READ_MESSAGES = 1000
_READ_BYTES = 2 * 2**20


@dataclass(frozen=True, slots=True)
class Stored:
    sequence: int
    subject: str
    time: datetime
    headers: dict[str, str]
    data: bytes


async def ensure_stream(bus: Bus, config: StreamConfig) -> None:
    """Make the stream, or bring its replica count in line. Limits that an administrator has set on it stay."""
    with translating(f"set up the stream {config.name}"):
        try:
            found = (await bus.js.stream_info(config.name or "")).config
        except NotFoundError:
            await bus.js.add_stream(config.evolve(discard=DiscardPolicy.NEW, allow_direct=True))
        else:
            if found.num_replicas != config.num_replicas:
                await bus.js.update_stream(found.evolve(num_replicas=config.num_replicas))


async def last_sequence(bus: Bus, stream: str) -> int:
    with translating(f"describe the stream {stream}"):
        return (await bus.js.stream_info(stream)).state.last_seq


async def holds(bus: Bus, stream: str, sequence: int) -> bool:
    """The stream's leader answers this. `read_from` may be answered by a replica that lags."""
    with translating(f"read the stream {stream}"):
        try:
            await bus.js.get_msg(stream, sequence)
        except NotFoundError:
            return False
    return True


async def read_from(bus: Bus, stream: str, sequence: int) -> list[Stored]:
    """The next few messages, in order. A batched direct get needs no consumer, so a restart has nothing to mend."""
    request = {"seq": sequence, "next_by_subj": ">", "batch": _READ_MESSAGES, "max_bytes": _READ_BYTES}
    found: list[Stored] = []
    with translating(f"read the stream {stream}"):
        inbox = await bus.nats.subscribe(bus.nats.new_inbox())
        try:
            await bus.nats.publish(f"$JS.API.DIRECT.GET.{stream}", json.dumps(request).encode(), reply=inbox.subject)
            while "Nats-Sequence" in (headers := (message := await inbox.next_msg(timeout=5)).headers or {}):
                time = datetime.fromisoformat(headers["Nats-Time-Stamp"])
                found.append(
                    Stored(int(headers["Nats-Sequence"]), headers["Nats-Subject"], time, headers, message.data)
                )
        finally:
            await inbox.unsubscribe()
    if headers.get("Status") not in ("204", "404"):  # the end of the batch, and nothing to read
        raise BusError(f"NATS failed to read the stream {stream}: {headers}")
    return found
