"""The life of a service's process: its loops run until a signal comes, and show that they are not frozen."""

import asyncio
import os
import signal
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any

import structlog

log = structlog.get_logger()


async def run_together(loops: list[Coroutine[Any, Any, None]]) -> None:
    async with asyncio.TaskGroup() as tasks:
        for loop in loops:
            tasks.create_task(loop)


async def until_signalled(work: Coroutine[Any, Any, None]) -> None:
    """Cancel the work at the first SIGTERM or Ctrl-C. A second one does not cut short its saving of a plan."""
    task = asyncio.create_task(work)
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, lambda: task.cancelling() or task.cancel())
    await asyncio.wait([task])
    if not task.cancelled():
        task.result()
    log.info("stopped")


async def heartbeat(path: Path, address: str, ready: Callable[[], bool]) -> None:
    """Tell the embedded stack where this process listens, and then that its event loop still runs."""
    while not ready():  # noqa: ASYNC110
        await asyncio.sleep(0.02)
    await asyncio.to_thread(path.write_text, f"{address}\n")
    while True:
        await asyncio.sleep(1)
        os.utime(path)
