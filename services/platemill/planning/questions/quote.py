"""Available-to-promise: what a plan, and the days after it, can do for each enquiry."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from platemill.budget.meter import Countdown, countdown
from platemill.model.day import Day, Order
from platemill.model.plan import Plan
from platemill.model.questions import DayQuote, Quote, QuoteVerdict
from platemill.model.settings import Settings
from platemill.planning.design_day import design_day
from platemill.planning.draft import Draft
from platemill.planning.horizon import next_day
from platemill.planning.incumbent import Incumbent
from platemill.planning.questions.answers import trial_of
from platemill.planning.questions.trials import InsertionSearch, QuestionContext, draft_to_change
from platemill.planning.solvers import JobFailedError
from platemill.rules.diagnosis.obstacles import obstacle, why_unproducible

_PLANNING_FRACTION = 0.6  # of a later day's time; its enquiries have the rest
_MOST_OVER_AVERAGE = 2  # one enquiry may take this multiple of the time left for each, since most need far less


async def quote(
    question: QuestionContext,
    day: Day,
    plan: Plan,
    enquiries: Sequence[Order],
    days: int,
    seconds_left: Countdown,
) -> list[Quote]:
    """Each enquiry is taken alone. It goes on to the next day until one has room that displaces nothing."""
    answers: dict[str, list[DayQuote]] = {order.order_id: [] for order in enquiries}
    waiting = list(enquiries)
    for days_left in range(days, 0, -1):
        later_s = seconds_left() * (days_left - 1) / days_left
        if days_left < days:
            # A later day's plan is only a forecast, so the pattern checker is not asked about it.
            question, day = replace(question, approvals=None), await asyncio.to_thread(next_day, day, plan)
            plan = await _forecast(question, day, _PLANNING_FRACTION * (seconds_left() - later_s))
        base = await asyncio.to_thread(draft_to_change, day, plan)
        for done, order in enumerate(waiting):
            seconds = (seconds_left() - later_s) * min(1, _MOST_OVER_AVERAGE / (len(waiting) - done))
            answers[order.order_id].append(await _quote(question, plan, base, order, seconds))
        waiting = [order for order in waiting if answers[order.order_id][-1].verdict not in ("from_stock", "fits")]
        if not (days_left > 1 and (waiting := await asyncio.to_thread(_producible, day, waiting))):
            break
    return [
        Quote(
            order_id=order_id,
            days=tuple(own),
            earliest_date=next((answer.plan_date for answer in own if answer.trial), None),
            problems=tuple(dict.fromkeys(question.problems)),
        )
        for order_id, own in answers.items()
    ]


async def _quote(question: QuestionContext, plan: Plan, base: Draft, order: Order, seconds: float) -> DayQuote:
    today = base.day.plan_date
    if detail := await asyncio.to_thread(obstacle, base.day, order):
        refused = DayQuote(plan_date=today, verdict="not_today", detail=detail, cause="too_large")
        if await asyncio.to_thread(why_unproducible, base.day, order):
            return replace(refused, cause="unproducible")
        return replace(refused, cause="too_early") if order.earliest_date and order.earliest_date > today else refused
    if seconds > 0:
        search = await asyncio.to_thread(InsertionSearch, question, base, order, seconds, avoid_displacing=True)
        if found := await search.run(tries=1):
            verdict: QuoteVerdict = "from_stock" if found.from_stock else "displaces" if found.displaced else "fits"
            trial = await asyncio.to_thread(trial_of, question, plan, base, order, found)
            return DayQuote(plan_date=today, verdict=verdict, trial=trial)
        if search.is_exhaustive:
            detail = "The search found no plan that completes it."
            return DayQuote(plan_date=today, verdict="not_today", detail=detail, cause="no_plan_found")
    return DayQuote(plan_date=today, verdict="undecided", detail="The search was cut short before it found a plan.")


async def _forecast(question: QuestionContext, day: Day, seconds: float) -> Plan:
    seconds_left = countdown(seconds)
    incumbent = Incumbent(day, elapsed_s=lambda: 0)
    with suppress(TimeoutError, JobFailedError):
        async with asyncio.timeout(seconds), question.solvers_for(day) as solvers:
            await design_day(incumbent, solvers, Settings(seed=question.options.seed), seconds_left)
    if incumbent.phase != "improvement" and day.orders:
        question.problems.append(f"there was too little time to plan {day.plan_date}, so it may seem to have more room")
    return Plan(plan_date=day.plan_date, casts=incumbent.best.casts, stock=incumbent.best.stock)


def _producible(day: Day, orders: Sequence[Order]) -> list[Order]:
    return [order for order in orders if not why_unproducible(day, order)]
