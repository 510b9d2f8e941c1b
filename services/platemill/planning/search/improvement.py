"""Template filling, and the large-neighbourhood search that goes on from it until time or progress ends."""

import asyncio
import math
from dataclasses import dataclass
from random import Random

from platemill.model.day import Day
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft
from platemill.planning.search.parts import split
from platemill.planning.search.rounds import Round, RoundPlan

_INTENSITIES = 1, 2, 5, 16  # the search tries harder each time that it stalls, and stops after the last
_STALL_SHARE = 2e-4  # of the value: a round that gains less has stalled
_MIN_CHARGES_IN_PART = 3
_SCHEDULING_WORK, _SCHEDULING_SHARE = 0.5, 0.1  # and the most that this may be of what is left


@dataclass(frozen=True, slots=True)
class _Kind:
    revises: bool
    max_charges: int  # in a part
    spreads: bool  # whether each slot gets a part of its own, rather than a try at a larger one
    effort: float
    least_share: float  # of that effort; with less, a round is of no use


_REFILL = _Kind(revises=False, max_charges=30, spreads=True, effort=1, least_share=0.1)
_REVISE_ALL = _Kind(revises=True, max_charges=60, spreads=False, effort=2.3, least_share=0.25)
_REVISE_PARTS = _Kind(revises=True, max_charges=30, spreads=True, effort=2.3, least_share=0.25)


def filling_work(day: Day) -> float:
    """About what it takes to fill all of a day's templates well."""
    return 0.05 + sum(1 + min(day.most_plates(order), 20) / 4 for order in day.orders) / 550


async def fill_templates(context: SearchContext, draft: Draft, *, share: float) -> Draft:
    """Design every slab of the draft's templates afresh, on at most this share of what is left of the run."""
    return await refill(context, draft, filling_work(context.day), share * context.clock.left) or draft


async def refill(context: SearchContext, draft: Draft, work: float, most: float) -> Draft | None:
    """The draft after a round of this much work in all, or None if `most` is too short a time for it."""
    return await _round(context, draft, _REFILL, work, most)


async def improve(context: SearchContext, *, refill_first: bool = False) -> str:
    """Play rounds on the best plan, each time of the kind that last paid best. Returns why it stopped."""
    incumbent, clock, whole_work = context.incumbent, context.clock, filling_work(context.day)
    kinds = (_REFILL, _REVISE_PARTS, _REVISE_ALL) if refill_first else (_REVISE_ALL, _REFILL, _REVISE_PARTS)
    cut_min = 0  # the waiting that the scheduler last left
    for intensity in _INTENSITIES:
        gain_rate = dict.fromkeys(kinds, math.inf)
        while gain_rate:
            if incumbent.is_optimal(incumbent.draft):
                return "optimal"
            if await _cut_waiting(context, beyond_min=cut_min, least_gain=_STALL_SHARE * abs(incumbent.metrics.value)):
                cut_min = incumbent.draft.ledger.waiting_min
            kind, before, began = max(gain_rate, key=gain_rate.__getitem__), incumbent.draft, clock.spent
            after = await _round(context, before, kind, intensity * whole_work, clock.left)
            if after is None and kind.revises and _REFILL in gain_rate:
                del gain_rate[kind]  # a refill needs less time
                continue
            if after is None:
                return clock.limit
            incumbent.record(incumbent.draft)
            if (gain := after.score - before.score) <= _STALL_SHARE * abs(after.metrics.value):
                del gain_rate[kind]
                continue
            gain_rate[kind] = gain / max(clock.spent - began, 1e-3)
            if kind.revises:
                gain_rate[_REFILL] = math.inf  # new templates were filled in haste
    await _cut_waiting(context, beyond_min=0, least_gain=0)
    return "converged"


async def _cut_waiting(context: SearchContext, *, beyond_min: int, least_gain: float) -> bool:
    """Have the scheduler improve the timetable if it could gain that much, and return whether it was asked."""
    draft, clock = context.incumbent.draft, context.clock
    at_stake = context.day.plant.objective.cast_cost(waiting_min=draft.ledger.waiting_min - beyond_min)
    if at_stake <= least_gain or clock.left < _SCHEDULING_WORK / _SCHEDULING_SHARE:
        return False
    clock.spend(_SCHEDULING_WORK)
    casts = await context.schedule(draft, draft.casts, _SCHEDULING_WORK)
    if casts and (eased := await context.check(draft, casts, draft.stock)):
        context.incumbent.offer(eased)
    return True


async def _round(context: SearchContext, draft: Draft, kind: _Kind, whole_work: float, most: float) -> Draft | None:
    """The draft after a round that takes at most so long, or None if that is too short to be of use."""
    slots, charges = context.solvers.slots, len(draft.free_places)
    parts = max(1, math.ceil(charges / kind.max_charges))
    if kind.spreads or parts > slots:
        most_parts = len(draft.free_casts) if kind.revises else charges // _MIN_CHARGES_IN_PART
        parts = max(1, min(math.ceil(parts / slots) * slots, most_parts))
    waves = math.ceil(parts / slots)
    closing_s = 0.3 + 0.03 * charges / parts + 5e-5 * len(draft.day.orders)
    if not context.clock.counts_work:
        most -= waves * closing_s
    wanted = kind.effort * whole_work / parts
    # The last round takes what would be too little for one more.
    work = most / waves if most < 1.5 * waves * wanted else wanted
    if work < kind.least_share * wanted and (kind.revises or work < 1):
        return None
    found = await asyncio.to_thread(split, draft, parts, Random(context.clock.seed()), whole_casts=kind.revises)
    moves = math.ceil(len(found) / slots) * slots
    return await Round(
        context, draft, found, RoundPlan(moves=moves, revises=kind.revises, work=work, closing_s=closing_s)
    ).run()
