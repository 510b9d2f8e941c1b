"""The record of a run's jobs: the work that they took, and why any were dropped."""

import time

from platemill.model.runs import JobTotals, RunStatistics
from platemill.planning.solvers import JobFailedError

_MAX_PROBLEMS = 10


class JobLog:
    def __init__(self) -> None:
        self._by_kind: dict[str, JobTotals] = {}
        self._by_worker: dict[str, JobTotals] = {}
        self._cpu_at_start_s = time.process_time()
        self.problems: list[str] = []

    def statistics(self) -> RunStatistics:
        cpu_s = time.process_time() - self._cpu_at_start_s
        return RunStatistics(by_kind=dict(self._by_kind), by_worker=dict(self._by_worker), coordinator_cpu_s=cpu_s)

    def count(self, method: str, worker: str, busy_s: float, request: bytes, response: bytes, error: str) -> None:
        """Add an answered job to the totals. Raises JobFailedError if the answer is an error."""
        for table, key in ((self._by_kind, method), (self._by_worker, worker)):
            before = table.get(key, JobTotals())
            table[key] = JobTotals(
                jobs=before.jobs + 1,
                failed=before.failed + bool(error),
                busy_s=before.busy_s + busy_s,
                request_bytes=before.request_bytes + len(request),
                response_bytes=before.response_bytes + len(response),
            )
        if error:
            raise self.failure(f"one {method} job was dropped: {error}")

    def failure(self, problem: str) -> JobFailedError:
        """Note why a job was dropped, and return the error to raise."""
        if problem not in self.problems and len(self.problems) < _MAX_PROBLEMS:
            self.problems.append(problem)
        return JobFailedError(problem)
