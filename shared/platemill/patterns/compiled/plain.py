"""Compiles a module's kernels with plain `numba.njit`, for where machine code cannot be made or loaded.

This file needs only what numba documents, so it should outlast a release that breaks `compiler`, `entry` or `machine`.
"""

import operator
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import ModuleType
from typing import Any

# numba's cache is kept by processor, so this must not depend on whether `compiler` was tried first.
os.environ.update(NUMBA_CPU_NAME="generic")

import numba
import numpy as np

from platemill.patterns.compiled.dispatchers import compile_entries
from platemill.patterns.compiled.signatures import ArgumentType, ArrayType, Entry, Kernels, RecordType, parameters


def plain_entries(module: ModuleType, kernels: Kernels) -> dict[str, Entry]:
    """Compile the kernels, or load them from numba's cache. They take and refuse what their machine code would."""
    try:
        # Counting references to arrays makes kernels ten times slower, but the option that stops it is not public.
        dispatchers = compile_entries(vars(module), kernels, partial(_jit, _nrt=False))
    except Exception:
        dispatchers = compile_entries(vars(module), kernels, _jit)
    return {
        function.__name__: partial(_call, dispatchers[function.__name__], parameters(function))
        for function in kernels.entries
    }


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    njit = partial(numba.njit, function, error_model="numpy", nogil=True, **options)
    with suppress(RuntimeError):  # numba finds no folder that it can write to
        return njit(cache=True)
    return njit()


def _call(dispatcher: Any, declared: dict[str, ArgumentType], arguments: tuple[object, ...]) -> Any:
    return dispatcher(*_converted_fields(declared, arguments, f"{dispatcher.__name__}: "))


def _converted_fields(declared: dict[str, ArgumentType], values: tuple[object, ...], prefix: str) -> list[Any]:
    if len(values) != len(declared):
        raise TypeError(f"{prefix}{len(declared)} values are needed, not {len(values)}")
    return [_converted(declared[name], value, prefix + name) for name, value in zip(declared, values, strict=True)]


def _converted(kind: ArgumentType, value: Any, place: str) -> Any:
    """Give a value exactly its declared type, since numba would compile the kernel again for any other."""
    if isinstance(kind, RecordType):
        return kind.named_tuple(*_converted_fields(kind.fields, value, f"{place}."))
    if isinstance(kind, ArrayType):
        return _array(kind, value, place)
    return operator.index(value) if kind is int else kind(value)


def _array(kind: ArrayType, value: Any, place: str) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == kind.dimensions and value.flags.c_contiguous:
        if not value.size:  # np.array([]) is of floats, whatever it stands for
            return np.empty(value.shape, kind.dtype)
        if value.dtype == kind.dtype:
            return value if value.flags.writeable else value.copy()
    raise TypeError(kind.refusal(place))
