"""Where the coordinator takes questions about a plan. Their jobs share the workers with whatever run is going."""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from functools import partial

from platemill.bus.dispatch import Dispatcher
from platemill.coordinator.book.store import Store
from platemill.coordinator.errors import RefusedError, listed
from platemill.coordinator.runs.lifecycle import Runs
from platemill.coordinator.runs.loops import run_apart, run_on
from platemill.coordinator.runs.plant_checker import PlantChecker
from platemill.coordinator.runs.queue_solvers import QueueSolvers
from platemill.model.day import Day, Order
from platemill.model.objective import Wishes
from platemill.model.plan import Plan
from platemill.model.questions import (
    MAX_DAYS,
    MAX_ENQUIRIES,
    MAX_QUESTION_S,
    Comparison,
    Explanation,
    PlanSource,
    QuestionOptions,
    Quote,
)
from platemill.planning.questions.explain import explain
from platemill.planning.questions.quote import quote
from platemill.planning.questions.trials import Bench
from platemill.planning.search.approvals import Approvals
from platemill.planning.solvers import Solvers
from platemill.report.comparison import compare
from platemill.rpc import codec
from platemill.rules.checker import check_plan
from platemill.rules.geometry.mother_plates import patterns_of
from platemill.rules.validation.day import day_problems

MAX_OPEN_QUESTIONS = 4

_CLOSING_S, _CLOSING_S_PER_ORDER = 0.3, 3e-4  # to check and send the last answer


class QuestionHandler:
    def __init__(self, store: Store, dispatcher: Dispatcher, runs: Runs) -> None:
        self._store, self._dispatcher, self._runs = store, dispatcher, runs
        self._home, self._open = asyncio.get_running_loop(), 0

    async def plan_of(self, source: PlanSource) -> tuple[Day, Plan]:
        """A run's plan, or the one given once it has passed the checker."""
        if source.run_id and not (source.day or source.plan):
            saved = await self._runs.plans.plan(self._store.state.require_run(source.run_id))
            return saved.day, saved.plan
        if source.run_id or not (source.day and source.plan):
            raise RefusedError("INVALID_ARGUMENT", "name the plan by a run_id alone, or by a day and a plan")
        return await asyncio.to_thread(_checked, source.day, source.plan)

    async def explain(self, source: PlanSource, order_id: str, options: QuestionOptions, arrival: float) -> Explanation:
        async with self._taking(source, options, arrival) as (bench, day, plan, seconds_left):
            if order_id not in day.order_by_id:
                raise RefusedError("NOT_FOUND", f"the plan's day has no order {order_id[:200]!r}: check the id")
            return await run_apart(explain(bench, day, plan, day.order_by_id[order_id], seconds_left))

    async def quote(
        self, source: PlanSource, enquiries: Sequence[Order], days: int, options: QuestionOptions, arrival: float
    ) -> list[Quote]:
        if not 1 <= days <= MAX_DAYS:
            raise RefusedError("INVALID_ARGUMENT", f"days is {days}: give 1 to {MAX_DAYS}")
        if len(enquiries) > MAX_ENQUIRIES:
            raise RefusedError(
                "INVALID_ARGUMENT", f"there are {len(enquiries):,} enquiries: give at most {MAX_ENQUIRIES}"
            )
        async with self._taking(source, options, arrival) as (bench, day, plan, seconds_left):
            taken = [order.order_id for order in enquiries if order.order_id in day.order_by_id]
            flaws = [f"{name[:60]!r} is in the book already; give it another id, or ask `explain`" for name in taken]
            if flaws := flaws or list(map(str, day_problems(Day(plant=day.plant, orders=tuple(enquiries))))):
                raise RefusedError("INVALID_ARGUMENT", f"the enquiries have faults: {listed(flaws)}")
            return await run_apart(quote(bench, day, plan, enquiries, days, seconds_left))

    async def compare(self, before: PlanSource, after: PlanSource) -> Comparison:
        return await asyncio.to_thread(compare, await self.plan_of(before), await self.plan_of(after))

    @asynccontextmanager
    async def _taking(
        self, source: PlanSource, options: QuestionOptions, arrival: float
    ) -> AsyncIterator[tuple[Bench, Day, Plan, Callable[[], float]]]:
        if not 0 < options.deadline_s <= MAX_QUESTION_S:
            raise RefusedError("INVALID_ARGUMENT", f"deadline_s is {options.deadline_s:g}: give up to {MAX_QUESTION_S}")
        if options.seed < 0:
            raise RefusedError("INVALID_ARGUMENT", f"seed is {options.seed}: give 0 or more")
        if self._open >= MAX_OPEN_QUESTIONS:
            raise RefusedError("RESOURCE_EXHAUSTED", f"{self._open} questions are being answered: try again shortly")
        ends_at, problems = arrival + options.deadline_s, list[str]()
        self._open += 1
        try:
            day, plan = await self.plan_of(source)
            ends_at -= _CLOSING_S + _CLOSING_S_PER_ORDER * len(day.orders)
            async with AsyncExitStack() as cleanup:
                bench = Bench(solvers_for=partial(self._solvers_for, problems), options=options, problems=problems)
                if address := self._runs.pattern_checker:
                    approvals = Approvals(await cleanup.enter_async_context(PlantChecker(address)))
                    approvals.trust(patterns_of(plan.casts, plan.stock))  # the plan is taken as it stands
                    bench = replace(bench, approvals=approvals)
                yield bench, day, plan, lambda: ends_at - time.monotonic()
        finally:
            self._open -= 1

    @asynccontextmanager
    async def _solvers_for(self, problems: list[str], day: Day) -> AsyncIterator[Solvers]:
        name = f"question-{secrets.token_hex(6)}"
        solvers, day_key = await run_on(self._home, self._engage(name, codec.encode(day)))
        try:
            yield solvers
        finally:
            problems += solvers.problems
            asyncio.run_coroutine_threadsafe(self._dismiss(name, day_key), self._home)  # the answer need not wait

    async def _engage(self, name: str, day: bytes) -> tuple[QueueSolvers, str]:
        day_key = await self._store.objects.put(f"{name}-day", day)
        return QueueSolvers(self._dispatcher, name, day_key), day_key

    async def _dismiss(self, name: str, day_key: str) -> None:
        await self._dispatcher.clear(name)
        await self._store.objects.discard(day_key)


def _checked(day: Day, plan: Plan) -> tuple[Day, Plan]:
    plant = replace(day.plant, plan_date=day.plant.plan_date or plan.plan_date)
    day = replace(day, plant=plant, wishes=plan.wishes or Wishes())
    if flaws := day_problems(day):
        raise RefusedError("INVALID_ARGUMENT", f"the plan's day has faults: {listed(flaws)}")
    if breaches := check_plan(day, plan):
        raise RefusedError("INVALID_ARGUMENT", f"the plan is not valid for its day: {listed(breaches)}")
    if not all(1 <= number <= len(plan.casts) for number in plan.kept_casts):
        raise RefusedError("INVALID_ARGUMENT", "the plan's kept_casts name a cast that it does not have")
    return day, plan
