import asyncio
from datetime import timedelta

import pytest

from platemill.bus import objects as objects_module
from platemill.bus.objects import KEPT, Objects
from platemill.bus.streams import list_subjects

LARGE = bytes(range(256)) * 5000  # three chunks


@pytest.fixture
async def objects(bus):
    made = Objects(bus, KEPT)
    await made.provision(1)
    return made


async def write_up_to_the_description(bus, objects, monkeypatch):
    """A write that has stored its chunks, and the event that lets it finish."""
    publish, paused, resume = bus.js.publish, asyncio.Event(), asyncio.Event()

    async def pause(subject, *arguments, **named):
        if ".M." in subject:
            paused.set()
            await resume.wait()
        return await publish(subject, *arguments, **named)

    with monkeypatch.context() as patch:
        patch.setattr(bus.js, "publish", pause)
        writing = asyncio.create_task(objects.put("plan", LARGE))
        await paused.wait()
    return writing, resume


async def test_the_chunks_of_an_interrupted_write_are_deleted_once_they_are_old(bus, objects, monkeypatch):
    whole = await objects.put("day", LARGE)
    writing, _ = await write_up_to_the_description(bus, objects, monkeypatch)
    writing.cancel()
    await asyncio.wait([writing])
    await objects.sweep_chunks()
    assert len(await list_subjects(bus, f"OBJ_{KEPT}", "$O.*.C.>")) == 2

    monkeypatch.setattr(objects_module, "_ABANDONED_AFTER", timedelta(0))
    await objects.sweep_chunks()
    assert len(await list_subjects(bus, f"OBJ_{KEPT}", "$O.*.C.>")) == 1
    assert await objects.get(whole) == LARGE


async def test_a_write_that_is_only_slow_keeps_its_chunks(bus, objects, monkeypatch):
    monkeypatch.setattr(objects_module, "_ABANDONED_AFTER", timedelta(0))
    writing, resume = await write_up_to_the_description(bus, objects, monkeypatch)
    await objects.sweep_chunks()
    resume.set()
    assert await objects.get(await writing) == LARGE
