"""Compiles a module's kernels with numba, into code that runs without numba."""

import os
from types import FunctionType, ModuleType
from typing import Any

# numba reads these when it is imported. They keep it from tuning the code to this machine.
os.environ.update(NUMBA_CPU_NAME="generic", NUMBA_DISABLE_INTEL_SVML="1")

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from platemill.patterns.compiled import machine, random_numbers
from platemill.patterns.compiled.entry import add_entry, numba_type
from platemill.patterns.compiled.signatures import Kernels, parameters

_jit = numba.njit(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)


@global_compiler_lock  # type: ignore[untyped-decorator]
def compile_kernels(module: ModuleType, kernels: Kernels) -> bytes:
    namespace = {**vars(module), "np": _numpy_for_kernels()}
    for function in (*kernels.inner, *kernels.entries):
        namespace[function.__name__] = _jit(FunctionType(function.__code__, namespace, None, function.__defaults__))
    library = cpu_target.target_context.codegen().create_library(module.__name__)
    for function in kernels.entries:
        declared, dispatcher = parameters(function), namespace[function.__name__]
        signature = tuple(map(numba_type, declared.values()))
        try:
            dispatcher.compile(signature)
        except numba.TypingError as error:
            error.add_note(f"Do the annotations of {function.__name__} give each array's dimensions, as Ints2D does?")
            raise
        add_entry(library, function.__name__, declared, dispatcher.overloads[signature])
    library.finalize()
    return machine.object_file(library.get_llvm_str())


def _numpy_for_kernels() -> ModuleType:
    """numba's own `np.random` keeps its state in numba's C library, which a run does not load."""
    numpy: Any = ModuleType("numpy")
    vars(numpy).update(vars(np))
    numpy.random = random_numbers.module(_jit)
    return numpy  # type: ignore[no-any-return]
