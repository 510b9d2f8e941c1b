"""Kernels get their arguments whole, refuse what they were not compiled for, and are compiled only if need be."""

import importlib
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from platemill.patterns import compiled
from platemill.patterns.arrays import Floats, Ints, Ints2D
from platemill.patterns.compiled import ahead, kernel, kernels, machine, store
from platemill.patterns.compiled.signatures import Kernels


class Table(NamedTuple):
    counts: Ints2D
    weight: float
    doubles: bool


@kernel
def weigh(table: Table, rows: Ints, extra: int, weights: Floats) -> tuple[float, int]:
    total = 0.0
    for at, row in enumerate(rows):
        weights[at] = table.counts[row, 1] * table.weight * (2 if table.doubles else 1)
        total += weights[at]
    return total, table.counts.shape[1] + extra


@kernel
def draw(seed: int, limit: int, whole: Ints, shares: Floats) -> None:
    np.random.seed(seed)
    for at in range(len(whole)):
        whole[at], shares[at] = np.random.randint(limit), np.random.random()


COUNTS = np.arange(6).reshape(2, 3)


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, pytestconfig):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(pytestconfig.cache.mkdir("kernels")))


@cache
def plain_kernels():
    from platemill.patterns.compiled.plain import plain_entries

    own = Kernels(entries=[weigh.__wrapped__])
    with pytest.MonkeyPatch.context() as patch:  # numba's cache would look for this module by its name
        patch.setattr("numba.core.dispatcher.Dispatcher.enable_caching", lambda _: None)
        return plain_entries(sys.modules[__name__], own)


@pytest.fixture(params=["machine code", "plain numba"])
def either_way(request, monkeypatch):
    if request.param == "plain numba":
        monkeypatch.setattr(compiled, "_entry", lambda function: plain_kernels()[function.__name__])


@pytest.mark.usefixtures("either_way")
def test_arguments_and_results_arrive_whole():
    weights = np.zeros(2)
    assert weigh(Table(COUNTS, 3, True), np.array([1, 0]), np.int64(2**40), weights) == (30.0, 2**40 + 3)
    assert weights.tolist() == [24, 6]
    assert weigh(Table(COUNTS, 0.5, np.False_), np.array([1], np.longlong), -1, weights) == (2.0, 2)
    assert weigh(Table(COUNTS, 0.5, False), np.array([]), 0, weights) == (0.0, 3)
    assert weigh(Table(COUNTS, 1, False), np.frombuffer(bytes(8), np.int64), 0, weights) == (1.0, 3)  # read-only


@pytest.mark.parametrize(
    "counts",
    [
        COUNTS.astype(float),
        COUNTS.astype(np.int32),
        COUNTS.astype(">i8"),
        COUNTS.T,
        COUNTS[:, ::2],
        COUNTS[0],
        [[0, 1]],
    ],
)
@pytest.mark.usefixtures("either_way")
def test_an_array_of_another_kind_is_refused_by_name(counts):
    references = sys.getrefcount(counts)
    with pytest.raises(TypeError, match=r"weigh: table\.counts must be a C-contiguous array of int64 with ndim 2"):
        weigh(Table(counts, 1, False), np.array([0]), 0, np.zeros(1))
    assert sys.getrefcount(counts) == references


@pytest.mark.parametrize("arguments", [(1.5, np.zeros(1)), (1,)])
@pytest.mark.usefixtures("either_way")
def test_a_fraction_is_not_rounded_and_no_argument_may_be_missing(arguments):
    with pytest.raises(TypeError):
        weigh(Table(COUNTS, 1, False), np.array([0]), *arguments)


def test_random_numbers_are_even_and_follow_the_seed():
    def drawn(seed, limit=4):
        whole, shares = np.zeros(20_000, np.int64), np.zeros(20_000)
        draw(seed, limit, whole, shares)
        return whole, shares

    whole, shares = drawn(0)
    assert shares[0] == (0x6E789E6AA1B965F4 >> 11) / 2**53  # SplitMix64's second number from 0
    assert np.bincount(whole) == pytest.approx([5000] * 4, rel=0.05)
    assert np.histogram(shares, 4, (0, 1))[0] == pytest.approx([5000] * 4, rel=0.05)
    assert (drawn(0)[0] == whole).all() and (drawn(1)[0] != whole).any()
    with pytest.raises(RuntimeError, match="draw met a fault"):
        drawn(0, limit=0)


