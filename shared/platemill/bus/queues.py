"""The work queues: one for each solver service, shared by its replicas."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from nats.aio.msg import Msg
from nats.js import api

from platemill.bus.connection import NATS_FAULTS, Bus, translating
from platemill.bus.streams import ensure_stream
from platemill.rpc.binding import SOLVER_SERVICES

STREAM = "PLATEMILL_JOBS"
WITHDRAWN = "platemill.workers.withdrawn"  # the id of a job that is no longer wanted
QUEUED = "platemill.workers.queued"  # the service whose queue has a new job
PRESENT = "platemill.workers.present"  # each worker's WorkerInfo, on every heartbeat
ROLL_CALL = "platemill.workers.roll-call"  # asks every worker for its WorkerInfo, once the queues are ready

HEARTBEAT_S = 1
MAX_TRIES = 3  # of a job, each a message of its own, which the coordinator counts
MAX_DELIVERIES = 3  # of one message. NATS also counts some that reach no worker, so they cannot stand for tries.

_ACK_WAIT_S = 5
_ONE_NOW = b'{"batch": 1, "no_wait": true}'


def job_subject(service: str, run_id: str) -> str:
    return f"platemill.jobs.{service}.{run_id}"


async def provision_queues(bus: Bus, replicas: int) -> None:
    """Jobs are kept in memory, which spares each a sync: the coordinator sends them again if NATS restarts."""
    stream = api.StreamConfig(
        name=STREAM,
        subjects=[job_subject("*", "*")],
        retention=api.RetentionPolicy.WORK_QUEUE,
        storage=api.StorageType.MEMORY,
        num_replicas=replicas,
    )
    await ensure_stream(bus, stream)
    with translating("set up the work queues"):
        for service in SOLVER_SERVICES:
            consumer = api.ConsumerConfig(
                durable_name=service,
                filter_subject=job_subject(service, "*"),
                ack_policy=api.AckPolicy.EXPLICIT,
                ack_wait=_ACK_WAIT_S,
                max_waiting=4096,
            )
            await bus.js.add_consumer(STREAM, consumer)


async def purge_jobs(bus: Bus, run_id: str = "*") -> None:
    """Delete the queued jobs of one run, or of all."""
    with translating("empty the work queues"):
        # Always by subject: on NATS 2.11.0 and 2.11.1, a whole purge of a new stream in memory breaks its numbering.
        await bus.js.purge_stream(STREAM, subject=job_subject("*", run_id))


async def queue_depths(bus: Bus) -> dict[str, int]:
    """By service, the jobs that wait or run."""
    with translating("describe the work queues"):
        found = [await bus.js.consumer_info(STREAM, service) for service in SOLVER_SERVICES]
    return {info.name: (info.num_pending or 0) + (info.num_ack_pending or 0) for info in found}


class JobFetcher:
    """Takes exactly one job from any of several queues.

    It asks one queue at a time and never leaves a request waiting: a job sent to a request that is no longer wanted
    would be lost until its acknowledgement is overdue. When all are empty, it sleeps until woken, or for a second.
    """

    def __init__(self, bus: Bus, services: Sequence[str]) -> None:
        self._bus = bus
        self._services = [service for service in SOLVER_SERVICES if service in services]
        self._woken = asyncio.Event()

    def wake(self) -> None:
        self._woken.set()

    async def take(self) -> Msg | None:
        self._woken.clear()
        inbox = await self._bus.nats.subscribe(self._bus.nats.new_inbox())
        try:
            for service in self._services:
                await self._bus.nats.publish(
                    f"$JS.API.CONSUMER.MSG.NEXT.{STREAM}.{service}", _ONE_NOW, reply=inbox.subject
                )
                if (message := await inbox.next_msg(timeout=_ACK_WAIT_S)).reply:  # a status has no reply subject
                    return message
        except TimeoutError:  # the queue has no leader just now
            return None
        finally:
            with suppress(*NATS_FAULTS):
                await inbox.unsubscribe()
        with suppress(TimeoutError):
            async with asyncio.timeout(HEARTBEAT_S):
                await self._woken.wait()
        return None
