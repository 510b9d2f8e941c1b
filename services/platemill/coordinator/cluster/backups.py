"""The whole stored state in one zip file, which needs no particular release of NATS to be read.

It holds `manifest.json`; `state`, a snapshot as the journal has them; `objects/KEY`; and `events/NUMBER/SUBJECT`, the
messages that were acknowledged but not yet applied.
"""

import asyncio
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from google.protobuf.message import DecodeError

from platemill.bus import journal
from platemill.bus.connection import Bus, BusError, DamagedError, translating
from platemill.bus.journal import Journal
from platemill.bus.objects import KEPT, Objects
from platemill.bus.streams import Stored, holds, last_sequence, read_from
from platemill.coordinator.book import event_feed
from platemill.coordinator.book.state import Change, State, now
from platemill.files.atomic import replacing
from platemill.files.errors import InputError
from platemill.rpc import codec

FORMAT = 1

_TRIES = 10
_RETRY_GAP_S = 0.2
_MAX_MEMBER_BYTES = 2**30


@dataclass(frozen=True, slots=True, kw_only=True)
class Contents:
    orders: int
    items: int
    runs: int
    pending_messages: int
    lost_objects: tuple[str, ...]  # which a run names, and the store did not have whole


async def back_up(bus: Bus, path: Path) -> Contents:
    """It only reads, so a coordinator may go on meanwhile. All that was acknowledged before the call is in it."""
    with translating("list the streams"):
        if journal.STREAM not in {info.config.name for info in await bus.js.streams_info()}:
            raise InputError("this NATS holds no state of platemill: check --data or --nats")
    messages = await _read_events(bus)  # first: one that is purged meanwhile is in the state by then
    with replacing(path) as file, ZipFile(file, "w", ZIP_DEFLATED) as archive:
        state, lost = await _copy_objects(bus, archive)
        pending = [message for message in messages if message.sequence > state.event_sequence]
        for number, message in enumerate(pending):
            archive.writestr(f"events/{number:012}/{message.subject}", message.data)
        archive.writestr("state", codec.encode(replace(state.snapshot(), event_sequence=0)))  # they are numbered anew
        manifest = {"format": FORMAT, "time": now().isoformat(), "lost_objects": sorted(lost)}
        archive.writestr("manifest.json", json.dumps(manifest))
        return _contents(archive, state.snapshot(), lost)


def inspect(path: Path) -> Contents:
    """Read the whole file, and refuse it unless it is a sound backup."""
    with _opened(path) as archive:
        if any(member.file_size > _MAX_MEMBER_BYTES for member in archive.infolist()):
            raise BadZipFile("a part of it unpacks to over 1 GiB")
        manifest = json.loads(archive.read("manifest.json"))
        if (found := manifest["format"]) != FORMAT:
            raise InputError(f"{path} has format {found}, and this release reads {FORMAT}: upgrade it")
        if damaged := archive.testzip():
            raise BadZipFile(f"{damaged} fails its checksum")
        snapshot = codec.decode(Change, archive.read("state"))
        contents = _contents(archive, snapshot, manifest["lost_objects"])
        for key in _object_keys(snapshot) - set(contents.lost_objects):
            archive.getinfo(f"objects/{key}")
        return contents


async def restore(bus: Bus, path: Path, replicas: int) -> None:
    """Into a NATS without state, from a file that `inspect` has passed. Until the last write, it can be repeated."""
    objects = Objects(bus, KEPT)
    target = Journal(bus, objects)
    with translating("list the streams"):
        if any(info.config.name == journal.STREAM and info.state.last_seq for info in await bus.js.streams_info()):
            raise InputError("this store is not empty: restore into a new one, before any coordinator starts on it")
    await objects.provision(replicas)
    await target.provision(replicas)
    await event_feed.provision_events(bus, replicas)
    with ZipFile(path) as archive:
        state = archive.read("state")
        for key in _object_keys(codec.decode(Change, state)):
            if (name := f"objects/{key}") in archive.NameToInfo:
                await objects.put_at(key, archive.read(name))
        for name in _event_names(archive):
            subject = event_feed.JSON_SUBJECT if name.endswith(event_feed.JSON_SUBJECT) else event_feed.PROTO_SUBJECT
            with translating("store an event"):
                await bus.js.publish(subject, archive.read(name))
    await target.compact(state)


async def _read_events(bus: Bus) -> list[Stored]:
    messages: list[Stored] = []
    read_to, end = 0, await last_sequence(bus, event_feed.STREAM)
    while read_to < end:
        if more := await read_from(bus, event_feed.STREAM, read_to + 1):
            messages += more
            read_to = more[-1].sequence
        elif not await holds(bus, event_feed.STREAM, end):  # otherwise, a replica lags
            break
    return messages


async def _copy_objects(bus: Bus, archive: ZipFile) -> tuple[State, set[str]]:
    """A run that saves a better plan drops the one before. So an object is lost only if a later state names it too."""
    objects, copied, lost = Objects(bus, KEPT), set[str](), set[str]()
    for _ in range(_TRIES):
        state, missing = State(), set[str]()
        try:
            async for entry in Journal(bus, objects).replay():
                state.apply(codec.decode(Change, entry))
        except DamagedError:
            raise
        except BusError:
            await asyncio.sleep(_RETRY_GAP_S)
            continue
        for key in sorted(_object_keys(state.snapshot()) - copied):
            try:
                archive.writestr(f"objects/{key}", await objects.get(key))
                copied.add(key)
            except DamagedError:
                missing.add(key)
        if missing <= lost:
            return state, missing
        lost = missing
    raise BusError(f"the store did not give one whole state in {_TRIES} tries: try again")


def _object_keys(snapshot: Change) -> set[str]:
    return {key for stored in snapshot.runs for key in stored.object_keys if key}


def _event_names(archive: ZipFile) -> list[str]:
    return sorted(name for name in archive.namelist() if name.startswith("events/"))


def _contents(archive: ZipFile, snapshot: Change, lost: Iterable[str]) -> Contents:
    return Contents(
        orders=len(snapshot.orders),
        items=len(snapshot.items),
        runs=len(snapshot.runs),
        pending_messages=len(_event_names(archive)),
        lost_objects=tuple(sorted(lost)),
    )


@contextmanager
def _opened(path: Path) -> Iterator[ZipFile]:
    try:
        with ZipFile(path) as archive:
            yield archive
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except (BadZipFile, DecodeError, EOFError, KeyError, RuntimeError, TypeError, ValueError, zlib.error) as error:
        raise InputError(f"{path} is not a sound backup ({error}): give a file from `platemill backup`") from None
