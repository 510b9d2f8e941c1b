"""Questions about a plan, on the cluster. Their jobs share the workers with whatever run is going."""

import asyncio
import secrets
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from functools import partial

from platemill.bus.dispatch import Dispatcher
from platemill.coordinator.book.store import Store
from platemill.coordinator.runs.full_patterns import FullPatternChecker
from platemill.coordinator.runs.lifecycle import Runs
from platemill.coordinator.runs.plant_checker import PlantChecker
from platemill.coordinator.runs.queue_solvers import QueueSolvers
from platemill.model.day import Day, Order
from platemill.model.plan import Plan
from platemill.model.questions import (
    Comparison,
    Explanation,
    PlanSource,
    QuestionOptions,
    Quote,
)
from platemill.planning.errors import RefusedError
from platemill.planning.questions.requests import Question, require_valid
from platemill.planning.questions.trials import QuestionContext
from platemill.planning.runs.loops import run_on
from platemill.planning.search.approvals import Approvals
from platemill.planning.solvers import Solvers
from platemill.report.comparison import compare
from platemill.rpc import codec
from platemill.rules.geometry.mother_plates import patterns_of

MAX_OPEN_QUESTIONS = 4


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
        return await asyncio.to_thread(require_valid, source.day, source.plan)

    async def explain(self, source: PlanSource, order_id: str, options: QuestionOptions, arrival: float) -> Explanation:
        async with self._question(source, options, arrival) as question:
            return await question.explain(order_id)

    async def quote(
        self, source: PlanSource, enquiries: Sequence[Order], days: int, options: QuestionOptions, arrival: float
    ) -> list[Quote]:
        async with self._question(source, options, arrival, enquiries) as question:
            return await question.quote(enquiries, days)

    async def compare(self, before: PlanSource, after: PlanSource) -> Comparison:
        return await asyncio.to_thread(compare, await self.plan_of(before), await self.plan_of(after))

    @asynccontextmanager
    async def _question(
        self, source: PlanSource, options: QuestionOptions, arrival: float, enquiries: Sequence[Order] = ()
    ) -> AsyncIterator[Question]:
        if self._open >= MAX_OPEN_QUESTIONS:
            raise RefusedError("RESOURCE_EXHAUSTED", f"{self._open} questions are being answered: try again shortly")
        problems: list[str] = []
        context = QuestionContext(solvers_for=partial(self._solvers_for, problems), options=options, problems=problems)
        self._open += 1
        try:
            day, plan = await self.plan_of(source)
            async with AsyncExitStack() as cleanup:
                if address := self._runs.pattern_checker:
                    checker = await cleanup.enter_async_context(PlantChecker(address))
                    approvals = Approvals(FullPatternChecker(checker, replace(day, orders=(*day.orders, *enquiries))))
                    approvals.trust(patterns_of(plan.casts, plan.stock))  # the plan is taken as it stands
                    context = replace(context, approvals=approvals)
                yield Question(context, day, plan, arrival)
        finally:
            self._open -= 1

    @asynccontextmanager
    async def _solvers_for(self, problems: list[str], day: Day) -> AsyncIterator[Solvers]:
        name = f"question-{secrets.token_hex(6)}"
        solvers, day_key = await run_on(self._home, self._store_day(name, codec.encode(day)))
        try:
            yield solvers
        finally:
            problems += solvers.jobs.problems
            asyncio.run_coroutine_threadsafe(self._clean_up(name, day_key), self._home)  # the answer need not wait

    async def _store_day(self, name: str, day: bytes) -> tuple[QueueSolvers, str]:
        day_key = await self._store.objects.put(f"{name}-day", day)
        return QueueSolvers(self._dispatcher, name, day_key), day_key

    async def _clean_up(self, name: str, day_key: str) -> None:
        await self._dispatcher.clear(name)
        await self._store.objects.discard(day_key)
