"""Each upload is read in a new process, so that a large or broken file takes no time or memory from the pages."""

import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import BinaryIO, TypeVar

from platemill.console.uploads.reading import Upload, UploadReading, read_upload
from platemill.files.errors import InputError
from platemill.sending.actuals import ActualRow, read_actuals

Value = TypeVar("Value")

MAX_READERS = 3
MAX_READING_S = 180

_NICENESS = 10
_MAX_NAME_CHARACTERS = 50  # of up to four bytes each
_slots = threading.BoundedSemaphore(MAX_READERS)


def read_apart(contents: Mapping[str, tuple[str, BinaryIO]], upload: Upload) -> UploadReading:
    """`contents` has each file's name and bytes, by its kind."""
    with _saved(contents) as (folder, files):
        return _run(partial(read_upload, replace(upload, files=files)), folder)


def read_actuals_apart(name: str, content: BinaryIO) -> list[ActualRow]:
    with _saved({"actuals": (name, content)}) as (folder, files):
        return _run(partial(read_actuals, files["actuals"]), folder)


@contextmanager
def _saved(contents: Mapping[str, tuple[str, BinaryIO]]) -> Iterator[tuple[str, dict[str, Path]]]:
    """A reader's turn, with a folder and the files' paths in it. Nothing of them stays on the disk."""
    if not _slots.acquire(blocking=False):
        raise InputError(f"{MAX_READERS} other uploads are being read: try again shortly")
    try:
        with tempfile.TemporaryDirectory(prefix="platemill-upload-") as folder:
            files: dict[str, Path] = {}
            for kind, (name, content) in contents.items():
                path = Path(_safe_name(name))
                files[kind] = Path(f"{kind}-{path}") if path in files.values() else path
                with (folder / files[kind]).open("xb") as file:
                    shutil.copyfileobj(content, file)
            yield folder, files
    finally:
        _slots.release()


def _safe_name(name: str) -> str:
    """The readers' messages name the file, and they tell a plant's format by its suffix."""
    return re.sub(r"[^\w .()+,-]", "_", PureWindowsPath(name).name)[-_MAX_NAME_CHARACTERS:].strip(". ") or "file"


def _run(read: Callable[[], Value], folder: str) -> Value:
    command = [sys.executable, "-P", "-m", __name__]  # -P, or an upload could pass for a module
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PLATEMILL_")}
    # An empty or a relative entry would mean the folder with the upload.
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    try:
        done = subprocess.run(
            command,
            input=pickle.dumps(read),
            stdout=subprocess.PIPE,
            cwd=folder,
            env=environment,
            timeout=MAX_READING_S,
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"the files were not read within {MAX_READING_S} s: export fewer rows or sheets") from None
    except subprocess.CalledProcessError:
        raise InputError("reading these files failed: save them again as CSV or Excel; the log says more") from None
    answer: Value | InputError = pickle.loads(done.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer


if __name__ == "__main__":
    os.nice(_NICENESS)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr  # a library may print
    try:
        pickle.dump(pickle.load(sys.stdin.buffer)(), answers)
    except InputError as error:
        pickle.dump(error, answers)
    answers.flush()
