"""What each order is roughly worth, and weighs, if it is made from slabs of one cross-section on one mill.

A quick greedy design of all orders gives the figures. Each slab's weight and cost are shared among its plates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platemill.master.model.demand import Demand
from platemill.model.day import Day, Order
from platemill.patterns.arrays import Floats, Ints, Ints2D
from platemill.patterns.compiled import inner, kernel
from platemill.rules.geometry.cast_slabs import SlabLengths, slab_lengths
from platemill.rules.geometry.casting import torch_loss_t
from platemill.rules.geometry.rolling import Route
from platemill.rules.geometry.tables.blanks import Blanks, Sheets
from platemill.rules.geometry.tables.slabs import SlabRange

# What a tonne of casting capacity is taken to cost, over a tonne of plate's value. It only steers which plates pair up.
_CAPACITY_PRICE = 0.7


class _PackingOrders(NamedTuple):
    """Orders by component, the widest first. Those from `first` to `end` are close enough in width to join one."""

    first: Ints
    end: Ints
    width_mm: Ints
    step_mm: Ints  # a plate and its kerf
    plate_t: Floats
    prize: Floats
    sequence: Ints  # in which the orders are packed: by falling value per tonne


class _SheetLengths(NamedTuple):
    """For each order as the widest on its sheet."""

    min_length_mm: Ints
    max_length_mm: Ints
    ends_mm: Ints  # all that it needs besides the plates' steps
    slab_t_per_mm: Floats
    min_plates_t_per_mm: Floats  # that the least yield asks for


class _Costs(NamedTuple):
    max_plates: int
    max_orders: int
    max_spread_mm: int
    per_slab_t: float


class Appraiser:
    def __init__(self, day: Day, orders: Sequence[Order], demand: Demand) -> None:
        """The orders are by kind and then by falling width, as `open_orders` gives them."""
        self._day = day
        plant = day.plant
        cutting = plant.cutting
        grade = np.unique([order.grade for order in orders], return_inverse=True)[1]
        self._by_component = np.argsort(grade, kind="stable")
        self._demand = demand = demand[self._by_component]
        changes = np.diff([grade[self._by_component], demand.kind]).any(axis=0)
        rank = np.concatenate(([0], np.cumsum(changes))) * 2**32 - demand.width_mm
        spread_mm = min(cutting.max_width_spread_mm, 2**30)
        self._whole_value = demand.most * demand.plate_value + demand.bonus
        self._book = _PackingOrders(
            first=np.searchsorted(rank, rank - spread_mm),
            end=np.searchsorted(rank, rank + spread_mm, side="right"),
            width_mm=demand.width_mm,
            step_mm=demand.length_mm + cutting.kerf_mm,
            plate_t=demand.plate_t,
            prize=demand.plate_value - plant.objective.sheet_cost(kept_t=demand.plate_t),
            sequence=np.argsort(-self._whole_value / (demand.most * demand.plate_t), kind="stable"),
        )
        capacity_price = _CAPACITY_PRICE * demand.plate_value.sum() / demand.plate_t.sum()
        self._costs = _Costs(
            max_plates=cutting.max_plates,
            max_orders=min(cutting.max_orders, len(orders)),
            max_spread_mm=spread_mm,
            per_slab_t=float(plant.objective.sheet_cost(steel_t=1) + capacity_price),
        )

    def appraise(self, route: Route) -> tuple[Floats, Floats]:
        """Each order's value and slab tonnes. An order that the route cannot make has no tonnes."""
        plant = self._day.plant
        demand = self._demand
        limit = route.slab_limit()
        if not (limit and (lengths := slab_lengths(plant.caster_by_id[route.caster], limit))):
            return np.zeros(len(demand)), np.zeros(len(demand))
        found, shorts_needed = self._sheets(route, lengths)
        t_per_mm = plant.tonnes(route.thickness_mm, route.width_mm, 1)
        sheets = _SheetLengths(
            min_length_mm=found.min_length_mm,
            max_length_mm=found.max_length_mm,
            ends_mm=found.crops_mm + demand.needed_mm - self._book.step_mm,
            slab_t_per_mm=t_per_mm / found.elongation,
            min_plates_t_per_mm=found.min_cover_mm * demand.thickness_mm * plant.tonnes(1, 1, 1),
        )
        left = demand.most.copy()
        slab_t, slabs = np.zeros((2, len(demand)))
        chosen = np.zeros((self._costs.max_orders + 1, 2), np.int64)
        _design(self._book, sheets, self._costs, left, chosen, slab_t, slabs)
        slab_t += slabs * torch_loss_t(plant, route)
        made = demand.most - left
        weights = plant.objective
        value = made * demand.plate_value + demand.bonus * (made >= demand.need)
        value -= weights.sheet_cost(mother_plates=slabs)
        value -= weights.sheet_cost(steel_t=slab_t, kept_t=made * demand.plate_t)
        # A long slab is taken to lie beside surplus slabs, for which its charge must have room.
        padding_t = slabs * shorts_needed * t_per_mm * limit.min_length_mm
        value -= weights.cast_cost(surplus_slab_t=1) * padding_t
        back = np.argsort(self._by_component)
        return value[back], (slab_t + padding_t)[back]

    def _sheets(self, route: Route, lengths: Sequence[SlabLengths]) -> tuple[Sheets, Ints]:
        """Each order's sheet, and the short slabs that it needs: it is from a long slab only if no other will do."""
        demand = self._demand
        longest = lengths[-1]
        shortest_mm = lengths[0].min_length_mm
        even_mm = max((each.max_length_mm for each in lengths if not each.shorts_needed), default=0)
        blanks = Blanks.of(self._day, [SlabRange.of(route, shortest_mm, mm) for mm in (even_mm, longest.max_length_mm)])
        needs_long = np.zeros(len(demand), np.int64)  # it is also the number of the order's blank
        sheets = blanks.sheets(needs_long, demand.kind, demand.width_mm)
        if longest.shorts_needed:
            needs_long += sheets.max_room_mm < demand.needed_mm
            sheets = blanks.sheets(needs_long, demand.kind, demand.width_mm)
        return sheets, needs_long * longest.shorts_needed


