"""Taking a question about a plan: its arguments are checked, and it is answered within its deadline."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from platemill.budget.reserves import question_closing_s
from platemill.model.day import Day, Order
from platemill.model.objective import Wishes
from platemill.model.plan import Plan
from platemill.model.questions import MAX_DAYS, MAX_ENQUIRIES, MAX_QUESTION_S, Explanation, Quote
from platemill.planning.errors import RefusedError, listed
from platemill.planning.look_ahead.urgency import with_urgencies
from platemill.planning.questions.explain import explain
from platemill.planning.questions.quote import quote
from platemill.planning.questions.trials import QuestionContext
from platemill.planning.runs.loops import run_in_thread
from platemill.rules.checker import check_plan
from platemill.rules.validation.day import day_problems


@dataclass(frozen=True)
class Question:
    """A question about a valid plan. Its deadline counts from `arrival`, on the monotonic clock."""

    context: QuestionContext
    day: Day
    plan: Plan
    arrival: float

    def __post_init__(self) -> None:
        options = self.context.options
        if not 0 < options.deadline_s <= MAX_QUESTION_S:
            raise RefusedError("INVALID_ARGUMENT", f"deadline_s is {options.deadline_s:g}: give up to {MAX_QUESTION_S}")
        if options.seed < 0:
            raise RefusedError("INVALID_ARGUMENT", f"seed is {options.seed}: give 0 or more")

    async def explain(self, order_id: str) -> Explanation:
        if not (order := self.day.order_by_id.get(order_id)):
            raise RefusedError("NOT_FOUND", f"the plan's day has no order {order_id[:200]!r}: check the id")
        return await run_in_thread(explain(self.context, self.day, self.plan, order, self._seconds_left))

    async def quote(self, enquiries: Sequence[Order], days: int) -> list[Quote]:
        if not 1 <= days <= MAX_DAYS:
            raise RefusedError("INVALID_ARGUMENT", f"days is {days}: give 1 to {MAX_DAYS}")
        if (count := len(enquiries)) > MAX_ENQUIRIES:
            raise RefusedError("INVALID_ARGUMENT", f"there are {count:,} enquiries: give at most {MAX_ENQUIRIES}")
        taken = [order.order_id for order in enquiries if order.order_id in self.day.order_by_id]
        flaws = [f"{name[:60]!r} is in the book already; give it another id, or ask `explain`" for name in taken]
        if flaws := flaws or list(map(str, day_problems(Day(plant=self.day.plant, orders=tuple(enquiries))))):
            raise RefusedError("INVALID_ARGUMENT", f"the enquiries have faults: {listed(flaws)}")
        enquiries = list(map(self.day.within_rounding, enquiries))
        return await run_in_thread(quote(self.context, self.day, self.plan, enquiries, days, self._seconds_left))

    def _seconds_left(self) -> float:
        closing_s = question_closing_s(len(self.day.orders))
        return self.arrival + self.context.options.deadline_s - closing_s - time.monotonic()


def require_valid(day: Day, plan: Plan) -> tuple[Day, Plan]:
    """For a plan that a caller brings: the day with the plan's wishes, and the plan, once both are checked."""
    plant = day.plant.dated(day.plant.plan_date or plan.plan_date)
    day = replace(day, plant=plant, wishes=plan.wishes or Wishes())
    if flaws := day_problems(day):
        raise RefusedError("INVALID_ARGUMENT", f"the plan's day has faults: {listed(flaws)}")
    day = day.with_whole_plates()
    if breaches := check_plan(day, plan):
        raise RefusedError("INVALID_ARGUMENT", f"the plan is not valid for its day: {listed(breaches)}")
    if not all(1 <= number <= len(plan.casts) for number in plan.kept_casts):
        raise RefusedError("INVALID_ARGUMENT", "the plan's kept_casts name a cast that it does not have")
    return with_urgencies(day) if plan.looks_ahead else replace(day, urgencies={}), plan
