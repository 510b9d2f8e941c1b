"""The paper's SD↔CD iteration: design candidate casts for each mould, select some, and repeat on what is left."""

import asyncio
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from random import Random

from platemill.model.day import Day
from platemill.model.design import DesignedSlab, FilledCast, Share
from platemill.model.jobs import ChooseWidthsRequest, DesignCastsRequest, DesignSlabsRequest, SelectCastsRequest
from platemill.model.plant import Caster
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft
from platemill.planning.phases.order_lists import offer_orders
from platemill.planning.shares import combine, open_orders
from platemill.planning.timing import spare_time, with_bookings
from platemill.rules.geometry.rolling import Route
from platemill.rules.geometry.tables.slabs import strand_widths_mm
from platemill.timetable.casts import SpareTime

_QUICK_ORDERS = 1500  # for a design by BFD alone
_ORDERS_PER_WORK, _MIN_ORDERS = 1200, 800  # for a design by column generation
_MIN_DESIGN_WORK, _MAX_DESIGN_WORK = 0.35, 4
_MIN_SELECTION_WORK = 0.2
_OVERHEAD = 1.5  # width exploration and sequencing, on top of slab design
_USUAL_ITERATIONS = 3
_TIMED_WIDTHS = 6  # about how many of a mould's widths are tried against the clock


@dataclass(frozen=True, slots=True)
class _Mould:
    caster: Caster
    thickness_mm: float
    widths_mm: range  # that some mill takes, and that the melt shop has time for


async def design_casts_quickly(context: SearchContext, draft: Draft) -> Draft:
    """The iteration at its barest, for a first plan: one mould for each caster, no width exploration, and no LP."""
    while context.clock.left and (larger := await _iterate(context, draft, moulds_per_caster=1, work=0)):
        draft = larger
    return draft


async def design_casts(context: SearchContext, draft: Draft, *, work: float) -> Draft:
    """Add casts until capacity is used. With little work, it tries fewer thicknesses, each on fewer orders."""
    ends_at, plant = context.clock.spent + work, context.day.plant
    while (left := min(context.clock.left, ends_at - context.clock.spent)) > 0:
        casters = [caster for caster in plant.casters if _has_room(caster, draft)]
        designs = max(1, len(casters)) * (1 + context.settings.width_iterations)
        affordable = context.slots * min(left, 1.3 * work / _USUAL_ITERATIONS) / designs / _OVERHEAD
        thicknesses = max((len(caster.thicknesses_mm) for caster in casters), default=1)
        moulds = max(1, min(thicknesses, int(affordable / _MIN_DESIGN_WORK)))
        design_work = min(affordable / moulds, _MAX_DESIGN_WORK)
        if design_work < _MIN_DESIGN_WORK / 3 and context.clock.spent > ends_at - work / 2:
            break
        context.clock.spend(designs * moulds * design_work * _OVERHEAD / context.slots)
        if not (larger := await _iterate(context, draft, moulds_per_caster=moulds, work=design_work)):
            break
        draft = larger
    return await design_casts_quickly(context, draft)


async def _iterate(context: SearchContext, draft: Draft, *, moulds_per_caster: int, work: float) -> Draft | None:
    """The draft with the next selection of casts, or None if there is none."""
    day, clock = context.day, context.clock
    spare = spare_time(draft)
    moulds = [
        mould
        for caster in day.plant.casters
        if _has_room(caster, draft)
        for mould in _moulds(day, caster, moulds_per_caster, clock.rng if work else None, spare)
    ]
    size = max(_MIN_ORDERS, int(work * _ORDERS_PER_WORK)) if work else _QUICK_ORDERS
    offered = await asyncio.to_thread(offer_orders, day, open_orders(day, draft.ledger), len(moulds), size, clock.rng)
    if not any(offered):
        return None
    shares = [draft.share_left(orders) for orders in offered]
    found = await asyncio.gather(
        *(_candidates(context, mould, share, work, clock.seed()) for mould, share in zip(moulds, shares, strict=True))
    )
    share = with_bookings(draft.share_left(dict.fromkeys(chain(*offered))), draft)
    seed = clock.seed()
    budget = clock.budget(work, seed, least_work=_MIN_SELECTION_WORK)
    selected = await context.ask(SelectCastsRequest(share=share, candidates=tuple(chain(*found)), budget=budget))
    if not (selected and selected.casts):
        return None
    arranged = await context.arrange(share, selected.casts, work=0, seed=seed)
    casts = [cast for cast in arranged.casts if cast.charges] if arranged else []
    # The casts join the draft together, since one may offset the surplus of another.
    if larger := await context.check(draft, (*draft.casts, *casts), draft.stock) if casts else None:
        context.incumbent.offer(larger)
    return larger


