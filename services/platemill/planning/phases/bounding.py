"""When the upper bound is proved: a quick one at the start, and a tighter one once the plan is good."""

import asyncio

from platemill.model.jobs import BoundValueRequest, Budget
from platemill.planning.context import SearchContext
from platemill.planning.search.improvement import Improvement

_QUICK_WORK, _QUICK_FRACTION = 0.3, 0.3  # from so little work, only a small day gets the bound from whole patterns
_TIGHT_WORK, _TIGHT_WORK_PER_ORDER, _LEAST_WORK_PER_ORDER = 0.5, 5e-3, 2e-3
_FRACTION_ALONE, _FRACTION_BESIDE = 0.25, 0.7  # the most of the time left, without and with workers for the search
_ONE_ROUND = 1e-3  # less work than any round takes


async def prove_bound(context: SearchContext) -> None:
    """Unless the run has a bound already, or can have none."""
    if context.incumbent.bound is None and context.incumbent.draft.preferences.is_ordinary:
        seconds = context.clock.budget(_QUICK_FRACTION * context.clock.left, seed=0).seconds
        if proven := await context.ask(BoundValueRequest(budget=Budget(work=_QUICK_WORK, seconds=seconds))):
            context.incumbent.offer_bound(proven.value)


async def tighten_bound(context: SearchContext, search: Improvement) -> None:
    """One worker proves it, while the others go on with the search. A run with too little time does without."""
    clock, orders, is_beside = context.clock, len(context.day.orders), context.slots > 1
    most = (_FRACTION_BESIDE if is_beside else _FRACTION_ALONE) * clock.left
    work = min(_TIGHT_WORK + _TIGHT_WORK_PER_ORDER * orders, most)
    if work <= _LEAST_WORK_PER_ORDER * orders or not context.incumbent.draft.preferences.is_ordinary:
        return
    proving = asyncio.create_task(context.ask(BoundValueRequest(budget=clock.budget(work, seed=0))))
    pauses_at, context.busy_slots = clock.spent + work, 1
    try:
        # A run that can be repeated must not depend on when the job ends.
        while is_beside and (clock.spent < pauses_at if clock.counts_work else not proving.done()):
            if await search.run_for(_ONE_ROUND):
                break
        proven = await proving
    finally:
        context.busy_slots = 0
        proving.cancel()
    clock.spend(0 if is_beside else work)
    if proven:
        context.incumbent.offer_bound(proven.value)
