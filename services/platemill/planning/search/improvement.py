"""Template filling, and the large-neighbourhood search that goes on from it until time or progress ends."""

import asyncio
import math
from dataclasses import dataclass, replace
from random import Random

from platemill.budget.reserves import move_closing_s
from platemill.model.day import Day
from platemill.model.plan import StopReason
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft
from platemill.planning.search.parts import split
from platemill.planning.search.rounds import Round, RoundPlan
from platemill.rules.scoring.gap import is_close

_INTENSITIES = 1, 2, 5, 16  # the search tries harder each time that it stalls, and stops after the last
_BRIEF_INTENSITIES = 2, 5
_STALL_FRACTION = 2e-4  # of the value: a round that gains less has stalled
_MIN_CHARGES_IN_PART = 3
_MAX_SMALL_PARTS = 24  # with more, splitting and merging take longer than the parts' jobs
_SCHEDULING_WORK, _SCHEDULING_FRACTION = 0.5, 0.1  # and the most that this may be of what is left


@dataclass(frozen=True, slots=True)
class _Kind:
    revises: bool
    max_charges: int  # in a part
    spreads: bool  # whether each slot gets a part of its own, rather than a try at a larger one
    effort: float
    least_fraction: float  # of that effort; with less, a round is of no use


_REFILL = _Kind(revises=False, max_charges=30, spreads=True, effort=1.4, least_fraction=0.2)
_POLISH = _Kind(revises=False, max_charges=4, spreads=True, effort=1, least_fraction=0.2)
_REVISE_ALL = _Kind(revises=True, max_charges=60, spreads=False, effort=3, least_fraction=0.6)
_REVISE_PARTS = _Kind(revises=True, max_charges=30, spreads=True, effort=3.6, least_fraction=0.5)
_REFILL_ALL = replace(_REVISE_ALL, revises=False, effort=8)  # the effort of the kinds that it stands in for
# These two come once, at the start, when there is no well-filled plan to beat.
_FROM_NOTHING = replace(_REVISE_ALL, effort=0.45, least_fraction=0)
_FIRST_REVISION = replace(_REVISE_ALL, spreads=True, effort=2, least_fraction=0.6)


def filling_work(day: Day) -> float:
    """About what it takes to fill all of a day's templates well."""
    return 0.05 + sum(1 + min(day.most_plates(order), 20) / 4 for order in day.orders) / 1400


async def fill_templates(context: SearchContext, draft: Draft, *, fraction: float) -> Draft:
    """Design every slab of the draft's templates afresh, on at most this fraction of what is left of the run."""
    return await refill(context, draft, filling_work(context.day), fraction * context.clock.left) or draft


async def refill(context: SearchContext, draft: Draft, work: float, most: float) -> Draft | None:
    """The draft after a round of this much work in all, or None if `most` is too short a time for it."""
    return await _round(context, draft, _REFILL, work, most)


async def design_from_nothing(context: SearchContext, empty: Draft) -> Draft:
    """One hasty round of new templates and their filling. It leaves a plant that is too large for one job empty."""
    if sum(caster.capacity_charges for caster in context.day.plant.casters) > _FROM_NOTHING.max_charges:
        return empty
    return await _round(context, empty, _FROM_NOTHING, filling_work(context.day), context.clock.left) or empty


def has_gained(before: Draft, after: Draft) -> bool:
    return after.score - before.score > _STALL_FRACTION * abs(after.metrics.value)


