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
from platemill.bus.streams import Stored, describe, holds, last_sequence, read_from
from platemill.coordinator.book import event_feed
from platemill.coordinator.book.state import Change, State, now
from platemill.files.atomic import replacing
from platemill.files.errors import InputError
from platemill.rpc import codec

FORMAT = 2  # 0.1.0 and 0.2.0 wrote 1, and would drop what has been added since

_TRIES = 10
_RETRY_GAP_S = 0.2
_MAX_MEMBER_BYTES = 2**30
_NOT_KEPT = "the restore failed: NATS did not give back {} as written. Check its limits, and restore into a new store"


@dataclass(frozen=True, slots=True, kw_only=True)
class Contents:
    """What a backup holds."""

    orders: int
    items: int
    runs: int
    pending_messages: int
    lost_objects: tuple[str, ...]  # which a run names, and the store did not have whole


async def back_up(bus: Bus, path: Path) -> Contents:
    """Write all that was acknowledged before the call. It only reads the store, so a coordinator may be running.

    The new file is read back before it replaces an older one.
    """
    if not await describe(bus, journal.STREAM):
        raise InputError("this NATS holds no state of platemill: check --data or --nats")
    messages = await _read_events(bus)  # first: one that is purged meanwhile is in the state by then
    with replacing(path) as file:
        with ZipFile(file, "w", ZIP_DEFLATED) as archive:
            state, lost = await _copy_objects(bus, archive)
            pending = [message for message in messages if message.sequence > state.event_sequence]
            for number, message in enumerate(pending):
                archive.writestr(f"events/{number:012}/{message.subject}", message.data)
            snapshot = replace(state.snapshot(), event_sequence=0)  # a restore numbers the events from 1 again
            archive.writestr("state", codec.encode(snapshot))
            manifest = {"format": FORMAT, "time": now().isoformat(), "lost_objects": sorted(lost)}
            archive.writestr("manifest.json", json.dumps(manifest))
        file.flush()
        try:
            return inspect(Path(file.name))
        except InputError as error:
            raise DamagedError(f"{path} was not written, since the new file cannot be read back: {error}") from None


def inspect(path: Path) -> Contents:
    """Read the whole file, and refuse it unless it is a sound backup."""
    with _opened(path) as archive:
        if any(member.file_size > _MAX_MEMBER_BYTES for member in archive.infolist()):
            raise BadZipFile("a part of it unpacks to over 1 GiB")
        manifest = json.loads(archive.read("manifest.json"))
        if (found := manifest["format"]) not in range(1, FORMAT + 1):
            raise InputError(f"{path} has format {found}, and this release reads {FORMAT}: upgrade it")
        if damaged := archive.testzip():
            raise BadZipFile(f"{damaged} fails its checksum")
        snapshot = codec.decode(Change, archive.read("state"))
        contents = _contents(archive, snapshot, manifest["lost_objects"])
        for key in _object_keys(snapshot) - set(contents.lost_objects):
            archive.getinfo(f"objects/{key}")
        return contents


async def restore(bus: Bus, path: Path, replicas: int) -> None:
    """Load a file that `inspect` has passed into a NATS without state, and read it all back.

    The journal is written last. Until then, a restore that failed can be repeated.
    """
    if (found := await describe(bus, journal.STREAM)) and found.state.last_seq:
        raise InputError("this store is not empty: restore into a new one, before any coordinator starts on it")
    objects = Objects(bus, KEPT)
    target = Journal(bus, objects)
    await target.provision(replicas)
    await objects.provision(replicas)
    await event_feed.provision_events(bus, replicas)
    with ZipFile(path) as archive:
        state = archive.read("state")
        await _restore_objects(objects, archive, _object_keys(codec.decode(Change, state)))
        await _restore_events(bus, archive)
    await target.compact(state)
    await _check_journal(bus, state)


async def _restore_objects(objects: Objects, archive: ZipFile, keys: set[str]) -> None:
    for key in keys:
        if (name := f"objects/{key}") in archive.NameToInfo:
            await objects.put_at(key, archive.read(name))
            await objects.get(key)  # which checks it against the digest of what was sent


async def _restore_events(bus: Bus, archive: ZipFile) -> None:
    sent: dict[int, bytes] = {}
    for name in _event_names(archive):
        subject = event_feed.JSON_SUBJECT if name.endswith(event_feed.JSON_SUBJECT) else event_feed.PROTO_SUBJECT
        data = archive.read(name)
        with translating("store an event"):
            sent[(await bus.js.publish(subject, data)).seq] = data
    if not sent.items() <= {message.sequence: message.data for message in await _read_events(bus)}.items():
        raise DamagedError(_NOT_KEPT.format("the waiting events"))


async def _check_journal(bus: Bus, state: bytes) -> None:
    try:
        entries = await _read_journal(bus)
    except DamagedError:
        entries = []
    if entries[:1] != [state]:
        raise DamagedError(_NOT_KEPT.format("the book"))


async def _read_journal(bus: Bus) -> list[bytes]:
    """A read is repeated if a replica lags, or if a new snapshot replaces the journal meanwhile."""
    for _ in range(_TRIES):
        try:
            return [entry async for entry in Journal(bus, Objects(bus, KEPT)).replay()]
        except DamagedError:
            raise
        except BusError as error:
            cause = str(error)
            await asyncio.sleep(_RETRY_GAP_S)
    raise BusError(f"the journal could not be read in {_TRIES} tries: {cause}")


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
    """Copy the objects that the state names. Returns that state, and the keys of the objects that are lost.

    A run deletes its plan when it saves a better one, so a missing object is lost only if a later state names it too.
    """
    objects, copied, lost = Objects(bus, KEPT), set[str](), set[str]()
    for _ in range(_TRIES):
        state, missing = State(), set[str]()
        for entry in await _read_journal(bus):
            state.apply(codec.decode(Change, entry))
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
