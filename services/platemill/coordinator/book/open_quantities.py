"""Turning the quantity that an ERP still has open into the total that the book keeps.

The book takes its released plates off an order itself. So it adds to the ERP's figure those of them that the ERP has
*booked*, which is to say taken off already. Some ERPs book plates at their release and some at their shipment, and any
may be a day behind.
"""

from collections.abc import Set
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from platemill.coordinator.book.demand import credited, in_unit_of, standing
from platemill.model.amounts import ROUNDING_T
from platemill.model.book import ErpHabits, OpenFigure, OrderRecord
from platemill.model.day import Order
from platemill.model.events import OpenQuantity


class UnknownHabitError(Exception):
    """The figures allow two totals, and only the ERP's habit can tell which is meant."""


class Total(NamedTuple):
    order: Order
    figure: OpenFigure


def as_total(record: OrderRecord, sent: Order, given: OpenQuantity, habits: ErpHabits, booked_runs: Set[str]) -> Total:
    """The order as the book keeps it. `booked_runs` are the releases that the ERP is seen to have booked."""
    counts = _Counts(record, sent)
    if given.taken_off is None:
        figure = OpenFigure(open=counts.open, booked=counts.booked_without_total(habits, booked_runs))
    else:
        booked = counts.booked_with_total(given.taken_off)
        figure = OpenFigure(open=counts.open, has_total=True, booked=booked, delivered=max(0, given.taken_off - booked))
    if counts.is_near(figure.booked, counts.standing):  # the ERP agrees with the book, so it knows of every loss
        return Total(_raised(sent, counts.standing), replace(figure, booked=counts.standing))
    return Total(_raised(sent, figure.booked), replace(figure, reopened=counts.last.reopened))


def runs_booked_in(record: OrderRecord, sent: Order) -> list[str]:
    """The order's releases, if the open quantity sent has fallen by just their plates."""
    counts = _Counts(record, sent)
    has_fallen = counts.standing and counts.is_near(counts.open + counts.standing, counts.total)
    return [lot.run_id for lot in record.lots] if has_fallen else []


class _Counts:
    """What the book and the ERP say of one order, in its own unit."""

    def __init__(self, record: OrderRecord, sent: Order) -> None:
        known = record.order if record.order and record.order.is_by_weight == sent.is_by_weight else None
        plates = standing(record) + credited(record)
        self.open = _least(sent)
        self.total = _least(known) if known else self.open
        self.standing = in_unit_of(sent, standing(record))
        self.last = (known and record.open_figure) or OpenFigure(open=self.total)
        self._rounding = ROUNDING_T * max(1, plates.plates) if sent.is_by_weight else 0
        self._last_run_id = record.release_run_id
        self._releases = [in_unit_of(sent, lot.production.good) for lot in record.lots]
        self._unwanted = sum(in_unit_of(sent, lot.production.good) for lot in record.lots if not lot.fits(sent))
        # Before 0.3.0 an open quantity was kept as the total, which may thus be less than what is released.
        self._is_total_sound = bool(record.open_figure) or (known is not None and self.standing <= _most(known))

    def is_near(self, one: float, other: float) -> bool:
        return abs(one - other) <= self._rounding

    def _is_behind(self, fall: float) -> bool:
        """Whether the figure has fallen by just the plates of the order's first few releases."""
        return any(self.is_near(fall, booked) for booked in accumulate(self._releases[:-1]))

    def booked_with_total(self, taken_off: float) -> float:
        """Whenever the ERP lowers its figure, it first has off what it had before, and then the released plates."""
        if self.last.has_total:
            delivered = self.last.delivered
        else:
            delivered = self.open + taken_off - self.total if self._is_total_sound else 0
        return _clamped(taken_off - max(0, delivered), 0, self.standing + self.last.reopened)

    def booked_without_total(self, habits: ErpHabits, booked_runs: Set[str]) -> float:
        """The figure has changed by what the ERP has booked, and by what the customer has changed."""
        last = self.last
        fall = self.total - self.open
        if self.is_near(self.open, last.open) and self._is_total_sound:
            # The ERP is behind, or books at shipment. Only one that has booked the release must have a raised order.
            is_raised = habits.open_falls_at == "release" and self._last_run_id in booked_runs
            return max(last.booked, self.standing) if is_raised else last.booked
        if fall >= last.booked and self._is_behind(fall) and self._last_run_id not in booked_runs:
            return fall
        # The ERP may open again the plates that a changed order no longer asks for.
        at_release = _clamped(fall, max(0, self.standing - self._unwanted), self.standing + last.reopened)
        at_shipment = _clamped(fall, min(last.booked, self.standing), self.standing)
        if habits.open_falls_at == "shipment":
            return at_shipment
        if habits.open_falls_at == "release" or at_shipment >= min(at_release, self.standing) - self._rounding:
            return at_release
        raise UnknownHabitError(
            f"its open quantity has gone from {last.open:,g} to {self.open:,g}, and {self.standing:,g} are released. "
            f"If the ERP lowers that figure at release, {self.open:,g} are left to plan; if at shipment, "
            f"{max(0, self.open + at_shipment - self.standing):,g}"
        )


def _least(order: Order) -> float:
    return order.min_t or order.min_plates


def _most(order: Order) -> float:
    return order.max_t or order.max_plates


def _raised(order: Order, by: float) -> Order:
    if order.is_by_weight:
        return replace(order, min_t=round(order.min_t + by, 9), max_t=round(order.max_t + by, 9))
    return replace(order, min_plates=order.min_plates + round(by), max_plates=order.max_plates + round(by))


def _clamped(figure: float, low: float, high: float) -> float:
    return max(low, min(figure, high))
