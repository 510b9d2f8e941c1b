"""Why an order is in a plan, or is not."""

import asyncio
from dataclasses import replace

from platemill.budget.meter import Countdown
from platemill.model.day import Day, Order
from platemill.model.plan import Plan
from platemill.model.questions import Explanation
from platemill.planning.draft import Draft
from platemill.planning.questions.answers import trial_of
from platemill.planning.questions.bottlenecks import bottlenecks
from platemill.planning.questions.trials import InsertionSearch, QuestionContext, draft_to_change
from platemill.planning.timing import unplanned_of
from platemill.report.placements import Placements
from platemill.rules.diagnosis.obstacles import obstacle
from platemill.rules.diagnosis.producible import blocks_by_mill
from platemill.rules.diagnosis.unplanned import CUT_SHORT

_TRIES = 2


async def explain(
    question: QuestionContext, day: Day, plan: Plan, order: Order, seconds_left: Countdown
) -> Explanation:
    base = await asyncio.to_thread(draft_to_change, day, plan)
    facts = await asyncio.to_thread(_facts, base, plan, order)
    if facts.status != "undecided":
        return facts
    search = await asyncio.to_thread(InsertionSearch, question, base, order, seconds_left(), avoid_displacing=False)
    if found := await search.run(tries=_TRIES):
        trial = await asyncio.to_thread(trial_of, question, plan, base, order, found)
        facts = replace(facts, status="left_out", trial=trial)
    elif search.is_exhaustive:
        facts = replace(facts, status="no_plan_found")
    return replace(facts, problems=tuple(question.problems))


def _facts(base: Draft, plan: Plan, order: Order) -> Explanation:
    """All that can be said without a search."""
    day, order_id = base.day, order.order_id
    facts = Explanation(order_id=order_id, status="planned", placements=Placements(day, plan).of(order_id))
    if not base.ledger.lacks(day, order):
        return facts
    is_cut_short = any(entry.cause == CUT_SHORT for entry in plan.unplanned)
    unplanned = next(entry for entry in unplanned_of(base, is_cut_short=is_cut_short) if entry.order_id == order_id)
    facts = replace(facts, unplanned=unplanned)
    if unplanned.reason == "UNPRODUCIBLE":
        return replace(facts, status="unproducible", mill_limits=blocks_by_mill(day, order))
    if order.earliest_date and order.earliest_date > day.plan_date:
        return replace(facts, status="too_early")
    facts = replace(facts, bottlenecks=bottlenecks(base, order))
    if detail := obstacle(day, order):
        return replace(facts, status="too_large", unplanned=replace(unplanned, detail=detail))
    return replace(facts, status="undecided")
