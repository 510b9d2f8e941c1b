"""The client of the pattern checker that a plant runs."""

import asyncio
from collections.abc import Sequence
from typing import Self

import grpc

from platemill.model.patterns import Pattern, Verdict
from platemill.planning.runs.loops import run_on
from platemill.planning.search.approvals import CheckerError
from platemill.rpc.codec import from_message, to_message
from platemill.v1.pattern_checker_pb2 import CheckPatternsRequest
from platemill.v1.pattern_checker_pb2_grpc import PatternCheckerServiceStub

_OPTIONS = (
    ("grpc.enable_http_proxy", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
)


class PlantChecker:
    def __init__(self, address: str) -> None:
        self.address, self._home = address, asyncio.get_running_loop()
        self._channel = grpc.aio.insecure_channel(address, _OPTIONS)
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
