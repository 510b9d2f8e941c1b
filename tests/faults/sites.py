"""A plant's installation on loopback: NATS, coordinators and workers, each a process that a test can kill or freeze."""

import asyncio
import json
import os
import secrets
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
from google.protobuf.json_format import MessageToDict

from platemill.bus.connection import NATS_FAULTS, Bus, BusError, NatsAccess
from platemill.cli.stack.launcher import SOLVER_ROLES
from platemill.cli.stack.processes import Child, Supervisor
from platemill.coordinator.book.event_feed import JSON_SUBJECT
from platemill.model.events import Event
from platemill.model.runs import Run, RunOptions
from platemill.rpc.client import Client, ServerError
from platemill.rpc.codec import to_message
from tests.system import NATS_SERVER, PLATEMILL, QUICK, ROOT, alive, environment, eventually

PATIENCE_S = 120  # for what is not itself a promise of time: the machine may be busy
_TRANSIENT = ("UNAVAILABLE", "DEADLINE_EXCEEDED", "CANCELLED")


class Site(ExitStack):
    """Processes go by name: nats-1, coordinator-1, worker-1 and so on. None is replaced unless a test starts it."""

    def __init__(self, folder: Path, nodes: int = 1) -> None:
        super().__init__()
        self.folder, self.nodes = folder, [f"nats-{number + 1}" for number in range(nodes)]
        self.replicas: int | None = nodes  # what a coordinator is started with
        self.clients: dict[str, Client] = {}
        self.frozen: set[str] = set()
        self._children: dict[str, Child] = {}
        self._addresses: dict[str, str] = {}
        (folder / "scratch").mkdir(parents=True)
        self._supervisor = Supervisor(folder / "scratch")
        self.callback(self._supervisor.stop, 0)
        urls = tuple(f"nats://{self._address(node)}" for node in self.nodes)
        self.access = NatsAccess(urls=urls, token=secrets.token_urlsafe())
        self.variables = {"PLATEMILL_NATS": ",".join(urls), "PLATEMILL_NATS_TOKEN": self.access.token}

    def start_nats(self, name: str = "nats-1", **jetstream) -> None:
        self._start(name, [NATS_SERVER, "--config", self.configure_nats(name, **jetstream)])

    def configure_nats(self, name: str, **jetstream) -> Path:
        settings = {
            "server_name": name,
            "listen": self._address(name),
            "authorization": {"token": self.access.token},
            "log_file": str(self.folder / f"{name}.log"),
            "jetstream": {"store_dir": str(self.folder / name), "sync_interval": "always", **jetstream},
        }
        if len(self.nodes) > 1:
            routes = [f"nats://{self._address(f'{node} route')}" for node in self.nodes]
            settings["cluster"] = {"name": "site", "listen": self._address(f"{name} route"), "routes": routes}
        (config := self.folder / f"{name}.conf").write_text(json.dumps(settings, indent=1))
        return config

    def start_coordinator(self, name: str = "coordinator-1", *arguments) -> None:
        address = self._address(name)
        command = [PLATEMILL, "serve", "coordinator", "--listen", address]
        command += ["--replicas", self.replicas] if self.replicas else []
        self._start(name, [*command, "--name", name, *arguments])
        if name not in self.clients:
            self.clients[name] = self.enter_context(Client(address, timeout_s=20))

    def start_worker(self, name: str = "worker-1", *arguments, roles: Iterable[str] = SOLVER_ROLES) -> None:
        command = [sys.executable, "-m", "tests.faults.wayward", "serve", *roles, "--name", name, *arguments]
        self._start(name, command, PYTHONPATH=ROOT, WAYWARD=self.folder / f"{name}.conduct")

    def start(self, name: str) -> None:
        getattr(self, f"start_{name.partition('-')[0]}")(name)

    def wait_for_workers(self, count: int) -> None:
        eventually(lambda: len(self.ask(Client.get_status).workers) == count, PATIENCE_S)

    def process(self, name: str) -> psutil.Process:
        return psutil.Process(self._children[name].process.pid)

    def kill(self, name: str, number: int = signal.SIGKILL) -> None:
        self.process(name).send_signal(number)
        self.exit_status(name)

    def has_ended(self, name: str) -> bool:
        return not alive([self.process(name)])

    def exit_status(self, name: str) -> int:
        """Wait for its end. It is left unreaped, so that no other process takes its id before the last sweep."""
        return os.waitid(os.P_PID, self._children[name].process.pid, os.WEXITED | os.WNOWAIT).si_status

    def freeze(self, name: str) -> None:
        self.frozen.add(name)
        os.killpg(self.process(name).pid, signal.SIGSTOP)
        os.waitid(os.P_PID, self.process(name).pid, os.WSTOPPED)  # on a busy machine, its threads go on for a moment

    def thaw(self, name: str) -> None:
        os.killpg(self.process(name).pid, signal.SIGCONT)
        self.frozen.remove(name)

    def instruct(self, worker: str, conduct: str) -> None:
        """From its next job on. The conducts are those of wayward.py."""
        (draft := self.folder / f"{worker}.draft").write_text(conduct)
        draft.replace(self.folder / f"{worker}.conduct")

    def jobs_begun(self, worker: str) -> list[str]:
        """A line for each: its method, and the conduct."""
        trace = self.folder / f"{worker}.trace"
        return trace.read_text().splitlines() if trace.exists() else []

    def ask(self, call: Callable, *arguments, **named):
        """Call a method of Client as a client should: on each coordinator in turn, until one gives an answer."""
        give_up = time.monotonic() + PATIENCE_S
        while True:
            for name in sorted(self.clients.keys() - self.frozen):
                try:
                    return call(self.clients[name], *arguments, **named)
                except ServerError as error:
                    if error.code not in _TRANSIENT or time.monotonic() > give_up:
                        raise
            time.sleep(0.1)

    def leader(self) -> str:
        return self.ask(Client.get_status).coordinator

    def start_run(self, options: RunOptions = QUICK) -> Run:
        return self.ask(Client.start_run, options, idempotency_key=secrets.token_hex(8))

    def end_of(self, run: Run) -> Run:
        return eventually(lambda: (seen := self.ask(Client.get_run, run.run_id)).ended and seen, 2 * PATIENCE_S)

    def on_bus(self, work: Callable):
        async def connected():
            bus = Bus()
            await bus.connect(self.access, "test")
            try:
                return await work(bus)
            finally:
                await bus.close()

        return asyncio.run(connected())

    def publish(self, events: Iterable[Event]) -> None:
        """Straight to NATS, one to a message, each until it is acknowledged."""
        waiting = [json.dumps(MessageToDict(to_message(event))).encode() for event in events]

        async def send(bus):
            while waiting:
                await bus.js.publish(JSON_SUBJECT, waiting[0], timeout=2)
                del waiting[0]

        def sent():
            with suppress(*NATS_FAULTS, BusError):
                self.on_bus(send)
            return not waiting

        eventually(sent, PATIENCE_S)

    def _start(self, name: str, command: list, **variables) -> None:
        variables = environment(**self.variables, **variables)
        child = Child(name=name, arguments=list(map(str, command)), environment=variables)
        self._children[name] = self._supervisor.start(child)

    def _address(self, name: str) -> str:
        """A bound socket that never listens keeps the port from others, also while its server is down."""
        if name not in self._addresses:
            holder = self.enter_context(socket.socket())
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", 0))
            self._addresses[name] = f"127.0.0.1:{holder.getsockname()[1]}"
        return self._addresses[name]
