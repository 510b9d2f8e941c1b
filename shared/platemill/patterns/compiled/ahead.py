"""Compiles every kernel for a build: `python -m platemill.patterns.compiled.ahead FOLDER`.

A build has only numba and numpy, so a module with kernels may import no other library.
"""

import importlib
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import platemill
from platemill.patterns.compiled import code_name, machine_code, store


def kernel_modules() -> list[str]:
    """The longest first, so that the cores finish together."""
    lengths = {
        ".".join(("platemill", *path.relative_to(root).with_suffix("").parts)): len(source)
        for root in map(Path, platemill.__path__)
        for path in root.rglob("*.py")
        if re.search(rb"^@kernel\b", source := path.read_bytes(), re.MULTILINE)
    }
    return sorted(lengths, key=lengths.__getitem__, reverse=True)


def compile_into(folder: Path) -> None:
    """Leave the folder with the code of every module, and no other. Code that is kept somewhere is not made again."""
    modules = kernel_modules()
    with ProcessPoolExecutor(min(len(modules), os.cpu_count() or 1)) as processes:
        files = dict(processes.map(_file, modules))
    for old in folder.glob("*.bin"):
        old.unlink()
    for name, code in files.items():
        store.write(folder / name, code)


def _file(module: str) -> tuple[str, bytes]:
    importlib.import_module(module)
    return code_name(module), machine_code(module)


if __name__ == "__main__":
    compile_into(Path(sys.argv[1]))
