import pytest

from platemill.bus import journal as journal_module
from platemill.bus.connection import BusError, DamagedError, StoreFullError
from platemill.bus.journal import STREAM, FencedError, Journal
from platemill.bus.objects import KEPT, Objects

LARGE = bytes(range(256)) * 5000  # more than a message holds


async def opened(bus):
    objects = Objects(bus, KEPT)
    journal = Journal(bus, objects)
    await objects.provision(1)
    await journal.provision(1)
    return journal, [entry async for entry in journal.replay()]


async def test_entries_of_any_size_come_back_in_order(bus):
    journal, _ = await opened(bus)
    entries = [b"", LARGE, *(b"%d" % number for number in range(1500))]
    for entry in entries:
        await journal.append(entry)
    assert (await opened(bus))[1] == entries


async def test_a_snapshot_replaces_all_before_it(bus):
    journal, _ = await opened(bus)
    await journal.append(LARGE)
    await journal.compact(b"snapshot")
    await journal.append(b"after")
    assert (await opened(bus))[1] == [b"snapshot", b"after"]
    assert (await bus.js.stream_info(STREAM)).state.messages == 2
    assert await Objects(bus, KEPT).names() == set()


async def test_a_snapshot_that_is_the_first_entry_stays(bus):
    journal, _ = await opened(bus)
    await journal.compact(b"restored")
    assert (await opened(bus))[1] == [b"restored"]


async def test_a_writer_can_tell_that_another_has_written(bus):
    old, _ = await opened(bus)
    await old.compact(b"snapshot")
    assert await old.unseen_entries() == 0
    new, _ = await opened(bus)
    await new.append(b"new")
    assert (await old.unseen_entries(), await new.unseen_entries()) == (1, 0)


async def test_nothing_that_a_deposed_writer_writes_takes_effect(bus):
    old, _ = await opened(bus)
    await old.append(b"old")
    new, _ = await opened(bus)
    await new.append(b"new")
    for write in (old.append, old.compact):
        with pytest.raises(FencedError):
            await write(b"stale")
    assert (await opened(bus))[1] == [b"old", b"new"]


async def test_a_write_whose_answer_is_lost_lands_once(bus, monkeypatch):
    journal, _ = await opened(bus)
    publish = bus.js.publish

    async def lose_the_answer(*arguments, **named):
        monkeypatch.undo()
        await publish(*arguments, **named)
        raise TimeoutError

    monkeypatch.setattr(bus.js, "publish", lose_the_answer)
    await journal.append(b"once")
    await journal.append(b"next")
    assert (await opened(bus))[1] == [b"once", b"next"]


async def test_a_full_store_refuses_and_the_journal_goes_on(bus):
    journal, _ = await opened(bus)
    await bus.js.update_stream((await bus.js.stream_info(STREAM)).config.evolve(max_bytes=2000))
    await journal.append(b"first")
    with pytest.raises(StoreFullError):
        await journal.append(bytes(3000))
    await journal.append(b"second")
    assert (await opened(bus))[1] == [b"first", b"second"]


async def test_a_missing_entry_is_not_passed_over(bus):
    journal, _ = await opened(bus)
    for entry in (b"1", b"2", b"3"):
        await journal.append(entry)
    await bus.js.delete_msg(STREAM, 2)
    with pytest.raises(DamagedError, match="lacks entry 2"):
        await opened(bus)


async def test_a_later_format_is_refused(bus, monkeypatch):
    journal, _ = await opened(bus)
    with monkeypatch.context() as patch:
        patch.setattr(journal_module, "FORMAT", 3)
        await journal.append(b"from the future")
    with pytest.raises(DamagedError, match="format 3"):
        await opened(bus)


async def test_neither_a_lagging_replica_nor_a_new_snapshot_passes_for_damage(bus, monkeypatch):
    journal, _ = await opened(bus)
    await journal.append(b"entry")
    read_from = journal_module.read_from

    async def lag(*_):
        return []

    async def compact_first(*arguments):
        await journal.compact(b"snapshot")
        return await read_from(*arguments)

    for read in (lag, compact_first):
        monkeypatch.setattr(journal_module, "read_from", read)
        with pytest.raises(BusError) as error:
            await opened(bus)
        assert not isinstance(error.value, DamagedError)


@pytest.mark.parametrize("lost", [[2], [3], [1, 2, 3]])
async def test_an_object_that_lost_chunks_is_never_returned(bus, lost):
    objects = Objects(bus, KEPT)
    await objects.provision(1)
    key = await objects.put("plan", LARGE)
    for sequence in lost:
        await bus.js.delete_msg(f"OBJ_{KEPT}", sequence)
    with pytest.raises(DamagedError, match="damaged"):
        await objects.get(key)
