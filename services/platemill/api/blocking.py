"""Running a coroutine from ordinary code, even if the caller's thread has a running event loop, as a notebook's has.

The coroutine gets a thread and a loop of its own. The caller's thread only waits, so Ctrl-C reaches it as a
KeyboardInterrupt, and no signal handler has to be installed.
"""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

from platemill.files.errors import InputError
from platemill.planning import logs
from platemill.planning.errors import RefusedError

Value = TypeVar("Value")

_TICK_S = 0.05


def run_blocking(
    work: Callable[[], Awaitable[Value]],
    *,
    on_tick: Callable[[], None] = lambda: None,
    on_interrupt: Callable[[], bool] = lambda: False,
) -> Value:
    """The work's result. Both callbacks run in the caller's thread.

    On Ctrl-C, `on_interrupt` returns whether it has asked the work to end early. If it has not, and on any other
    exception, the work is cancelled, and the exception is raised once the work has cleaned up.
    """
    outcome, abandoned, ended = Future[Value](), threading.Event(), threading.Event()

    async def main() -> Value:
        logs.muted.set(True)
        task = asyncio.ensure_future(work())
        while not (task.done() or abandoned.is_set()):
            await asyncio.wait([task], timeout=_TICK_S)
        task.cancel()
        return await task

    def turn() -> None:
        try:
            outcome.set_result(asyncio.run(main()))
        except BaseException as error:
            outcome.set_exception(InputError(str(error)) if isinstance(error, RefusedError) else error)
        ended.set()

    cancellations = _cancellations()
    threading.Thread(target=turn, name="platemill", daemon=True).start()
    try:
        while not ended.is_set():
            try:
                while not ended.wait(_TICK_S):
                    if cancellations < (cancellations := _cancellations()):
                        raise KeyboardInterrupt
                    on_tick()
            except KeyboardInterrupt:
                if not on_interrupt():
                    raise
    finally:
        abandoned.set()
        ended.wait()
    return outcome.result()


def _cancellations() -> int:
    """Under `asyncio.run`, Ctrl-C raises nothing: it cancels the main task, which shows in this count."""
    with suppress(RuntimeError):  # no loop is running
        if task := asyncio.current_task():
            return task.cancelling()
    return 0
