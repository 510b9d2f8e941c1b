"""Compiles a module's kernels with numba, into code that runs without numba."""

import os
from types import ModuleType
from typing import Any

# numba reads these when it is imported. They keep it from tuning the code to this machine.
os.environ.update(NUMBA_CPU_NAME="generic", NUMBA_DISABLE_INTEL_SVML="1")

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from platemill.patterns.compiled import machine, random_numbers
from platemill.patterns.compiled.dispatchers import compile_entries, numba_signature
from platemill.patterns.compiled.entry import add_entry
from platemill.patterns.compiled.signatures import Kernels, parameters

_jit = numba.njit(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)


@global_compiler_lock  # type: ignore[untyped-decorator]
def compile_kernels(module: ModuleType, kernels: Kernels) -> bytes:
    """Compile a module's kernels into one object file."""
    dispatchers = compile_entries({**vars(module), "np": _numpy_for_kernels()}, kernels, _jit)
    library = cpu_target.target_context.codegen().create_library(module.__name__)
    for function in kernels.entries:
        compiled = dispatchers[function.__name__].overloads[numba_signature(function)]
        add_entry(library, function.__name__, parameters(function), compiled)
    library.finalize()
    return machine.object_file(library.get_llvm_str())


def _numpy_for_kernels() -> ModuleType:
    """numba's own `np.random` keeps its state in numba's C library, which a run does not load."""
    numpy: Any = ModuleType("numpy")
    vars(numpy).update(vars(np))
    numpy.random = random_numbers.module(_jit)
    return numpy  # type: ignore[no-any-return]
