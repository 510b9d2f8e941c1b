"""The process in which solves run. It answers one call at a time on the socket that its worker gives it."""

import ctypes
import gc
import pickle
import pkgutil
import select
import signal
import socket
import struct
import sys
import time
import traceback
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from google.protobuf.message import DecodeError

from platemill.model.day import Day
from platemill.model.jobs import Job
from platemill.rpc import codec

FRAME_SIZE = struct.Struct("!Q")

_PR_SET_PDEATHSIG = 1


class Call(NamedTuple):
    function: str
    request_type: type[Job[Any]]
    request: bytes
    direct: bool = False  # the request carries its own day
    day: bytes | None = None  # None if it is the day of the call before


class Answer(NamedTuple):
    response: bytes = b""
    busy_s: float = 0
    error: str = ""
    invalid: bool = False  # the fault is the caller's

    @property
    def summary(self) -> str:
        """The error without its traceback."""
        return self.error.strip().rpartition("\n")[2][:1000]


def frame(content: tuple[Any, ...] | bool) -> bytes:
    """A call, an answer, or whether the child is compiling."""
    data = pickle.dumps(content if isinstance(content, bool) else tuple(content))
    return FRAME_SIZE.pack(len(data)) + data


class _Solver:
    _day: Day

    def answer(self, call: Call) -> Answer:
        started = time.perf_counter()
        try:
            day, request = self._read(call)
        except (ValueError, DecodeError) as error:
            return Answer(error=str(error), invalid=True)
        try:
            response = codec.encode(pkgutil.resolve_name(call.function)(day, request))
        except Exception:
            return Answer(error=traceback.format_exc(), busy_s=time.perf_counter() - started)
        return Answer(response, time.perf_counter() - started)

    def _read(self, call: Call) -> tuple[Day, object]:
        if call.day is not None:
            self._day = codec.decode(Day, call.day)
        message = codec.parse(call.request_type, call.request)
        request = codec.from_message(call.request_type, message)
        if not call.direct:
            return self._day, request

        from platemill.rules.validation.day import day_problems

        if not message.day.plant.plan_date:
            raise ValueError("the request has no day.plant.plan_date: a direct call carries its whole day")
        day = codec.from_message(Day, message.day)
        if problems := day_problems(day):
            raise ValueError("; ".join(map(str, problems[:10])))
        return replace(day, plant=day.plant.dated(day.plan_date)), request


def main(descriptor: int, functions: list[str]) -> None:
    gc.disable()  # until the first job, since modules hold no garbage
    from platemill.patterns.compiled import compile_watchers  # with numpy, which the worker's own process does without

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for the worker to decide
    if sys.platform == "linux":  # elsewhere, an orphan ends when its solve does
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    solver = _Solver()
    with suppress(ConnectionError), socket.socket(fileno=descriptor) as link, link.makefile("rb") as incoming:
        compile_watchers.append(lambda compiling: link.sendall(frame(compiling)))
        while True:
            # The solvers are imported while no job waits, as when the coordinator is still starting.
            while functions and not select.select([link], [], [], 0)[0]:
                with suppress(ImportError):  # the first call will report it
                    pkgutil.resolve_name(functions.pop(0))
            if not gc.isenabled():
                gc.freeze()
                gc.enable()
            if not (header := incoming.read(FRAME_SIZE.size)):
                return
            call = Call(*pickle.loads(incoming.read(*FRAME_SIZE.unpack(header))))
            link.sendall(frame(solver.answer(call)))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
