"""`platemill up`: the whole system on one machine, durable."""

import signal
import socket
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.options import service_flags as flags
from platemill.cli.options.flags import setting, with_groups
from platemill.cli.stack.data_folder import claimed, publish_nats_url
from platemill.cli.stack.launcher import ConsoleLaunch, embedded_stack
from platemill.console.listening import console_url, open_listener
from platemill.files.errors import InputError
from platemill.model.runs import Retention
from platemill.rpc.access import TOKEN_VARIABLES, Security, is_loopback

_START_S = 120


@with_groups(security=flags.security)
def up(
    *,
    data: Annotated[Path, setting("--data", "The folder that holds all state.", metavar="DIR")],
    listen: Annotated[
        str, setting("--listen", "Where the coordinator serves gRPC.", metavar="HOST:PORT")
    ] = flags.DEFAULT_ADDRESS,
    console_listen: flags.ConsoleListen = None,
    console_hosts: flags.ConsoleHosts = "",
    no_console: Annotated[bool, setting("--no-console", "Run without the console.")] = False,
    workers: flags.Workers = None,
    nats_listen: Annotated[
        str, setting("--nats-listen", "Where NATS listens; port 0 takes a free one.", metavar="HOST:PORT")
    ] = "127.0.0.1:0",
    nats_server: flags.NatsServer = None,
    metrics_listen: flags.MetricsListen = None,
    pattern_checker: flags.PatternChecker = None,
    pattern_checker_ca: flags.PatternCheckerCa = None,
    keep_runs_days: flags.KeepRuns = Retention.run_days,
    keep_closed_days: flags.KeepClosed = Retention.closed_days,
    log_level: flags.LogLevel = "info",
    security: Security,
) -> None:
    """Run NATS, the coordinator, the workers and the console until Ctrl-C or SIGTERM."""
    for address in filter(None, (listen, metrics_listen)):
        security.check_listen(address)
    if not (is_loopback(nats_listen) or security.allow_insecure):
        raise InputError(
            f"{nats_listen} is beyond loopback, and the embedded NATS has no TLS: "
            "run `platemill serve` against a NATS that has, or accept the risk with --allow-insecure"
        )
    tokens = {TOKEN_VARIABLES[role]: ",".join(given) for role, given in security.tokens.items()}
    if security.token_folder:
        tokens["PLATEMILL_TOKEN_FOLDER"] = str(security.token_folder)
    access = {"TLS_CERT": security.tls_cert, "TLS_KEY": security.tls_key, "ALLOW_INSECURE": security.allow_insecure}
    own = {
        "LISTEN": listen,
        "METRICS_LISTEN": metrics_listen,
        "PATTERN_CHECKER": pattern_checker,
        "PATTERN_CHECKER_CA": pattern_checker_ca,
        "KEEP_RUNS_DAYS": keep_runs_days,
        "KEEP_CLOSED_DAYS": keep_closed_days,
    }
    console, console_line = None, ""
    if not no_console:
        listener = _console_listener(console_listen, security)
        console_settings = {"CONSOLE_LISTEN": console_listen, "CONSOLE_HOSTS": console_hosts}
        console = ConsoleLaunch(listener, _variables(access | console_settings))
        console_line = f"\nThe console is at {console_url(listener, console_listen, console_hosts, security)}"
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    with (
        suppress(KeyboardInterrupt),
        claimed(data) as nats_token,
        embedded_stack(
            workers=workers,
            store=data.absolute() / "store",
            nats_token=nats_token,
            nats_listen=nats_listen,
            nats_server=nats_server,
            settings={"PLATEMILL_LOG_LEVEL": log_level, **tokens},
            coordinator_settings=_variables(access | own),
            console=console,
        ) as stack,
    ):
        is_published = publish_nats_url(data, stack.nats_url)
        # In one write, since a program may read only the first line and then close the pipe.
        typer.echo(
            f"platemill is up at {stack.wait_for_address(_START_S)}, with NATS at {stack.nats_url}{console_line}"
        )
        while not is_published:
            time.sleep(1)
            is_published = publish_nats_url(data, stack.nats_url)
        while True:
            time.sleep(3600)


def _console_listener(address: str | None, security: Security) -> socket.socket:
    """Only an address that was asked for has to be free: several systems may run on one machine."""
    try:
        return open_listener(address or flags.DEFAULT_CONSOLE_ADDRESS, security)
    except InputError:
        if address:
            raise
        return open_listener("127.0.0.1:0", security)


def _variables(settings: Mapping[str, object]) -> dict[str, str]:
    return {f"PLATEMILL_{name}": str(value) for name, value in settings.items() if value is not None}


def _stop(*_: object) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
