"""The one way in which hot loops are compiled.

numba turns a module's kernels into machine code when platemill is built, and a run only loads that code. A module that
has changed since then is compiled when one of its kernels is first called.

A kernel is compiled for the types that its annotations name, and refuses any others. It allocates nothing, and it calls
only kernels of its own module, since a change to another file would go unnoticed.
"""

import ctypes
import sys
import threading
from collections import defaultdict
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from platemill.patterns.compiled import store
from platemill.patterns.compiled.signatures import Kernels

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

kernels: dict[str, Kernels] = defaultdict(Kernels)  # by module
compile_watchers: list[Callable[[bool], None]] = []  # told whether a compile is under way

_loading = threading.Lock()  # if two threads loaded a module, one's code would be freed while it is in use
_Entry = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)  # takes the arguments as one tuple


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A compiled function that Python calls, with arguments by position."""
    kernels[function.__module__].entries.append(function)

    @wraps(function)
    def call(*arguments: object) -> Any:
        return _entry(function)(arguments)

    return call  # type: ignore[return-value]


def inner(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A compiled function that only kernels may call."""
    kernels[function.__module__].inner.append(function)
    return function


def code_name(module: str) -> str:
    return store.file_name(sys.modules[module], kernels[module])


def machine_code(module: str) -> bytes:
    """An object file with the kernels of a module that is imported."""
    name = code_name(module)
    if kept := store.read(name):
        return kept
    try:
        for watcher in compile_watchers:
            watcher(True)
        from platemill.patterns.compiled.compiler import compile_kernels

        code: bytes = compile_kernels(sys.modules[module], kernels[module])
    finally:
        for watcher in compile_watchers:
            watcher(False)
    store.keep(name, code)
    return code


@cache
def _entry(function: Callable[..., Any]) -> Callable[[tuple[object, ...]], Any]:
    with _loading:
        return _Entry(_loaded(function.__module__).get_function_address(f"call_{function.__name__}"))


@cache
def _loaded(module: str) -> Any:
    from platemill.patterns.compiled.machine import load

    return load(machine_code(module))
