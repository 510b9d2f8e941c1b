"""A worker: it takes one job at a time from its services' queues, and can be killed without loss."""

import asyncio
from collections import deque
from contextlib import suppress
from dataclasses import replace

import structlog
from google.protobuf.message import DecodeError
from nats.aio.msg import Msg
from nats.errors import NoRespondersError

from platemill.bus import queues
from platemill.bus.connection import MAX_INLINE_BYTES, NATS_FAULTS, Bus, BusError, honouring_cancel
from platemill.bus.objects import KEPT, SCRATCH, Objects
from platemill.model.runs import WorkerInfo
from platemill.rpc import codec
from platemill.rpc.solver_child import Answer
from platemill.rpc.solver_process import SolverProcess
from platemill.v1.queue_pb2 import JobResult, QueuedJob

log = structlog.get_logger()


class Worker:
    def __init__(self, bus: Bus, solver: SolverProcess, info: WorkerInfo) -> None:
        self._bus = bus
        self._solver = solver
        self._info = info
        self._fetcher = queues.JobFetcher(bus, info.services)
        self._days, self._scratch = Objects(bus, KEPT), Objects(bus, SCRATCH)
        self._day_key, self._day = "", b""
        self._withdrawn: deque[str] = deque(maxlen=2000)
        self._held: Msg | None = None
        self._solving: dict[str, asyncio.Task[Answer]] = {}  # by job id; one at most

    async def run(self) -> None:
        """Work until cancelled; then return the current job to its queue, and say that this worker has left."""
        await self._bus.nats.subscribe(queues.WITHDRAWN, cb=self._on_withdrawn)
        await self._bus.nats.subscribe(queues.QUEUED, cb=self._on_queued)
        roll_call = await self._bus.nats.subscribe(queues.ROLL_CALL, cb=self._on_roll_call)
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._heartbeat())
                while True:
                    try:
                        await self._work(tasks)
                    except NATS_FAULTS as error:
                        log.warning("queue_unreachable", error=str(error))
                        await asyncio.sleep(queues.HEARTBEAT_S)
        finally:
            self._solver.kill()
            with suppress(*NATS_FAULTS):
                await roll_call.unsubscribe()
                if self._held:
                    await self._held.nak()
                    log.info("job_handed_back")
                await self._bus.nats.publish(queues.PRESENT, codec.encode(replace(self._info, services=())))
                await self._bus.nats.flush(1)

    async def _work(self, tasks: asyncio.TaskGroup) -> None:
        await self._solver.wait_until_free()  # a direct call may have the slot
        self._held = None
        with honouring_cancel():
            message = self._held = await self._fetcher.take()
        if message is None:
            return
        try:
            job = QueuedJob.FromString(message.data)
        except DecodeError:
            log.error("job_unreadable", subject=message.subject)
            await message.term()
            self._held = None
            return
        with structlog.contextvars.bound_contextvars(run_id=job.run_id, job_id=job.job_id, method=job.method):
            if job.job_id in self._withdrawn:
                answer = None
            elif message.metadata.num_delivered > queues.MAX_DELIVERIES:
                answer = Answer(error="no worker lived to finish it")
            else:
                answer = await self._attempt(job, tasks)
            if answer and answer.error:
                log.error("job_failed", error=answer.error)
            if answer is None:
                await message.ack()
            else:
                tasks.create_task(self._deliver(message, job, answer))  # the next job need not wait for this
        self._held = None

    async def _attempt(self, job: QueuedJob, tasks: asyncio.TaskGroup) -> Answer | None:
        """None if the job is withdrawn meanwhile."""
        solving = self._solving[job.job_id] = tasks.create_task(self._solve(job))
        try:
            await asyncio.wait([solving])
        except asyncio.CancelledError:
            self._solver.kill()  # now, so that the solve does not linger
            raise
        finally:
            self._solving.clear()
        return None if solving.cancelled() else solving.result()

    async def _solve(self, job: QueuedJob) -> Answer:
        if not (kind := self._solver.kind_by_name.get(job.method)):
            return Answer(error=f"this worker has no {job.method}: run one release everywhere", invalid=True)
        try:
            if job.day_key != self._day_key:
                self._day, self._day_key = await self._days.get(job.day_key), job.day_key
            request = await self._scratch.get(job.request_key) if job.request_key else job.request
        except BusError as error:
            return Answer(error=str(error))
        return await self._solver.solve(kind, request, job.seconds, self._day)

    async def _deliver(self, message: Msg, job: QueuedJob, answer: Answer) -> None:
        """The job leaves the queue only once the coordinator has its result."""
        result = JobResult(job_id=job.job_id, worker=self._info.name, busy_s=answer.busy_s, error=answer.summary)
        try:
            if len(answer.response) > MAX_INLINE_BYTES:
                result.response_key = await self._scratch.put("response", answer.response)
            else:
                result.response = answer.response
            with suppress(NoRespondersError):  # the coordinator that asked is gone
                await self._bus.nats.request(job.reply_subject, result.SerializeToString(), timeout=5)
            await message.ack_sync(timeout=5)
            log.debug("job_done", busy_s=round(answer.busy_s, 3))
        except (*NATS_FAULTS, BusError) as error:
            log.warning("result_not_delivered", error=str(error))

    async def _heartbeat(self) -> None:
        while True:
            with suppress(*NATS_FAULTS):
                await self._bus.nats.publish(queues.PRESENT, codec.encode(self._info))
                if self._held:
                    await self._held.in_progress()
            await asyncio.sleep(queues.HEARTBEAT_S)

    async def _on_roll_call(self, _: Msg) -> None:
        self._fetcher.wake()
        await self._bus.nats.publish(queues.PRESENT, codec.encode(self._info))

    async def _on_queued(self, message: Msg) -> None:
        if message.data.decode() in self._info.services:
            self._fetcher.wake()

    async def _on_withdrawn(self, message: Msg) -> None:
        self._withdrawn.append(job_id := message.data.decode())
        if job_id in self._solving:
            self._solving[job_id].cancel()
