"""Forcing an order into a plan, with as little change as will do, and measuring what that costs."""

import asyncio
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass, field, replace
from random import Random

from platemill.budget.meter import countdown
from platemill.budget.reserves import CHECKER_LEAD_S
from platemill.model.day import Day, Order
from platemill.model.jobs import AllocateStockRequest
from platemill.model.objective import Wishes
from platemill.model.plan import Plan
from platemill.model.questions import OrderChange, QuestionOptions
from platemill.model.settings import Settings
from platemill.planning.clock import Clock
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.remainders import amount_made
from platemill.planning.replan.preferences import Preferences
from platemill.planning.search.approvals import Approvals
from platemill.planning.search.neighbourhoods import (
    NEIGHBOURHOODS,
    Neighbourhood,
    neighbourhoods_for,
    part_around,
    redesign,
)
from platemill.planning.search.parts import Part, sole_part
from platemill.planning.shares import with_caps
from platemill.planning.solvers import JobFailedError, Solvers
from platemill.rules.geometry.mother_plates import patterns_of
from platemill.rules.geometry.tables.grade_index import grade_index

# High enough that a move leaves alone what is not in the order's way, even where it could do a little better.
_CHANGE_WEIGHT = 4
_STOCK_WORK = 0.1
_FORCED_MOVES = 2  # in a small part, one unlucky arrangement of cast slabs costs more than the order does
_MAX_REPAIRS = 8
_EFFORT = 1000  # more than any neighbourhood takes


@dataclass(frozen=True, kw_only=True)
class QuestionContext:
    """The solvers and options with which a question is answered."""

    solvers_for: Callable[[Day], AbstractAsyncContextManager[Solvers]]
    options: QuestionOptions
    approvals: Approvals | None = None
    problems: list[str] = field(default_factory=list)  # each failure is added here


@dataclass(frozen=True, slots=True)
class Insertion:
    """A draft that completes the order, and what it changes."""

    draft: Draft
    value_change: float
    displaced: tuple[OrderChange, ...]
    from_stock: bool = False


def draft_to_change(day: Day, plan: Plan) -> Draft:
    """The plan as a draft in which each change has a penalty. What it had to keep stays kept."""
    return Draft.empty(day, Preferences.of(plan, _CHANGE_WEIGHT)).changed(plan.casts, plan.stock)


