"""Tables held as one array for each field, so that a hundred thousand rows cost no Python loop."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]  # 64 bits, as the kernels are compiled for
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]

# A kernel takes an array to have one dimension, unless its annotation gives another number.
Ints2D = Annotated[Ints, 2]
Ints3D = Annotated[Ints, 3]
Floats2D = Annotated[Floats, 2]


@dataclass(frozen=True)
class ArrayTable:
    """Every field is an array, or another table, with one entry for each row."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, rows: Ints | Flags | list[int]) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    @classmethod
    def join(cls, tables: Sequence[Self]) -> Self:
        def joined(parts: list[Any]) -> Any:
            return parts[0].join(parts) if isinstance(parts[0], ArrayTable) else np.concatenate(parts)

        return cls(**{field.name: joined([getattr(table, field.name) for table in tables]) for field in fields(cls)})


def spans(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Every number in each range from a start to its end, as (the range's index, the number)."""
    sizes = ends - starts
    index = np.repeat(np.arange(len(sizes)), sizes)
    return index, np.arange(len(index)) - (np.cumsum(sizes) - sizes - starts)[index]


def run_starts(keys: NDArray[Any]) -> Ints:
    """Where each run of equal keys starts, and last where the final one ends."""
    changes = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    return np.concatenate(([0], changes, [len(keys)])) if len(keys) else np.zeros(1, np.int64)


def best_of_each(group: NDArray[Any], score: Floats, count: int) -> Ints:
    """The rows with the `count` highest scores in each group, group by group and the best first."""
    rows = np.lexsort((-score, group))
    starts = run_starts(group[rows])
    return rows[np.arange(len(rows)) - np.repeat(starts[:-1], np.diff(starts)) < count]
