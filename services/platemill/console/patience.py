"""Answers that take long. A reverse proxy ends a request that is silent for a minute, so these are never silent.

Nothing is kept for a later request to fetch, so it does not matter which of several consoles a proxy chooses.
"""

import asyncio
from collections.abc import AsyncIterator, Coroutine
from html import escape

from starlette.responses import Response, StreamingResponse

SILENCE_S = 5.0

_under_way: set[asyncio.Task[Response]] = set()  # the event loop holds its tasks only weakly


async def never_silent(work: Coroutine[None, None, Response]) -> Response:
    """The work's own response if it comes soon, and otherwise blank lines until it does.

    The status of a late response has gone out by then. So its page follows a comment that gives the true status, and
    the address to go to if there is one. The console's script reads that.
    """
    task = asyncio.create_task(work)
    _under_way.add(task)
    task.add_done_callback(_under_way.discard)
    await asyncio.wait([task], timeout=SILENCE_S)
    if task.done():
        return task.result()
    return StreamingResponse(_late(task), headers={"X-Late": "1", "X-Accel-Buffering": "no"}, media_type="text/html")


async def _late(task: asyncio.Task[Response]) -> AsyncIterator[bytes]:
    while not task.done():
        yield b"\n"
        await asyncio.wait([task], timeout=SILENCE_S)
    response = task.result()
    yield f"<!--{response.status_code} {response.headers.get('x-go', '')}-->".encode()
    if location := response.headers.get("location"):  # a browser that runs no scripts
        yield f'<meta http-equiv="refresh" content="0; url={escape(location)}">'.encode()
    yield bytes(response.body)
