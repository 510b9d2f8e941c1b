"""The method has an event loop of its own, so that a long step of it delays no RPC, lease or deadline.

Connections and worker processes belong to the loop that started the run. The method reaches them through `run_on`.
"""

import asyncio
import threading
from collections.abc import Coroutine
from typing import Any, TypeVar

from platemill.planning.logs import log

Result = TypeVar("Result")


async def run_on(loop: asyncio.AbstractEventLoop, work: Coroutine[Any, Any, Result]) -> Result:
    """Await work on a loop that may be another thread's. Cancelling the wait cancels the work."""
    if loop is asyncio.get_running_loop():
        return await work
    return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, loop))


async def run_in_thread(work: Coroutine[Any, Any, Result]) -> Result:
    """Await work on a new loop in a new thread. Cancelling the wait cancels the work, and does not wait for it."""
    loop = asyncio.new_event_loop()
    loop.set_exception_handler(lambda _, fault: log.error(fault["message"], exc_info=fault.get("exception")))
    outcome = asyncio.run_coroutine_threadsafe(work, loop)
    outcome.add_done_callback(lambda _: loop.call_soon_threadsafe(loop.stop))

    def turn() -> None:
        with asyncio.Runner(loop_factory=lambda: loop):  # on leaving, it winds up the tasks that remain
            loop.run_forever()

    threading.Thread(target=turn, name="method", daemon=True).start()
    return await asyncio.wrap_future(outcome)
