"""Questions about a plan: whether it is valid, why it lacks an order, and what it can promise to a new one."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import TypeVar

from platemill.api.arguments import typed
from platemill.api.blocking import run_blocking
from platemill.api.days import require_sound
from platemill.api.results import PlanResult, valid_contents
from platemill.api.workers import LocalSolvers, WorkerPool, worker_count
from platemill.model.day import Day, Order
from platemill.model.plan import Plan
from platemill.model.questions import Explanation, QuestionOptions, Quote
from platemill.planning.questions.requests import Question
from platemill.planning.questions.trials import QuestionContext
from platemill.planning.runs.job_log import JobLog
from platemill.planning.solvers import Solvers
from platemill.rules.checker import Breach, check_plan

Value = TypeVar("Value")

_DEADLINE_S = QuestionOptions().deadline_s


def check(day: Day, plan: Plan) -> list[Breach]:
    """Every rule that the plan breaks on this day, each with its place. The list is empty if the plan is valid."""
    day, plan = require_sound(typed(Day, day, "day")), typed(Plan, plan, "plan")
    return check_plan(replace(day, plant=day.plant.dated(day.plant.plan_date or plan.plan_date)), plan)


def explain(
    result: PlanResult,
    order_id: str,
    *,
    deadline_s: float = _DEADLINE_S,
    workers: int | None = None,
    seed: int = 0,
    include_plans: bool = False,
) -> Explanation:
    """Where an order's plates are, what blocks it, or what it would cost to force it into the plan.

    With `include_plans`, the answer's `trial` carries the `day` and the checked `plan` in which it was forced in.
    """
    order_id = typed(str, order_id, "order_id")
    return _ask(lambda question: question.explain(order_id), result, deadline_s, workers, seed, include_plans)


def quote(
    result: PlanResult,
    enquiries: Sequence[Order],
    *,
    days: int = 1,
    deadline_s: float = _DEADLINE_S,
    workers: int | None = None,
    seed: int = 0,
    include_plans: bool = False,
) -> list[Quote]:
    """For each new order, taken alone: whether it can be made, and at what cost, on the plan's day or later `days`."""
    orders, days = typed(tuple[Order, ...], enquiries, "enquiries"), typed(int, days, "days")
    return _ask(lambda question: question.quote(orders, days), result, deadline_s, workers, seed, include_plans)


def _ask(
    answer: Callable[[Question], Awaitable[Value]],
    result: PlanResult,
    deadline_s: float,
    workers: int | None,
    seed: int,
    include_plans: bool,
) -> Value:
    arrival, count = time.monotonic(), worker_count(workers)
    options = QuestionOptions(
        deadline_s=typed(float, deadline_s, "deadline_s"),
        seed=typed(int, seed, "seed"),
        include_plans=typed(bool, include_plans, "include_plans"),
    )
    day, plan = valid_contents(result)

    async def work() -> Value:
        pool, problems = WorkerPool(count), list[str]()

        @asynccontextmanager
        async def solvers_for(day: Day) -> AsyncIterator[Solvers]:
            job_log = JobLog()
            try:
                yield await asyncio.to_thread(LocalSolvers, pool, day, job_log)
            finally:
                problems.extend(job_log.problems)

        question = Question(
            QuestionContext(solvers_for=solvers_for, options=options, problems=problems), day, plan, arrival
        )
        async with pool.running():
            return await answer(question)

    return run_blocking(work)
