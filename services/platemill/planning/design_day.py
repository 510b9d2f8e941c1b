"""A day's production design, phase by phase."""

import asyncio
from dataclasses import replace
from random import Random

from platemill.budget.meter import Countdown
from platemill.model.plan import StopReason
from platemill.model.settings import Settings
from platemill.planning.clock import Clock
from platemill.planning.context import SearchContext
from platemill.planning.incumbent import Incumbent
from platemill.planning.phases.bounding import prove_bound, tighten_bound
from platemill.planning.phases.cast_design import design_casts_quickly
from platemill.planning.phases.paper_pass import add_casts, paper_pass
from platemill.planning.search.improvement import (
    Improvement,
    design_from_nothing,
    fill_templates,
    filling_work,
    has_gained,
)
from platemill.planning.search.neighbourhoods import neighbourhoods_for, part_around, redesign
from platemill.planning.search.vetting import search_vetted
from platemill.planning.solvers import Solvers
from platemill.rules.diagnosis.obstacles import obstacle
from platemill.rules.scoring.value import missed_musts

_REPAIR_FRACTION, _MUSTS_FRACTION = 0.45, 0.3  # the most that each takes, of what is left when it starts
_FILLINGS_BEFORE_BOUND = 4.5  # by then the search has most of its gain, and can spare a worker
# With so few orders the paper's pass takes a second or two, and its real patterns beat the search's estimate of them.
_SMALL_DAY_WORK = 0.25
_LIGHT_DAMAGE = 0.2  # the fraction of a plan's mother plates that can be lost before its templates are in doubt


async def design_day(incumbent: Incumbent, solvers: Solvers, settings: Settings, seconds_left: Countdown) -> StopReason:
    """Improve the incumbent until time or progress ends, and return which. A plan with casts skips to the search."""
    context = SearchContext(incumbent, solvers, settings, Clock(settings, seconds_left))
    if not incumbent.day.orders:
        incumbent.offer_bound(incumbent.metrics.value)
        return StopReason.CONVERGED
    if incumbent.approvals:
        return await search_vetted(context, incumbent.approvals, _search, seconds_left)
    return await _search(context)


async def _search(context: SearchContext) -> StopReason:
    draft, earlier = context.incumbent.draft, context.incumbent.draft.preferences.earlier.total()
    is_light = draft.preferences.given_up(draft.casts, draft.stock) < _LIGHT_DAMAGE * earlier
    if not draft.casts:
        await _first_plan(context)
    elif earlier:
        await _repair(context)
    else:
        await prove_bound(context)
    await _place_musts(context)
    context.incumbent.begin("improvement")
    search = Improvement(context, context.incumbent.draft, refill_first=is_light)
    if await search.run_for(_FILLINGS_BEFORE_BOUND * filling_work(context.day)) is not StopReason.OPTIMAL:
        await tighten_bound(context, search)
    reason = await search.run()
    # A replan must stay near its earlier plan, and without casts each filling is a fresh start already.
    while reason is StopReason.CONVERGED and not earlier and (stalled := context.incumbent.draft).casts:
        reason = await _restart(context)
        if not has_gained(stalled, context.incumbent.draft):
            break
        context.incumbent.begin("improvement")
        reason = await Improvement(context, context.incumbent.draft).run()
    return context.clock.limit if reason is StopReason.CONVERGED and not context.clock.left else reason


async def _restart(context: SearchContext) -> StopReason:
    """Search again from the paper's pass, and return why that stopped."""
    draft = await paper_pass(context)
    context.incumbent.begin("restart")
    return await Improvement(context, draft, briefly=True).run()


async def _repair(context: SearchContext) -> None:
    """Fill the gaps that a changed day has left in a plan, and add casts where a caster has come to have room."""
    incumbent = context.incumbent
    incumbent.begin("repair")
    draft = await fill_templates(context, incumbent.draft, fraction=_REPAIR_FRACTION)
    await asyncio.gather(add_casts(context, draft), prove_bound(context))
    incumbent.record(incumbent.draft)


async def _place_musts(context: SearchContext) -> None:
    """Find a place for each order that must be made and has none. A round may split the room that it needs."""
    day, incumbent, clock = context.day, context.incumbent, context.clock
    ends_at = clock.spent + _MUSTS_FRACTION * clock.left
    for order in (day.order_by_id[order_id] for order_id in missed_musts(day, incumbent.draft.ledger)):
        for neighbourhood in (
            () if await asyncio.to_thread(obstacle, day, order) else neighbourhoods_for(incumbent.draft, order)
        ):
            if clock.spent < ends_at and incumbent.draft.ledger.lacks(day, order):
                part = await asyncio.to_thread(part_around, incumbent.draft, order, neighbourhood, Random(clock.seed()))
                await redesign(context, incumbent.draft, part, neighbourhood, moves=context.slots)


async def _first_plan(context: SearchContext) -> None:
    context.incumbent.begin("first plan")
    by_paper = context.settings.paper_pass or filling_work(context.day) <= _SMALL_DAY_WORK

    async def design() -> None:
        draft = empty = context.incumbent.draft.cleared()
        if not by_paper:
            draft = await design_from_nothing(replace(context, busy_slots=1), empty)
        if not draft.casts:
            draft = max(await design_casts_quickly(context, empty), draft, key=lambda each: each.score)
        context.incumbent.record(draft)

    if context.slots > 1:
        await asyncio.gather(design(), prove_bound(context))
    else:
        await design()
        await prove_bound(context)
    if by_paper:
        await paper_pass(context)
