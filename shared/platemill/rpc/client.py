"""The typed Python client of the coordinator. It takes and returns the model's values."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from itertools import islice
from pathlib import Path
from typing import Any, Literal, Self, TypeVar
from urllib.parse import quote

import grpc

from platemill.model.book import (
    AbsentRecords,
    ColumnMapping,
    ErpHabits,
    ExportPreview,
    ItemRecord,
    Mark,
    OrderLookup,
    OrderMatches,
    OrderQuery,
    OrderRecord,
)
from platemill.model.day import Day, Order
from platemill.model.events import Actual, Event, OpenQuantity, Receipt, Refusal
from platemill.model.plan import Plan
from platemill.model.plant import Plant
from platemill.model.questions import Comparison, Explanation, PlanSource, QuestionOptions, Quote
from platemill.model.releases import HistoryEntry, Release, ReleasePreview
from platemill.model.runs import Run, RunOptions, Steadiness, SystemStatus
from platemill.rpc import keepalive
from platemill.rpc.access import NAME_HEADER
from platemill.rpc.codec import from_message, to_message
from platemill.v1 import erp_pb2, erp_pb2_grpc, operator_pb2_grpc
from platemill.v1 import operator_pb2 as pb

Value = TypeVar("Value")

_TIMEOUT_S = 55.0
_BATCH_EVENTS = 2000
_PAGE_SIZE = 1000
_OPTIONS = (
    ("grpc.max_receive_message_length", 256 * 2**20),
    ("grpc.enable_http_proxy", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
)


class ServerError(Exception):
    """The coordinator refused a call or could not be reached. `code` is the gRPC status, such as "NOT_FOUND"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Client:
    """With `tls_ca`, or with `tls` for the public authorities, the connection is encrypted.

    The book's history records the `name` beside each change that this client makes.
    """

    def __init__(
        self,
        server: str = "127.0.0.1:50051",
        *,
        token: str = "",
        tls: bool = False,
        tls_ca: Path | None = None,
        timeout_s: float = _TIMEOUT_S,
        name: str = "",
    ) -> None:
        self.server = server
        self.timeout_s = timeout_s  # for each answer; a question has its deadline on top
        self._metadata = _metadata(token, name)
        options = (*_OPTIONS, *keepalive.client_options())
        if tls or tls_ca:
            credentials = grpc.ssl_channel_credentials(tls_ca.read_bytes() if tls_ca else None)
            self._channel = grpc.secure_channel(server, credentials, options)
        else:
            self._channel = grpc.insecure_channel(server, options)
        self._watchdog = keepalive.Watchdog(self._channel)
        self._erp = erp_pb2_grpc.ErpServiceStub(self._channel)
        self._operator = operator_pb2_grpc.OperatorServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def with_token(self, token: str, name: str = "") -> Self:
        """A client that presents another token and name on the same connection. Closing either closes both."""
        other = copy(self)
        other._metadata = _metadata(token, name)
        return other

    def get_plant(self) -> Plant | None:
        response = self._call(self._operator.GetPlant, pb.GetPlantRequest())
        return from_message(Plant, response.plant) if response.HasField("plant") else None

    def set_plant(self, plant: Plant) -> None:
        self._call(self._erp.SetPlant, erp_pb2.SetPlantRequest(plant=to_message(plant)))

    def publish_events(self, events: Iterable[Event], *, assign_versions: bool = False) -> Receipt:
        """Stream the events in batches, and return once all are on disk. After an error, send them all again."""
        messages = iter([to_message(event) for event in events])  # here, since gRPC would swallow a fault in one
        batches = iter(lambda: list(islice(messages, _BATCH_EVENTS)), [])
        requests = (erp_pb2.PublishEventsRequest(events=batch, assign_versions=assign_versions) for batch in batches)
        total = erp_pb2.PublishEventsResponse().receipt
        for number, response in enumerate(self._stream(self._erp.PublishEvents, requests)):
            total.applied += response.receipt.applied
            total.ignored += response.receipt.ignored
            for refusal in response.receipt.refusals:
                refusal.index += number * _BATCH_EVENTS
                total.refusals.append(refusal)
        return from_message(Receipt, total)

    def find_absent(self, order_ids: Iterable[str], item_ids: Iterable[str]) -> AbsentRecords:
        """The book's open orders and available items that a full export with these ids lacks."""
        request = erp_pb2.FindAbsentRequest(order_ids=order_ids, item_ids=item_ids)
        return from_message(AbsentRecords, self._call(self._erp.FindAbsent, request).absent)

    def preview_export(
        self, day: Day, open_quantities: Mapping[str, OpenQuantity] | None = None, habits: ErpHabits | None = None
    ) -> ExportPreview:
        """What sending the day's orders and stock would change in the book, with these habits over the known ones."""
        request = erp_pb2.PreviewExportRequest(
            day=to_message(day),
            open_quantities={order_id: to_message(each) for order_id, each in (open_quantities or {}).items()},
            habits=to_message(habits or ErpHabits()),
        )
        return from_message(ExportPreview, self._call(self._erp.PreviewExport, request).preview)

    def set_erp_habits(self, habits: ErpHabits) -> ErpHabits:
        """Remember the answers that are not empty, and return all that are known."""
        request = erp_pb2.SetErpHabitsRequest(habits=to_message(habits))
        return from_message(ErpHabits, self._call(self._erp.SetErpHabits, request).habits)

    def save_mapping(self, mapping: ColumnMapping) -> None:
        self._call(self._erp.SaveMapping, erp_pb2.SaveMappingRequest(mapping=to_message(mapping)))

    def list_mappings(self) -> list[ColumnMapping]:
        response = self._call(self._erp.ListMappings, erp_pb2.ListMappingsRequest())
        return [from_message(ColumnMapping, each) for each in response.mappings]

    def start_run(
        self,
        options: RunOptions | None = None,
        *,
        idempotency_key: str = "",
        day: Day | None = None,
        after_run_id: str = "",
    ) -> Run:
        request = pb.StartRunRequest(
            options=to_message(options or RunOptions()),
            idempotency_key=idempotency_key,
            day=to_message(day) if day else None,
            after_run_id=after_run_id,
        )
        return from_message(Run, self._call(self._operator.StartRun, request).run)

    def replan_run(
        self,
        earlier: str | PlanSource,
        options: RunOptions | None = None,
        *,
        steadiness: Steadiness | None = None,
        idempotency_key: str = "",
        day: Day | None = None,
    ) -> Run:
        """Here and below, a plan is named by its run's id, or given with its day."""
        request = pb.ReplanRunRequest(
            options=to_message(options or RunOptions()),
            idempotency_key=idempotency_key,
            day=to_message(day) if day else None,
            earlier=_source(earlier),
            steadiness=to_message(steadiness or Steadiness()),
        )
        return from_message(Run, self._call(self._operator.ReplanRun, request).run)

    def get_run(self, run_id: str) -> Run:
        return from_message(Run, self._call(self._operator.GetRun, pb.GetRunRequest(run_id=run_id)).run)

    def list_runs(self) -> Iterator[Run]:
        return self._pages(self._operator.ListRuns, pb.ListRunsRequest(), "runs", Run)

    def watch_run(self, run_id: str, *, timeout_s: float | None = None) -> Iterator[Run]:
        """Yield the run as it changes. The last one has ended."""
        for response in self._stream(self._operator.WatchRun, pb.WatchRunRequest(run_id=run_id), timeout_s):
            yield from_message(Run, response.run)

    def cancel_run(self, run_id: str) -> Run:
        return from_message(Run, self._call(self._operator.CancelRun, pb.CancelRunRequest(run_id=run_id)).run)

    def release_run(self, run_id: str, *, allow_same_date: bool = False) -> Run:
        """Without `allow_same_date`, it is refused if another plan is released for the same date."""
        request = pb.ReleaseRunRequest(run_id=run_id, allow_same_date=allow_same_date)
        return from_message(Run, self._call(self._operator.ReleaseRun, request).run)

    def withdraw_run(self, run_id: str) -> Run:
        """Take the run's release back. It is refused if something depends on it."""
        return from_message(Run, self._call(self._operator.WithdrawRun, pb.WithdrawRunRequest(run_id=run_id)).run)

    def get_release_preview(self, run_id: str, *, withdrawal: bool = False) -> ReleasePreview:
        """What releasing the run, or withdrawing it, would do."""
        request = pb.GetReleasePreviewRequest(run_id=run_id, withdrawal=withdrawal)
        return from_message(ReleasePreview, self._call(self._operator.GetReleasePreview, request).preview)

    def get_release(self, run_id: str) -> Release:
        return from_message(Release, self._call(self._operator.GetRelease, pb.GetReleaseRequest(run_id=run_id)).release)

    def report_actuals(self, actuals: Iterable[Actual], *, validate_only: bool = False) -> Receipt:
        """Take the shop's reports. If the receipt has refusals, none was taken."""
        request = pb.ReportActualsRequest(actuals=map(to_message, actuals), validate_only=validate_only)
        return from_message(Receipt, self._call(self._operator.ReportActuals, request).receipt)

    def settle_conflict(self, order_id: str, choice: Literal["keep", "stock"]) -> OrderRecord:
        """Decide on the released plates of an order that has changed since."""
        request = pb.SettleConflictRequest(order_id=order_id, choice=choice)
        return from_message(OrderRecord, self._call(self._operator.SettleConflict, request).record)

    def get_history(self, *, order_id: str = "", item_id: str = "", run_id: str = "") -> list[HistoryEntry]:
        """What has happened to an order, a stock item or a release, the oldest first. Give one of the three."""
        request = pb.GetHistoryRequest(order_id=order_id, item_id=item_id, run_id=run_id)
        return [from_message(HistoryEntry, each) for each in self._call(self._operator.GetHistory, request).entries]

    def get_item(self, item_id: str) -> ItemRecord:
        return from_message(ItemRecord, self._call(self._operator.GetItem, pb.GetItemRequest(item_id=item_id)).record)

    def get_plan(self, run_id: str) -> Plan:
        return from_message(Plan, self._call(self._operator.GetPlan, pb.GetPlanRequest(run_id=run_id)).plan)

    def get_day_and_plan(self, run_id: str) -> tuple[Day, Plan]:
        response = self._call(self._operator.GetPlan, pb.GetPlanRequest(run_id=run_id, include_day=True))
        return from_message(Day, response.day), from_message(Plan, response.plan)

    def get_order(self, order_id: str, *, run_id: str = "") -> OrderLookup:
        request = pb.GetOrderRequest(order_id=order_id, run_id=run_id)
        return from_message(OrderLookup, self._call(self._operator.GetOrder, request).lookup)

    def explain_order(
        self, plan: str | PlanSource, order_id: str, options: QuestionOptions | None = None
    ) -> Explanation:
        request = pb.ExplainOrderRequest(source=_source(plan), order_id=order_id)
        return from_message(Explanation, self._ask(self._operator.ExplainOrder, request, options).explanation)

    def quote_orders(
        self,
        plan: str | PlanSource,
        enquiries: Iterable[Order],
        *,
        days: int = 1,
        options: QuestionOptions | None = None,
    ) -> list[Quote]:
        request = pb.QuoteOrdersRequest(source=_source(plan), enquiries=map(to_message, enquiries), days=days)
        return [from_message(Quote, each) for each in self._ask(self._operator.QuoteOrders, request, options).quotes]

    def compare_plans(self, before: str | PlanSource, after: str | PlanSource) -> Comparison:
        request = pb.ComparePlansRequest(before=_source(before), after=_source(after))
        return from_message(Comparison, self._call(self._operator.ComparePlans, request).comparison)

    def list_orders(self, *, include_closed: bool = False) -> Iterator[OrderRecord]:
        request = pb.ListOrdersRequest(include_closed=include_closed)
        return self._pages(self._operator.ListOrders, request, "orders", OrderRecord)

    def search_orders(self, query: OrderQuery | None = None) -> OrderMatches:
        request = pb.SearchOrdersRequest(query=to_message(query or OrderQuery()))
        return from_message(OrderMatches, self._call(self._operator.SearchOrders, request).matches)

    def mark_orders(self, order_ids: Iterable[str], mark: Mark) -> None:
        """Every later run of the book must make these orders, or holds them. An empty mark ends either."""
        self._call(self._operator.MarkOrders, pb.MarkOrdersRequest(order_ids=order_ids, mark=mark))

    def list_stock(self, *, include_closed: bool = False) -> Iterator[ItemRecord]:
        request = pb.ListStockRequest(include_closed=include_closed)
        return self._pages(self._operator.ListStock, request, "items", ItemRecord)

    def list_refusals(self) -> Iterator[Refusal]:
        return self._pages(self._operator.ListRefusals, pb.ListRefusalsRequest(), "refusals", Refusal)

    def get_status(self) -> SystemStatus:
        return from_message(SystemStatus, self._call(self._operator.GetStatus, pb.GetStatusRequest()).status)

    def _call(self, method: Any, request: object, longer_s: float = 0) -> Any:
        with self._translating():
            call = method.future(request, metadata=self._metadata, timeout=self.timeout_s + longer_s)
            return self._watchdog.wait(call, call.result)

    def _stream(self, method: Any, request: object, timeout_s: float | None = None) -> Iterator[Any]:
        """A stream may last any time, so the limit is on the wait for each of its messages."""
        with self._translating():
            call = method(request, metadata=self._metadata, timeout=timeout_s)
            limit_s = max(self.timeout_s, _TIMEOUT_S)  # a short timeout is meant for single calls
            try:
                while (response := self._watchdog.wait(call, lambda: next(call, None), limit_s)) is not None:
                    yield response
            finally:
                call.cancel()

    def _ask(self, method: Any, request: Any, options: QuestionOptions | None) -> Any:
        request.options.CopyFrom(to_message(options := options or QuestionOptions()))
        return self._call(method, request, max(0, options.deadline_s))

    def _pages(self, method: Any, request: Any, field: str, kind: type[Value]) -> Iterator[Value]:
        request.page_size = _PAGE_SIZE
        while True:
            page = self._call(method, request)
            yield from (from_message(kind, message) for message in getattr(page, field))
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            raise self._error(error.code().name, error.details() or "") from None
        except keepalive.NoAnswerError as error:
            raise self._error(error.code, str(error)) from None

    def _error(self, code: str, details: str) -> ServerError:
        if code in ("UNAVAILABLE", "DEADLINE_EXCEEDED"):
            details = f"the coordinator at {self.server} is not available: {details}"
        return ServerError(code, details)


def _metadata(token: str, name: str) -> tuple[tuple[str, str], ...]:
    headers = {"authorization": token and f"Bearer {token}", NAME_HEADER: quote(name[:200], errors="replace")}
    return tuple((header, text) for header, text in headers.items() if text)


def _source(plan: str | PlanSource) -> Any:
    return to_message(PlanSource(run_id=plan) if isinstance(plan, str) else plan)
