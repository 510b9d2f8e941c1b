"""Tables held as one array for each field, so that a hundred thousand rows cost no Python loop."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, Self, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]  # 64 bits, as the kernels are compiled for
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]

Table = TypeVar("Table")


@dataclass(frozen=True)
class ArrayTable:
    """Every field is an array, or another table, with one entry for each row."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, rows: Ints | Flags | list[int] | tuple[Ints | int, ...]) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    @classmethod
    def join(cls, tables: Sequence[Self]) -> Self:
        def joined(parts: list[Any]) -> Any:
            return parts[0].join(parts) if isinstance(parts[0], ArrayTable) else np.concatenate(parts)

        return cls(**{field.name: joined([getattr(table, field.name) for table in tables]) for field in fields(cls)})


def from_rows(table: Callable[..., Table], rows: Sequence[Mapping[str, float]], /, **others: object) -> Table:
    """Build a record of arrays from rows that name their values. Each array has the type that its field declares.

    The fields that are no columns of the rows are given as `others`.
    """
    dtypes = _dtypes(table).items()
    return table(**{name: np.array([row[name] for row in rows], dtype) for name, dtype in dtypes}, **others)


@cache
def _dtypes(table: Callable[..., object]) -> dict[str, type]:
    dtypes: dict[object, type] = {Ints: np.int64, Floats: np.float64, Flags: np.bool_}
    return {name: dtypes[hint] for name, hint in get_type_hints(table).items() if hint in dtypes}
