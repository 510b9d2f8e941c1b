"""The stack that a command starts for itself alone, and the flags for it."""

import secrets
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from platemill.cli.app import app_of, run
from platemill.cli.options import service_flags
from platemill.cli.stack.launcher import Stack, embedded_stack

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class PrivateStack(NamedTuple):
    stack: Stack
    token: str  # of its operator


Launch = Callable[[], AbstractContextManager[PrivateStack]]


def launch_flags(
    workers: service_flags.Workers = None,
    pattern_checker: service_flags.PatternChecker = None,
    pattern_checker_ca: service_flags.PatternCheckerCa = None,
    nats_server: service_flags.NatsServer = None,
    log_level: service_flags.LogLevel = "error",
) -> Launch:
    coordinator_settings = {
        "PLATEMILL_LISTEN": "127.0.0.1:0",
        "PLATEMILL_PATTERN_CHECKER": pattern_checker or "",
        "PLATEMILL_PATTERN_CHECKER_CA": str(pattern_checker_ca or ""),
    }
    return partial(_launch, workers, coordinator_settings, nats_server, log_level)


@contextmanager
def _launch(
    workers: int | None, coordinator_settings: dict[str, str], nats_server: Path | None, log_level: str
) -> Iterator[PrivateStack]:
    for number in STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)
    token = secrets.token_urlsafe()
    with embedded_stack(
        workers=workers,
        nats_token=secrets.token_urlsafe(),
        nats_server=nats_server,
        settings={"PLATEMILL_LOG_LEVEL": log_level, "PLATEMILL_OPERATOR_TOKEN": token},
        coordinator_settings=coordinator_settings,
        load_serve=_load_serve,
    ) as stack:
        yield PrivateStack(stack, token)


def _load_serve() -> Callable[[list[str]], None]:
    """Import what all services share, and return a function that runs `platemill serve` with its arguments."""
    if "rich" not in sys.modules:  # structlog would import it for coloured logs, which is slow
        sys.modules["rich"] = None  # type: ignore[assignment]
        try:
            import structlog  # noqa: F401
        finally:
            del sys.modules["rich"]
    from platemill.cli.commands.system.serve import serve

    return partial(run, app_of({"serve": serve}))
