"""The one way in which hot loops are compiled.

A module's kernels are compiled with numba when one of them is first called. Until then numba is not even imported, so
a run's first plan waits for neither. A kernel allocates nothing, which lets numba leave out reference counting, and
calls only kernels of its own module, because numba's disk cache notices a change to that file alone.
"""

import importlib
import zlib
from collections import defaultdict
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_kernels: dict[str, list[tuple[Callable[..., Any], bool]]] = defaultdict(list)

compile_watchers: list[Callable[[bool], None]] = []  # told whether a compile is under way


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A compiled function that Python calls."""
    _kernels[function.__module__].append((function, True))

    @wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        result: Result = _compile(function.__module__)[function.__name__](*args, **kwargs)
        return result

    return call


def inner(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A compiled function that only kernels may call. Leaving out its wrapper for Python halves the compile time."""
    _kernels[function.__module__].append((function, False))
    return function


@cache
def _watch_compiles() -> None:
    event: Any = importlib.import_module("numba.core.event")

    class Listener(event.Listener):  # type: ignore[misc]
        depth = 0  # a kernel's inner kernels are compiled within its own compile

        def on_start(self, _: object) -> None:
            self.step(1)

        def on_end(self, _: object) -> None:
            self.step(-1)

        def step(self, by: int) -> None:
            self.depth += by
            for watcher in compile_watchers:
                watcher(self.depth > 0)

    event.register("numba:compile", Listener())


@cache
def _compile(module: str) -> dict[str, Any]:
    import numba

    _watch_compiles()
    njit: Any = numba.njit
    namespace = _kernels[module][0][0].__globals__
    source_key = zlib.crc32(Path(namespace["__file__"]).read_bytes())
    for function, is_entry in _kernels[module]:
        # This names its files in the cache. numba fails on those of another version, if they name a class that is gone.
        function.__qualname__ += f"_{source_key:08x}"
        options = {
            "_nrt": False,
            "error_model": "numpy",
            "nogil": True,
            "no_cfunc_wrapper": True,
            "no_cpython_wrapper": not is_entry,
        }
        try:
            namespace[function.__name__] = njit(cache=is_entry, **options)(function)
        except RuntimeError:  # no folder takes the cache, so each process compiles for itself
            namespace[function.__name__] = njit(**options)(function)
    return namespace
