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
_NO_PART_IN_CODE = ("__init__.py", "ahead.py", "plain.py", "store.py")


def file_name(module: ModuleType, kernels: Kernels) -> str:
    """Name a module's machine code. The releases of Python and numba are left out, since the code runs with any."""
    compiler = sorted(path for path in Path(__file__).parent.glob("*.py") if path.name not in _NO_PART_IN_CODE)
    sources = Path(str(module.__file__)), *compiler
    constants = {name: value for name, value in vars(module).items() if type(value) in (int, float)}  # some imported
    signatures = [parameters(entry) for entry in kernels.entries]
    checks_indexes = os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0"
    digest = hashlib.sha256(repr((constants, signatures, checks_indexes)).encode())
    for source in sources:
        digest.update(source.read_bytes())
    return f"{module.__name__}-{sys.platform}-{platform.machine()}-{digest.hexdigest()[:16]}.bin"


def failure_name(code_name: str) -> str:
    """Name the file that says why this code could not be made. Another release of numba gets its own try."""
    from importlib.metadata import version  # it is slow to import, and seldom needed

    return f"{code_name}-numba-{version('numba')}-llvmlite-{version('llvmlite')}.failure"


def read(name: str) -> bytes | None:
    """Read a kept file. A damaged one counts as none, since running it could do anything."""
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            if content == _with_checksum(code := content[_CHECKSUM_BYTES:]):
                return code
    return None


def keep(name: str, code: bytes) -> None:
    """Write a file into the first folder that takes it. If none does, each process compiles for itself."""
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
