"""`platemill serve` with solvers that misbehave on request. The file that WAYWARD names holds their conduct:

- `slow`: each job takes a little longer, so that a run is still going when a test strikes;
- `hang`, `crash`, `raise`: the solver never returns, dies, or fails; `raise ArrangeCast` does so for one method;
- `lie`: answers are well-formed and tempting, and break the rules;
- `repeat`: each result is sent again, at once and while later jobs are out, with a lie in place of the answer.

A conduct that a comma follows is for one job: `crash,hang,` spoils two.
"""

import os
import pkgutil
import signal
import time
from dataclasses import fields, is_dataclass, replace
from functools import partial
from pathlib import Path

from platemill.model import jobs
from platemill.model.plan import Piece
from platemill.rpc import codec


def conduct() -> str:
    path = Path(os.environ["WAYWARD"])
    return path.read_text() if path.exists() else ""


def falsified(value):
    """Every sheet holds each of its plates twice, in the same place. That would double a plan's tonnes for free."""
    if isinstance(value, tuple):
        return value * 2 if value and isinstance(value[0], Piece) else tuple(map(falsified, value))
    if is_dataclass(value):
        return replace(value, **{field.name: falsified(getattr(value, field.name)) for field in fields(value)})
    return value


def _solve(function: str, day, request):
    current, is_once, later = conduct().partition(",")
    if is_once:
        Path(os.environ["WAYWARD"]).write_text(later)
    method, (action, _, only) = type(request).__name__.removesuffix("Request"), current.partition(" ")
    action = action if only in ("", method) else ""
    with Path(os.environ["WAYWARD"]).with_suffix(".trace").open("a") as trace:
        trace.write(f"{method} {action}\n")
    if action == "raise":
        raise ZeroDivisionError("as asked")
    if action == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep({"slow": 0.5, "hang": 3600}.get(action, 0))
    response = pkgutil.resolve_name(function)(day, request)
    return falsified(response) if action == "lie" else response


def __getattr__(name: str):
    """`platemill__width__choose__choose_widths` is the wayward form of that function."""
    if not name.startswith("platemill__"):
        raise AttributeError(name)
    return partial(_solve, name.replace("__", "."))


def _serve() -> None:
    from platemill.bus.worker import Worker
    from platemill.cli import main
    from platemill.cli.commands.system import serve
    from platemill.v1.queue_pb2 import JobResult

    binding, deliver, earlier = serve._binding, Worker._deliver, []

    def wayward_binding(role):
        real = binding(role)
        names = {request: name.replace(":", ".").replace(".", "__") for request, name in real.functions.items()}
        return replace(real, functions={request: f"tests.faults.wayward:{name}" for request, name in names.items()})

    async def deliver_again(self, message, job, answer):
        for subject, data in earlier[-3:]:
            await self._bus.nats.publish(subject, data, reply="unheard")
        await deliver(self, message, job, answer)
        if conduct() == "repeat":
            lie = falsified(codec.decode(getattr(jobs, f"{job.method}Response"), answer.response))
            data = JobResult(job_id=job.job_id, worker="echo", response=codec.encode(lie)).SerializeToString()
            await self._bus.nats.publish(job.reply_subject, data, reply="unheard")
            earlier.append((job.reply_subject, data))

    serve._binding, Worker._deliver = wayward_binding, deliver_again
    main.main()


if __name__ == "__main__":
    _serve()