async def _candidates(context: SearchContext, mould: _Mould, share: Share, work: float, seed: int) -> list[FilledCast]:
    caster, thickness_mm, settings, clock = mould.caster.id, mould.thickness_mm, context.settings, context.clock
    # More slabs than can be cast give sequencing a choice.
    generous = combine(lambda room: math.ceil(room * settings.capacity_multiplier), share.room)
    most_charges = math.ceil(2 * mould.caster.max_charges * settings.capacity_multiplier)
    charges = {caster: min(generous.caster_charges[caster], most_charges)}
    overbooked = replace(share, room=replace(share.room, mill_t=generous.mill_t, caster_charges=charges))

    async def slabs(width_mm: int) -> tuple[DesignedSlab, ...]:
        budget = clock.budget(work, seed)
        designed = await context.ask(
            DesignSlabsRequest(
                share=overbooked, caster=caster, thickness_mm=thickness_mm, width_mm=width_mm, budget=budget
            )
        )
        return designed.slabs if designed else ()

    async def casts(width_mm: int) -> Iterable[FilledCast]:
        request = DesignCastsRequest(
            caster=caster,
            thickness_mm=thickness_mm,
            width_mm=width_mm,
            slabs=await slabs(width_mm),
            room=share.room,
            beam=settings.ebb_beam,
            population=settings.ebb_population,
            budget=clock.budget(work, seed),
        )
        designed = await context.ask(request) if request.slabs else None
        return designed.candidates if designed else ()

    widths_mm = [mould.widths_mm[len(mould.widths_mm) * 2 // 3]]
    if work and len(mould.widths_mm) > 1:
        request = ChooseWidthsRequest(
            caster=caster,
            thickness_mm=thickness_mm,
            slabs=await slabs(0),
            count=settings.width_iterations,
            budget=clock.budget(work, seed),
        )
        chosen = await context.ask(request)
        widths_mm = [width.width_mm for width in chosen.widths] if chosen else widths_mm
        if context.day.plant.melt_shop:
            narrowest, widest = mould.widths_mm.start, mould.widths_mm.stop - 1
            widths_mm = list(dict.fromkeys(min(max(narrowest, width_mm), widest) for width_mm in widths_mm))
    return list(chain(*await asyncio.gather(*map(casts, widths_mm))))


def _has_room(caster: Caster, draft: Draft) -> bool:
    return caster.capacity_charges - draft.ledger.used.caster_charges.get(caster.id, 0) >= max(1, caster.min_charges)


def _moulds(day: Day, caster: Caster, count: int, rng: Random | None, spare: SpareTime | None) -> list[_Mould]:
    """Some of the caster's moulds: at random, or else those that the most mill capacity can take."""
    ranked = []
    for thickness_mm in caster.thicknesses_mm:
        widths_mm = strand_widths_mm(caster, thickness_mm, (mill for mill in day.plant.mills if mill.capacity_t))[::10]
        if widths_mm := _in_time(spare, caster, thickness_mm, widths_mm) if spare else widths_mm:
            usual_mm = widths_mm[len(widths_mm) * 2 // 3]
            takers_t = sum(
                mill.capacity_t for mill in day.plant.mills if Route(mill, thickness_mm, usual_mm).slab_limit()
            )
            ranked.append((rng.random() if rng else -takers_t, -thickness_mm, _Mould(caster, thickness_mm, widths_mm)))
    return [mould for *_, mould in sorted(ranked, key=lambda row: row[:2])[:count]]


def _in_time(spare: SpareTime, caster: Caster, thickness_mm: float, widths_mm: range) -> range:
    """A narrow cast may take longer than the shop has, and a wide one may run faster than it can be fed."""
    tried = [*widths_mm[:: max(1, len(widths_mm) // _TIMED_WIDTHS)], *widths_mm[-1:]]
    if not (fitting := [width_mm for width_mm in tried if spare.at_section(caster, thickness_mm, width_mm)]):
        return range(0)
    return range(fitting[0], widths_mm.stop if fitting[-1] == widths_mm[-1] else fitting[-1] + 1, widths_mm.step)
