"""The flags that say how to reach NATS, and a connection for a command that does one thing there."""

import asyncio
import os
from collections.abc import Callable, Coroutine
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, TypeVar

from platemill.bus.connection import Bus, BusError, NatsAccess
from platemill.cli.errors import CommandError
from platemill.cli.logs import configure_logs
from platemill.cli.options import service_flags as flags
from platemill.cli.options.flags import setting
from platemill.cli.stack.data_folder import nats_of

Result = TypeVar("Result")

Replicas = Annotated[
    int | None,
    setting("--replicas", "Copies of the state in a NATS cluster. Otherwise as it is, or 1 if new.", min=1, max=5),
]
Data = Annotated[Path | None, setting("--data", "The folder of `platemill up`, in place of --nats.", metavar="DIR")]


def nats_access(
    nats: Annotated[
        str, setting("--nats", "NATS servers, separated by commas.", metavar="URL")
    ] = "nats://127.0.0.1:4222",
    nats_ca: Annotated[Path | None, flags.pem_file("--nats-ca", "Use TLS to NATS, and trust this authority.")] = None,
    nats_cert: Annotated[Path | None, flags.pem_file("--nats-cert", "A client certificate for NATS.")] = None,
    nats_key: Annotated[Path | None, flags.pem_file("--nats-key", "That certificate's private key.")] = None,
) -> NatsAccess:
    return NatsAccess(
        urls=tuple(url.strip() for url in nats.split(",")),
        token=os.environ.get("PLATEMILL_NATS_TOKEN") or None,
        user=os.environ.get("PLATEMILL_NATS_USER") or None,
        password=os.environ.get("PLATEMILL_NATS_PASSWORD") or None,
        ca=nats_ca,
        cert=nats_cert,
        key=nats_key,
    )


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
