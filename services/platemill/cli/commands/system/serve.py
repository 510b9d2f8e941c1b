"""`platemill serve`: any services in one process, against an existing NATS."""

import asyncio
import gc
import importlib
import os
import secrets
import socket
import sys
from collections.abc import Coroutine
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Annotated, Any

import structlog
import typer

from platemill.bus.connection import Bus, BusError, NatsAccess
from platemill.bus.streams import UNCHANGED_REPLICAS
from platemill.bus.worker import Worker
from platemill.cli.errors import CommandError
from platemill.cli.logs import configure_logs
from platemill.cli.options import service_flags as flags
from platemill.cli.options.flags import setting, with_groups
from platemill.cli.options.nats_flags import Replicas, nats_access
from platemill.cli.stack.lifetime import heartbeat, run_together, until_signalled
from platemill.files.errors import InputError
from platemill.model.runs import Retention, WorkerInfo
from platemill.rpc.access import Security
from platemill.rpc.binding import SOLVER_SERVICES, Binding
from platemill.rpc.serving import Server
from platemill.rpc.solver_api import add_solver_services
from platemill.rpc.solver_process import DEFAULT_GRACE_S, SolverProcess

ROLES = ("coordinator", *SOLVER_SERVICES)

log = structlog.get_logger()


@with_groups(access=nats_access, security=flags.security)
def serve(
    roles: Annotated[list[str], typer.Argument(metavar="ROLE...", help=f"Any of {', '.join(ROLES)}.")],
    *,
    listen: Annotated[
        str | None,
        setting(
            "--listen",
            f"Serve gRPC here. Otherwise {flags.DEFAULT_ADDRESS}, or a free port for solvers.",
            metavar="HOST:PORT",
        ),
    ] = None,
    metrics_listen: flags.MetricsListen = None,
    pattern_checker: flags.PatternChecker = None,
    pattern_checker_ca: flags.PatternCheckerCa = None,
    name: Annotated[str | None, setting("--name", "A name that no other running process has.")] = None,
    replicas: Replicas = None,
    keep_runs_days: flags.KeepRuns = Retention.run_days,
    keep_closed_days: flags.KeepClosed = Retention.closed_days,
    solver_grace_s: Annotated[
        float, setting("--solver-grace-s", "Kill a solve this long after its budget.", min=0)
    ] = DEFAULT_GRACE_S,
    log_level: flags.LogLevel = "info",
    heartbeat_file: Annotated[Path | None, typer.Option(hidden=True)] = None,
    local_socket: Annotated[str, typer.Option(hidden=True)] = "",
    store_folder: Annotated[Path | None, typer.Option(hidden=True)] = None,
    access: NatsAccess,
    security: Security,
) -> None:
    """Run services against an existing NATS. The solver services of one process share one job slot."""
    roles = list(dict.fromkeys(role.replace("_", "-") for role in roles))
    if unknown := [role for role in roles if role not in ROLES]:
        raise InputError(f"there is no role {unknown[0]!r}: give any of {', '.join(ROLES)}")
    own_name = name or f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(2)}"
    address = listen or (flags.DEFAULT_ADDRESS if "coordinator" in roles else "127.0.0.1:0")
    configure_logs(log_level, process=own_name)
    gc.set_threshold(5000, 5, 200)  # plans are many small values without cycles, and a full collection stalls RPCs
    sys.setswitchinterval(0.001)  # an RPC needs the GIL many times, and each time waits this long for a busy thread

    async def host() -> None:
        async with AsyncExitStack() as cleanup:
            bus = Bus(store_folder)
            server = Server(address, security)
            if local_socket:  # in a folder that only this user can enter, so it needs no TLS
                server.grpc.add_insecure_port(local_socket)
            if bindings := [_binding(role) for role in roles if role != "coordinator"]:
                solver = SolverProcess(bindings, solver_grace_s)
                cleanup.callback(solver.kill)
                add_solver_services(server, solver)
            await bus.connect(access, own_name)
            cleanup.push_async_callback(bus.close)
            loops: list[Coroutine[Any, Any, None]] = []
            if "coordinator" in roles:
                from platemill.coordinator.runs.plant_checker import PlantChecker
                from platemill.coordinator.service import Coordinator

                PlantChecker.authority = pattern_checker_ca
                retention = Retention(run_days=keep_runs_days, closed_days=keep_closed_days)
                coordinator = Coordinator(
                    bus, server, own_name, replicas or UNCHANGED_REPLICAS, retention, pattern_checker or ""
                )

            def alive() -> bool:
                return not bus.failure

            def ready() -> bool:
                return (
                    alive() and bus.nats.is_connected and ("coordinator" not in roles or coordinator.leadership.leads)
                )

            if metrics_listen:
                from platemill.rpc.monitoring import serve_monitoring

                cleanup.callback((await serve_monitoring(metrics_listen, security, alive, ready)).close)
            await server.start()
            cleanup.push_async_callback(server.stop)
            log.info("serving", roles=roles, address=server.address)
            if "coordinator" in roles:
                loops.append(coordinator.run())
            if bindings:
                info = WorkerInfo(name=own_name, services=solver.services, address=server.address)
                loops.append(Worker(bus, solver, info).run())
            if heartbeat_file:
                loops.append(heartbeat(heartbeat_file, server.address, ready))
            await bus.supervise(run_together(loops))

    try:
        asyncio.run(until_signalled(host()))
    except* BusError as errors:
        raise CommandError(str(errors.exceptions[0])) from None


def _binding(role: str) -> Binding:
    binding: Binding = importlib.import_module(f"platemill.{role.replace('-', '_')}.service").BINDING
    return binding
