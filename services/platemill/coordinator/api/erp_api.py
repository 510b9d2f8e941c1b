"""ErpService: the plant, the stream of events, and the comparison with a full export."""

import asyncio
from collections.abc import AsyncIterator
from functools import partial
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from platemill.coordinator import gauges
from platemill.coordinator.api.arguments import check_lengths, read_argument
from platemill.coordinator.book import event_forms
from platemill.coordinator.book.absence import find_absent
from platemill.coordinator.book.intake import take_events, take_plant
from platemill.coordinator.book.state import Change, State
from platemill.coordinator.cluster.leadership import Leadership
from platemill.model.events import Receipt
from platemill.model.plant import Plant
from platemill.planning.errors import RefusedError
from platemill.rpc.codec import to_message
from platemill.v1 import erp_pb2 as pb

MAX_BATCH_BYTES = 8 * 2**20


class ErpApi:
    def __init__(self, leadership: Leadership) -> None:
        self._answering = leadership.answering

    def add_to(self, server: grpc.aio.Server) -> None:
        """Batches come as bytes, to be measured first: reading one can take thirty times its size."""
        handlers: dict[str, Any] = {
            "SetPlant": grpc.unary_unary_rpc_method_handler(
                self.SetPlant, pb.SetPlantRequest.FromString, pb.SetPlantResponse.SerializeToString
            ),
            "PublishEvents": grpc.stream_stream_rpc_method_handler(
                self.PublishEvents, None, pb.PublishEventsResponse.SerializeToString
            ),
            "FindAbsent": grpc.unary_unary_rpc_method_handler(
                self.FindAbsent, pb.FindAbsentRequest.FromString, pb.FindAbsentResponse.SerializeToString
            ),
        }
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("platemill.v1.ErpService", handlers)])

    async def SetPlant(self, request: pb.SetPlantRequest, context: Any) -> pb.SetPlantResponse:
        def decide(state: State) -> tuple[Change, int]:
            change = take_plant(state, read_argument(Plant, request.plant))
            return change, change.book_revision

        async with self._answering(context) as leader:
            return pb.SetPlantResponse(book_revision=await leader.store.transact_in_thread(decide))

    async def PublishEvents(
        self, batches: AsyncIterator[bytes], context: Any
    ) -> AsyncIterator[pb.PublishEventsResponse]:
        async for data in batches:
            async with self._answering(context) as leader:
                request = _read_batch(data)
                await leader.feed.catch_up()  # what came over NATS came first
                receipt = await leader.store.transact_in_thread(partial(_decide, request))
            gauges.count_events(receipt)
            yield pb.PublishEventsResponse(receipt=to_message(receipt))

    async def FindAbsent(self, request: pb.FindAbsentRequest, context: Any) -> pb.FindAbsentResponse:
        async with self._answering(context) as leader:
            check_lengths(request)
            await leader.feed.catch_up()
            absent = find_absent(leader.store.state, set(request.order_ids), set(request.item_ids))
            return pb.FindAbsentResponse(absent=await asyncio.to_thread(to_message, absent))


def _read_batch(data: bytes) -> pb.PublishEventsRequest:
    if len(data) > MAX_BATCH_BYTES:
        raise RefusedError("INVALID_ARGUMENT", f"a batch has {len(data)} bytes: send {MAX_BATCH_BYTES} at most")
    try:
        request = pb.PublishEventsRequest.FromString(data)
    except DecodeError:
        raise RefusedError("INVALID_ARGUMENT", "the message is not a PublishEventsRequest") from None
    if fault := event_forms.size_fault(len(request.events)):
        raise RefusedError("INVALID_ARGUMENT", fault)
    return request


def _decide(request: pb.PublishEventsRequest, state: State) -> tuple[Change, Receipt]:
    return take_events(state, [event_forms.from_request(request)])
