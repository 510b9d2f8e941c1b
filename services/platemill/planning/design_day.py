"""A day's production design, phase by phase."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from random import Random

from platemill.model.jobs import AllocateStockRequest, BoundValueRequest
from platemill.model.settings import Settings
from platemill.planning.clock import Clock
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.phases.cast_design import design_casts, design_casts_quickly
from platemill.planning.search.improvement import fill_templates, filling_work, improve
from platemill.planning.search.neighbourhoods import neighbourhoods_for, part_around, redesign
from platemill.planning.search.vetting import search_vetted
from platemill.planning.shares import rest_of_day
from platemill.planning.solvers import Solvers
from platemill.rules.diagnosis.obstacles import obstacle
from platemill.rules.scoring.value import missed_musts

# The most that each phase of the paper's pass takes, as shares of what is left when it starts.
_STOCK_SHARE, _CAST_DESIGN_SHARE, _FILLING_SHARE = 0.03, 0.2, 0.15
_BOUND_SHARE, _REPAIR_SHARE, _MUSTS_SHARE = 0.1, 0.45, 0.3
_BOUND_WORK = 0.3  # for the bound from whole patterns, which only a small day gets from so little
_LIGHT_DAMAGE = 0.2  # the share of a plan's mother plates that can be lost before its templates are in doubt


async def design_day(
    incumbent: Incumbent, solvers: Solvers, settings: Settings, seconds_left: Callable[[], float]
) -> str:
    """Improve the incumbent until time or progress ends, and return which. A plan with casts skips to the search."""
    context = SearchContext(incumbent, solvers, settings, Clock(settings, seconds_left))
    if not incumbent.day.orders:
        incumbent.offer_bound(incumbent.metrics.value)
        return "converged"
    if incumbent.approvals:
        return await search_vetted(context, incumbent.approvals, _search, seconds_left)
    return await _search(context)


async def _search(context: SearchContext) -> str:
    draft, earlier = context.incumbent.draft, context.incumbent.draft.preferences.earlier.total()
    is_light = draft.preferences.given_up(draft.casts, draft.stock) < _LIGHT_DAMAGE * earlier
    if not draft.casts:
        await _one_pass(context)
    elif earlier:
        await _repair(context)
    else:
        await _prove_bound(context)
    await _place_musts(context)
    context.incumbent.begin("improvement")
    return await improve(context, refill_first=is_light)


async def _repair(context: SearchContext) -> None:
    """Fill the gaps that a changed day has left in a plan, and add casts where a caster has come to have room."""
    incumbent, clock = context.incumbent, context.clock
    incumbent.begin("repair")
    draft = await fill_templates(context, incumbent.draft, share=_REPAIR_SHARE)
    work = min(_CAST_DESIGN_SHARE * clock.left, 3 * filling_work(context.day))
    await asyncio.gather(design_casts(context, draft, work=work), _prove_bound(context))
    incumbent.record(incumbent.draft)


async def _place_musts(context: SearchContext) -> None:
    """Find a place for each order that must be made and has none. A round may split the room that it needs."""
    day, incumbent, clock = context.day, context.incumbent, context.clock
    ends_at = clock.spent + _MUSTS_SHARE * clock.left
    for order in (day.order_by_id[order_id] for order_id in missed_musts(day, incumbent.draft.ledger)):
        for neighbourhood in (
            () if await asyncio.to_thread(obstacle, day, order) else neighbourhoods_for(incumbent.draft, order)
        ):
            if clock.spent < ends_at and incumbent.draft.ledger.lacks(day, order):
                part = await asyncio.to_thread(part_around, incumbent.draft, order, neighbourhood, Random(clock.seed()))
                await redesign(context, incumbent.draft, part, neighbourhood, moves=context.solvers.slots)


async def _one_pass(context: SearchContext) -> None:
    incumbent, clock, work = context.incumbent, context.clock, filling_work(context.day)

    incumbent.begin("first plan")
    began = clock.spent
    incumbent.record(await design_casts_quickly(context, _empty(context)))
    if incumbent.draft.casts and clock.spent - began > _CAST_DESIGN_SHARE * clock.left:
        # There is no time to design the casts a second time, and the search makes better use of what is left.
        await _prove_bound(context)
        return

    incumbent.begin("stock")
    draft, _ = await asyncio.gather(
        _allocate_stock(context, min(_STOCK_SHARE * clock.left, work / 4)), _prove_bound(context)
    )
    incumbent.record(draft)

    incumbent.begin("cast design")
    draft = await design_casts(context, draft, work=min(_CAST_DESIGN_SHARE * clock.left, 3 * work))
    incumbent.record(draft)

    incumbent.begin("template filling")
    incumbent.record(await fill_templates(context, draft, share=_FILLING_SHARE))


async def _allocate_stock(context: SearchContext, work: float) -> Draft:
    day, draft = context.day, _empty(context)
    if not day.stock:
        return draft
    share = replace(rest_of_day(day, draft.ledger, day.orders), item_ids=tuple(item.item_id for item in day.stock))
    context.clock.spend(work)
    allocated = await context.ask(
        AllocateStockRequest(share=share, budget=context.clock.budget(work, context.clock.seed()))
    )
    draft = await context.check(draft, (), allocated.stock if allocated else ()) or draft
    context.incumbent.offer(draft)
    return draft


async def _prove_bound(context: SearchContext) -> None:
    if context.incumbent.bound is None:
        budget = context.clock.budget(_BOUND_SHARE * context.clock.left, seed=0)
        if proven := await context.ask(BoundValueRequest(budget=replace(budget, work=min(budget.work, _BOUND_WORK)))):
            context.incumbent.offer_bound(proven.value)


def _empty(context: SearchContext) -> Draft:
    return Draft.empty(context.day, context.incumbent.draft.preferences)
