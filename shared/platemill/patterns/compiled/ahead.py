"""Compiles every kernel for a build: `python -m platemill.patterns.compiled.ahead FOLDER`.

Without a folder, it compiles whatever a run of this installation would, by plain numba if need be.

A build has only numba and numpy, so a module with kernels may import no other library.
"""

import importlib
import os
import re
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

import platemill
from platemill.patterns.compiled import code_name, load, machine_code, store

Result = TypeVar("Result")


def kernel_modules() -> list[str]:
    """Find the modules that have a kernel. The longest come first, so that the cores finish together."""
    lengths = {
        ".".join(("platemill", *path.relative_to(root).with_suffix("").parts)): len(source)
        for root in map(Path, platemill.__path__)
        for path in root.rglob("*.py")
        if re.search(rb"^@kernel\b", source := path.read_bytes(), re.MULTILINE)
    }
    return sorted(lengths, key=lengths.__getitem__, reverse=True)


def compile_into(folder: Path) -> None:
    """Leave the folder with the code of every module, and no other. Code that is kept somewhere is not made again."""
    files = dict(_for_each_module(_file))
    for old in folder.glob("*.bin"):
        old.unlink()
    for name, code in files.items():
        store.write(folder / name, code)


def _for_each_module(work: Callable[[str], Result]) -> list[Result]:
    modules = kernel_modules()
    with ProcessPoolExecutor(min(len(modules), os.cpu_count() or 1)) as processes:
        return list(processes.map(work, modules))


def _prepare(module: str) -> None:
    importlib.import_module(module)
    load(module)


def _file(module: str) -> tuple[str, bytes]:
    importlib.import_module(module)
    return code_name(module), machine_code(module)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        compile_into(Path(sys.argv[1]))
    else:
        _for_each_module(_prepare)
