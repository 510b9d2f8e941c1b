"""ErpService: the plant, the stream of events, comparisons with an export, and the remembered mappings."""

import asyncio
from collections.abc import AsyncIterator
from functools import partial
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from platemill.coordinator import gauges
from platemill.coordinator.api.arguments import actor_of, check_lengths, read_argument
from platemill.coordinator.book import event_forms
from platemill.coordinator.book.exports import find_absent, preview_export
from platemill.coordinator.book.intake import take_habits, take_plant
from platemill.coordinator.book.state import Change, State
from platemill.coordinator.cluster.leadership import Leadership
from platemill.model.book import ColumnMapping, ErpHabits
from platemill.model.day import Day
from platemill.model.events import OpenQuantity
from platemill.model.plant import Plant
from platemill.planning.errors import RefusedError
from platemill.rpc.codec import from_message, to_message
from platemill.v1 import erp_pb2 as pb

MAX_BATCH_BYTES = 8 * 2**20
MAX_MAPPING_BYTES = 256 * 2**10


class ErpApi:
    def __init__(self, leadership: Leadership) -> None:
        self._answering = leadership.answering

    def add_to(self, server: grpc.aio.Server) -> None:
        """Batches come as bytes, to be measured first: reading one can take thirty times its size."""
        handlers: dict[str, Any] = {
            name: grpc.unary_unary_rpc_method_handler(
                getattr(self, name),
                getattr(pb, f"{name}Request").FromString,
                getattr(pb, f"{name}Response").SerializeToString,
            )
            for name in ("SetPlant", "FindAbsent", "PreviewExport", "SetErpHabits", "SaveMapping", "ListMappings")
        }
        handlers["PublishEvents"] = grpc.stream_stream_rpc_method_handler(
            self.PublishEvents, None, pb.PublishEventsResponse.SerializeToString
        )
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
                batch = await asyncio.to_thread(event_forms.from_request, request)
                take = partial(leader.releases.take_events, batches=[batch], actor=actor_of(context))
                receipt = await leader.store.transact(take)
            gauges.count_events(receipt)
            yield pb.PublishEventsResponse(receipt=to_message(receipt))

    async def FindAbsent(self, request: pb.FindAbsentRequest, context: Any) -> pb.FindAbsentResponse:
        async with self._answering(context) as leader:
            check_lengths(request)
            await leader.feed.catch_up()
            absent = find_absent(leader.store.state, set(request.order_ids), set(request.item_ids))
            return pb.FindAbsentResponse(absent=await asyncio.to_thread(to_message, absent))

    async def PreviewExport(self, request: pb.PreviewExportRequest, context: Any) -> pb.PreviewExportResponse:
        async with self._answering(context) as leader:
            day = await asyncio.to_thread(read_argument, Day, request.day)
            check_lengths(request)
            given = request.open_quantities
            still_open = await asyncio.to_thread(
                lambda: {name: from_message(OpenQuantity, given[name]) for name in given}
            )
            await leader.feed.catch_up()
            book = leader.store.state.copy_of_book()
            habits = read_argument(ErpHabits, request.habits)
            preview = await asyncio.to_thread(preview_export, book, day, still_open, habits)
            return pb.PreviewExportResponse(preview=await asyncio.to_thread(to_message, preview))

    async def SetErpHabits(self, request: pb.SetErpHabitsRequest, context: Any) -> pb.SetErpHabitsResponse:
        async with self._answering(context) as leader:
            given = read_argument(ErpHabits, request.habits)
            await leader.store.transact_in_thread(lambda state: (take_habits(state, given), None))
            return pb.SetErpHabitsResponse(habits=to_message(leader.store.state.habits))

    async def SaveMapping(self, request: pb.SaveMappingRequest, context: Any) -> pb.SaveMappingResponse:
        async with self._answering(context) as leader:
            if request.mapping.table not in ("orders", "stock"):
                raise RefusedError("INVALID_ARGUMENT", f"table is {request.mapping.table[:50]!r}: give orders or stock")
            if (size := request.ByteSize()) > MAX_MAPPING_BYTES:
                raise RefusedError("INVALID_ARGUMENT", f"a mapping has {size} bytes: give {MAX_MAPPING_BYTES} at most")
            await leader.store.commit(Change(mappings=(read_argument(ColumnMapping, request.mapping),)))
            return pb.SaveMappingResponse()

    async def ListMappings(self, request: pb.ListMappingsRequest, context: Any) -> pb.ListMappingsResponse:
        async with self._answering(context) as leader:
            return pb.ListMappingsResponse(mappings=map(to_message, reversed(leader.store.state.mappings)))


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
