"""No kernel reads or writes outside an array. In production nothing checks that, and a fault would be a crash."""

import subprocess
import sys

import pytest


@pytest.mark.soak  # it compiles every kernel a second time
@pytest.mark.parametrize(("first_seed", "count"), [(8, 3), *((first, 25) for first in range(1000, 1100, 25))])
def test_the_kernels_stay_within_their_arrays_on_random_days(first_seed, count, pytestconfig):
    cache_folder = pytestconfig.cache.mkdir("bounds-checked-kernels")
    command = [sys.executable, "-m", "tests.bounds_checked", str(cache_folder), str(first_seed), str(count)]
    result = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
