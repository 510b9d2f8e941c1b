"""The paper's method from an empty plan: inventory allocation, cast design and template filling."""

from dataclasses import replace

from platemill.model.jobs import AllocateStockRequest
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft
from platemill.planning.phases.cast_design import design_casts
from platemill.planning.search.improvement import fill_templates, filling_work

# The most that each phase takes: as a fraction of what is left when it starts, and in fillings of the whole day.
_STOCK_FRACTION = 0.05
_STOCK_FILLINGS = 0.25
_CAST_DESIGN_FRACTION = 0.2
_CAST_DESIGN_FILLINGS = 7
_FILLING_FRACTION = 0.15


async def paper_pass(context: SearchContext) -> Draft:
    """Its result, which need not be the best plan so far."""
    incumbent = context.incumbent

    incumbent.begin("stock")
    draft = await _allocate_stock(context)
    incumbent.record(draft)

    incumbent.begin("cast design")
    draft = await add_casts(context, draft)
    incumbent.record(draft)

    incumbent.begin("template filling")
    draft = await fill_templates(context, draft, fraction=_FILLING_FRACTION)
    incumbent.record(draft)
    return draft


async def _allocate_stock(context: SearchContext) -> Draft:
    """A draft that adds only stock to what is kept."""
    day, clock = context.day, context.clock
    draft = context.incumbent.draft.cleared()
    if not day.stock:
        return draft
    item_ids = tuple(item.item_id for item in day.stock if item.item_id not in draft.ledger.item_ids)
    share = replace(draft.share_left(day.orders), item_ids=item_ids)
    clock.spend(work := min(_STOCK_FRACTION * clock.left, _STOCK_FILLINGS * filling_work(day)))
    allocated = await context.ask(AllocateStockRequest(share=share, budget=clock.budget(work, clock.seed())))
    draft = await context.check(draft, draft.casts, (*draft.stock, *(allocated.stock if allocated else ()))) or draft
    context.incumbent.offer(draft)
    return draft


async def add_casts(context: SearchContext, draft: Draft) -> Draft:
    work = min(_CAST_DESIGN_FRACTION * context.clock.left, _CAST_DESIGN_FILLINGS * filling_work(context.day))
    return await design_casts(context, draft, work=work)
