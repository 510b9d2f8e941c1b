"""The calls of OperatorService that concern releases, the shop's reports and the history."""

import asyncio
from typing import Any

from platemill.coordinator.api.arguments import actor_of, check_lengths, read_argument
from platemill.coordinator.book.history import Subject
from platemill.coordinator.book.plannable import with_problem
from platemill.coordinator.cluster.leadership import Leadership
from platemill.model.events import Actual
from platemill.planning.errors import RefusedError
from platemill.rpc.codec import to_message
from platemill.v1 import operator_pb2 as pb


class ReleaseApi:
    """A call that depends on the book first applies the events that are acknowledged, such as a cancellation."""

    def __init__(self, leadership: Leadership) -> None:
        self._answering = leadership.answering

    async def ReleaseRun(self, request: pb.ReleaseRunRequest, context: Any) -> pb.ReleaseRunResponse:
        async with self._answering(context) as leader:
            await leader.feed.catch_up()
            await leader.releases.release(request.run_id, actor_of(context), allow_same_date=request.allow_same_date)
            return pb.ReleaseRunResponse(run=to_message(leader.runs.get(request.run_id)))

    async def WithdrawRun(self, request: pb.WithdrawRunRequest, context: Any) -> pb.WithdrawRunResponse:
        async with self._answering(context) as leader:
            await leader.feed.catch_up()
            await leader.releases.withdraw(request.run_id, actor_of(context))
            return pb.WithdrawRunResponse(run=to_message(leader.runs.get(request.run_id)))

    async def GetReleasePreview(
        self, request: pb.GetReleasePreviewRequest, context: Any
    ) -> pb.GetReleasePreviewResponse:
        async with self._answering(context) as leader:
            await leader.feed.catch_up()
            preview = await leader.releases.preview(request.run_id, withdrawal=request.withdrawal)
            return pb.GetReleasePreviewResponse(preview=to_message(preview))

    async def GetRelease(self, request: pb.GetReleaseRequest, context: Any) -> pb.GetReleaseResponse:
        async with self._answering(context) as leader:
            found = await leader.releases.get(request.run_id)
            return pb.GetReleaseResponse(release=await asyncio.to_thread(to_message, found))

    async def ReportActuals(self, request: pb.ReportActualsRequest, context: Any) -> pb.ReportActualsResponse:
        async with self._answering(context) as leader:
            check_lengths(request)
            actuals = await asyncio.to_thread(lambda: [read_argument(Actual, each) for each in request.actuals])
            await leader.feed.catch_up()
            receipt = await leader.releases.report(actuals, actor_of(context), validate_only=request.validate_only)
            return pb.ReportActualsResponse(receipt=to_message(receipt))

    async def SettleConflict(self, request: pb.SettleConflictRequest, context: Any) -> pb.SettleConflictResponse:
        async with self._answering(context) as leader:
            await leader.feed.catch_up()
            await leader.releases.settle(request.order_id, request.choice, actor_of(context))
            state = leader.store.state
            return pb.SettleConflictResponse(record=to_message(with_problem(state, state.orders[request.order_id])))

    async def GetHistory(self, request: pb.GetHistoryRequest, context: Any) -> pb.GetHistoryResponse:
        async with self._answering(context) as leader:
            state = leader.store.state
            if request.run_id:
                subject = Subject("run", state.require_run(request.run_id).run.run_id)
            elif request.item_id:
                subject = Subject("item", state.require_item(request.item_id).item_id)
            elif request.order_id:
                subject = Subject("order", state.require_order(request.order_id).order_id)
            else:
                raise RefusedError("INVALID_ARGUMENT", "give an order_id, an item_id or a run_id")
            return pb.GetHistoryResponse(entries=map(to_message, state.history.of(subject)))

    async def GetItem(self, request: pb.GetItemRequest, context: Any) -> pb.GetItemResponse:
        async with self._answering(context) as leader:
            return pb.GetItemResponse(record=to_message(leader.store.state.require_item(request.item_id)))
