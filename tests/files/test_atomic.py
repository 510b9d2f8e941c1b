"""The drafts of atomic writes: a killed writer's is swept, and no other file is."""

import fcntl
import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

from platemill.files.atomic import replacing, write_atomically
from platemill.files.errors import InputError

WRITER = """
import pathlib, sys
from platemill.files.atomic import replacing
with replacing(pathlib.Path(sys.argv[1])) as file:
    file.write(b"slow")
    print(flush=True)
    sys.stdin.read()
"""


@contextmanager
def writing(path):
    """Another process, which is in the middle of writing the file until the block ends."""
    with subprocess.Popen(
        [sys.executable, "-c", WRITER, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as writer:
        writer.stdout.readline()
        yield writer


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_the_next_write_sweeps_a_killed_writers_draft_and_spares_a_live_ones(tmp_path):
    with writing(tmp_path / "live.zip"):
        live = names(tmp_path)
        with writing(tmp_path / "monday.zip") as writer:
            writer.kill()
        assert len(names(tmp_path)) == 2
        write_atomically(tmp_path / "tuesday.zip", b"quick")
        assert names(tmp_path) == {*live, "tuesday.zip"}
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "live.zip": b"slow",
        "tuesday.zip": b"quick",
    }


def test_files_that_are_not_our_drafts_stay(tmp_path, monkeypatch):
    for name in (".plan.json.0123abcd.tmp", ".platemill-notes.tmp", "plan.tmp"):
        (tmp_path / name).touch()
    (tmp_path / f".platemill-{'a' * 16}.tmp").symlink_to("plan.tmp")
    (tmp_path / f".platemill-{'b' * 16}.tmp").mkdir()
    os.mkfifo(tmp_path / f".platemill-{'c' * 16}.tmp")
    before = names(tmp_path)
    write_atomically(tmp_path / "plan.json", b"")
    assert names(tmp_path) == {*before, "plan.json"}

    (of_a_colleague := tmp_path / f".platemill-{'d' * 16}.tmp").touch()
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    write_atomically(tmp_path / "plan.json", b"")
    assert of_a_colleague.exists()


def test_a_writer_whose_draft_is_swept_before_it_has_the_lock_takes_another(tmp_path, monkeypatch):
    def lock_late(file, operation):
        monkeypatch.undo()
        write_atomically(tmp_path / "other", b"")
        fcntl.flock(file, operation)

    monkeypatch.setattr(fcntl, "flock", lock_late)
    write_atomically(tmp_path / "own", b"whole")
    assert (names(tmp_path), (tmp_path / "own").read_bytes()) == ({"own", "other"}, b"whole")


def test_a_write_that_fails_leaves_the_old_file_and_no_draft(tmp_path):
    write_atomically(tmp_path / "plan.json", b"old")
    with pytest.raises(InputError, match="No space left"), replacing(tmp_path / "plan.json"):
        raise OSError(28, "No space left on device")
    assert (names(tmp_path), (tmp_path / "plan.json").read_bytes()) == ({"plan.json"}, b"old")
