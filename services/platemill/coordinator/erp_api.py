"""ErpService: the plant, and the stream of events."""

from collections.abc import AsyncIterator
from functools import partial
from typing import Any

from platemill.coordinator import event_forms, gauges
from platemill.coordinator.arguments import read_argument
from platemill.coordinator.errors import RefusedError
from platemill.coordinator.intake import MAX_BATCH_EVENTS, take_events, take_plant
from platemill.coordinator.leadership import Leadership
from platemill.coordinator.state import Change, State
from platemill.model.events import Receipt
from platemill.model.plant import Plant
from platemill.rpc.codec import to_message
from platemill.v1 import erp_pb2 as pb
from platemill.v1.erp_pb2_grpc import ErpServiceServicer


class ErpApi(ErpServiceServicer):
    def __init__(self, leadership: Leadership) -> None:
        self._answering = leadership.answering

    async def SetPlant(self, request: pb.SetPlantRequest, context: Any) -> pb.SetPlantResponse:
        def decide(state: State) -> tuple[Change, int]:
            change = take_plant(state, read_argument(Plant, request.plant))
            return change, change.book_revision

        async with self._answering(context) as term:
            return pb.SetPlantResponse(book_revision=await term.store.transact_in_thread(decide))

    async def PublishEvents(
        self, request_iterator: AsyncIterator[pb.PublishEventsRequest], context: Any
    ) -> AsyncIterator[pb.PublishEventsResponse]:
        async for request in request_iterator:
            async with self._answering(context) as term:
                if (count := len(request.events)) > MAX_BATCH_EVENTS:
                    raise RefusedError(
                        "INVALID_ARGUMENT", f"a batch has {count} events: send {MAX_BATCH_EVENTS} at most"
                    )
                await term.feed.catch_up()  # what came over NATS came first
                receipt = await term.store.transact_in_thread(partial(_decide, request))
            gauges.count_events(receipt)
            yield pb.PublishEventsResponse(receipt=to_message(receipt))


def _decide(request: pb.PublishEventsRequest, state: State) -> tuple[Change, Receipt]:
    return take_events(state, [event_forms.from_request(request)])
