"""OperatorService: runs, questions about their plans, the book, and the state of the system."""

import asyncio
import time
from collections.abc import AsyncIterator
from dataclasses import replace
from functools import partial
from typing import Any

from google.protobuf.message import Message

from platemill.coordinator.api.arguments import actor_of, check_lengths, page_of, read_argument
from platemill.coordinator.api.order_search import changed_fields, search_orders
from platemill.coordinator.api.release_api import ReleaseApi
from platemill.coordinator.book.marks import mark
from platemill.coordinator.book.plannable import count_left_out, with_problem
from platemill.coordinator.book.state import State, now
from platemill.coordinator.cluster.leadership import Leadership
from platemill.coordinator.runs.requests import Earlier, RunRequest
from platemill.model.book import OrderQuery
from platemill.model.day import Day, Order
from platemill.model.questions import PlanSource, QuestionOptions
from platemill.model.runs import RunOptions, Steadiness, current_run
from platemill.planning.errors import RefusedError
from platemill.rpc.codec import to_message
from platemill.v1 import operator_pb2 as pb
from platemill.v1.operator_pb2_grpc import OperatorServiceServicer


class OperatorApi(ReleaseApi, OperatorServiceServicer):
    def __init__(self, leadership: Leadership) -> None:
        super().__init__(leadership)
        self._left_out = (0, 0)  # a revision of the book, and the orders that runs leave out of it

    async def StartRun(self, request: pb.StartRunRequest, context: Any) -> pb.StartRunResponse:
        arrival = now()
        async with self._answering(context) as leader:
            options = read_argument(RunOptions, request.options)
            day = await asyncio.to_thread(read_argument, Day, request.day) if request.HasField("day") else None
            left_out: tuple[str, ...] = ()
            if request.after_run_id:
                if day:
                    raise RefusedError("INVALID_ARGUMENT", "give a day or an after_run_id, not both")
                day, left_out = await leader.runs.day_after(request.after_run_id)
            await leader.feed.catch_up()
            asked = RunRequest(
                options=options, key=request.idempotency_key, arrival=arrival, day=day, not_given=left_out
            )
            return pb.StartRunResponse(run=to_message(await leader.runs.start(asked)))

    async def ReplanRun(self, request: pb.ReplanRunRequest, context: Any) -> pb.ReplanRunResponse:
        arrival = now()
        async with self._answering(context) as leader:
            options, source = read_argument(RunOptions, request.options), await _source(request.earlier)
            day = await asyncio.to_thread(read_argument, Day, request.day) if request.HasField("day") else None
            await leader.releases.upgrade()
            earlier_day, plan = await leader.questions.plan_of(source)
            steadiness = read_argument(Steadiness, request.steadiness)
            earlier = Earlier(run_id=source.run_id, day=earlier_day, plan=plan, steadiness=steadiness)
            options = replace(options, plan_date=options.plan_date or plan.plan_date)
            await leader.feed.catch_up()
            asked = RunRequest(options=options, key=request.idempotency_key, arrival=arrival, day=day, earlier=earlier)
            return pb.ReplanRunResponse(run=to_message(await leader.runs.start(asked)))

    async def GetRun(self, request: pb.GetRunRequest, context: Any) -> pb.GetRunResponse:
        async with self._answering(context) as leader:
            return pb.GetRunResponse(run=to_message(leader.runs.get(request.run_id)))

    async def ListRuns(self, request: pb.ListRunsRequest, context: Any) -> pb.ListRunsResponse:
        async with self._answering(context) as leader:
            ids = {
                f"{s.run.create_time:%Y%m%d%H%M%S%f}/{run_id}": run_id for run_id, s in leader.store.state.runs.items()
            }
            keys, token = page_of(ids, request.page_size, request.page_token, descending=True)
            return pb.ListRunsResponse(
                runs=[to_message(leader.runs.get(ids[key])) for key in keys], next_page_token=token
            )

    async def WatchRun(self, request: pb.WatchRunRequest, context: Any) -> AsyncIterator[pb.WatchRunResponse]:
        async with self._answering(context) as leader:
            async for run in leader.runs.watch(request.run_id):
                yield pb.WatchRunResponse(run=to_message(run))

    async def CancelRun(self, request: pb.CancelRunRequest, context: Any) -> pb.CancelRunResponse:
        async with self._answering(context) as leader:
            return pb.CancelRunResponse(run=to_message(await leader.runs.cancel(request.run_id)))

    async def GetPlan(self, request: pb.GetPlanRequest, context: Any) -> pb.GetPlanResponse:
        async with self._answering(context) as leader:
            stored = leader.store.state.require_run(request.run_id)
            saved, response = await leader.runs.plans.plan(stored), pb.GetPlanResponse()
            response.plan.ParseFromString(saved.data)
            if request.include_day and stored.run.steadiness:  # a replan's limits may have given way to what is made
                response.day.CopyFrom(await asyncio.to_thread(to_message, saved.day))
            elif request.include_day:
                response.day.ParseFromString(await leader.store.objects.get(stored.day_key))
            return response

    async def GetOrder(self, request: pb.GetOrderRequest, context: Any) -> pb.GetOrderResponse:
        async with self._answering(context) as leader:
            found = await leader.look_up(request.order_id, request.run_id)
            if found.record:
                found = replace(found, record=(record := with_problem(leader.store.state, found.record)))
                if record.problem:
                    found = replace(found, note=f"Runs leave this order out. {record.problem}")
            if found.record and found.run_id:
                saved = await leader.runs.plans.plan(leader.store.state.require_run(found.run_id))
                found = replace(found, changed_fields=changed_fields(leader.store.state, found.record, saved))
            return pb.GetOrderResponse(lookup=to_message(found))

    async def ExplainOrder(self, request: pb.ExplainOrderRequest, context: Any) -> pb.ExplainOrderResponse:
        arrival = time.monotonic()
        async with self._answering(context) as leader:
            source, options = await _source(request.source), read_argument(QuestionOptions, request.options)
            found = await leader.questions.explain(source, request.order_id, options, arrival)
            return pb.ExplainOrderResponse(explanation=await asyncio.to_thread(to_message, found))

    async def QuoteOrders(self, request: pb.QuoteOrdersRequest, context: Any) -> pb.QuoteOrdersResponse:
        arrival = time.monotonic()
        async with self._answering(context) as leader:
            source, options = await _source(request.source), read_argument(QuestionOptions, request.options)
            enquiries = await asyncio.to_thread(lambda: [read_argument(Order, each) for each in request.enquiries])
            quotes = await leader.questions.quote(source, enquiries, request.days or 1, options, arrival)
            return pb.QuoteOrdersResponse(quotes=await asyncio.to_thread(lambda: list(map(to_message, quotes))))

    async def ComparePlans(self, request: pb.ComparePlansRequest, context: Any) -> pb.ComparePlansResponse:
        async with self._answering(context) as leader:
            found = await leader.questions.compare(await _source(request.before), await _source(request.after))
            return pb.ComparePlansResponse(comparison=to_message(found))

    async def ListOrders(self, request: pb.ListOrdersRequest, context: Any) -> pb.ListOrdersResponse:
        async with self._answering(context) as leader:
            orders, closed = leader.store.state.orders, request.include_closed
            wanted = (key for key, record in orders.items() if closed or record.state == "open")
            keys, token = page_of(wanted, request.page_size, request.page_token)
            records = [with_problem(leader.store.state, orders[key]) for key in keys]
            return pb.ListOrdersResponse(orders=map(to_message, records), next_page_token=token)

    async def SearchOrders(self, request: pb.SearchOrdersRequest, context: Any) -> pb.SearchOrdersResponse:
        async with self._answering(context) as leader:
            query, book = read_argument(OrderQuery, request.query), leader.store.state.copy_of_book()
            current = current_run(stored.run for stored in book.runs.values())
            saved = await leader.runs.plans.plan(book.runs[current.run_id]) if current else None
            found = await asyncio.to_thread(search_orders, book, query, saved)
            found = replace(found, run_id=current.run_id if current else "")
            return pb.SearchOrdersResponse(matches=to_message(found))

    async def MarkOrders(self, request: pb.MarkOrdersRequest, context: Any) -> pb.MarkOrdersResponse:
        async with self._answering(context) as leader:
            check_lengths(request)
            await leader.feed.catch_up()
            marking = partial(mark, order_ids=request.order_ids, word=request.mark, actor=actor_of(context))
            await leader.store.transact_in_thread(lambda state: (marking(state), None))
            return pb.MarkOrdersResponse()

    async def GetPlant(self, request: pb.GetPlantRequest, context: Any) -> pb.GetPlantResponse:
        async with self._answering(context) as leader:
            plant = leader.store.state.plant
            return pb.GetPlantResponse(plant=to_message(plant) if plant else None)

    async def ListStock(self, request: pb.ListStockRequest, context: Any) -> pb.ListStockResponse:
        async with self._answering(context) as leader:
            items, closed = leader.store.state.items, request.include_closed
            wanted = (key for key, record in items.items() if closed or record.state == "available")
            keys, token = page_of(wanted, request.page_size, request.page_token)
            return pb.ListStockResponse(items=[to_message(items[key]) for key in keys], next_page_token=token)

    async def ListRefusals(self, request: pb.ListRefusalsRequest, context: Any) -> pb.ListRefusalsResponse:
        async with self._answering(context) as leader:
            state = leader.store.state
            first = state.refusals_seen - len(state.refusals)
            numbered = {f"{number:012}": refusal for number, refusal in enumerate(state.refusals, first)}
            keys, token = page_of(numbered, request.page_size, request.page_token, descending=True)
            return pb.ListRefusalsResponse(refusals=[to_message(numbered[key]) for key in keys], next_page_token=token)

    async def GetStatus(self, request: pb.GetStatusRequest, context: Any) -> pb.GetStatusResponse:
        async with self._answering(context) as leader:
            status = replace(await leader.status(), left_out_orders=await self._count_left_out(leader.store.state))
            return pb.GetStatusResponse(status=to_message(status))

    async def _count_left_out(self, state: State) -> int:
        """Counted once for each revision, since it checks every open order and the status is asked for often."""
        if state.plant and (revision := state.book_revision) != self._left_out[0]:
            self._left_out = revision, await asyncio.to_thread(count_left_out, state.plant, list(state.orders.values()))
        return self._left_out[1]


async def _source(message: Message) -> PlanSource:
    return await asyncio.to_thread(read_argument, PlanSource, message)
