"""The types of a kernel's arguments, as its annotations declare them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np

_WIDEST = {np.signedinteger: np.int64, np.unsignedinteger: np.uint64, np.floating: np.float64}


@dataclass
class Kernels:
    """The compiled functions of one module."""

    entries: list[Callable[..., Any]] = field(default_factory=list)
    inner: list[Callable[..., Any]] = field(default_factory=list)


class ArrayType(NamedTuple):
    """An array that is contiguous, row by row."""

    dtype: np.dtype[Any]
    dimensions: int

    def refusal(self, place: str) -> str:
        """The message for an argument that is no such array."""
        return f"{place} must be a C-contiguous array of {self.dtype} with ndim {self.dimensions}"


class RecordType(NamedTuple):
    named_tuple: type
    fields: "dict[str, ArgumentType]"


ArgumentType = type | ArrayType | RecordType  # or a plain int, float or bool
Entry = Callable[[tuple[object, ...]], Any]  # a compiled kernel, which takes its arguments as one tuple


def parameters(annotated: Callable[..., Any]) -> dict[str, ArgumentType]:
    """Read the types of a kernel's arguments, or of a named tuple's fields."""
    hints = get_type_hints(annotated, include_extras=True)
    return {name: _argument_type(hint) for name, hint in hints.items() if name != "return"}


def _argument_type(hint: Any) -> ArgumentType:
    if hint in (int, float, bool):
        return hint  # type: ignore[no-any-return]
    if hasattr(hint, "_fields"):
        return RecordType(hint, parameters(hint))
    array, dimensions = get_args(hint) if get_origin(hint) is Annotated else (hint, 1)
    if not get_args(array):
        raise TypeError(
            f"a kernel cannot take {hint}: it takes int, float, bool, NDArray[...] and named tuples of them"
        )
    element = get_args(array)[-1]
    if get_origin(element) is np.dtype:  # numpy releases differ in how far they spell NDArray out
        (element,) = get_args(element)
    element = get_origin(element) or element
    return ArrayType(np.dtype(_WIDEST.get(element, element)), dimensions)
