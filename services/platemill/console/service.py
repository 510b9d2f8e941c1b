"""Binds the console's application to its port."""

import asyncio
import socket
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import structlog
import uvicorn

from platemill.console.app import build_app
from platemill.files.errors import InputError
from platemill.rpc.access import Security
from platemill.rpc.client import Client

_CLOSING_S = 1
_IDLE_S = 120  # longer than a proxy keeps an idle connection, or it may send a request into one that is closing

log = structlog.get_logger()


class _WebServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the command handles them, and cancels this server


async def serve_console(listener: socket.socket, client: Client, security: Security, hosts: Collection[str]) -> None:
    """Serve until cancelled."""
    config = uvicorn.Config(
        build_app(client, security, hosts),
        ssl_certfile=security.tls_cert,
        ssl_keyfile=security.tls_key,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        lifespan="off",
        ws="none",
        timeout_keep_alive=_IDLE_S,
        timeout_graceful_shutdown=_CLOSING_S,
    )
    try:
        config.load()
    except OSError:
        raise InputError("cannot serve the console: check that --tls-cert and --tls-key are a PEM pair") from None
    server = _WebServer(config)
    log.info("serving", roles=["console"], coordinator=client.server)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        await asyncio.shield(serving)
    finally:
        server.should_exit = True
        await serving
