"""A long-lived child process that solves one job at a time, and is killed if a job has to be stopped."""

import asyncio
import os
import pickle
import socket
import subprocess
import sys
import time
from collections.abc import Sequence

from platemill.rpc import solver_child
from platemill.rpc.binding import KIND_OF_REQUEST, Binding, JobKind
from platemill.rpc.solver_child import FRAME_SIZE, Answer, Call, frame

DEFAULT_GRACE_S = 30

# A new child needs about this long to import the solvers, so a withdrawn job that ends sooner is left to end.
_LINGER_S = 2
# A compile that is killed leaves no machine code behind, so on a slow machine every try would be killed in turn.
_MAX_COMPILE_S = 600
_TICK_S = 0.25
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


class SolverProcess:
    _child: subprocess.Popen[bytes]
    _day: bytes | None  # what the child holds

    def __init__(
        self, bindings: Sequence[Binding], grace_s: float = DEFAULT_GRACE_S, *, detached: bool = False
    ) -> None:
        """A detached child prints nothing, and gets no signal from the terminal."""
        self.services = tuple(binding.service for binding in bindings)
        self._functions = {
            KIND_OF_REQUEST[request]: name for binding in bindings for request, name in binding.functions.items()
        }
        self.kind_by_name = {kind.name: kind for kind in self._functions}
        self._grace_s = grace_s
        self._detached = detached
        self._slot = asyncio.Lock()
        self._spawn()

    async def wait_until_free(self) -> None:
        async with self._slot:
            pass

    async def solve(self, kind: JobKind, request: bytes, seconds: float, day: bytes | None = None) -> Answer:
        """Answer a request for the day given, or else for the one that it carries. Failures come as answers."""
        async with self._slot:
            if self._child.poll() is not None:
                self._replace()
            new_day = None if day is self._day else day
            call = Call(self._functions[kind], kind.request, request, direct=day is None, day=new_day)
            self._day = self._day if day is None else day
            exchange = asyncio.create_task(self._exchange(call))
            try:
                await self._wait(exchange, seconds + self._grace_s)
            except asyncio.CancelledError:
                await self._wait(exchange, _LINGER_S)
                raise
            finally:
                if hung := not exchange.done():
                    exchange.cancel()
                    self._child.kill()
                    await asyncio.wait([exchange])
                    self._replace()
            if hung:
                return Answer(error=f"the solver was killed {self._grace_s:g} s after its budget of {seconds:g} s")
            return exchange.result()

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()

    def close(self) -> None:
        """Kill the child and close its socket. No solve may be in progress."""
        self.kill()
        self._link.close()

    async def _wait(self, exchange: asyncio.Task[Answer], seconds: float) -> None:
        """Time that the child spends compiling is not counted."""
        spared_s = 0.0
        while not exchange.done() and seconds > 0:
            began = time.monotonic()
            await asyncio.wait([exchange], timeout=min(seconds, _TICK_S))
            if self._compiling and spared_s < _MAX_COMPILE_S:
                spared_s += time.monotonic() - began
            else:
                seconds -= time.monotonic() - began

    def _spawn(self) -> None:
        self._day, self._compiling = None, False
        self._link, theirs = socket.socketpair()
        self._link.setblocking(False)
        output = subprocess.DEVNULL if self._detached else None
        with theirs:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", solver_child.__name__, str(theirs.fileno()), *self._functions.values()],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=self._detached,
                env=os.environ | _ONE_THREAD,
            )

    def _replace(self) -> None:
        self.close()
        self._spawn()

    async def _exchange(self, call: Call) -> Answer:
        try:
            await asyncio.get_running_loop().sock_sendall(self._link, frame(call))
            while True:
                (size,) = FRAME_SIZE.unpack(await self._receive(FRAME_SIZE.size))
                if not isinstance(content := pickle.loads(await self._receive(size)), bool):
                    return Answer(*content)
                self._compiling = content
        except ConnectionError:
            self.kill()
            return Answer(error=f"the solver crashed with exit status {self._child.returncode}")

    async def _receive(self, size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            if not (chunk := await asyncio.get_running_loop().sock_recv(self._link, size - len(data))):
                raise ConnectionResetError
            data += chunk
        return data
