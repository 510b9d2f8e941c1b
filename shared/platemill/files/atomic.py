"""Writing a file so that a reader sees the old one or the new one, never a part.

The content goes to a draft beside the file, which then takes its name. A writer holds a lock on its draft, and the
system frees that lock however the writer ends. So a draft without a lock was left by a writer that was killed.
"""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from platemill.files.errors import InputError

_DRAFT_NAME = ".platemill-{}.tmp"
_DRAFT_DIGITS = 16


def write_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block succeeds. Abandoned drafts in its folder are deleted first."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _sweep_drafts(path.parent)
        with _locked_draft(path.parent) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            Path(file.name).replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another folder") from error


@contextmanager
def _locked_draft(folder: Path) -> Iterator[BinaryIO]:
    while True:
        # Not tempfile: its files are private to their owner, and these must follow the umask.
        draft = folder / _DRAFT_NAME.format(secrets.token_hex(_DRAFT_DIGITS // 2))
        with draft.open("xb") as file:
            try:
                with suppress(OSError):  # on a file system without locks, no sweep gets one either
                    fcntl.flock(file, fcntl.LOCK_EX)
                if draft.exists():  # or else a sweep took it just before the lock
                    yield file
                    return
            finally:
                with suppress(OSError):
                    draft.unlink()


def _sweep_drafts(folder: Path) -> None:
    """Delete this user's drafts that no process is writing."""
    for draft in folder.glob(_DRAFT_NAME.format("[0-9a-f]" * _DRAFT_DIGITS)):
        with suppress(OSError):  # it is locked, or already gone
            if draft.is_symlink() or not draft.is_file() or draft.stat().st_uid != os.geteuid():
                continue
            with draft.open("r+b") as file:  # over NFS, only a writer can lock
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                draft.unlink()
