"""The coordinator's end of the work queues: it tracks the workers, and gets one result for each job."""

import asyncio
import itertools
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from nats.aio.msg import Msg

from platemill.bus import queues
from platemill.bus.connection import MAX_INLINE_BYTES, NATS_FAULTS, Bus, BusError, honouring_cancel, translating
from platemill.bus.objects import SCRATCH, Objects
from platemill.bus.streams import holds
from platemill.model.runs import WorkerInfo
from platemill.rpc import codec
from platemill.rpc.binding import SOLVER_SERVICES, JobKind
from platemill.v1.queue_pb2 import JobResult, QueuedJob

# These are counted in heartbeats.
_SILENCE_LIMIT = 5  # a worker that is silent for longer counts as gone
_RECHECK_EVERY = 3  # whether a job is still queued, since a former leader may have emptied the queues
_UNHOSTED_LIMIT = 8  # how long a job waits for a service without workers: enough for one to be replaced
_UNHOSTED_LIMIT_IN_A_CLUSTER = 40  # also enough for either end to leave a NATS server that is cut off


class NoWorkerError(Exception):
    def __init__(self, service: str) -> None:
        super().__init__(f"no worker hosts the {service} service: start one with `platemill serve {service}`")


class Dispatcher:
    def __init__(self, bus: Bus, replicas: int) -> None:
        self._bus = bus
        self._replicas = replicas
        self._scratch = Objects(bus, SCRATCH)
        self._inbox = bus.nats.new_inbox()
        self._waiting: dict[str, asyncio.Future[JobResult]] = {}
        self._workers: dict[str, WorkerInfo] = {}
        # Time is counted in messages that this process sends to itself through NATS. So a pause of this process, or
        # of NATS, does not make the workers look dead.
        self._echo, self._echoed = bus.nats.new_inbox(), False
        self._silence: dict[str, int] = {}
        self._unhosted = dict.fromkeys(SOLVER_SERVICES, 0)
        self._reconnected = False
        self._generation = 0  # of the queues, which a restart of NATS empties

    @property
    def workers(self) -> tuple[WorkerInfo, ...]:
        return tuple(self._workers[name] for name in sorted(self._workers))

    def slots(self, service: str) -> int:
        """How many workers host the service. Safe to call from any thread."""
        return sum(service in worker.services for worker in tuple(self._workers.values()))

    @asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        await self._scratch.provision(self._replicas)
        await queues.provision_queues(self._bus, self._replicas)
        await queues.purge_jobs(self._bus)  # nobody waits for an earlier leader's jobs
        with translating("listen to the workers"):
            subscriptions = [
                await self._bus.nats.subscribe(self._inbox, cb=self._on_result),
                await self._bus.nats.subscribe(queues.PRESENT, cb=self._on_present),
                await self._bus.nats.subscribe(self._echo, cb=self._on_echo),
            ]
            await self._bus.nats.publish(queues.ROLL_CALL)
        self._bus.on_reconnect.append(self._on_reconnect)
        watching = asyncio.create_task(self._watch())
        try:
            yield
        finally:
            watching.cancel()
            self._bus.on_reconnect.remove(self._on_reconnect)
            for subscription in subscriptions:
                with suppress(*NATS_FAULTS):
                    await subscription.unsubscribe()

    async def call(self, kind: JobKind, job: QueuedJob) -> JobResult:
        """Have a worker answer a job of this kind. Cancelling the call withdraws the job.

        Returns the first result without an error, or else the last try's.
        """
        job.method = kind.name
        job.reply_subject = self._inbox
        if len(job.request) > MAX_INLINE_BYTES:
            job.request_key, job.request = await self._scratch.put("request", job.request), b""
        for _ in range(queues.MAX_TRIES):
            if not (result := await self._try(kind.service, job)).error:
                break
        if result.response_key:
            result.response = await self._scratch.get(result.response_key)
        await self._scratch.discard(job.request_key, result.response_key)
        return result

    async def _try(self, service: str, job: QueuedJob) -> JobResult:
        """Queue the job, and return the first result that comes. Later ones are dropped."""
        answered = self._waiting[job.job_id] = asyncio.get_running_loop().create_future()
        subject = queues.job_subject(service, job.run_id)
        sent_to = None
        sequence = 0
        try:
            for heartbeat in itertools.count(1):
                with suppress(BusError), translating("queue a job"):  # it is tried again after a heartbeat
                    if sent_to != (generation := self._generation):
                        sequence = (await self._bus.js.publish(subject, job.SerializeToString())).seq
                        sent_to = generation
                        await self._bus.nats.publish(queues.QUEUED, service.encode())
                    elif heartbeat % _RECHECK_EVERY == 0 and not await holds(self._bus, queues.STREAM, sequence):
                        sent_to = None
                limit = _UNHOSTED_LIMIT_IN_A_CLUSTER if len(self._bus.nats.servers) > 1 else _UNHOSTED_LIMIT
                if not self.slots(service) and self._unhosted[service] >= limit:
                    raise NoWorkerError(service)
                await asyncio.wait([answered], timeout=queues.HEARTBEAT_S)
                if answered.done():
                    break
        finally:
            del self._waiting[job.job_id]
            if not answered.done():
                with suppress(*NATS_FAULTS):
                    await self._bus.nats.publish(queues.WITHDRAWN, job.job_id.encode())
        result: JobResult = answered.result()
        return result

    async def clear(self, run_id: str) -> None:
        """Drop a run's queued jobs, which a worker that joins later would not know to be withdrawn."""
        with suppress(BusError):
            await queues.purge_jobs(self._bus, run_id)

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(queues.HEARTBEAT_S)
            if self._reconnected:
                with suppress(BusError), translating("restore the work queues"):
                    await queues.provision_queues(self._bus, self._replicas)
                    await queues.purge_jobs(self._bus)
                    await self._bus.nats.publish(queues.ROLL_CALL)
                    self._reconnected = False
                    self._generation += 1
            if self._echoed:
                self._count_silence()
            self._echoed = False
            with suppress(*NATS_FAULTS), honouring_cancel():
                await self._bus.nats.publish(self._echo)

    def _count_silence(self) -> None:
        for service in self._unhosted:
            self._unhosted[service] += 1
        for name in list(self._workers):
            self._silence[name] += 1
            if self._silence[name] > _SILENCE_LIMIT:
                del self._workers[name], self._silence[name]

    async def _on_echo(self, _: Msg) -> None:
        self._echoed = True

    def _on_reconnect(self) -> None:
        self._reconnected = True

    async def _on_result(self, message: Msg) -> None:
        result = JobResult.FromString(message.data)
        if (answered := self._waiting.get(result.job_id)) and not answered.done():
            answered.set_result(result)
        await message.respond(b"")

    async def _on_present(self, message: Msg) -> None:
        worker = codec.decode(WorkerInfo, message.data)
        if worker.services:
            self._workers[worker.name], self._silence[worker.name] = worker, 0
            self._unhosted |= dict.fromkeys(worker.services, 0)
        elif self._workers.pop(worker.name, None):
            del self._silence[worker.name]