def test_threads_that_call_a_kernel_at_once_load_it_once(monkeypatch):
    loads, load = [], machine.load
    monkeypatch.setattr(machine, "load", lambda code: loads.append(time.sleep(0.05)) or load(code))
    for name in ("_entry", "load"):
        monkeypatch.setattr(compiled, name, cache(getattr(compiled, name).__wrapped__))
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda _: weigh(Table(COUNTS, 1, False), np.array([0]), 0, np.zeros(1)), range(2)))
    assert len(loads) == 1


SCRIPT = """
import sys
from platemill.patterns.compiled import kernel

@kernel
def scale(number: int) -> int:
    return number * {factor}

print(scale(1), "numba" in sys.modules)
"""


def test_code_is_compiled_again_only_if_it_is_damaged_or_its_source_changed(tmp_path):
    def run(folder, factor):
        (script := tmp_path / folder / "script.py").parent.mkdir(exist_ok=True)
        script.write_text(SCRIPT.format(factor=factor))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, script], env=environment, text=True).split()

    assert run("built", 2) == ["2", "True"]
    assert run("installed", 2) == ["2", "False"]
    (code,) = (tmp_path / "cache").iterdir()
    code.write_bytes(code.read_bytes()[:-100])
    assert run("installed", 2) == ["2", "True"]
    assert run("installed", 3) == ["3", "True"]


def run_broken(folder, missing):
    """Run the script with a compiler that lacks something, as a later release may. Return its result and warning."""
    script = folder / "script.py"
    if not script.exists():
        script.write_text(SCRIPT.format(factor=2))
    start = f"import llvmlite.binding as llvm, runpy; {missing}; runpy.run_path({str(script)!r}, run_name='__main__')"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    environment.pop("NUMBA_CPU_NAME", None)  # which a compile in this process has set
    run = subprocess.run([sys.executable, "-c", start], env=environment, text=True, capture_output=True)
    assert run.returncode == 0, run.stderr
    return run.stdout.split()[0], run.stderr


def test_plain_numba_steps_in_if_machine_code_cannot_be_made_and_that_is_tried_only_once(tmp_path):
    result, warning = run_broken(tmp_path, "del llvm.TargetMachine.emit_object")
    assert result == "2" and "cannot use its machine code (AttributeError" in warning and "emit_object" in warning
    cached = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")}
    assert run_broken(tmp_path, "llvm.TargetMachine.emit_object = lambda *_: exit(3)") == (result, warning)
    assert cached and {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")} == cached


def test_plain_numba_steps_in_only_while_machine_code_cannot_be_loaded(tmp_path):
    result, warning = run_broken(tmp_path, "del llvm.ExecutionEngine.add_object_file")
    assert result == "2" and "add_object_file" in warning
    assert run_broken(tmp_path, "pass") == ("2", "")


def test_plain_numba_needs_no_private_option(tmp_path):
    refuse = "lambda *a, njit=numba.njit, **given: njit(*a, **{k.replace('_nrt', 'gone'): given[k] for k in given})"
    result, warning = run_broken(tmp_path, f"import numba; numba.njit = {refuse}")
    assert result == "2" and "gone" in warning


def test_another_release_of_numba_is_not_held_to_an_earlier_failure(monkeypatch):
    before = store.failure_name("code")
    monkeypatch.setattr("importlib.metadata.version", lambda _: "99")
    assert store.failure_name("code") != before


def test_code_for_another_machine_or_without_index_checks_has_another_name(monkeypatch):
    def name():
        return store.file_name(sys.modules[__name__], kernels[__name__])

    names = {name()}
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    names.add(name())
    monkeypatch.setattr("platform.machine", lambda: "another")
    assert len({*names, name()}) == 3


def test_an_installation_that_cannot_be_written_keeps_code_in_the_users_cache(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setattr(store, "PACKAGED", tmp_path / "file" / "folder")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    store.keep("name", b"code")
    assert store.read("name") == b"code" and (tmp_path / "platemill" / "name").exists()


def test_a_build_finds_the_kernels_and_needs_only_numpy_to_import_them():
    modules = ahead.kernel_modules()
    assert {"platemill.patterns.kpog", "platemill.sequencing.scheduling.annealing_kernel"} <= set(modules)
    assert all(kernels[importlib.import_module(module).__name__].entries for module in modules)
    code = f"""
import sys
before = set(sys.modules)
import {", ".join(modules)}
print(*{{name.partition(".")[0] for name in set(sys.modules) - before}} - sys.stdlib_module_names)
"""
    imported = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {name for name in imported if not name.startswith("_")} == {"numpy", "platemill"}