class Improvement:
    """Rounds on a draft, each time of the kind that last paid best."""

    def __init__(
        self, context: SearchContext, draft: Draft, *, refill_first: bool = False, briefly: bool = False
    ) -> None:
        self._context, self._draft, self._whole_work = context, draft, filling_work(context.day)
        self._kinds = [_REVISE_ALL, _REFILL, _REVISE_PARTS]
        # A plan that is too large for one job is revised in parts either way, as in its first round.
        if refill_first or len(draft.free_places) > _REVISE_ALL.max_charges:
            self._kinds = [_REFILL, _REVISE_PARTS, _REVISE_ALL]
        if context.slots < len(draft.free_places) / _POLISH.max_charges <= _MAX_SMALL_PARTS:
            self._kinds.insert(2, _POLISH)
        self._intensities = list(_BRIEF_INTENSITIES if briefly else _INTENSITIES)
        # Of the kinds that have not stalled.
        self._gain_rate = dict.fromkeys([_FIRST_REVISION] * (not refill_first) + self._kinds, math.inf)
        self._cut_min = 0  # the waiting that the scheduler last left
        self._stop_reason: StopReason | None = None

    async def run(self) -> StopReason:
        """Play rounds until the search stops, and return why it did."""
        return await self.run_for(math.inf) or self._context.clock.limit

    async def run_for(self, work: float) -> StopReason | None:
        """Play rounds until they have taken this much work. Returns why the search stopped, or None if it can go on."""
        clock = self._context.clock
        incumbent = self._context.incumbent
        pauses_at = clock.spent + work
        while not incumbent.is_optimal(incumbent.draft):
            if self._stop_reason or clock.spent >= pauses_at:
                return self._stop_reason
            await self._play_round()
            if not self._gain_rate:
                del self._intensities[0]
                needs_dives = incumbent.bound is not None and is_close(self._draft.score, incumbent.bound)
                kinds = [_REFILL_ALL] if needs_dives else self._kinds
                self._gain_rate = dict.fromkeys(kinds, math.inf)
            if not self._intensities:
                await _cut_waiting(self._context, self._draft, beyond_min=0, least_gain=0)
                self._stop_reason = StopReason.CONVERGED
        return StopReason.OPTIMAL

    async def _play_round(self) -> None:
        context, clock, gain_rate, before = self._context, self._context.clock, self._gain_rate, self._draft
        if eased := await _cut_waiting(context, before, self._cut_min, _STALL_FRACTION * abs(before.metrics.value)):
            self._draft, before, self._cut_min = eased, eased, eased.ledger.waiting_min
        kind, began = max(gain_rate, key=gain_rate.__getitem__), clock.spent
        after = await _round(context, before, kind, self._intensities[0] * self._whole_work, clock.left)
        if after is None:
            if kind.revises and _REFILL in gain_rate:
                del gain_rate[kind]  # a refill needs less time
            else:
                self._stop_reason = clock.limit
            return
        self._draft = after
        context.incumbent.record(after)
        if kind is _FIRST_REVISION or not has_gained(before, after):
            del gain_rate[kind]
            return
        gain_rate[kind] = (after.score - before.score) / max(clock.spent - began, 1e-3)
        if kind.revises:
            gain_rate[_REFILL] = math.inf  # new templates were filled in haste


async def _cut_waiting(context: SearchContext, draft: Draft, beyond_min: int, least_gain: float) -> Draft | None:
    """The draft after the scheduler has tried its timetable, or None if that could not gain so much."""
    clock = context.clock
    at_stake = context.day.plant.objective.cast_cost(waiting_min=draft.ledger.waiting_min - beyond_min)
    if at_stake <= least_gain or clock.left < _SCHEDULING_WORK / _SCHEDULING_FRACTION:
        return None
    clock.spend(_SCHEDULING_WORK)
    casts = await context.schedule(draft, draft.casts, _SCHEDULING_WORK)
    if casts and (eased := await context.check(draft, casts, draft.stock)) and eased.score > draft.score:
        context.incumbent.offer(draft := eased)
    return draft


async def _round(context: SearchContext, draft: Draft, kind: _Kind, whole_work: float, most: float) -> Draft | None:
    """The draft after a round that takes at most so long, or None if that is too short to be of use."""
    slots, charges = context.slots, len(draft.free_places)
    parts = max(1, math.ceil(charges / kind.max_charges))
    if kind.spreads or parts > slots:
        most_parts = len(draft.free_casts) if kind.revises else charges // _MIN_CHARGES_IN_PART
        parts = max(1, min(math.ceil(parts / slots) * slots, most_parts))
    waves = math.ceil(parts / slots)
    closing_s = move_closing_s(charges / parts, len(draft.day.orders))
    if not context.clock.counts_work:
        most -= closing_s * (1 + (waves - 1) / 2)  # much of a move's closing runs beside the next move
    wanted = kind.effort * whole_work / parts
    # The last round takes what would be too little for one more.
    work = most / waves if most < 1.3 * waves * wanted else wanted
    if work < kind.least_fraction * wanted and (kind.revises or work < 1):
        return None
    found = await asyncio.to_thread(split, draft, parts, Random(context.clock.seed()), whole_casts=kind.revises)
    moves = math.ceil(len(found) / slots) * slots
    return await Round(
        context, draft, found, RoundPlan(moves=moves, revises=kind.revises, work=work, closing_s=closing_s)
    ).run()
