"""Where machine code is kept. A file's name says what it was compiled from, so no file is ever out of date."""

import hashlib
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from platemill.patterns.compiled.signatures import Kernels, parameters

PACKAGED = Path(__file__).with_name("machine_code")

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def file_name(module: ModuleType, kernels: Kernels) -> str:
    """It depends on neither the release of Python nor that of numba, since the code needs no part of them to match."""
    sources = Path(str(module.__file__)), *sorted(Path(__file__).parent.glob("*.py"))
    constants = {name: value for name, value in vars(module).items() if type(value) in (int, float)}  # some imported
    signatures = [parameters(entry) for entry in kernels.entries]
    checks_indexes = os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0"
    digest = hashlib.sha256(repr((constants, signatures, checks_indexes)).encode())
    for source in sources:
        digest.update(source.read_bytes())
    return f"{module.__name__}-{sys.platform}-{platform.machine()}-{digest.hexdigest()[:16]}.bin"


def read(name: str) -> bytes | None:
    """A damaged file counts as none, since running it could do anything."""
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            if content == _with_checksum(code := content[_CHECKSUM_BYTES:]):
                return code
    return None


def keep(name: str, code: bytes) -> None:
    """In the first folder that takes it. If none does, each process compiles for itself."""
    for folder in _folders():
        with suppress(OSError):
            write(folder / name, code)
            return


def write(path: Path, code: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(_with_checksum(code))


def _with_checksum(code: bytes) -> bytes:
    return hashlib.sha256(code).digest() + code


def _folders() -> list[Path]:
    folders = [Path(chosen)] if (chosen := os.environ.get("NUMBA_CACHE_DIR")) else []
    folders.append(PACKAGED)
    with suppress(RuntimeError):  # a user without a home
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "platemill")
    return folders
