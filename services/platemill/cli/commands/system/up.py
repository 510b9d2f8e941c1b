"""`platemill up`: the whole system on one machine, durable."""

import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from platemill.cli.options import service_flags as flags
from platemill.cli.options.flags import setting, with_groups
from platemill.cli.stack.data_folder import claimed
from platemill.cli.stack.launcher import embedded_stack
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
    """Run NATS, the coordinator and the workers until Ctrl-C or SIGTERM."""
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
    own = {
        "LISTEN": listen,
        "METRICS_LISTEN": metrics_listen,
        "PATTERN_CHECKER": pattern_checker,
        "PATTERN_CHECKER_CA": pattern_checker_ca,
        "TLS_CERT": security.tls_cert,
        "TLS_KEY": security.tls_key,
        "ALLOW_INSECURE": security.allow_insecure,
        "KEEP_RUNS_DAYS": keep_runs_days,
        "KEEP_CLOSED_DAYS": keep_closed_days,
    }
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
            coordinator_settings={f"PLATEMILL_{name}": str(value) for name, value in own.items() if value is not None},
        ) as stack,
    ):
        (data / "nats.url").write_text(f"{stack.nats_url}\n")
        typer.echo(f"platemill is up at {stack.wait_for_address(_START_S)}, with NATS at {stack.nats_url}")
        while True:
            time.sleep(3600)


def _stop(*_: object) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt
