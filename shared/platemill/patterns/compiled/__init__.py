"""The one way in which hot loops are compiled.

numba turns a module's kernels into machine code when platemill is built, and a run only loads that code. A module that
has changed since then is compiled when one of its kernels is first called. If machine code cannot be made
or loaded, plain `numba.njit` takes its place.

A kernel is compiled for the types that its annotations name, and refuses any others. It allocates nothing, and it calls
only kernels of its own module, since a change to another file would go unnoticed.
"""

import ctypes
import sys
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from platemill.patterns.compiled import store
from platemill.patterns.compiled.signatures import Entry, Kernels

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

kernels: dict[str, Kernels] = defaultdict(Kernels)  # by module
compile_watchers: list[Callable[[bool], None]] = []  # told whether a compile is under way

_loading = threading.Lock()  # if two threads loaded a module, one's code would be freed while it is in use
_engines: list[object] = []  # code is valid only while the engine that loaded it is kept
_MachineEntry = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)


class PlainKernelsWarning(RuntimeWarning):
    """Kernels are compiled by plain `numba.njit`, since their machine code could not be made or loaded."""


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
    """Read or compile the object file with the kernels of a module that is imported."""
    name = code_name(module)
    if kept := store.read(name):
        return kept
    with _compiling():
        from platemill.patterns.compiled.compiler import compile_kernels

        code: bytes = compile_kernels(sys.modules[module], kernels[module])
    store.keep(name, code)
    return code


@cache
def load(module: str) -> dict[str, Entry]:
    """Make the kernels of a module ready to call: as machine code, or else through plain `numba.njit`."""
    name = code_name(module)
    # A compile may fail only at its end, so a failure is kept, and the next process does not wait for it again.
    if not store.read(name) and (known := store.read(store.failure_name(name))):
        return _plain_entries(module, known.decode())
    try:
        return _machine_entries(module)
    except Exception as error:  # a change inside numba or llvmlite can raise anything
        failure = f"{type(error).__name__}: {error}".splitlines()[0]
        entries = _plain_entries(module, failure)
    store.keep(store.failure_name(name), failure.encode())
    return entries


@cache
def _entry(function: Callable[..., Any]) -> Entry:
    with _loading:
        return load(function.__module__)[function.__name__]


def _machine_entries(module: str) -> dict[str, Entry]:
    from platemill.patterns.compiled import machine

    engine = machine.load(machine_code(module))
    _engines.append(engine)
    addresses = {
        each.__name__: engine.get_function_address(f"call_{each.__name__}") for each in kernels[module].entries
    }
    if not all(addresses.values()):
        raise LookupError("LLVM does not find a kernel in its machine code")
    return {name: _MachineEntry(address) for name, address in addresses.items()}


def _plain_entries(module: str, failure: str) -> dict[str, Entry]:
    _warn_once(failure)
    with _compiling():
        from platemill.patterns.compiled.plain import plain_entries

        return plain_entries(sys.modules[module], kernels[module])


@cache
def _warn_once(failure: str) -> None:
    message = (
        f"platemill cannot use its machine code ({failure}), so it compiles its kernels with plain numba, which is "
        "slower. To mend this, install the releases of numba and llvmlite that platemill's requirements.lock names."
    )
    warnings.warn(message, PlainKernelsWarning, stacklevel=1)


@contextmanager
def _compiling() -> Iterator[None]:
    try:
        for watcher in compile_watchers:
            watcher(True)
        yield
    finally:
        for watcher in compile_watchers:
            watcher(False)
