"""The solver services on local processes. Jobs wait in one queue, and travel in the same encoding as on a cluster."""

import asyncio
import itertools
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple

from platemill.api.arguments import typed
from platemill.cast_slab import service as cast_slab
from platemill.files.errors import InputError
from platemill.inventory import service as inventory
from platemill.model.day import Day
from platemill.model.jobs import Job, Response
from platemill.mother_plate import service as mother_plate
from platemill.planning.runs.job_log import JobLog
from platemill.rpc import codec
from platemill.rpc.binding import KIND_OF_REQUEST, SOLVER_SERVICES, JobKind
from platemill.rpc.cores import usable_cores
from platemill.rpc.solver_child import Answer
from platemill.rpc.solver_process import SolverProcess
from platemill.sequencing import service as sequencing
from platemill.width import service as width

_BINDINGS = [service.BINDING for service in (inventory, mother_plate, width, sequencing, cast_slab)]
_TRIES = 3  # of a job whose solver fails or dies


class _WaitingJob(NamedTuple):
    rank: tuple[int, int]  # its service's place in SOLVER_SERVICES, then its arrival
    kind: JobKind
    request: bytes
    seconds: float
    day: bytes
    answered: Future[tuple[str, Answer]]  # with the worker's name; cancelling it withdraws the job


class WorkerPool:
    """The worker processes. They are tended on the loop that made the pool, and `solve` may be called from any loop."""

    def __init__(self, size: int) -> None:
        self.size, self._loop = size, asyncio.get_running_loop()
        self._queue = asyncio.PriorityQueue[_WaitingJob]()
        self._arrivals = itertools.count()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        processes: list[SolverProcess] = []
        tasks: list[asyncio.Task[None]] = []
        try:
            for number in range(1, self.size + 1):
                processes.append(SolverProcess(_BINDINGS, detached=True))
                tasks.append(asyncio.create_task(self._work(f"worker-{number}", processes[-1])))
            yield
        finally:
            for task, process in zip(tasks, processes, strict=True):
                task.cancel()
                process.kill()  # now, or a cancelled solve would be given time to finish
            await asyncio.gather(*tasks, return_exceptions=True)
            for process in processes:
                process.close()

    async def solve(self, kind: JobKind, request: bytes, seconds: float, day: bytes) -> tuple[str, Answer]:
        """The first answer without an error, or else the last try's. Cancelling the call withdraws the job."""
        for _ in range(_TRIES):
            rank = list(SOLVER_SERVICES).index(kind.service), next(self._arrivals)
            job = _WaitingJob(rank, kind, request, seconds, day, Future())
            self._call_soon(self._queue.put_nowait, job)
            worker, answer = await asyncio.wrap_future(job.answered)
            if not answer.error:
                break
        return worker, answer

    async def _work(self, name: str, process: SolverProcess) -> None:
        while True:
            if not (job := await self._queue.get()).answered.cancelled():
                async with asyncio.TaskGroup() as group:
                    group.create_task(self._answer(name, process, job))

    async def _answer(self, name: str, process: SolverProcess, job: _WaitingJob) -> None:
        if task := asyncio.current_task():
            job.answered.add_done_callback(lambda _: self._call_soon(task.cancel))
        try:
            answer = await process.solve(job.kind, job.request, job.seconds, job.day)
        except OSError as error:
            answer = Answer(error=f"no solver process could be started ({error.strerror})")
        with suppress(InvalidStateError):  # it was withdrawn just now
            job.answered.set_result((name, answer))

    def _call_soon(self, function: Callable[..., object], *arguments: object) -> None:
        with suppress(RuntimeError):  # the run has ended and closed its loop, while the method is still winding up
            self._loop.call_soon_threadsafe(function, *arguments)


class LocalSolvers:
    """The method's `Solvers` for one day. Slow to make for a large day."""

    def __init__(self, pool: WorkerPool, day: Day, job_log: JobLog) -> None:
        self.slots, self.day = pool.size, codec.encode(day)
        self._pool, self._job_log = pool, job_log

    async def call(self, request: Job[Response]) -> Response:
        kind = KIND_OF_REQUEST[type(request)]
        data = codec.encode(request)
        worker, answer = await self._pool.solve(kind, data, request.budget.seconds, self.day)
        self._job_log.count(kind.name, worker, answer.busy_s, data, answer.response, answer.summary)
        response: Response = codec.decode(kind.response, answer.response)
        return response


def worker_count(workers: int | None) -> int:
    """As many as the caller asks for, or else one for each core that this process may use."""
    if workers is None:
        return usable_cores()
    count: int = typed(int, workers, "workers")
    if count < 1:
        raise InputError(f"workers is {count}: give 1 or more")
    return count
