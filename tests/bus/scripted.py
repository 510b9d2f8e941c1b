"""A solver that does what its request's `caster` says, to try the machinery around solvers."""

import os
import time
from pathlib import Path

from platemill.model.jobs import CastWidth, ChooseWidthsResponse, SelectCastsResponse
from platemill.patterns.compiled import kernel


def choose_widths(day, request):
    """Answers with its process id and the size of its day, and then `count` more widths."""
    action, _, trace = request.caster.partition(" ")
    first_try = trace and not Path(trace).exists()
    if trace:
        with Path(trace).open("a") as file:
            file.write(".")
    if action == "raise":
        raise ZeroDivisionError("as asked")
    if action == "crash" and first_try:
        os._exit(3)
    if action == "hang" and first_try:
        time.sleep(600)
    if action == "load-numba":
        import platemill.patterns.compiled.compiler  # noqa: F401
    if action == "compile":
        _compile_slowly()
    if action == "nap":
        time.sleep(0.3)
    widths = (os.getpid(), len(day.orders), len(request.slabs), *range(request.count - 1))
    return ChooseWidthsResponse(widths=tuple(CastWidth(width_mm=width, rush_potential_t=1) for width in widths))


@kernel
def _twice(number: int) -> int:
    return 2 * number


def _compile_slowly():
    """A real kernel, on a machine where compiling it takes 4 s more."""
    from numba.core.dispatcher import _FunctionCompiler

    compile_now = _FunctionCompiler.compile
    _FunctionCompiler.compile = lambda *arguments: time.sleep(4) or compile_now(*arguments)
    _twice(1)


def select_casts(day, request):
    return SelectCastsResponse()
