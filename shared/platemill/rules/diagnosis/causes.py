"""What is scarce for an order that the plant could make today, and why that went to other orders.

Each sentence is a fact of the day and the plan. The thresholds only choose which of the facts to tell.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from platemill.model.day import Day, Order
from platemill.model.design import Resources
from platemill.rules.diagnosis.suitable_charges import SuitableCharges
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.grade_index import grade_index
from platemill.rules.geometry.tables.orders import Kind, Size
from platemill.rules.per_day import once_per_day
from platemill.rules.scoring.capacity import FULL_SHARE

WASTE_CAUSES = ("HIGH_WASTE", "SMALL_ORDER")

_FULL_CHARGES = 0.97  # whole slabs seldom fill a charge further
# The yield by which an order must fall short of the charges that suit it: to tell that first, and to tell it at all.
_FAR_LESS_YIELD, _LESS_YIELD = 0.08, 0.04
_MOSTLY = 0.5


class Cause(NamedTuple):
    code: str  # empty if the reason says all that is known
    detail: str


class Causes:
    def __init__(self, day: Day, left: Resources, lacking_t: Mapping[str, float]) -> None:
        """`left` is what the plan leaves of the capacities. `lacking_t` has each order that could still be made."""
        self._day, self._left, self._lacking_t = day, left, lacking_t
        all_t, rush_t = defaultdict[str, float](float), defaultdict[str, float](float)
        for order_id, tonnes in lacking_t.items():
            order = day.order_by_id[order_id]
            all_t[order.grade] += tonnes
            rush_t[order.grade] += tonnes * day.is_rush(order)
        # By grade, what the orders of its fullest grade set lack, and the rush orders among those.
        self._set_t: dict[str, tuple[float, float]] = {}
        for grades in (set(each.grades) for each in day.plant.grade_sets):
            own = math.fsum(all_t[grade] for grade in grades), math.fsum(rush_t[grade] for grade in grades)
            self._set_t |= {grade: max(own, self._set_t.get(grade, own)) for grade in grades}

    def not_due(self, order: Order) -> str:
        days = (order.due_date - self._day.plan_date).days
        return "" if self._day.is_rush(order) else f"It is not due for {_counted(days, 'day')}."

    def of_grade(self, order: Order) -> Cause:
        """What the order's grade has to offer for another charge."""
        (all_t, rush_t), plant = self._set_t[order.grade], self._day.plant
        least_t = min(plant.caster_by_id[name].min_charge_t for name in grade_index(self._day).casters[order.grade])
        lack = f"The orders that could share a charge with it lack {all_t:,.1f} t in all"
        if all_t < least_t:
            return Cause("RARE_GRADE", f"{lack}, and a charge weighs at least {least_t:,g} t.")
        return Cause("", f"{lack}, {f'{rush_t:,.1f} t' if rush_t else 'none'} of it rush.")

    def among(self, order: Order, charges: SuitableCharges) -> Cause:
        """For an order that charges of the plan suit."""
        if not charges.number:
            return Cause("KEPT_CASTS", "Every charge that suits it is in a cast that had to be kept.")
        if mills := self._full_mills(order, charges):
            return Cause("MILLS_FULL", f"{mills} {self._lost(order, charges, is_full=True).detail}")
        is_full, scarce = self._room(order, charges)
        lost = self._lost(order, charges, is_full=is_full)
        if not is_full or self._has_charge_left(order):
            return Cause(lost.code, f"{lost.detail} {scarce}.")
        scarce += ", and no caster that could make it has a charge left."
        if lost.code not in WASTE_CAUSES:
            return Cause(lost.code, f"{lost.detail} {scarce}")
        # With no steel left, an order of better yield would be left out too. The waste is only a handicap.
        code, detail = self._outranked(order, charges)
        return Cause(code, f"{detail} {scarce} {lost.detail}")

    def _full_mills(self, order: Order, charges: SuitableCharges) -> str:
        """A sentence on the mills that can roll the order, if they lack room for it."""
        lacking_t, left_t = self._lacking_t[order.order_id], sum(self._left.mill_t[name] for name in charges.mills)
        capacity_t = sum(self._day.plant.mill_by_id[name].capacity_t for name in charges.mills)
        *others, last = charges.mills
        mills, they_have, they_are = (
            (f"{', '.join(others)} and {last}", "they have", "they are") if others else (last, "it has", "it is")
        )
        only = f"Only {mills} can roll it from the charges that suit it"
        if left_t + EPS < lacking_t:
            return f"{only}, and {they_have} room for {left_t:,.1f} of the {lacking_t:,.1f} t that the order lacks."
        filled = 1 - left_t / capacity_t if capacity_t else 1
        return f"{only}, and {they_are} {_at_least(filled)} full." if filled >= FULL_SHARE else ""

    def _room(self, order: Order, charges: SuitableCharges) -> tuple[bool, str]:
        """Whether the charges lack room for the order, and a sentence on that, without its full stop."""
        lacking_t, filled = self._lacking_t[order.order_id], 1 - charges.spare_t / charges.capacity_t
        those, are, have = (
            ("The one charge that suits it", "is", "has")
            if charges.number == 1
            else (f"The {charges.number:,.0f} charges that suit it", "are", "have")
        )
        if filled >= _FULL_CHARGES:
            state = f"{are} {_at_least(filled)} full"
        elif charges.room_t + EPS < lacking_t:
            state = f"{have} room for {charges.room_t:,.1f} of the {lacking_t:,.1f} t that it lacks"
        else:
            return False, f"{those} {have} room for {charges.room_t:,.1f} t more"
        return True, f"{those} {state}"

    def _has_charge_left(self, order: Order) -> bool:
        """Whether a caster that could make the order has."""
        index, left = grade_index(self._day), self._left.caster_charges
        with_room = tuple([name for name in index.casters[order.grade] if left[name] >= 1])
        return bool(with_room) and index.cast_reach(with_room).covers(Size.of(order))

    def _lost(self, order: Order, charges: SuitableCharges, *, is_full: bool) -> Cause:
        """The first that applies, from what would keep the order out on any day to what no figure here explains."""
        usual_yield = charges.order_t / charges.slab_t if charges.slab_t else 1
        shortfall = usual_yield - charges.best_yield
        waste = self._waste(order, charges, usual_yield) if shortfall >= _LESS_YIELD else None
        # An order that is only too short for a mother plate of its own may well share one.
        if waste and shortfall >= _FAR_LESS_YIELD and (waste.code == "HIGH_WASTE" or not _peers(self._day, order)):
            return waste
        if not is_full:
            return waste or Cause("", "The search found no better plan with it.")
        outranked = self._outranked(order, charges)
        return outranked if outranked.code in ("DUE_LATER", "LOW_PRIORITY") else waste or outranked

    def _outranked(self, order: Order, charges: SuitableCharges) -> Cause:
        """Why other orders got the steel of charges that are full."""
        sooner = charges.sooner_t / charges.order_t if charges.order_t else 0
        not_due = self.not_due(order)
        if not_due and sooner >= _MOSTLY:
            return Cause(
                "DUE_LATER", f"{not_due} Orders due sooner take {_at_least(sooner)} of the steel it could use."
            )
        if order.priority < 1:
            return Cause("LOW_PRIORITY", f"Its priority is {order.priority:g}, so it earns less than a usual order.")
        if (rare := self.of_grade(order)).code:
            return rare
        return Cause("CHARGES_FULL", f"{not_due} The search found no orders worth giving up for it.".lstrip())

    def _waste(self, order: Order, charges: SuitableCharges, usual_yield: float) -> Cause:
        lost = (
            f"at least {_at_least(1 - charges.best_yield)} of a slab of its own would be waste or surplus, "
            f"against {1 - usual_yield:.0%} for the orders that got the steel"
        )
        if charges.width_fraction <= charges.best_yield / charges.width_fraction:  # more is lost across than along
            return Cause("HIGH_WASTE", f"At its width of {order.width_mm:,} mm, {lost}.")
        day = self._day
        most_t = order.max_t or day.order_t(order, order.max_plates * order.longest_mm)
        if most_t >= usual_yield * charges.best_slab_t:  # it has the plates to fill that slab
            return Cause("HIGH_WASTE", f"At its size of {order.width_mm:,} × {order.length_mm:,} mm, {lost}.")
        peers = _peers(day, order)
        others = (
            f"{_counted(peers, 'other order')} {'has' if peers == 1 else 'have'}" if peers else "No other order has"
        )
        share = f"{others} its grade, thickness and condition, and about its width."
        return Cause("SMALL_ORDER", f"It takes only {most_t:,.1f} t, so {lost}. {share}")


def _peers(day: Day, order: Order) -> int:
    """How many other orders of the book could lie with it in a simple pattern (P1, P4, P6)."""
    widths_mm, spread_mm = _widths_mm(day)[_kind(order)], day.plant.cutting.max_width_spread_mm
    return bisect_right(widths_mm, order.width_mm + spread_mm) - bisect_left(widths_mm, order.width_mm - spread_mm) - 1


@once_per_day
def _widths_mm(day: Day) -> dict[tuple[str, Kind], list[int]]:
    by_kind = defaultdict(list)
    for order in day.orders:
        by_kind[_kind(order)].append(order.width_mm)
    return {kind: sorted(widths_mm) for kind, widths_mm in by_kind.items()}


def _kind(order: Order) -> tuple[str, Kind]:
    return order.grade, Kind.of(order)


def _at_least(share: float) -> str:
    """A percentage that is rounded down."""
    return f"{math.floor(100 * share + EPS)}%"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
