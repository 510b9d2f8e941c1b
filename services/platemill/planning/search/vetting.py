"""A run under the plant's pattern checker. The search goes ahead unvetted, and only approved plates reach the plan.

While it searches, the checker sees a draft only now and then, so that there is always a fair plan in hand. The search
ends early enough for its result to be judged, and for the rejected mother plates to be replaced.
"""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import replace

from platemill.budget.meter import Countdown
from platemill.budget.reserves import mending_s, publishing_s
from platemill.model.plan import StopReason
from platemill.planning.clock import Clock
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft
from platemill.planning.search.approvals import Approvals
from platemill.planning.search.improvement import filling_work, refill
from platemill.rules.geometry.mother_plates import patterns_of

_WORTH_ASKING = 0.05  # the fraction of the value by which a draft must pass the last one that was asked about
_LOOK_GAP_S, _PUBLISH_GAP_S = 0.2, 3
_MENDING_WORK_FRACTION = 0.27  # of a thorough filling, for each round
_FIRST_FAVOUR, _MAX_FAVOUR = 0.5, 8  # it doubles with each round, so that ever fewer new patterns need asking
_MAX_FRUITLESS_ROUNDS = 10


async def search_vetted(
    context: SearchContext,
    approvals: Approvals,
    search: Callable[[SearchContext], Awaitable[StopReason]],
    seconds_left: Countdown,
) -> StopReason:
    """Search, have the result judged, and replace what is rejected. Returns why it stopped."""
    incumbent = context.incumbent
    run_s = seconds_left()
    refill_s = _MENDING_WORK_FRACTION * filling_work(context.day) / context.slots
    # Most of the approved plates that a replan starts with will stay.
    settled = incumbent.best.ledger.mother_plates if incumbent.best.preferences.earlier else 0

    def search_s() -> float:
        asking_s = approvals.pattern_s * max(0, incumbent.draft.ledger.mother_plates - settled)
        return seconds_left() - mending_s(run_s, asking_s=asking_s, refill_s=refill_s)

    async def look_ahead() -> None:
        asked_value = None
        while not context.clock.counts_work:  # what it has asked by a given moment cannot be repeated
            draft = incumbent.draft
            if draft.ledger.made and (asked_value is None or draft.metrics.value > asked_value):
                asked_value = draft.metrics.value + _WORTH_ASKING * abs(draft.metrics.value)
                await _judge(context, approvals, draft, seconds_left)
            await asyncio.sleep(_LOOK_GAP_S)

    looking = asyncio.create_task(look_ahead())
    try:
        reason = await search(replace(context, clock=Clock(context.settings, search_s)))
    finally:
        looking.cancel()
    incumbent.begin("pattern check")
    await _mend(context, approvals, seconds_left, goes_on=reason is StopReason.DEADLINE)
    incumbent.record(incumbent.best)
    if not approvals.kept_up:
        is_late = seconds_left() < 2 * publishing_s(incumbent.draft.ledger.mother_plates)
        return StopReason.DEADLINE if is_late else StopReason.NO_PATTERN_CHECKER
    return StopReason.CONVERGED if reason is StopReason.OPTIMAL and not incumbent.is_optimal(incumbent.best) else reason


async def _mend(context: SearchContext, approvals: Approvals, seconds_left: Countdown, *, goes_on: bool) -> None:
    """Refill until nothing in the draft is rejected. Each round's new patterns are judged before the next.

    A search that was cut short `goes_on` in this way, with the time that mending did not need.
    """
    incumbent, favour, fruitless = context.incumbent, _FIRST_FAVOUR, 0
    while fruitless < _MAX_FRUITLESS_ROUNDS:
        before = incumbent.best
        if not await _judge(context, approvals, incumbent.draft, seconds_left):
            return
        approvals.kept_up = True
        if approvals.approves(incumbent.draft):
            if not goes_on:
                return
            favour = _FIRST_FAVOUR
        incumbent.draft = await asyncio.to_thread(approvals.steer, incumbent.draft, favour)
        if not await refill(
            context, incumbent.draft, _MENDING_WORK_FRACTION * filling_work(context.day), context.clock.left / 2
        ):
            return
        favour, fruitless = min(_MAX_FAVOUR, 2 * favour), 0 if incumbent.best is not before else fruitless + 1


async def _judge(context: SearchContext, approvals: Approvals, draft: Draft, seconds_left: Countdown) -> bool:
    """Ask about the draft, and publish what is approved of it as the answers come. Whether all of it was judged."""
    patterns = patterns_of(draft.casts, draft.stock)
    closing_s = publishing_s(draft.ledger.mother_plates)
    asking = asyncio.create_task(approvals.ask(patterns, lambda: seconds_left() - closing_s))
    try:
        while True:
            is_over = bool((await asyncio.wait([asking], timeout=_PUBLISH_GAP_S + 5 * closing_s))[0])
            context.incumbent.publish(await asyncio.to_thread(context.incumbent.approved_part, draft))
            if is_over:
                return asking.result()
    finally:
        asking.cancel()
