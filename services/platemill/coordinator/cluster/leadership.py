"""A coordinator stands by until it gets the lease, leads, and stands by again if it loses it."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

import grpc
import structlog

from platemill.bus.connection import Bus, BusError, DamagedError, StoreFullError
from platemill.bus.lease import Lease
from platemill.coordinator import gauges
from platemill.coordinator.cluster.leader import Leader
from platemill.model.runs import Retention
from platemill.planning.errors import RefusedError

log = structlog.get_logger()


class Leadership:
    def __init__(self, bus: Bus, name: str, replicas: int, retention: Retention, pattern_checker: str) -> None:
        self._new_leader = partial(Leader, bus, name, replicas, retention, pattern_checker)
        self._lease = Lease(bus, name, replicas)
        self._leader: Leader | None = None

    @property
    def leads(self) -> bool:
        return self._leader is not None

    async def run(self, on_change: Callable[[bool], Awaitable[None]]) -> None:
        """Until cancelled. Raises DamagedError rather than lead on a state that it cannot trust."""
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
        """The leader that answers an RPC. Refusals and faults leave as their gRPC status."""
        try:
            if (leader := self._leader) is None:
                raise RefusedError("UNAVAILABLE", "this coordinator does not lead just now: try again, or ask another")
            await leader.store.confirm()
            yield leader
        except RefusedError as error:
            await context.abort(grpc.StatusCode[error.code], str(error))
        except StoreFullError as error:
            await context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, str(error))
        except DamagedError as error:
            await context.abort(grpc.StatusCode.DATA_LOSS, str(error))
        except BusError as error:
            await context.abort(grpc.StatusCode.UNAVAILABLE, str(error))

    async def _lead(self, on_change: Callable[[bool], Awaitable[None]]) -> None:
        leader = self._new_leader()

        async def become(serving: Leader | None) -> None:
            self._leader = serving
            gauges.LEADER.set(self.leads)
            log.info("leading" if serving else "not_leading")
            await on_change(self.leads)

        tasks = [asyncio.create_task(leader.serve(lambda: become(leader))), asyncio.create_task(self._lease.hold())]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            await become(None)
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
