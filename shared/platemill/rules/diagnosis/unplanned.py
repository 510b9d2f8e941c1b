"""Why each order that is not complete is not. Every reason is a fact of the day or of the plan, not a guess.

The codes of `reason` stay those that programs know from earlier releases. `cause` refines them.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from platemill.model.day import Day, Order
from platemill.model.design import Resources
from platemill.model.plan import Cast, LateOrder, Unplanned
from platemill.model.plant import Caster
from platemill.rules.diagnosis.causes import WASTE_CAUSES, Causes
from platemill.rules.diagnosis.free_stock import free_stock
from platemill.rules.diagnosis.producible import unproducible
from platemill.rules.diagnosis.spare_casts import SpareCasts
from platemill.rules.diagnosis.suitable_charges import suitable_charges
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.grade_index import grade_index
from platemill.rules.geometry.tables.orders import Size
from platemill.rules.scoring.capacity import capacities
from platemill.rules.scoring.ledger import Ledger

CUT_SHORT = "SEARCH_CUT_SHORT"

_UNDECIDED = "The search had not yet placed it or ruled it out."
_NAMED_ITEMS = 3
_AGAINST_ANOTHER_CAST = ("MILLS_FULL", *WASTE_CAUSES)  # causes that more charges would not remove

HasTime = Callable[[Caster, str], bool]  # whether the timetable has room on a caster for another cast of a grade


class _Why(NamedTuple):
    reason: str
    sentences: tuple[str, ...]  # an empty one is left out
    cause: str = ""  # if it is not the reason


def list_unplanned(
    day: Day, ledger: Ledger, casts: Sequence[Cast] = (), kept: Container[int] = (), has_time: HasTime | None = None,
    *, is_cut_short: bool = False,
) -> tuple[Unplanned, ...]:  # fmt: skip
    """One entry for each order that is not complete, in the book's order.

    `kept` holds indexes of the plan's casts. A search `is_cut_short` unless it went on until it found nothing better.
    """
    lacking_t = {order.order_id: tonnes for order in day.orders if (tonnes := ledger.lacks_t(day, order))}
    reasons = _Reasons(day, ledger, lacking_t, casts, kept, has_time, is_cut_short)
    entries = []
    for order_id, tonnes in lacking_t.items():
        order = day.order_by_id[order_id]
        reason, sentences, cause = reasons.of(order, tonnes)
        entries.append(
            Unplanned(
                order_id=order_id,
                missing_plates=math.ceil(ledger.lacks(day, order) / order.quantity_of(order.longest_mm)),
                missing_t=tonnes,
                reason=reason,
                cause=cause or reason,
                detail=" ".join(filter(None, sentences)),
            )
        )
    return tuple(entries)


def urgent_ids(day: Day, unplanned: Iterable[Unplanned], late_orders: Iterable[LateOrder]) -> set[str]:
    """The orders that are not complete, and are rush or expected to be late."""
    rush = (entry.order_id for entry in unplanned if day.is_rush(day.order_by_id[entry.order_id]))
    return {*rush, *(late.order_id for late in late_orders)}


def urgent_first(day: Day, unplanned: Sequence[Unplanned], late_orders: Iterable[LateOrder]) -> tuple[Unplanned, ...]:
    """The rush and late orders and then the others, each by due date."""
    urgent, orders = urgent_ids(day, unplanned, late_orders), day.order_by_id
    return tuple(sorted(unplanned, key=lambda entry: (entry.order_id not in urgent, orders[entry.order_id].due_date)))


class _Reasons:
    def __init__(
        self, day: Day, ledger: Ledger, lacking_t: Mapping[str, float], casts: Sequence[Cast], kept: Container[int],
        has_time: HasTime | None, is_cut_short: bool,
    ) -> None:  # fmt: skip
        self._day, self._ledger, self._index, self._blocked = day, ledger, grade_index(day), unproducible(day)
        plant, limits, used = day.plant, capacities(day.plant), ledger.used
        self._left = Resources(
            caster_charges=_room(limits.caster_charges, used.caster_charges),
            refiner_charges=_room(limits.refiner_charges, used.refiner_charges),
            mill_t=_room(limits.mill_t, used.mill_t),
            facility_t=_room(limits.facility_t, used.facility_t),
        )
        self._sections: dict[str, set[tuple[str, float, int]]] = defaultdict(set)  # at which each grade is cast
        for cast in casts:
            for grade in {grade for each in cast.charges for grade in plant.grade_set_by_id[each.grade_set].grades}:
                self._sections[grade].update((cast.caster, cast.thickness_mm, mm) for mm in cast.strand_widths_mm)
        self._has_time = has_time and cache(lambda caster, grade: has_time(plant.caster_by_id[caster], grade))
        self._uncast: dict[str, _Why] = {}
        self._has_casts = bool(casts)
        self._spare_casts = SpareCasts(day, self._left, self._has_time)

        orders = (day.order_by_id[name] for name in lacking_t if name not in self._blocked)
        waiting = [order for order in orders if day.may_start(order)]
        waiting_t = {order.order_id: lacking_t[order.order_id] for order in waiting}
        self._causes = Causes(day, self._left, waiting_t)
        surveyed = [order for order in waiting if self._sections[order.grade]]
        self._charges = suitable_charges(day, surveyed, casts, kept)
        self._steel = self._steel_reasons(waiting_t, is_cut_short)

    def of(self, order: Order, missing_t: float) -> _Why:
        """The first reason that holds, from those that no search could change to those that one might."""
        if detail := self._blocked.get(order.order_id):
            return _Why("UNPRODUCIBLE", (detail,))
        if order.order_id in self._day.held:
            return _Why("HELD", ("The planner holds it.",))
        if not self._day.may_start(order):
            return _Why("TOO_EARLY", (f"It may not be made before {order.earliest_date}.",))
        for facility in order.facilities:
            if (room_t := self._left.facility_t[facility]) + EPS < missing_t:
                full = f"{facility} has {room_t:,.2f} t left, and the order lacks {missing_t:,.2f} t."
                return _Why("FACILITY_FULL", (full, self._causes.not_due(order)))
        why = self._steel[order.order_id]
        if not (plates := self._ledger.made[order.order_id]):
            return why
        made = f"{plates:,} of its {order.min_plates:,} plates"
        if order.is_by_weight:
            made = f"{self._day.order_t(order, self._ledger.length_mm(order)):,.2f} of its {order.min_t:,.2f} t"
        return _Why("PARTLY_MADE", (f"The plan makes {made}.", *why.sentences), why.cause or why.reason)

    def _steel_reasons(self, waiting_t: Mapping[str, float], is_cut_short: bool) -> dict[str, _Why]:
        """By order id. Where the plan leaves room for an order, the cause lies with the search, not with the plant."""
        day = self._day
        whys = dict[str, _Why]()
        without_room_t = dict[str, float]()
        for order_id, tonnes in waiting_t.items():
            order = day.order_by_id[order_id]
            whys[order_id] = why = self._steel_reason(order, day.plate_t(order))
            if is_cut_short and (room := self._room_in_casts(order, tonnes, why.cause or why.reason)):
                whys[order_id] = _Why(why.reason, (_UNDECIDED, room), CUT_SHORT)
            else:
                without_room_t[order_id] = tonnes
        for order_id, item_ids in free_stock(day, without_room_t, self._ledger.item_ids, self._left.mill_t).items():
            why = whys[order_id]
            more = f" and {len(item_ids) - _NAMED_ITEMS:,} more" if len(item_ids) > _NAMED_ITEMS else ""
            room = f"Free stock could give what it lacks: {', '.join(item_ids[:_NAMED_ITEMS])}{more}."
            if is_cut_short:
                whys[order_id] = _Why(why.reason, (_UNDECIDED, room), CUT_SHORT)
            elif why.cause != "ONLY_STOCK":
                unused = "The search found no better plan that uses that stock for it."
                whys[order_id] = _Why(why.reason, (room, unused, *why.sentences), "FREE_STOCK")
        return whys

    def _room_in_casts(self, order: Order, missing_t: float, code: str) -> str:
        """A sentence on the room for the order in the plan's charges or in another cast, unless a cause stands."""
        if code == "OUTRANKED":
            return f"The charges that suit it have room for {self._charges[order.order_id].room_t:,.1f} t more."
        if not self._index.casters[order.grade]:
            return ""
        # Before its first cast, the search has not weighed even a rare grade.
        if self._has_casts and (code in _AGAINST_ANOTHER_CAST or self._causes.of_grade(order).code):
            return ""
        casters = self._spare_casts.casters_for(order, missing_t)
        return f"There is room for another cast of {order.grade} on {', '.join(casters)}." if casters else ""

    def _steel_reason(self, order: Order, plate_t: float) -> _Why:
        index, not_due = self._index, self._causes.not_due(order)
        casters, needed = index.casters[order.grade], Size.of(order)
        if not index.cast_reach(casters).covers(needed):
            if all(item.item_id in self._ledger.item_ids for item in index.fitting_items(order)):
                return _Why("STOCK_TAKEN", ("Only stock can give it, and every item that could is in use.",))
            unused = "Only stock can give it, and the search found no better plan that uses a free item for it."
            return _Why("OUTRANKED", (unused, not_due), "ONLY_STOCK")
        open_mills = tuple([mill for mill, room_t in self._left.mill_t.items() if room_t + EPS >= plate_t])
        if len(open_mills) < len(self._left.mill_t) and not index.cast_reach(casters, open_mills).covers(needed):
            full = ", ".join(mill for mill in self._left.mill_t if mill not in open_mills)
            heavy = (
                f"A plate weighs {plate_t:,.2f} t, more than is left on {full}; no other mill can roll it from a cast."
            )
            return _Why("MILLS_FULL", (heavy, not_due))
        sections = self._sections[order.grade]
        is_suited = any(self._index.section_reach(*section).covers(needed) for section in sections)
        among = self._causes.among(order, self._charges[order.order_id]) if is_suited else None
        if late := self._out_of_time(order, casters):
            no_time = (
                f"The timetable has no room for another cast of {order.grade} on {', '.join(late)}, "
                "and no other caster that could make it has the charges left for one."
            )
            if among:
                return _Why("NO_TIME", (no_time, among.detail), among.code)
            return _Why("NO_TIME", (no_time, "No charge of the plan suits its grade and size.", not_due))
        if among:
            return _Why("OUTRANKED", (among.detail,), among.code)
        if sections:
            sizes = ", ".join(f"{thickness:g} × {width:,}" for thickness, width in sorted({s[1:] for s in sections}))
            unsuited = f"The plan's charges for {order.grade} are cast at {sizes} mm, from which no mill can roll it."
            return _Why("NO_CAST_OF_SECTION", (unsuited, not_due))
        if order.grade not in self._uncast:
            self._uncast[order.grade] = self._uncast_reason(order, casters)
        reason, sentences, cause = self._uncast[order.grade]
        return _Why(reason, (*sentences, not_due), cause)

    def _out_of_time(self, order: Order, casters: tuple[str, ...]) -> list[str]:
        """The casters that could make the order and have the charges for another cast, if none has the time for it."""
        if not self._has_time:
            return []
        able = [
            name
            for name in casters
            if self._left.caster_charges[name] >= max(1, self._day.plant.caster_by_id[name].min_charges)
            and self._index.cast_reach((name,)).covers(Size.of(order))
        ]
        return [] if any(self._has_time(name, order.grade) for name in able) else able

    def _uncast_reason(self, order: Order, casters: tuple[str, ...]) -> _Why:
        """It holds for every order of the grade."""
        uncast, (cause, demand) = f"No charge of the plan may hold {order.grade}", self._causes.of_grade(order)
        if all(self._left.caster_charges[caster] < 1 for caster in casters):
            return _Why("CASTERS_FULL", (f"{uncast}, and no charge is left on {', '.join(casters)}.", demand), cause)
        sets = [row for row in self._day.plant.grade_sets if order.grade in row.grades]
        refiners = dict.fromkeys(refiner for row in sets for refiner in row.refiners)
        if all(row.refiners for row in sets) and all(self._left.refiner_charges[each] < 1 for each in refiners):
            return _Why("REFINERS_FULL", (f"{uncast}, and no charge is left on {', '.join(refiners)}.", demand))
        return _Why("NO_CAST_OF_GRADE", (f"{uncast}.", demand), cause)


def _room(limits: Mapping[str, float], used: Mapping[str, float]) -> dict[str, Any]:
    return {name: max(0, limit - used.get(name, 0)) for name, limit in limits.items()}
