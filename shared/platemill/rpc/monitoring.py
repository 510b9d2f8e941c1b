"""A small HTTP port for Prometheus and for probes. It has the TLS and the tokens of the gRPC port."""

import asyncio
import ssl
from collections.abc import Callable
from contextlib import closing, suppress
from email.parser import BytesHeaderParser
from http import HTTPStatus

from prometheus_client import generate_latest

from platemill.files.errors import InputError
from platemill.rpc.access import Security, split_address


async def serve_monitoring(
    listen: str, security: Security, alive: Callable[[], bool], ready: Callable[[], bool]
) -> asyncio.Server:
    """It answers from the event loop, not from a thread, so that a stuck process fails its probe."""
    security.check_listen(listen)

    def respond(path: bytes, authorization: str) -> tuple[HTTPStatus, bytes]:
        if path == b"/healthz":
            return HTTPStatus.OK if alive() else HTTPStatus.SERVICE_UNAVAILABLE, b""
        if path == b"/readyz":
            return HTTPStatus.OK if ready() else HTTPStatus.SERVICE_UNAVAILABLE, b""
        if path != b"/metrics":
            return HTTPStatus.NOT_FOUND, b""
        if not security.roles_of(authorization) & {"reader", "operator"}:
            return HTTPStatus.UNAUTHORIZED, b""
        return HTTPStatus.OK, generate_latest()

    async def handle(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer), suppress(OSError, EOFError, IndexError, asyncio.LimitOverrunError):
            first, _, rest = (await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 5)).partition(b"\r\n")
            status, body = respond(first.split()[1], str(BytesHeaderParser().parsebytes(rest)["authorization"]))
            head = f"HTTP/1.0 {status.value} {status.phrase}\r\nContent-Length: {len(body)}\r\n"
            writer.write(f"{head}Content-Type: text/plain; version=0.0.4; charset=utf-8\r\n\r\n".encode() + body)
            await writer.drain()

    try:
        context = None
        if security.tls_cert:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            context.load_cert_chain(security.tls_cert, security.tls_key)
        return await asyncio.start_server(handle, *split_address(listen), ssl=context)
    except OSError as error:
        raise InputError(f"cannot serve metrics on {listen}: {error}") from None
