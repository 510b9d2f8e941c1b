import pytest
from nats.js.api import StorageType, StreamConfig

from platemill.bus.streams import drop_before, ensure_stream, list_subjects, read_from

PAGE = 100_000  # subjects in one answer of NATS


@pytest.fixture
async def stream(bus):
    await ensure_stream(bus, StreamConfig(name="S", subjects=["s.*"], storage=StorageType.MEMORY, num_replicas=1))
    return "S"


@pytest.mark.parametrize("first", [1, 2, 3])
async def test_trimming_keeps_the_message_that_it_names(bus, stream, first):
    for _ in range(3):
        await bus.js.publish("s.x", b"data")
    await drop_before(bus, stream, first)
    assert [message.sequence for message in await read_from(bus, stream, 1)] == list(range(first, 4))


async def test_a_listing_follows_its_pages_also_when_a_deletion_shifts_them(bus, stream, monkeypatch):
    assert await list_subjects(bus, stream, "s.*") == set()
    subjects = [f"s.{number:06}" for number in range(PAGE + 10)]
    for number, subject in enumerate(subjects, 1):
        # Waiting now and then keeps the stream's intake from overflowing.
        await (bus.nats if number % 2000 and number < len(subjects) else bus.js).publish(subject, b"")
    assert await list_subjects(bus, stream, "s.*") == set(subjects)

    request = bus.nats.request

    async def delete_after_the_first_page(*arguments, **named):
        monkeypatch.undo()
        page = await request(*arguments, **named)
        for subject in subjects[:3]:
            await bus.js.purge_stream(stream, subject=subject)
        return page

    monkeypatch.setattr(bus.nats, "request", delete_after_the_first_page)
    assert await list_subjects(bus, stream, "s.*") == set(subjects[3:])
