"""Plans random days with every index in the kernels checked: `python -m tests.bounds_checked CACHE FIRST_SEED COUNT`.

It needs a process of its own, since kernels are loaded once. The folder keeps the checked kernels for the next time.
"""

import math
import os
import sys

import numpy as np
import pytest

from platemill.master import solve
from platemill.patterns import compiled
from platemill.patterns.arrays import Floats
from platemill.sequencing.scheduling.annealing import Annealer
from platemill.timetable.construction import Construction
from tests.solvers import plan_random_day
from tests.tiny_shops import tiny_problem


@compiled.kernel
def read(array: Floats, index: int) -> float:
    return array[index]


def check_indexes(cache_folder):
    os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=cache_folder, NUMBA_CPU_NAME="generic")
    import numba
    from numba.np import arrayobj

    # A negative index would count from the end and pass the check. The kernels use -1 for "none", never for "last".
    arrayobj.fix_integer_index = lambda context, builder, kind, index, _size: context.cast(
        builder, index, kind, numba.intp
    )
    for index in -1, 3:
        with pytest.raises(RuntimeError, match="out of range"):
            read(np.zeros(3), index)


def anneal_timetable(seed):
    """A run as short as that of a random day never anneals one."""
    shop, casts = tiny_problem(seed)
    if first := Construction(shop).whole(casts, [(), ()]):
        Annealer(shop, casts).improve(first, moves=50_000, heat=1, seed=seed, ends_at=math.inf)


def record_calls():
    called, entry = set(), compiled._entry
    compiled._entry = lambda function: called.add(function) or entry(function)
    return called


if __name__ == "__main__":
    folder, first, count = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    called, exact_work = record_calls(), solve._EXACT_WORK
    check_indexes(folder)
    for seed in range(first, first + count):
        print("seed", seed, flush=True)
        solve._EXACT_WORK = 1e9 if seed % 3 == 0 else exact_work  # a small day is otherwise always solved exactly
        plan_random_day(seed, with_mill_features=seed % 2 == 0)
        anneal_timetable(seed)
    not_run = {entry for module in compiled.kernels.values() for entry in module.entries} - called
    assert not not_run, not_run
