"""A coordinator stands by until it gets the lease, leads, and stands by again if it loses it."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

import grpc
import structlog

from platemill.bus.connection import Bus, BusError, DamagedError, StalledError, StoreFullError
from platemill.bus.lease import Lease
from platemill.coordinator import gauges
from platemill.coordinator.cluster.leader import Leader
from platemill.model.runs import Retention
from platemill.planning.errors import RefusedError

_POLL_S = 0.1
_RENEWAL_WAIT_S = 3  # enough for a coordinator that has only been slow

log = structlog.get_logger()


class Leadership:
    def __init__(self, bus: Bus, name: str, replicas: int, retention: Retention, pattern_checker: str) -> None:
        self._new_leader = partial(Leader, bus, name, replicas, retention, pattern_checker)
        self._lease = Lease(bus, name, replicas)
        self._leader: Leader | None = None

    @property
    def leads(self) -> bool:
        """Whether this coordinator can answer calls."""
        return self._leader is not None and self._lease.is_current

    async def run(self, on_change: Callable[[bool], Awaitable[None]]) -> None:
        """Run until cancelled, and report each change of `leads`. Raises DamagedError if the state is damaged."""
        try:
            while True:
                try:
                    await self._lease.acquire()
                    await self._lead(on_change)
                except DamagedError:
                    raise
                except BusError as error:
                    log.warning("cannot_lead", error=str(error))
                await asyncio.sleep(0.5)
        finally:
            await self._lease.release()

    @asynccontextmanager
    async def answering(self, context: Any) -> AsyncIterator[Leader]:
        """The leader that answers an RPC. Refusals and faults become a gRPC status."""
        try:
            if (leader := self._leader) is None:
                raise RefusedError("UNAVAILABLE", "this coordinator does not lead just now: try again, or ask another")
            await self._require_lease()
            await leader.store.confirm()
            yield leader
        except RefusedError as error:
            await context.abort(grpc.StatusCode[error.code], str(error))
        except StalledError as error:
            await context.abort(grpc.StatusCode.UNAVAILABLE, str(error))
        except StoreFullError as error:
            await context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, str(error))
        except DamagedError as error:
            await context.abort(grpc.StatusCode.DATA_LOSS, str(error))
        except BusError as error:
            await context.abort(grpc.StatusCode.UNAVAILABLE, str(error))

    async def _require_lease(self) -> None:
        give_up = time.monotonic() + _RENEWAL_WAIT_S
        while not self._lease.is_current:
            if time.monotonic() > give_up:
                raise RefusedError("UNAVAILABLE", "this coordinator cannot write to NATS: try again, or ask another")
            await asyncio.sleep(_POLL_S)

    async def _lead(self, on_change: Callable[[bool], Awaitable[None]]) -> None:
        leader, reported = self._new_leader(), False

        async def report() -> None:
            nonlocal reported
            if reported != self.leads:
                reported = self.leads
                gauges.LEADER.set(reported)
                log.info("leading" if reported else "not_leading")
                await on_change(reported)

        async def keep_reporting() -> None:
            while True:
                await asyncio.sleep(_POLL_S)
                await report()

        async def on_ready() -> None:
            self._leader = leader
            await report()

        tasks = [asyncio.create_task(each) for each in (leader.serve(on_ready), self._lease.hold(), keep_reporting())]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            self._leader = None
            await report()
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
