"""The solver services as one run's method sees them: each call is a job on a work queue."""

import asyncio
import time
import uuid

import structlog
from google.protobuf.message import DecodeError

from platemill.bus.connection import BusError
from platemill.bus.dispatch import Dispatcher, NoWorkerError
from platemill.coordinator import gauges
from platemill.coordinator.runs.loops import run_on
from platemill.model import jobs
from platemill.model.jobs import Job, Response
from platemill.model.runs import JobTotals, RunStatistics
from platemill.planning.solvers import JobFailedError
from platemill.rpc import codec
from platemill.v1.queue_pb2 import JobResult, QueuedJob

_MAX_PROBLEMS = 10

log = structlog.get_logger()


class QueueSolvers:
    def __init__(self, dispatcher: Dispatcher, run_id: str, day_key: str, *, steady: bool = False) -> None:
        """A steady run keeps its first count of slots whoever joins or leaves, so that it can be repeated."""
        self._dispatcher = dispatcher
        self._home = asyncio.get_running_loop()
        self._run_id = run_id
        self._day_key = day_key
        self._steady_slots = dispatcher.slots("mother-plate") if steady else 0
        self._by_kind: dict[str, JobTotals] = {}
        self._by_worker: dict[str, JobTotals] = {}
        self._cpu_at_start_s = time.process_time()
        self.problems: list[str] = []

    @property
    def slots(self) -> int:
        return max(1, self._steady_slots or self._dispatcher.slots("mother-plate"))

    def statistics(self) -> RunStatistics:
        cpu_s = time.process_time() - self._cpu_at_start_s
        return RunStatistics(by_kind=dict(self._by_kind), by_worker=dict(self._by_worker), coordinator_cpu_s=cpu_s)

    async def call(self, request: Job[Response]) -> Response:
        method, data = type(request).__name__.removesuffix("Request"), codec.encode(request)
        job = QueuedJob(
            job_id=uuid.uuid4().hex,
            run_id=self._run_id,
            method=method,
            day_key=self._day_key,
            seconds=request.budget.seconds,
            request=data,
        )
        try:
            result = await run_on(self._home, self._dispatcher.call(job))
        except (NoWorkerError, BusError) as error:
            await asyncio.sleep(0.1)  # a caller that tries again at once must not starve the event loop
            raise self._failure(job, str(error)) from error
        self._count(method, len(data), result)
        if result.error:
            raise self._failure(job, f"one {method} job was dropped: {result.error}")
        try:
            response: Response = codec.decode(getattr(jobs, f"{method}Response"), result.response)
        except (DecodeError, ValueError) as error:
            raise self._failure(job, f"worker {result.worker} sent an unreadable {method} response") from error
        return response

    def _failure(self, job: QueuedJob, problem: str) -> JobFailedError:
        gauges.JOBS_DROPPED.labels(job.method).inc()
        log.warning("job_dropped", job_id=job.job_id, method=job.method, error=problem)
        if problem not in self.problems and len(self.problems) < _MAX_PROBLEMS:
            self.problems.append(problem)
        return JobFailedError(problem)

    def _count(self, method: str, request_bytes: int, result: JobResult) -> None:
        gauges.JOB_SECONDS.labels(method).observe(result.busy_s)
        for table, key in ((self._by_kind, method), (self._by_worker, result.worker)):
            before = table.get(key, JobTotals())
            table[key] = JobTotals(
                jobs=before.jobs + 1,
                failed=before.failed + bool(result.error),
                busy_s=before.busy_s + result.busy_s,
                request_bytes=before.request_bytes + request_bytes,
                response_bytes=before.response_bytes + len(result.response),
            )
