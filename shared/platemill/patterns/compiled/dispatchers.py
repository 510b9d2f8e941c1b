"""Hands a module's kernels to numba. Both ways of compiling start here, so it uses only what numba documents."""

from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

import numba
import numpy as np

from platemill.patterns.compiled.signatures import ArgumentType, ArrayType, Kernels, RecordType, parameters


def compile_entries(module_globals: Mapping[str, Any], kernels: Kernels, jit: Callable[[Any], Any]) -> dict[str, Any]:
    """Compile each `@kernel` for its annotations, and return numba's dispatchers by name. The module is not changed."""
    namespace = dict(module_globals)
    for function in (*kernels.inner, *kernels.entries):
        namespace[function.__name__] = jit(FunctionType(function.__code__, namespace, None, function.__defaults__))
    for function in kernels.entries:
        try:
            namespace[function.__name__].compile(numba_signature(function))
        except numba.TypingError as error:
            error.add_note(f"Do the annotations of {function.__name__} give each array's dimensions, as Ints2D does?")
            raise
    return {function.__name__: namespace[function.__name__] for function in kernels.entries}


def numba_signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    return tuple(map(numba_type, parameters(function).values()))


def numba_type(declared: ArgumentType) -> Any:
    return numba.typeof(_example(declared))


def _example(declared: ArgumentType) -> Any:
    if isinstance(declared, ArrayType):
        return np.empty((1,) * declared.dimensions, declared.dtype)
    if isinstance(declared, RecordType):
        return declared.named_tuple(*map(_example, declared.fields.values()))
    return declared()
