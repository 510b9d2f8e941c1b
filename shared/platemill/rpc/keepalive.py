"""How each end of a gRPC connection notices that the other has stopped answering.

HTTP/2 pings find a frozen process or a link that drops packets, and close the connection so that the next call makes
a new one. gRPC's own threads answer pings even when a server's event loop is stuck, so a client that is kept waiting
also calls the health service, which runs on that loop.
"""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

Answer = TypeVar("Answer")

IDLE_S = 10.0  # of silence, after which the other end is asked for a sign of life
REPLY_S = 15.0  # the time that it has to give one

_MIN_PING_GAP_MS = 500  # by default, a server cuts off a client that pings more often than every 5 minutes


def client_options() -> tuple[tuple[str, int], ...]:
    return (
        ("grpc.keepalive_time_ms", round(1000 * IDLE_S)),
        ("grpc.keepalive_timeout_ms", round(1000 * REPLY_S)),
        ("grpc.http2.ping_timeout_ms", round(1000 * REPLY_S)),  # its default of a minute would override the above
        ("grpc.http2.max_pings_without_data", 0),  # no limit: a slow call sends no data for long
    )


def server_options() -> tuple[tuple[str, int], ...]:
    """A server pings too, so that it drops the calls of a client that has gone."""
    return (
        *client_options(),
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.min_ping_interval_without_data_ms", _MIN_PING_GAP_MS),
    )


class NoAnswerError(Exception):
    """`code` is the name of the gRPC status that suits the cause."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Watchdog:
    """Waits for the answers on one channel for as long as the server is alive."""

    def __init__(self, channel: grpc.Channel) -> None:
        self._health: Any = health_pb2_grpc.HealthStub(channel)

    def wait(self, call: Any, read: Callable[[], Answer], limit_s: float = float("inf")) -> Answer:
        """The result of `read`, which blocks on `call`. Raises NoAnswerError if the call had to be given up."""
        done, give_up = threading.Event(), time.monotonic() + limit_s
        faults: list[NoAnswerError] = []

        def watch() -> None:
            while not faults:
                if done.wait(min(IDLE_S, give_up - time.monotonic())):
                    return
                if time.monotonic() >= give_up:
                    faults.append(NoAnswerError("DEADLINE_EXCEEDED", f"it sent no answer for {limit_s:g} s"))
                elif self._is_stuck() and not done.is_set():
                    message = f"it gave no sign of life for {REPLY_S:g} s; it may be frozen, or the network may be down"
                    faults.append(NoAnswerError("UNAVAILABLE", message))
            call.cancel()

        threading.Thread(target=watch, name="grpc-watchdog", daemon=True).start()
        try:
            return read()
        except BaseException as error:
            call.cancel()  # after Ctrl-C too
            if faults and isinstance(error, grpc.RpcError | grpc.FutureCancelledError):
                raise faults[0] from None
            raise
        finally:
            done.set()

    def _is_stuck(self) -> bool:
        try:
            self._health.Check(health_pb2.HealthCheckRequest(), timeout=REPLY_S)
        except grpc.RpcError as error:  # any other status is an answer, or ends the call by itself
            return error.code() == grpc.StatusCode.DEADLINE_EXCEEDED
        except ValueError:  # the channel was closed meanwhile
            pass
        return False
