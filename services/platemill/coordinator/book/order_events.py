"""What the ERP's events do to orders. Each method returns whether its event changed the book."""

import math
from collections.abc import Iterable
from dataclasses import replace

from platemill.coordinator.book.demand import made_unreleased, with_plates_named
from platemill.coordinator.book.history import differences
from platemill.coordinator.book.open_quantities import UnknownHabitError, as_total, runs_booked_in
from platemill.coordinator.book.pending import BadEventError, PendingChange, check_id
from platemill.coordinator.book.reports import report_fault, with_report
from platemill.model.amounts import Amount
from platemill.model.book import OpenFigure, OrderRecord
from platemill.model.day import Order
from platemill.model.events import Event, OpenQuantity, PlatesReported
from platemill.planning.errors import listed
from platemill.rules.validation.day import order_problems

_OF_THE_PLATES = ("grade", "thickness_mm", "width_mm", "length_mm", "max_length_mm", "condition")


class OrderEvents:
    """A version of None is to be assigned."""

    def __init__(self, pending: PendingChange) -> None:
        self._pending = pending
        self._booked_runs: set[str] = set()
        self.doubts: list[str] = []  # the orders that were refused until the ERP's habit is known

    def look_ahead(self, events: Iterable[Event]) -> None:
        """Learn from all the orders of a batch which releases the ERP has booked."""
        for event in events:
            sent = event.open_quantity and event.order_placed
            if sent and (record := self._pending.order(sent.order_id)) and record.lots:
                self._booked_runs.update(runs_booked_in(record, sent))

    def place(self, sent: Order, open_quantity: OpenQuantity | None, version: int | None) -> bool:
        record = self._named(sent.order_id)
        if version is not None and version <= record.version:
            return False
        is_repeat = sent == record.order and record.state != "cancelled"
        if not is_repeat and (problems := order_problems(self._pending.day.plant, sent)):
            raise BadEventError(f"order {sent.order_id}: {listed(problems)}")
        order, figure = self._as_total(record, sent, open_quantity) if open_quantity else (sent, None)
        if order == record.order and record.state != "cancelled":
            return self._keep(record, version, figure)
        if record.order is None:
            self._pending.note("order", order.order_id, "placed")
        else:
            action = "opened again" if record.state == "cancelled" else "changed"
            self._pending.note("order", order.order_id, action, differences(record.order, order))
            if any(getattr(order, name) != getattr(record.order, name) for name in _OF_THE_PLATES):
                record = with_plates_named(record)
                # Plates were kept for the order as it was.
                record = replace(record, lots=tuple(replace(lot, kept=False) for lot in record.lots))
        version = version or record.version + 1
        self._pending.recount(replace(record, version=version, order=order, state="open", open_figure=figure))
        return True

    def cancel(self, order_id: str, version: int | None) -> bool:
        record = self._named(order_id)
        is_live = record.order is not None and record.state != "cancelled"
        version = version or record.version + (is_live or not record.version)
        if version <= record.version:
            return False
        self._pending.recount(replace(record, version=version, state="cancelled"))
        if is_live:
            self._pending.note("order", order_id, "cancelled")
        return is_live

    def report(self, report: PlatesReported, version: int | None) -> bool:
        record = self._named(report.order_id)
        if not record.version:
            raise BadEventError(f"order {report.order_id} is not in the book: place it first")
        if version is not None and version <= record.report_version:
            return False
        if fault := report_fault(record, report):
            raise BadEventError(f"order {report.order_id}: {fault}")
        reported = with_report(self._pending.day, record, report)
        excess = made_unreleased(reported)
        if excess > made_unreleased(record) and record.open_figure and not record.open_figure.has_total:
            raise BadEventError(
                f"order {report.order_id}: the total has {excess} made beyond those released, and its open quantity "
                "may have them off already: report only released plates, or send the ordered quantity too"
            )
        totals = reported.report or report
        is_news = totals != (record.report or PlatesReported(order_id=record.order_id))
        if version or is_news:
            self._pending.recount(replace(reported, report_version=version or record.report_version + 1))
        if is_news:
            made = Amount(totals.made_plates, totals.made_t)
            scrapped = Amount(totals.scrapped_plates, totals.scrapped_t)
            beyond = f"; {excess} of them outside every release" if excess else ""
            self._pending.note(
                "order", record.order_id, "reported", f"in all, {scrapped} scrapped and {made} made{beyond}"
            )
        return is_news

    def _named(self, order_id: str) -> OrderRecord:
        """The record that an event names. A closed one is marked, so that it does not expire while it is sent."""
        check_id("order_id", order_id)
        record = self._pending.order(order_id) or OrderRecord(order_id=order_id)
        if record.state != "open" and not record.resent:
            record = self._pending.orders[order_id] = replace(record, resent=True)
        return record

    def _as_total(self, record: OrderRecord, sent: Order, given: OpenQuantity) -> tuple[Order, OpenFigure]:
        if not 0 <= (given.taken_off or 0) < math.inf:
            raise BadEventError(f"order {sent.order_id}: taken_off is {given.taken_off:g}: give 0 or more")
        try:
            return as_total(record, sent, given, self._pending.state.habits, self._booked_runs)
        except UnknownHabitError as error:
            self.doubts.append(f"order {sent.order_id}: {error}")
            raise BadEventError(f"{self.doubts[-1]}: say which with SetErpHabits, and send it again") from None

    def _keep(self, record: OrderRecord, version: int | None, figure: OpenFigure | None) -> bool:
        """Take an event that repeats the order. Its open quantity may still change what counts for it."""
        if not version and figure == record.open_figure:
            return False
        self._pending.recount(replace(record, version=version or record.version, open_figure=figure))
        return self._pending.orders[record.order_id].open_t != record.open_t
