"""A run under the plant's pattern checker. The search goes ahead unvetted, and only approved plates reach the plan.

While it searches, the checker sees a draft only now and then, so that there is always a fair plan in hand. The search
ends early enough for its result to be judged, and for the rejected mother plates to be replaced.
"""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import replace

from platemill.model.plan import StopReason
from platemill.planning.clock import Clock
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft
from platemill.planning.search.approvals import Approvals
from platemill.planning.search.improvement import filling_work, refill
from platemill.rules.geometry.mother_plates import patterns_of

_WORTH_ASKING = 0.05  # the share of the value by which a draft must pass the last one that was asked about
_LOOK_GAP_S, _PUBLISH_GAP_S = 0.2, 3
_MENDING_WORK_SHARE = 0.27  # of a thorough filling, for each round
_USUAL_ROUNDS, _USUAL_ASKS = 4, 1.5  # that mending takes; the asks as a multiple of the plan's mother plates
# Of the time, for mending. Even where it is not needed, its first rounds gain more than the search's last.
_MIN_RESERVE_SHARE, _MAX_RESERVE_SHARE = 0.25, 0.6
_FIRST_FAVOUR, _MAX_FAVOUR = 0.5, 8  # it doubles with each round, so that ever fewer new patterns need asking
_MAX_FRUITLESS_ROUNDS = 10


async def search_vetted(
    context: SearchContext,
    approvals: Approvals,
    search: Callable[[SearchContext], Awaitable[StopReason]],
    seconds_left: Callable[[], float],
) -> StopReason:
    """Search, have the result judged, and replace what is rejected. Returns why it stopped."""
    incumbent = context.incumbent
    least_s, most_s = _MIN_RESERVE_SHARE * seconds_left(), _MAX_RESERVE_SHARE * seconds_left()
    round_s = 1 + _MENDING_WORK_SHARE * filling_work(context.day) / context.slots
    # Most of the approved plates that a replan starts with will stay.
    settled = incumbent.best.ledger.mother_plates if incumbent.best.preferences.earlier else 0

    def search_s() -> float:
        asking_s = approvals.pattern_s * max(0, incumbent.draft.ledger.mother_plates - settled)
        return seconds_left() - max(asking_s, least_s, min(most_s, _USUAL_ASKS * asking_s + _USUAL_ROUNDS * round_s))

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
        return (
            StopReason.DEADLINE if seconds_left() < 2 * _closing_s(incumbent.draft) else StopReason.NO_PATTERN_CHECKER
        )
    return StopReason.CONVERGED if reason is StopReason.OPTIMAL and not incumbent.is_optimal(incumbent.best) else reason


async def _mend(
    context: SearchContext, approvals: Approvals, seconds_left: Callable[[], float], *, goes_on: bool
) -> None:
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
            context, incumbent.draft, _MENDING_WORK_SHARE * filling_work(context.day), context.clock.left / 2
        ):
            return
        favour, fruitless = min(_MAX_FAVOUR, 2 * favour), 0 if incumbent.best is not before else fruitless + 1


async def _judge(context: SearchContext, approvals: Approvals, draft: Draft, seconds_left: Callable[[], float]) -> bool:
    """Ask about the draft, and publish what is approved of it as the answers come. Whether all of it was judged."""
    patterns, closing_s = patterns_of(draft.casts, draft.stock), _closing_s(draft)
    asking = asyncio.create_task(approvals.ask(patterns, lambda: seconds_left() - closing_s))
    try:
        while True:
            is_over = bool((await asyncio.wait([asking], timeout=_PUBLISH_GAP_S + 5 * closing_s))[0])
            context.incumbent.publish(await asyncio.to_thread(context.incumbent.approved_part, draft))
            if is_over:
                return asking.result()
    finally:
        asking.cancel()


def _closing_s(draft: Draft) -> float:
    """What it takes to publish a draft's approved part."""
    return 0.1 + 4e-4 * draft.ledger.mother_plates
