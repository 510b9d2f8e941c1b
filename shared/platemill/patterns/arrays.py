"""The array types of the kernels, and ways to group the rows of a table without a Python loop."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from platemill.rules.arrays import ArrayTable as ArrayTable
from platemill.rules.arrays import Flags as Flags
from platemill.rules.arrays import Floats as Floats
from platemill.rules.arrays import Ints as Ints

# A kernel takes an array to have one dimension, unless its annotation gives another number.
Ints2D = Annotated[Ints, 2]
Ints3D = Annotated[Ints, 3]
Floats2D = Annotated[Floats, 2]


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
