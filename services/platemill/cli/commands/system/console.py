"""`platemill console`: the web console alone, as a client of a coordinator."""

import asyncio
import gc
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.logs import configure_logs
from platemill.cli.options import service_flags as flags
from platemill.cli.options.flags import with_groups
from platemill.cli.options.remote import connect
from platemill.cli.stack.lifetime import heartbeat, run_together, until_signalled
from platemill.console.listening import console_url, host_names, open_listener
from platemill.rpc.access import Security
from platemill.rpc.client import Client
from platemill.rpc.monitoring import serve_monitoring


@with_groups(client=connect, security=flags.security)
def console(
    *,
    console_listen: flags.ConsoleListen = None,
    console_hosts: flags.ConsoleHosts = "",
    metrics_listen: flags.MetricsListen = None,
    log_level: flags.LogLevel = "info",
    descriptor: Annotated[int | None, typer.Option(hidden=True)] = None,
    heartbeat_file: Annotated[Path | None, typer.Option(hidden=True)] = None,
    client: Client,
    security: Security,
) -> None:
    """Serve the web console for a coordinator that runs elsewhere. `up` has one of its own."""
    from platemill.console.service import serve_console  # slow to import, and `platemill --help` loads this module

    address = console_listen or flags.DEFAULT_CONSOLE_ADDRESS
    listener = open_listener(address, security) if descriptor is None else socket.socket(fileno=descriptor)
    url = console_url(listener, address, console_hosts, security)
    configure_logs(log_level, process="console")
    gc.set_threshold(5000, 5, 200)  # as in `serve`: one user's large plan must not stall another's page
    sys.setswitchinterval(0.001)

    async def host() -> None:
        loops = [serve_console(listener, client, security, host_names(address, console_hosts))]
        if metrics_listen:  # it is ready even without a coordinator, so that it can say that one is lost
            loops.append((await serve_monitoring(metrics_listen, security, lambda: True, lambda: True)).serve_forever())
        if heartbeat_file:
            loops.append(heartbeat(heartbeat_file, url, lambda: True))
        else:
            typer.echo(f"The console is at {url}")
        try:
            await run_together(loops)
        finally:
            client.close()  # which ends the calls that threads still wait for

    asyncio.run(until_signalled(host()))
