"""A day's production design, phase by phase."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

from platemill.coordinator.method.cast_design import design_casts, design_casts_quickly
from platemill.coordinator.method.clock import Clock
from platemill.coordinator.method.crew import Crew
from platemill.coordinator.method.draft import Draft
from platemill.coordinator.method.incumbent import Incumbent
from platemill.coordinator.method.search import fill_templates, filling_work, improve
from platemill.coordinator.method.shares import rest_of_day
from platemill.coordinator.method.solvers import Solvers
from platemill.model.jobs import AllocateStockRequest, BoundValueRequest
from platemill.model.settings import Settings

# The most that each phase of the paper's pass takes, as shares of what is left when it starts.
_STOCK_SHARE, _CAST_DESIGN_SHARE, _FILLING_SHARE = 0.03, 0.2, 0.15
_BOUND_SHARE = 0.1


async def design_day(
    incumbent: Incumbent, solvers: Solvers, settings: Settings, seconds_left: Callable[[], float]
) -> str:
    """Improve the incumbent until time or progress ends, and return which. A plan with casts skips to the search."""
    crew = Crew(incumbent, solvers, settings, Clock(settings, seconds_left))
    if not incumbent.day.orders:
        incumbent.bound = incumbent.metrics.value
        return "converged"
    if incumbent.draft.casts:
        await _prove_bound(crew)
    else:
        await _one_pass(crew)
    incumbent.begin("improvement")
    return await improve(crew)


async def _one_pass(crew: Crew) -> None:
    incumbent, clock, work = crew.incumbent, crew.clock, filling_work(crew.day)

    incumbent.begin("first plan")
    incumbent.record(await design_casts_quickly(crew, Draft.empty(crew.day)))

    incumbent.begin("stock")
    draft, _ = await asyncio.gather(_allocate_stock(crew, min(_STOCK_SHARE * clock.left, work / 4)), _prove_bound(crew))
    incumbent.record(draft)

    incumbent.begin("cast design")
    draft = await design_casts(crew, draft, work=min(_CAST_DESIGN_SHARE * clock.left, 3 * work))
    incumbent.record(draft)

    incumbent.begin("template filling")
    incumbent.record(await fill_templates(crew, draft, share=_FILLING_SHARE))


async def _allocate_stock(crew: Crew, work: float) -> Draft:
    day, draft = crew.day, Draft.empty(crew.day)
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
