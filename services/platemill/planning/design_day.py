"""A day's production design, phase by phase."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from random import Random

from platemill.model.jobs import AllocateStockRequest, BoundValueRequest
from platemill.model.settings import Settings
from platemill.planning.clock import Clock
from platemill.planning.context import Crew
from platemill.planning.draft import Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.phases.cast_design import design_casts, design_casts_quickly
from platemill.planning.search.improvement import fill_templates, filling_work, improve
from platemill.planning.search.neighbourhoods import focus, redesign, scopes_for
from platemill.planning.search.vetting import search_vetted
from platemill.planning.shares import rest_of_day
from platemill.planning.solvers import Solvers
from platemill.rules.diagnosis.obstacles import obstacle
from platemill.rules.scoring.value import missed_musts

# The most that each phase of the paper's pass takes, as shares of what is left when it starts.
_STOCK_SHARE, _CAST_DESIGN_SHARE, _FILLING_SHARE = 0.03, 0.2, 0.15
_BOUND_SHARE, _REPAIR_SHARE, _MUSTS_SHARE = 0.1, 0.45, 0.3
_LIGHT_DAMAGE = 0.2  # the share of a plan's mother plates that can be lost before its templates are in doubt


async def design_day(
    incumbent: Incumbent, solvers: Solvers, settings: Settings, seconds_left: Callable[[], float]
) -> str:
    """Improve the incumbent until time or progress ends, and return which. A plan with casts skips to the search."""
    crew = Crew(incumbent, solvers, settings, Clock(settings, seconds_left))
    if not incumbent.day.orders:
        incumbent.bound = incumbent.metrics.value
        return "converged"
    if incumbent.approvals:
        return await search_vetted(crew, incumbent.approvals, _search, seconds_left)
    return await _search(crew)


async def _search(crew: Crew) -> str:
    draft, earlier = crew.incumbent.draft, crew.incumbent.draft.ties.earlier.total()
    is_light = draft.ties.given_up(draft.casts, draft.stock) < _LIGHT_DAMAGE * earlier
    if not draft.casts:
        await _one_pass(crew)
    elif earlier:
        await _repair(crew)
    else:
        await _prove_bound(crew)
    await _place_musts(crew)
    crew.incumbent.begin("improvement")
    return await improve(crew, refill_first=is_light)


async def _repair(crew: Crew) -> None:
    """Fill the gaps that a changed day has left in a plan, and add casts where a caster has come to have room."""
    incumbent, clock = crew.incumbent, crew.clock
    incumbent.begin("repair")
    draft = await fill_templates(crew, incumbent.draft, share=_REPAIR_SHARE)
    work = min(_CAST_DESIGN_SHARE * clock.left, 3 * filling_work(crew.day))
    await asyncio.gather(design_casts(crew, draft, work=work), _prove_bound(crew))
    incumbent.record(incumbent.draft)


async def _place_musts(crew: Crew) -> None:
    """Find a place for each order that must be made and has none. A round may split the room that it needs."""
    day, incumbent, clock = crew.day, crew.incumbent, crew.clock
    ends_at = clock.spent + _MUSTS_SHARE * clock.left
    for order in (day.order_by_id[order_id] for order_id in missed_musts(day, incumbent.draft.ledger)):
        for scope in () if await asyncio.to_thread(obstacle, day, order) else scopes_for(incumbent.draft, order):
            if clock.spent < ends_at and incumbent.draft.ledger.made[order.order_id] < order.min_plates:
                part = await asyncio.to_thread(focus, incumbent.draft, order, scope, Random(clock.seed()))
                await redesign(crew, incumbent.draft, part, scope, moves=crew.solvers.slots)


async def _one_pass(crew: Crew) -> None:
    incumbent, clock, work = crew.incumbent, crew.clock, filling_work(crew.day)

    incumbent.begin("first plan")
    began = clock.spent
    incumbent.record(await design_casts_quickly(crew, _empty(crew)))
    if incumbent.draft.casts and clock.spent - began > _CAST_DESIGN_SHARE * clock.left:
        # There is no time to design the casts a second time, and the search makes better use of what is left.
        await _prove_bound(crew)
        return

    incumbent.begin("stock")
    draft, _ = await asyncio.gather(_allocate_stock(crew, min(_STOCK_SHARE * clock.left, work / 4)), _prove_bound(crew))
    incumbent.record(draft)

    incumbent.begin("cast design")
    draft = await design_casts(crew, draft, work=min(_CAST_DESIGN_SHARE * clock.left, 3 * work))
    incumbent.record(draft)

    incumbent.begin("template filling")
    incumbent.record(await fill_templates(crew, draft, share=_FILLING_SHARE))


async def _allocate_stock(crew: Crew, work: float) -> Draft:
    day, draft = crew.day, _empty(crew)
    if not day.stock:
        return draft
    share = replace(rest_of_day(day, draft.ledger, day.orders), item_ids=tuple(item.item_id for item in day.stock))
    crew.clock.spend(work)
    allocated = await crew.ask(AllocateStockRequest(share=share, budget=crew.clock.budget(work, crew.clock.seed())))
    draft = await crew.check(draft, (), allocated.stock if allocated else ()) or draft
    crew.incumbent.offer(draft)
    return draft


async def _prove_bound(crew: Crew) -> None:
    if crew.incumbent.bound is None:
        budget = crew.clock.budget(_BOUND_SHARE * crew.clock.left, seed=0)
        if proven := await crew.ask(BoundValueRequest(budget=budget)):
            crew.incumbent.bound = proven.value


def _empty(crew: Crew) -> Draft:
    return Draft.empty(crew.day, crew.incumbent.draft.ties)
