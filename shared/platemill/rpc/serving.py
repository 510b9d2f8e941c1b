"""A gRPC server with TLS, tokens, keepalive, health checks and reflection."""

from collections.abc import Awaitable, Callable
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from platemill.files.errors import InputError
from platemill.rpc import keepalive
from platemill.rpc.access import Security, roles_for

MAX_REQUEST_BYTES = 64 * 2**20

_OPTIONS = (("grpc.max_receive_message_length", MAX_REQUEST_BYTES), ("grpc.so_reuseport", 0))


class Server:
    """Add handlers to `grpc` and their full names to `services`, then start."""

    def __init__(self, listen: str, security: Security) -> None:
        security.check_listen(listen)
        self.grpc = grpc.aio.server(interceptors=[_Guard(security)], options=(*_OPTIONS, *keepalive.server_options()))
        self.services: list[str] = []
        self._health = health.aio.HealthServicer()
        try:
            if security.tls_cert and security.tls_key:
                pair = (security.tls_key.read_bytes(), security.tls_cert.read_bytes())
                port = self.grpc.add_secure_port(listen, grpc.ssl_server_credentials([pair]))
            else:
                port = self.grpc.add_insecure_port(listen)
        except RuntimeError:
            also = ", and that --tls-cert and --tls-key are a PEM pair" if security.tls_cert else ""
            raise InputError(f"cannot listen on {listen}: check that it is free and of this machine{also}") from None
        self.address = f"{listen.rpartition(':')[0]}:{port}"

    async def start(self) -> None:
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self.grpc)
        reflection.enable_server_reflection([*self.services, health.SERVICE_NAME, reflection.SERVICE_NAME], self.grpc)
        for service in self.services:
            await self.set_serving(service, True)
        await self.grpc.start()

    async def set_serving(self, service: str, serving: bool) -> None:
        status = health_pb2.HealthCheckResponse
        await self._health.set(service, status.SERVING if serving else status.NOT_SERVING)

    async def stop(self) -> None:
        await self._health.enter_graceful_shutdown()
        await self.grpc.stop(grace=0.5)


class _Guard(grpc.aio.ServerInterceptor):
    def __init__(self, security: Security) -> None:
        self._security = security

    async def intercept_service(self, continuation: Callable[[Any], Awaitable[Any]], handler_call_details: Any) -> Any:
        method = handler_call_details.method
        if not method.startswith(f"/{health.SERVICE_NAME}/"):  # probes carry no token
            held = self._security.roles_of(dict(handler_call_details.invocation_metadata).get("authorization", ""))
            if not held:
                return _refusal(grpc.StatusCode.UNAUTHENTICATED, "the token is missing or unknown: set PLATEMILL_TOKEN")
            if not held & (needed := roles_for(method)):
                roles = " or ".join(sorted(needed))
                return _refusal(grpc.StatusCode.PERMISSION_DENIED, f"{method} needs a token of the role {roles}")
        return await continuation(handler_call_details)


def _refusal(code: grpc.StatusCode, details: str) -> Any:
    async def refuse(_requests: object, context: Any) -> None:
        await context.abort(code, details)

    return grpc.stream_stream_rpc_method_handler(refuse)  # on the wire, this shape suits every RPC
