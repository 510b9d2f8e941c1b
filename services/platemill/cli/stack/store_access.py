"""A connection to NATS for a command that does one thing with what is stored there."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import nullcontext
from pathlib import Path
from typing import Any, TypeVar

from platemill.bus.connection import Bus, BusError, NatsAccess
from platemill.cli.errors import CommandError
from platemill.cli.logs import configure_logs
from platemill.cli.stack.data_folder import nats_of

Result = TypeVar("Result")


def on_store(
    data: Path | None, nats_server: Path | None, access: NatsAccess, work: Callable[[Bus], Coroutine[Any, Any, Result]]
) -> Result:
    """Run `work` against the NATS of a data folder if one is given, or else against the one that `access` names."""

    async def connected(target: NatsAccess) -> Result:
        bus = Bus()
        await bus.connect(target, "platemill")
        try:
            return await bus.supervise(work(bus))
        finally:
            await bus.close()

    configure_logs("error")
    with nats_of(data, nats_server) if data else nullcontext(access) as target:
        try:
            return asyncio.run(connected(target))
        except BusError as error:
            raise CommandError(str(error)) from None
