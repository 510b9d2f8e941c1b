"""What the method needs of the solver services."""

from typing import Protocol

from platemill.model.jobs import Job, Response


class JobFailedError(Exception):
    """A job gave no answer: it kept failing, ran out of time, or no service took it."""


class Solvers(Protocol):
    @property
    def slots(self) -> int:
        """How many mother-plate jobs can run at once just now; at least 1."""

    async def call(self, request: Job[Response]) -> Response:
        """Have a service answer the request for the run's day. Cancelling the call withdraws the job."""
