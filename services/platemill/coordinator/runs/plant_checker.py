"""The client of the pattern checker that a plant runs."""

import asyncio
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar, Self

import grpc

from platemill.model.patterns import Pattern, Verdict
from platemill.planning.runs.loops import run_on
from platemill.planning.search.approvals import CheckerError
from platemill.rpc.access import TLS_SCHEME
from platemill.rpc.codec import from_message, to_message
from platemill.v1.pattern_checker_pb2 import CheckPatternsRequest
from platemill.v1.pattern_checker_pb2_grpc import PatternCheckerServiceStub

_OPTIONS = (
    ("grpc.enable_http_proxy", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
)


class PlantChecker:
    """It uses TLS if the address begins with tls://, or if the process has been given an authority to trust."""

    authority: ClassVar[Path | None] = None  # set once, by `platemill serve`; read anew for each connection

    def __init__(self, address: str) -> None:
        self.address, self._home = address, asyncio.get_running_loop()
        target = address.removeprefix(TLS_SCHEME)
        if self.authority or target != address:
            credentials = grpc.ssl_channel_credentials(self.authority.read_bytes() if self.authority else None)
            self._channel = grpc.aio.secure_channel(target, credentials, _OPTIONS)
        else:
            self._channel = grpc.aio.insecure_channel(target, _OPTIONS)
        self._stub = PatternCheckerServiceStub(self._channel)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._channel.close()

    async def check(self, patterns: Sequence[Pattern], timeout_s: float) -> Sequence[Verdict]:
        return await run_on(self._home, self._check(patterns, timeout_s))

    async def _check(self, patterns: Sequence[Pattern], timeout_s: float) -> Sequence[Verdict]:
        request = CheckPatternsRequest(patterns=map(to_message, patterns))
        try:
            response = await self._stub.CheckPatterns(request, timeout=timeout_s)
        except grpc.aio.AioRpcError as error:
            if error.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
                raise CheckerError("it did not answer in time") from None
            raise CheckerError(f"{error.code().name}, {(error.details() or '')[:200]}") from None
        if len(response.verdicts) != len(patterns):
            raise CheckerError(f"it gave {len(response.verdicts)} verdicts for {len(patterns)} patterns")
        return [from_message(Verdict, verdict) for verdict in response.verdicts]
