"""Why each order that is not complete is not. Every reason is a fact of the day or of the plan, not a guess."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache

from platemill.model.day import Day, Order
from platemill.model.plan import Unplanned
from platemill.model.plant import Caster
from platemill.rules.diagnosis.grade_index import grade_index
from platemill.rules.diagnosis.producible import unproducible
from platemill.rules.diagnosis.reach import Reach, Size
from platemill.rules.diagnosis.supply import cast_supplies
from platemill.rules.geometry.rolling import EPS
from platemill.rules.scoring.capacity import capacities
from platemill.rules.scoring.ledger import Ledger

Reason = tuple[str, str]  # its name and its detail
HasTime = Callable[[Caster, str], bool]  # whether the timetable has room on a caster for another cast of a grade


def list_unplanned(day: Day, ledger: Ledger, has_time: HasTime | None = None) -> tuple[Unplanned, ...]:
    """One entry for each order that is not complete, in the book's order."""
    reasons, entries = _Reasons(day, ledger, has_time), []
    for order in day.orders:
        if lacking := ledger.lacks(day, order):
            plates, tonnes = math.ceil(lacking / order.quantity_of(order.longest_mm)), ledger.lacks_t(day, order)
            reason, detail = reasons.of(order, tonnes)
            entries.append(
                Unplanned(
                    order_id=order.order_id, missing_plates=plates, missing_t=tonnes, reason=reason, detail=detail
                )
            )
    return tuple(entries)


class _Reasons:
    def __init__(self, day: Day, ledger: Ledger, has_time: HasTime | None) -> None:
        self._day, self._ledger, self._index, self._blocked = day, ledger, grade_index(day), unproducible(day)
        plant, limits, used = day.plant, capacities(day.plant), ledger.used
        self._caster_room = _room(limits.caster_charges, used.caster_charges)
        self._refiner_room = _room(limits.refiner_charges, used.refiner_charges)
        self._mill_room_t = _room(limits.mill_t, used.mill_t)
        self._facility_room_t = _room(limits.facility_t, used.facility_t)
        self._sections: dict[str, set[tuple[str, float, int]]] = defaultdict(set)  # at which each grade is cast
        for steel in ledger.cast_steel:
            for grade in plant.grade_set_by_id[steel.grade_set].grades:
                self._sections[grade].add((steel.caster, steel.thickness_mm, steel.width_mm))
        self._reaches = {
            (caster, thickness, width): Reach(cast_supplies(plant, plant.caster_by_id[caster], (thickness, width)))
            for caster, thickness, width in set().union(*self._sections.values())
        }
        self._has_time = has_time and cache(lambda caster, grade: has_time(plant.caster_by_id[caster], grade))
        self._uncast: dict[str, Reason] = {}

    def of(self, order: Order, missing_t: float) -> Reason:
        """The first reason that holds, from those that no search could change to those that one might."""
        if detail := self._blocked.get(order.order_id):
            return "UNPRODUCIBLE", detail
        if order.order_id in self._day.held:
            return "HELD", "The planner holds it."
        if not self._day.may_start(order):
            return "TOO_EARLY", f"It may not be made before {order.earliest_date}."
        for facility in order.facilities:
            if (room_t := self._facility_room_t[facility]) + EPS < missing_t:
                return "FACILITY_FULL", f"{facility} has {room_t:,.2f} t left, and the order lacks {missing_t:,.2f} t."
        if (plates := self._ledger.made[order.order_id]) and order.is_by_weight:
            made_t = self._day.order_t(order, self._ledger.length_mm(order))
            return "PARTLY_MADE", f"The plan makes {made_t:,.2f} of its {order.min_t:,.2f} t."
        if plates:
            return "PARTLY_MADE", f"The plan makes {plates:,} of its {order.min_plates:,} plates."
        return self._steel_reason(order, self._day.plate_t(order))

    def _steel_reason(self, order: Order, plate_t: float) -> Reason:
        index = self._index
        casters, needed = index.casters[order.grade], Size.of(order)
        if not index.cast_reach(casters).covers(needed):
            if all(item.item_id in self._ledger.item_ids for item in index.fitting_items(order)):
                return "STOCK_TAKEN", "Only stock can give it, and every item that could is used for other orders."
            return "OUTRANKED", "Only stock can give it, and the search found no better plan that uses stock for it."
        open_mills = tuple([mill for mill, room_t in self._mill_room_t.items() if room_t + EPS >= plate_t])
        if len(open_mills) < len(self._mill_room_t) and not index.cast_reach(casters, open_mills).covers(needed):
            full = ", ".join(mill for mill in self._mill_room_t if mill not in open_mills)
            return (
                "MILLS_FULL",
                f"A plate weighs {plate_t:,.2f} t, more than is left on {full}; no other mill can roll it from a cast.",
            )
        if late := self._out_of_time(order, casters):
            return "NO_TIME", (
                f"The timetable has no room for another cast of {order.grade} on {', '.join(late)}, "
                "and no other caster that could make it has the charges left for one."
            )
        sections = self._sections[order.grade]
        if not sections:
            if order.grade not in self._uncast:
                self._uncast[order.grade] = self._uncast_reason(order.grade, casters)
            return self._uncast[order.grade]
        if not any(self._reaches[section].covers(needed) for section in sections):
            sizes = ", ".join(f"{thickness:g} × {width:,}" for thickness, width in sorted({s[1:] for s in sections}))
            return (
                "NO_CAST_OF_SECTION",
                f"The plan's charges for {order.grade} are cast at {sizes} mm, from which no mill can roll it.",
            )
        return "OUTRANKED", "A cast of the plan suits its grade and size, but the search found no better plan with it."

    def _out_of_time(self, order: Order, casters: tuple[str, ...]) -> list[str]:
        """The casters that could make the order and have the charges for another cast, if none has the time for it."""
        if not self._has_time:
            return []
        able = [
            name
            for name in casters
            if self._caster_room[name] >= max(1, self._day.plant.caster_by_id[name].min_charges)
            and self._index.cast_reach((name,)).covers(Size.of(order))
        ]
        return [] if any(self._has_time(name, order.grade) for name in able) else able

    def _uncast_reason(self, grade: str, casters: tuple[str, ...]) -> Reason:
        uncast = f"No charge of the plan may hold {grade}"
        if all(self._caster_room[caster] < 1 for caster in casters):
            return "CASTERS_FULL", f"{uncast}, and no charge is left on {', '.join(casters)}."
        sets = [row for row in self._day.plant.grade_sets if grade in row.grades]
        refiners = dict.fromkeys(refiner for row in sets for refiner in row.refiners)
        if all(row.refiners for row in sets) and all(self._refiner_room[refiner] < 1 for refiner in refiners):
            return "REFINERS_FULL", f"{uncast}, and no charge is left on {', '.join(refiners)}."
        return "NO_CAST_OF_GRADE", f"{uncast}."


def _room(limits: Mapping[str, float], used: Mapping[str, float]) -> dict[str, float]:
    return {name: max(0, limit - used.get(name, 0)) for name, limit in limits.items()}