@kernel
def _design(
    book: _PackingOrders,
    sheets: _SheetLengths,
    costs: _Costs,
    left: Ints,
    chosen: Ints2D,
    slab_t: Floats,
    slabs: Floats,
) -> None:
    for order in book.sequence:
        while left[order]:
            fitting = min(
                (sheets.max_length_mm[order] - sheets.ends_mm[order]) // book.step_mm[order], costs.max_plates
            )
            if fitting <= 0 or not costs.max_orders:
                break
            # Spread the plates evenly, so that no lone plate is left over for a sheet of its own.
            count = -(-left[order] // -(-left[order] // fitting))
            chosen[0, 0], chosen[0, 1] = order, count
            left[order] -= count
            orders, widest, used_mm = _add_partners(book, sheets, costs, left, chosen)
            length_mm = max(used_mm, sheets.min_length_mm[widest])
            weight_t = sheets.slab_t_per_mm[widest] * length_mm
            plates_t = 0.0
            for entry in range(orders):
                plates_t += chosen[entry, 1] * book.plate_t[chosen[entry, 0]]
            if plates_t < sheets.min_plates_t_per_mm[widest] * length_mm:
                for entry in range(orders):
                    left[chosen[entry, 0]] += chosen[entry, 1]
                break
            for entry in range(orders):
                fraction = chosen[entry, 1] * book.plate_t[chosen[entry, 0]] / plates_t
                slab_t[chosen[entry, 0]] += fraction * weight_t
                slabs[chosen[entry, 0]] += fraction


@inner
def _add_partners(
    book: _PackingOrders, sheets: _SheetLengths, costs: _Costs, left: Ints, chosen: Ints
) -> tuple[int, int, int]:
    """Add the plates of other orders that pay best, while any do. Returns the orders, the widest and the length."""
    order = widest = narrowest = chosen[0, 0]
    orders, plates, used_mm = 1, chosen[0, 1], sheets.ends_mm[order] + chosen[0, 1] * book.step_mm[order]
    while orders < costs.max_orders:
        cost = costs.per_slab_t * sheets.slab_t_per_mm[widest] * max(used_mm, sheets.min_length_mm[widest])
        best_gain, best, best_count = 0.0, -1, 0
        for other in range(book.first[order], book.end[order]):
            lead = min(widest, other)
            if other == order or book.width_mm[lead] - book.width_mm[max(narrowest, other)] > costs.max_spread_mm:
                continue
            for count in range(1, min(left[other], costs.max_plates - plates) + 1):
                length_mm = used_mm + count * book.step_mm[other]
                if length_mm > sheets.max_length_mm[lead]:
                    break
                new_cost = costs.per_slab_t * sheets.slab_t_per_mm[lead] * max(length_mm, sheets.min_length_mm[lead])
                gain = count * book.prize[other] - new_cost + cost
                if gain > best_gain:
                    best_gain, best, best_count = gain, other, count
        if best < 0:
            break
        chosen[orders, 0], chosen[orders, 1] = best, best_count
        left[best] -= best_count
        orders, plates, used_mm = orders + 1, plates + best_count, used_mm + best_count * book.step_mm[best]
        widest, narrowest = min(widest, best), max(narrowest, best)
    return orders, widest, used_mm