class InsertionSearch:
    """The search for room for one order. With `avoid_displacing`, a plan that displaces nothing beats any that does."""

    def __init__(
        self, question: QuestionContext, base: Draft, order: Order, seconds: float, *, avoid_displacing: bool
    ) -> None:
        self._question, self._order, self._avoid_displacing = question, order, avoid_displacing
        self._seconds_left = countdown(seconds)
        self._rng = Random(question.options.seed)
        self._base = base.under(_with_musts(base.day, order), base.preferences)
        # The value of the best plan that the last neighbourhood gave without forcing the order.
        self._reference = base.metrics.value
        self._found: list[Insertion] = []
        self.is_exhaustive = False  # whether it tried all that it meant to

    async def run(self, *, tries: int) -> Insertion | None:
        """The best plan found with the order, after this many neighbourhoods have each given one."""
        problems = len(self._question.problems)
        with suppress(TimeoutError, JobFailedError):
            async with asyncio.timeout(self._seconds_left()), self._question.solvers_for(self._base.day) as solvers:
                if self._avoid_displacing and await self._try_stock(solvers):
                    return replace(self._found[0], from_stock=True)
                self.is_exhaustive = await self._try_neighbourhoods(solvers, tries)
        self.is_exhaustive &= len(self._question.problems) == problems
        return self._best()

    async def _try_stock(self, solvers: Solvers) -> bool:
        base, order, context = self._base, self._order, self._context(self._base, solvers)
        items = grade_index(base.day).fitting_items(order)
        if free := [item.item_id for item in items if item.item_id not in base.ledger.item_ids]:
            part = await asyncio.to_thread(sole_part, base, (), free, [order.order_id])
            request = AllocateStockRequest(
                share=part.share, budget=context.clock.budget(_STOCK_WORK, context.clock.seed())
            )
            if allocated := await context.ask(request):
                draft = await context.check(base, base.casts, (*base.stock, *allocated.stock))
                # Replacing a rejected pattern may take the order to a cast.
                return await self._consider(context, draft) and self._found[-1].draft is draft
        return False

    async def _try_neighbourhoods(self, solvers: Solvers, tries: int) -> bool:
        base, plant = self._base, self._base.day.plant
        has_spare_charges = base.ledger.charges < sum(caster.capacity_charges for caster in plant.casters)
        for neighbourhood in await asyncio.to_thread(neighbourhoods_for, base, self._order):
            if tries <= 0 and not neighbourhood.revises:
                continue
            if self._seconds_left() < min(1, 2 * neighbourhood.work):
                return False
            tries -= await self._try(solvers, neighbourhood)
            best = self._best()
            # Only a revision can use a spare charge, which may give the order room of its own.
            if best and tries <= 0 and (neighbourhood.revises or not (best.displaced and has_spare_charges)):
                break
        return True

    async def _try(self, solvers: Solvers, neighbourhood: Neighbourhood) -> bool:
        """Make the same move with the order and without it, so that a gain that needs no order is not counted."""
        base, order, context = self._base, self._order, self._context(self._base, solvers)
        part = await asyncio.to_thread(part_around, base, order, neighbourhood, self._rng)
        # The forced move is taken however much it changes, so this one is too. Both favour the same mother plates.
        unbound = await asyncio.to_thread(base.under, base.day, replace(base.preferences, change_weight=0))
        forced, control = await asyncio.gather(
            redesign(context, base, part, neighbourhood, moves=_FORCED_MOVES),
            redesign(self._context(unbound, solvers), unbound, _capped(base, part, order), neighbourhood),
        )
        self._reference = max(base.metrics.value, control.metrics.value)
        if not await self._consider(context, forced):
            return False
        if self._avoid_displacing and (best := self._best()) and best.displaced:
            complete = (each for each in base.day.orders if not base.ledger.lacks(base.day, each))
            guarded = await asyncio.to_thread(base.under, _with_musts(base.day, *complete), base.preferences)
            async with self._question.solvers_for(guarded.day) as guarded_solvers:
                context = self._context(guarded, guarded_solvers)
                await self._consider(context, await redesign(context, guarded, part, neighbourhood))
        return True

    async def _consider(self, context: SearchContext, draft: Draft | None) -> bool:
        """Note the draft if it completes the order, once any patterns of it that are rejected have been replaced."""
        approvals, order = self._question.approvals, self._order
        for _ in range(_MAX_REPAIRS):
            if draft is None or draft.ledger.lacks(draft.day, order):
                return False
            if approvals and not await approvals.ask(patterns_of(draft.casts, draft.stock), self._seconds_left_to_ask):
                self._question.problems.append(approvals.problem(patterns_of(draft.casts, draft.stock)))
                raise TimeoutError
            if not approvals or approvals.approves(draft):
                self._found.append(
                    Insertion(draft, draft.metrics.value - self._reference, _displaced(self._base, draft))
                )
                return True
            draft = await asyncio.to_thread(approvals.steer, draft, _CHANGE_WEIGHT)
            part = await asyncio.to_thread(part_around, draft, order, NEIGHBOURHOODS[0], self._rng)
            draft = await redesign(context, draft, part, NEIGHBOURHOODS[1])
        return False

    def _best(self) -> Insertion | None:
        def rank(found: Insertion) -> tuple[bool, float]:
            change = _CHANGE_WEIGHT * self._base.preferences.given_up(found.draft.casts, found.draft.stock)
            return self._avoid_displacing and not found.displaced, found.value_change - change

        return max(self._found, key=rank, default=None)

    def _context(self, draft: Draft, solvers: Solvers) -> SearchContext:
        # Limited by work, a move is not cut short by a worker that is busy or has only just started.
        settings = Settings(seed=self._question.options.seed, effort=_EFFORT)
        incumbent = Incumbent(draft.day, elapsed_s=lambda: 0, draft=draft)
        return SearchContext(incumbent, solvers, settings, Clock(settings, self._seconds_left))

    def _seconds_left_to_ask(self) -> float:
        return self._seconds_left() - CHECKER_LEAD_S


def _with_musts(day: Day, *orders: Order) -> Day:
    must_make = dict.fromkeys((*day.wishes.must_make, *(order.order_id for order in orders)))
    return replace(
        day,
        orders=(*day.orders, *(order for order in orders if order.order_id not in day.order_by_id)),
        wishes=Wishes(
            must_make=tuple(must_make), held=tuple(name for name in day.wishes.held if name not in must_make)
        ),
    )


def _capped(base: Draft, part: Part, order: Order) -> Part:
    """The part, in which the order may have no more than it has now."""
    own = base.ledger.quantity(order) - part.share.made(order)
    return replace(part, share=with_caps(base.day, part.share, {order.order_id: own}))


def _displaced(before: Draft, after: Draft) -> tuple[OrderChange, ...]:
    """An order that only loses what it had beyond its minimum is as complete as it was."""
    day = before.day
    orders = (day.order_by_id[order_id] for order_id in sorted(before.ledger.made))
    losers = (order for order in orders if after.ledger.lacks(day, order) > before.ledger.lacks(day, order))
    return tuple(_change(before, after, order) for order in losers)


def _change(before: Draft, after: Draft, order: Order) -> OrderChange:
    had, has = (amount_made(before.day, draft.ledger, order) for draft in (before, after))
    change = OrderChange(order_id=order.order_id, plates_before=had.plates, plates_after=has.plates)
    return replace(change, before_t=had.tonnes, after_t=has.tonnes) if order.is_by_weight else change
