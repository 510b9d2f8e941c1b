"""The solver services as one run's method sees them: each call is a job on a work queue."""

import asyncio
import uuid
from typing import Any

import structlog
from google.protobuf.message import DecodeError

from platemill.bus.connection import BusError
from platemill.bus.dispatch import Dispatcher, NoWorkerError
from platemill.coordinator import gauges
from platemill.model.jobs import FillTemplatesRequest, Job, Response
from platemill.planning.runs.job_log import JobLog
from platemill.planning.runs.loops import run_on
from platemill.planning.solvers import JobFailedError
from platemill.rpc import codec
from platemill.rpc.binding import KIND_OF_REQUEST, JobKind
from platemill.v1.queue_pb2 import QueuedJob

_FILLING_SERVICE = KIND_OF_REQUEST[FillTemplatesRequest].service  # whose workers are the search's slots

log = structlog.get_logger()


class QueueSolvers:
    def __init__(self, dispatcher: Dispatcher, run_id: str, day_key: str, *, repeatable: bool = False) -> None:
        """A repeatable run keeps its first count of slots, even if workers join or leave."""
        self._dispatcher = dispatcher
        self._home = asyncio.get_running_loop()
        self._run_id = run_id
        self._day_key = day_key
        self._fixed_slots = dispatcher.slots(_FILLING_SERVICE) if repeatable else 0
        self.jobs = JobLog()

    @property
    def slots(self) -> int:
        return max(1, self._fixed_slots or self._dispatcher.slots(_FILLING_SERVICE))

    async def call(self, request: Job[Response]) -> Response:
        kind = KIND_OF_REQUEST[type(request)]
        data = codec.encode(request)
        job = QueuedJob(
            job_id=uuid.uuid4().hex,
            run_id=self._run_id,
            day_key=self._day_key,
            seconds=request.budget.seconds,
            request=data,
        )
        try:
            response: Response = await self._answer(kind, job, data)
        except JobFailedError as error:
            gauges.JOBS_DROPPED.labels(kind.name).inc()
            log.warning("job_dropped", job_id=job.job_id, method=kind.name, error=str(error))
            raise
        return response

    async def _answer(self, kind: JobKind, job: QueuedJob, request: bytes) -> Any:
        try:
            result = await run_on(self._home, self._dispatcher.call(kind, job))
        except (NoWorkerError, BusError) as error:
            await asyncio.sleep(0.1)  # a caller that tries again at once must not starve the event loop
            raise self.jobs.failure(str(error)) from error
        gauges.JOB_SECONDS.labels(kind.name).observe(result.busy_s)
        self.jobs.count(kind.name, result.worker, result.busy_s, request, result.response, result.error)
        try:
            return codec.decode(kind.response, result.response)
        except (DecodeError, ValueError) as error:
            raise self.jobs.failure(f"worker {result.worker} sent an unreadable {kind.name} response") from error
