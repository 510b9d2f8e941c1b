"""The solver services on gRPC. Requests pass to the solver's process as they came, and share its one slot."""

from functools import partial
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from platemill.model.jobs import Budget
from platemill.rpc import codec
from platemill.rpc.binding import SOLVER_SERVICES, JobKind
from platemill.rpc.serving import Server
from platemill.rpc.solver_process import SolverProcess


def add_solver_services(server: Server, solver: SolverProcess) -> None:
    for name in solver.services:
        service = SOLVER_SERVICES[name]
        handlers: dict[str, grpc.RpcMethodHandler[Any, Any]] = {
            kind.name: grpc.unary_unary_rpc_method_handler(partial(_answer, solver, kind))
            for kind in solver.kind_by_name.values()
            if kind.service == name
        }
        server.grpc.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(service.full_name, handlers)])
        server.services.append(service.full_name)


async def _answer(solver: SolverProcess, kind: JobKind, request: bytes, context: Any) -> bytes:
    try:
        message = codec.parse(kind.request, request)
    except DecodeError:
        await context.abort(grpc.StatusCode.INVALID_ARGUMENT, f"the message is not a {kind.request.__name__}")
    budget = codec.from_message(Budget, message.budget)
    if not (0 <= budget.seconds < 1e6 and 0 <= budget.work < 1e6 and budget.seed >= 0):
        await context.abort(grpc.StatusCode.INVALID_ARGUMENT, "give a seed, and work and seconds below 1e6, from 0 up")
    answer = await solver.solve(kind, request, budget.seconds)
    if answer.error:
        code = grpc.StatusCode.INVALID_ARGUMENT if answer.invalid else grpc.StatusCode.INTERNAL
        await context.abort(code, answer.summary)
    return answer.response
