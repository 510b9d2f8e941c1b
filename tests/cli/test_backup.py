"""`platemill backup` and `restore`."""

import json
import os
import zipfile

import pytest
from nats.js.api import StorageType

from platemill.bus.connection import DamagedError
from platemill.bus.journal import STREAM
from platemill.bus.objects import KEPT
from platemill.coordinator.book import event_feed
from platemill.coordinator.cluster import backups
from platemill.files.errors import InputError
from platemill.rpc.client import Client
from tests import builders as b
from tests.coordinator.books import added, placed
from tests.system import QUICK, ROOT, eventually, everything_in, platemill, publish_json, run_to_end, tiny_day, up

SOUND = ROOT / "tests/releases/0.1.0/backup.zip"


def test_a_backup_of_a_running_system_restores_all_of_it(tmp_path):
    file, day = tmp_path / "all.zip", tiny_day()
    with up(tmp_path / "old") as (server, _), Client(server) as client:
        client.set_plant(day.plant)
        client.publish_events([*map(placed, day.orders), *map(added, day.stock), placed(b.order("BAD", width_mm=0))])
        publish_json(tmp_path / "old", {"version": 2, "order_cancelled": {"order_id": "O1"}})
        first = client.release_run(run_to_end(client, idempotency_key="monday").run_id)
        second = client.replan_run(run_to_end(client).run_id, QUICK)
        eventually(lambda: client.get_run(second.run_id).ended)
        before = everything_in(client)
        assert "19 orders" in platemill("backup", file, "--data", tmp_path / "old").stdout
        assert "not empty" in platemill("restore", file, "--data", tmp_path / "old", status=2).stderr
        assert everything_in(client) == before

    assert "3 runs" in platemill("restore", file, "--data", tmp_path / "new").stdout
    with up(tmp_path / "new") as (server, _), Client(server) as client:
        assert everything_in(client) == before
        assert client.start_run(QUICK, idempotency_key="monday") == first
        assert client.publish_events(map(placed, day.orders)).applied == 0
        # The new stream numbers its messages from 1 again.
        publish_json(tmp_path / "new", {"version": 2, "order_cancelled": {"order_id": "ODD"}})
        assert client.release_run(second.run_id, allow_same_date=True).release_time
        assert client.get_order("ODD").record.state == "cancelled"


def rewritten(path, change):
    with zipfile.ZipFile(SOUND) as sound, zipfile.ZipFile(path, "w") as copy:
        for name in sound.namelist():
            if (data := change(name, sound.read(name))) is not None:
                copy.writestr(name, data)


def flipped(path):
    rewritten(path, lambda _, data: data)
    path.write_bytes(path.read_bytes().replace(b"first plan", b"first plaN"))


def of_a_later_format(name, data):
    return json.dumps(json.loads(data) | {"format": 3}) if name == "manifest.json" else data


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda path: path.write_bytes(SOUND.read_bytes()[:-100]), "not a sound backup"),
        (flipped, "fails its checksum"),
        (lambda path: rewritten(path, lambda name, data: None if "-plan-" in name else data), "-plan-"),
        (lambda path: rewritten(path, of_a_later_format), "format 3"),
    ],
    ids=["cut short", "a changed byte", "an object missing", "a later format"],
)
def test_a_bad_backup_is_refused_before_anything_is_written(tmp_path, spoil, named):
    spoil(tmp_path / "bad.zip")
    assert named in platemill("restore", tmp_path / "bad.zip", "--data", tmp_path / "new", status=2).stderr
    assert not (tmp_path / "new").exists()


def test_there_is_no_backup_of_nothing(tmp_path, nats_access):
    file, nats = (
        tmp_path / "all.zip",
        {"PLATEMILL_NATS": nats_access.urls[0], "PLATEMILL_NATS_TOKEN": nats_access.token},
    )
    assert "holds no state" in platemill("backup", file, "--data", tmp_path / "typo", status=2).stderr
    assert "holds no state" in platemill("backup", file, status=2, **nats).stderr
    assert not any(tmp_path.iterdir())


async def test_a_store_is_found_among_more_streams_than_one_page_lists(bus, tmp_path):
    for number in range(260):
        await bus.js.add_stream(name=f"A{number}", storage=StorageType.MEMORY)
    await backups.restore(bus, SOUND, 1)
    assert await backups.back_up(bus, tmp_path / "all.zip") == backups.inspect(SOUND)
    with pytest.raises(InputError, match="not empty"):
        await backups.restore(bus, SOUND, 1)


@pytest.mark.parametrize(
    ("stream", "named"), [(STREAM, "the book"), (event_feed.STREAM, "waiting events"), (f"OBJ_{KEPT}", "is missing")]
)
async def test_a_restore_fails_if_nats_loses_what_it_acknowledged(bus, monkeypatch, stream, named):
    publish = bus.js.publish

    async def publish_and_lose(*arguments, **named):
        if (answer := await publish(*arguments, **named)).stream == stream:
            await bus.js.delete_msg(stream, answer.seq)
        return answer

    monkeypatch.setattr(bus.js, "publish", publish_and_lose)
    with pytest.raises(DamagedError, match=named):
        await backups.restore(bus, SOUND, 1)


async def test_a_backup_that_cannot_be_read_back_does_not_replace_the_older_one(bus, tmp_path, monkeypatch):
    await backups.restore(bus, SOUND, 1)
    (file := tmp_path / "all.zip").write_bytes(b"the older one")
    writestr = zipfile.ZipFile.writestr

    def write_and_spoil(archive, name, data):
        writestr(archive, name, data)
        if name == "state":
            archive.fp.flush()
            os.pwrite(archive.fp.fileno(), b"spoilt", archive.fp.tell() - 50)

    monkeypatch.setattr(zipfile.ZipFile, "writestr", write_and_spoil)
    with pytest.raises(DamagedError, match="cannot be read back"):
        await backups.back_up(bus, file)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"the older one"]
