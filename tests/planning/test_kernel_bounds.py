"""No kernel reads or writes outside an array. In production nothing checks that, and a fault would be a crash."""

import subprocess
import sys

import pytest

SOAK = [pytest.param(first, 25, marks=pytest.mark.soak) for first in range(1000, 1100, 25)]


@pytest.mark.parametrize(("first_seed", "count"), [(8, 3), *SOAK])
def test_the_kernels_stay_within_their_arrays_on_random_days(first_seed, count, pytestconfig):
    cache_folder = pytestconfig.cache.mkdir("bounds-checked-kernels")
    command = [sys.executable, "-m", "tests.bounds_checked", str(cache_folder), str(first_seed), str(count)]
    result = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
