"""Plans random days with every index in the kernels checked: `python -m tests.bounds_checked CACHE FIRST_SEED COUNT`.

It needs a process of its own, since kernels are compiled once. It also needs a cache folder of its own, since numba's
disk cache would hand it kernels that were compiled without the checks.
"""

import os
import sys

import numpy as np
import pytest

from platemill.patterns import compiled
from tests.solvers import plan_random_day


def check_indexes(cache_folder):
    os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=cache_folder)
    import numba
    from numba.np import arrayobj

    # A negative index would count from the end and pass the check. The kernels use -1 for "none", never for "last".
    arrayobj.fix_integer_index = lambda context, builder, kind, index, _size: context.cast(
        builder, index, kind, numba.intp
    )
    read = numba.njit(_nrt=False)(lambda array, index: array[index])
    for index in -1, 3:
        with pytest.raises(IndexError):
            read(np.zeros(3), index)


def kernels_not_run():
    return [
        f"{module}.{function.__name__}"
        for module, functions in compiled._kernels.items()
        for function, is_entry in functions
        if is_entry and not getattr(function.__globals__[function.__name__], "signatures", None)
    ]


if __name__ == "__main__":
    folder, first, count = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    check_indexes(folder)
    for seed in range(first, first + count):
        print("seed", seed, flush=True)
        plan_random_day(seed)
    assert kernels_not_run() == [], kernels_not_run()
