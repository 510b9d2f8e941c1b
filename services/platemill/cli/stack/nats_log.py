"""The log of a NATS that keeps state. It comes through a pipe, since a full disk cannot take the line that says so."""

import os
import threading
from contextlib import suppress
from pathlib import Path

MAX_LOG_BYTES = 10 * 2**20

_NO_ROOM = (b"no space left on device", b"disk quota exceeded")


class NatsLog:
    """Copies what NATS writes to `descriptor` into a file, as far as that can be written."""

    def __init__(self, path: Path) -> None:
        self._path = path
        reading, self.descriptor = os.pipe()
        self.met_full_disk = threading.Event()
        self._copier = threading.Thread(target=self._copy, args=(reading,), daemon=True)
        self._copier.start()

    def close(self) -> None:
        """Call it once NATS has ended."""
        os.close(self.descriptor)
        self._copier.join(timeout=1)

    def _copy(self, reading: int) -> None:
        with os.fdopen(reading, "rb") as lines:
            for line in lines:
                if any(words in line for words in _NO_ROOM):
                    self.met_full_disk.set()
                with suppress(OSError):
                    self._append(line)

    def _append(self, line: bytes) -> None:
        with self._path.open("ab") as file:
            file.write(line)
            if file.tell() > MAX_LOG_BYTES:
                self._path.replace(f"{self._path}.1")
