"""The stack that a command starts for itself alone, and the flags for it."""

import secrets
import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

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
    nats_server: service_flags.NatsServer = None,
    log_level: service_flags.LogLevel = "error",
) -> Launch:
    return partial(_launch, workers, pattern_checker, nats_server, log_level)


@contextmanager
def _launch(
    workers: int | None, pattern_checker: str | None, nats_server: Path | None, log_level: str
) -> Iterator[PrivateStack]:
    for number in STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)
    token = secrets.token_urlsafe()
    with embedded_stack(
        workers=workers,
        nats_token=secrets.token_urlsafe(),
        nats_server=nats_server,
        settings={"PLATEMILL_LOG_LEVEL": log_level, "PLATEMILL_OPERATOR_TOKEN": token},
        coordinator_settings={"PLATEMILL_LISTEN": "127.0.0.1:0", "PLATEMILL_PATTERN_CHECKER": pattern_checker or ""},
    ) as stack:
        yield PrivateStack(stack, token)
