import asyncio
import threading

import pytest

from platemill.planning.runs.loops import run_in_thread, run_on


async def test_work_that_blocks_its_own_loop_leaves_ours_turning():
    home, gate = asyncio.get_running_loop(), threading.Event()

    async def whose_loop():
        return asyncio.get_running_loop()

    async def work():
        home.call_soon_threadsafe(gate.set)
        return gate.wait(10), await run_on(home, whose_loop())

    assert await run_in_thread(work()) == (True, home)


async def test_an_error_comes_back():
    async def work():
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        await run_in_thread(work())


async def test_a_cancellation_reaches_what_the_work_awaits_on_our_loop():
    home, began, withdrawn = asyncio.get_running_loop(), asyncio.Event(), asyncio.Event()

    async def job():
        began.set()
        try:
            await asyncio.sleep(600)
        finally:
            withdrawn.set()

    task = asyncio.create_task(run_in_thread(run_on(home, job())))
    await began.wait()
    task.cancel()
    await asyncio.wait_for(withdrawn.wait(), 10)
    assert not any(
        thread.name == "method" and (thread.join(10) or thread.is_alive()) for thread in threading.enumerate()
    )
