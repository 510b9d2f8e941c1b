"""The whole system on one machine: NATS, the coordinator and the workers, each a process of its own."""

import os
import socket
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from platemill.cli.errors import CommandError
from platemill.cli.stack.embedded_nats import start_nats
from platemill.cli.stack.forks import prepare_to_fork
from platemill.cli.stack.processes import Child, Supervisor
from platemill.model.runs import SAVE_ON_STOP_S
from platemill.rpc.cores import usable_cores

SOLVER_ROLES = ("inventory", "mother-plate", "width", "sequencing", "cast-slab")

_COMMAND = (sys.executable, "-P", "-m", "platemill.cli.main")
_DURABLE_GRACE_S = 5
_INHERITED = ("PLATEMILL_SOLVER_GRACE_S",)


class ConsoleLaunch(NamedTuple):
    listener: socket.socket  # kept open here, so that the console's address outlives a restart of its process
    settings: Mapping[str, str]


class Stack:
    def __init__(self, supervisor: Supervisor, nats_url: str, services: list[Child], console: Child | None) -> None:
        self.nats_url = nats_url
        self.workers = len(services) - 1
        self._supervisor = supervisor
        self._services = services
        self._console = console

    def wait_for_address(self, timeout_s: float) -> str:
        """Wait until all services are ready, and return the coordinator's address. From then on they are kept alive."""
        give_up = time.monotonic() + timeout_s
        while not all(map(_address, self._services)) and time.monotonic() < give_up:
            for child in self._services:
                if child.process.poll() is not None:
                    raise CommandError(f"{child.name} did not start: it ended with status {child.process.returncode}")
            time.sleep(0.01)
        coordinator = self._services[0]
        if not (address := _address(coordinator)):
            raise CommandError(f"the coordinator did not start within {timeout_s:.0f} s")
        coordinator.arguments += ["--listen", address]  # its replacement takes the same port
        if console := self._console:
            console.arguments += [] if console.environment["PLATEMILL_SERVER"] else ["--server", address]
            self._supervisor.start(console)
        self._supervisor.keep_alive()
        return address


@contextmanager
def embedded_stack(
    *,
    workers: int | None,
    nats_token: str,
    settings: Mapping[str, str],
    coordinator_settings: Mapping[str, str],
    store: Path | None = None,
    nats_listen: str = "127.0.0.1:0",
    nats_server: Path | None = None,
    console: ConsoleLaunch | None = None,
    load_serve: Callable[[], Callable[[list[str]], None]] | None = None,
) -> Iterator[Stack]:
    """Start everything side by side. Settings are PLATEMILL_* variables; without a store, nothing is kept.

    `load_serve` imports `platemill serve`, and returns a function that runs it. With that the services start as forks,
    which is quicker. A lasting system is better off without, since forks have no names in the process list.
    """
    scratch = Path(tempfile.mkdtemp(prefix="platemill-"))
    supervisor = Supervisor(scratch)
    try:
        url = start_nats(supervisor, scratch, token=nats_token, store=store, listen=nats_listen, binary=nats_server)
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("PLATEMILL_") or k in _INHERITED}
        common = {**inherited, **settings, "PLATEMILL_NATS": url, "PLATEMILL_NATS_TOKEN": nats_token}
        run_serve = load_serve() if load_serve else None  # while NATS starts
        forks = run_serve is not None and prepare_to_fork()

        def serve(name: str, roles: tuple[str, ...], environment: Mapping[str, str], *more: str) -> Child:
            heartbeat = scratch / f"{name}.heartbeat"
            arguments = ["serve", *roles, *more, "--name", name, "--heartbeat-file", str(heartbeat)]
            arguments += ["--store-folder", str(store or scratch)]
            child = Child(
                name=name,
                arguments=[*_COMMAND, *arguments],
                environment=environment,
                heartbeat_file=heartbeat,
                saving_s=SAVE_ON_STOP_S if "coordinator" in roles else 0,
            )
            return supervisor.start(child, fork_with=partial(run_serve, arguments) if run_serve and forks else None)

        # The console's way in. The certificate need not name this machine, and its authority is not known here.
        local = f"unix:{scratch / 'grpc'}" if console and "PLATEMILL_TLS_CERT" in coordinator_settings else ""
        services = [serve("coordinator", ("coordinator",), {**common, **coordinator_settings}, "--local-socket", local)]
        services += [serve(f"worker-{n + 1}", SOLVER_ROLES, common) for n in range(workers or usable_cores())]
        yield Stack(supervisor, url, services, console and _console(console, {**inherited, **settings}, local, scratch))
    finally:
        supervisor.stop(_DURABLE_GRACE_S if store else 0)


def _console(launch: ConsoleLaunch, environment: Mapping[str, str], server: str, scratch: Path) -> Child:
    descriptor, heartbeat = launch.listener.fileno(), scratch / "console.heartbeat"
    return Child(
        name="console",
        arguments=[*_COMMAND, "console", "--descriptor", str(descriptor), "--heartbeat-file", str(heartbeat)],
        # Uploads go to the scratch folder, which is removed even if the console is killed while it reads one.
        environment={**environment, **launch.settings, "TMPDIR": str(scratch), "PLATEMILL_SERVER": server},
        heartbeat_file=heartbeat,
        descriptors=(descriptor,),
    )


def _address(child: Child) -> str:
    return child.heartbeat_file.read_text().strip() if child.heartbeat_file and child.heartbeat_file.exists() else ""
