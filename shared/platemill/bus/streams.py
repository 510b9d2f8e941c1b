"""Creating, describing, reading and trimming JetStream streams."""

import json
from dataclasses import dataclass
from datetime import datetime

from nats.js.api import DiscardPolicy, StreamConfig, StreamInfo
from nats.js.errors import APIError, NotFoundError

from platemill.bus.connection import Bus, BusError, translating

JOURNAL = "PLATEMILL_JOURNAL"
UNCHANGED_REPLICAS = 0  # as a replica count: a stream keeps its own, and a new one gets the journal's

_READ_MESSAGES = 1000
_READ_BYTES = 2 * 2**20


@dataclass(frozen=True, slots=True)
class Stored:
    """A message as a stream holds it."""

    sequence: int
    subject: str
    time: datetime
    headers: dict[str, str]
    data: bytes


async def describe(bus: Bus, stream: str) -> StreamInfo | None:
    """None if there is no such stream."""
    with translating(f"describe the stream {stream}"):
        try:
            return await bus.js.stream_info(stream)
        except NotFoundError:
            return None


async def ensure_stream(bus: Bus, config: StreamConfig) -> None:
    """Create the stream, or give it the replica count asked for. Limits that an administrator has set on it stay."""
    replicas = config.num_replicas
    with translating(f"set up the stream {config.name}"):
        if not (found := await describe(bus, config.name or "")):
            if replicas == UNCHANGED_REPLICAS:
                replicas = journal.config.num_replicas if (journal := await describe(bus, JOURNAL)) else 1
            await bus.js.add_stream(config.evolve(discard=DiscardPolicy.NEW, allow_direct=True, num_replicas=replicas))
        elif replicas not in (UNCHANGED_REPLICAS, found.config.num_replicas):
            await bus.js.update_stream(found.config.evolve(num_replicas=replicas))


async def list_subjects(bus: Bus, stream: str, pattern: str) -> set[str]:
    """The stream's subjects that match the pattern. NATS sends them in sorted pages; nats-py reads only the first."""
    found: set[str] = set()
    offset = 0
    with translating(f"list the subjects of the stream {stream}"):
        while True:
            request = json.dumps({"subjects_filter": pattern, "offset": offset}).encode()
            answer = json.loads((await bus.nats.request(f"$JS.API.STREAM.INFO.{stream}", request, timeout=10)).data)
            if "error" in answer:
                raise APIError.from_error(answer["error"])
            page = answer["state"].get("subjects", {})
            # Pages overlap by one subject. If they do not, a deletion has shifted them, and one may have been skipped.
            if offset and found.isdisjoint(page):
                found, offset = set(), 0
                continue
            found.update(page)
            if offset + len(page) >= answer.get("total", 0):
                return found
            offset += len(page) - 1


async def drop_before(bus: Bus, stream: str, sequence: int) -> None:
    """Delete the messages that precede this one."""
    if sequence > 1:  # before NATS 2.14.2, a purge up to message 1 erases the whole stream
        with translating(f"trim the stream {stream}"):
            await bus.js.purge_stream(stream, seq=sequence)


async def last_sequence(bus: Bus, stream: str) -> int:
    with translating(f"describe the stream {stream}"):
        return (await bus.js.stream_info(stream)).state.last_seq


async def holds(bus: Bus, stream: str, sequence: int) -> bool:
    """Whether the stream has this message. Its leader answers, whereas a replica that lags may answer `read_from`."""
    with translating(f"read the stream {stream}"):
        try:
            await bus.js.get_msg(stream, sequence)
        except NotFoundError:
            return False
    return True


async def read_from(bus: Bus, stream: str, sequence: int) -> list[Stored]:
    """The next few messages, in order. A batched direct get needs no consumer, so there is no state to recover."""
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
