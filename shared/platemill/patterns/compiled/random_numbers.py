"""What a kernel has of `np.random`: `seed`, `random` and `randint` with one argument. The generator is SplitMix64."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_STEP, _MIX_1, _MIX_2 = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


@intrinsic  # type: ignore[untyped-decorator]
def _state(_typing: Any) -> Any:
    """A pointer to one word, which a module's kernels share."""

    def address(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        if not (word := builder.module.globals.get("random_state")):
            word = ir.GlobalVariable(builder.module, ir.IntType(64), "random_state")
            word.linkage, word.initializer = "linkonce_odr", ir.IntType(64)(0)
        return word

    return types.CPointer(types.uint64)(), address


def module(jit: Callable[[Any], Any]) -> ModuleType:
    @jit
    def seed(number: int) -> None:
        _state()[0] = np.uint64(number)

    @jit
    def bits(count: int) -> np.int64:
        word = _state()[0] = _state()[0] + _STEP
        word = (word ^ word >> np.uint64(30)) * _MIX_1
        word = (word ^ word >> np.uint64(27)) * _MIX_2
        return np.int64((word ^ word >> np.uint64(31)) >> np.uint64(64 - count))

    @jit
    def random() -> float:
        return float(bits(53) / 2.0**53)

    @jit
    def randint(limit: int) -> int:
        if limit <= 0:
            raise ValueError
        return int(random() * limit)

    generator = ModuleType("random")
    vars(generator).update(seed=seed, random=random, randint=randint)
    return generator
