"""A round of redesign: all replicas work on parts of the plan at once, and what is better is kept."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from platemill.model.design import CastTemplate, FilledCast, Share
from platemill.model.jobs import FillTemplatesRequest, ReviseTemplatesRequest
from platemill.model.plan import Cast, StockUse
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft, Place
from platemill.planning.logs import log
from platemill.planning.search.parts import Part
from platemill.planning.shares import left_by
from platemill.planning.surplus import Production
from platemill.planning.templates import carried_over, cast_of, gap_mm, opened
from platemill.planning.timing import with_bookings
from platemill.rules.scoring.ledger import tally, tally_charge, total

_REVISION_FRACTION = 0.55  # of a move's work, if it revises its templates
_RETRY_WORK_FRACTION = 0.3  # of a filling's work, for the next one if a cast has to keep its slabs
_ARRANGING_WORK_FRACTION = 0.02
_MAX_ARRANGING_WORK = 1


@dataclass(frozen=True, slots=True, kw_only=True)
class RoundPlan:
    moves: int  # with more moves than parts, several try the same part, and the best one stays
    revises: bool  # whether templates may change, for which a part must hold whole casts
    work: float  # for each move
    closing_s: float  # what a move needs after its filling, for cast slabs and the check


@dataclass(frozen=True, slots=True)
class _Move:
    part: int
    seed: int
    production: Production


class Round:
    def __init__(self, context: SearchContext, draft: Draft, parts: Sequence[Part], plan: RoundPlan) -> None:
        self._context, self._base, self._parts, self._plan = context, draft, parts, plan
        self.draft = draft
        self._kept: dict[int, _Move] = {}
        self._arranging_work = min(_MAX_ARRANGING_WORK, _ARRANGING_WORK_FRACTION * plan.work)

    async def run(self) -> Draft:
        clock, slots = self._context.clock, self._context.slots
        moves, free_slots = self._plan.moves, asyncio.Semaphore(slots)
        clock.spend(-(-moves // slots) * self._plan.work)

        async def attempt(part: int, seed: int) -> _Move | None:
            async with free_slots:
                return await self._move(part, seed)

        tasks = [asyncio.create_task(attempt(at % len(self._parts), clock.seed())) for at in range(moves)]
        try:
            for task in tasks if clock.counts_work else asyncio.as_completed(tasks):
                move = await task
                if move and self._kept and not self._plan.revises:
                    move = await self._levelled(move)
                if move:
                    await self._merge(move)
        finally:
            for task in tasks:
                task.cancel()
        return self.draft

    async def _move(self, number: int, seed: int) -> _Move | None:
        context, part, work = self._context, self._parts[number], self._plan.work
        casts = [opened(self._base.casts[cast], charges) for cast, charges in _by_cast(part.places).items()]
        share = self._base.preferences.steer(part.share)
        if self._plan.revises:
            began, templates = context.clock.spent, await self._revised(part, casts, seed)
            casts = carried_over(context.day.plant, casts, templates, anywhere=bool(share.favoured))
            # A plant with few templates to try ends its revision early, and the filling gets that time.
            took = work if context.clock.counts_work else context.clock.spent - began
            work -= min(took, _REVISION_FRACTION * work)
            production = await self._produce(share, casts, part.stock, work, seed)
        else:
            production = await self._refill(part, share, casts, seed)
        return _Move(number, seed, production) if production else None

    async def _produce(
        self, share: Share, casts: Sequence[FilledCast], stock: tuple[StockUse, ...], work: float, seed: int
    ) -> Production | None:
        """Template filling, and then cast-slab design."""
        context = self._context
        budget = context.clock.budget(work, seed, closing_s=self._plan.closing_s)
        if not budget.seconds:
            return None
        filled = await context.ask(FillTemplatesRequest(share=share, casts=tuple(casts), stock=stock, budget=budget))
        if not filled or [cast.template for cast in filled.casts] != [cast.template for cast in casts]:
            return None
        return await context.arrange(share, filled.casts, filled.stock, work=self._arranging_work, seed=seed)

    async def _refill(self, part: Part, share: Share, casts: Sequence[FilledCast], seed: int) -> Production | None:
        """A cast that cannot be cast with its new slabs keeps its old ones, and the others are filled around it."""
        day, places = self._context.day, list(_by_cast(part.places).items())
        result = [
            cast_of(filled.template, tuple(self._base.casts[cast].charges[at] for at in charges))
            for filled, (cast, charges) in zip(casts, places, strict=True)
        ]
        changing, work = list(range(len(casts))), self._plan.work
        while production := await self._produce(share, [casts[at] for at in changing], part.stock, work, seed):
            new = dict(zip(changing, production.casts, strict=True))
            if not (failed := [at for at in changing if not new[at].charges]):
                return Production(tuple(new.get(at, old) for at, old in enumerate(result)), production.stock)
            old_places = ((self._base.casts[places[at][0]], charge) for at in failed for charge in places[at][1])
            share = left_by(day, share, total(tally_charge(day, *place) for place in old_places))
            changing, work = [at for at in changing if at not in failed], work * _RETRY_WORK_FRACTION
        return None

    async def _revised(self, part: Part, casts: list[FilledCast], seed: int) -> tuple[CastTemplate, ...]:
        """Templates for what the part's stock leaves open. Filling may then use the stock differently."""
        context, templates = self._context, tuple(cast.template for cast in casts)
        share = left_by(context.day, part.share, tally(context.day, (), part.stock))
        share = with_bookings(share, self._base, _by_cast(part.places))
        budget = context.clock.budget(self._plan.work * _REVISION_FRACTION, seed, closing_s=self._plan.closing_s)
        revised = await context.ask(ReviseTemplatesRequest(share=share, templates=templates, budget=budget))
        return revised.templates if revised else templates

    async def _levelled(self, move: _Move) -> _Move | None:
        """Parts of a refill share casts. Where another has used up the gap between the strands, arrange again."""
        context, part, (casts, _) = self._context, self._parts[move.part], self._compose(move)
        places, casters = _by_cast(part.places), context.day.plant.caster_by_id
        if all(abs(gap_mm(casts[at].charges)) <= casters[casts[at].caster].max_cast_gap_mm for at in places):
            return move
        filled, stock = [opened(casts[at], charges) for at, charges in places.items()], move.production.stock
        production = await context.arrange(part.share, filled, stock, work=self._arranging_work, seed=move.seed)
        is_whole = production and all(cast.charges for cast in production.casts)
        return replace(move, production=production) if production and is_whole else None

    async def _merge(self, move: _Move) -> None:
        draft = await self._context.check(self.draft, *self._compose(move))
        gain = draft.score - self.draft.score if draft else None
        log.debug("move_ended", revises=self._plan.revises, parts=len(self._parts), work=self._plan.work, gain=gain)
        if draft and draft.score > self.draft.score:
            self.draft, self._kept[move.part] = draft, move
            self._context.incumbent.offer(draft)

    def _compose(self, move: _Move) -> tuple[list[Cast], list[StockUse]]:
        """The plan with this move and those kept from other parts. What does not change keeps its identity."""
        casts = list(self.draft.casts)
        if self._plan.revises:
            opened_casts = {cast for part in self._parts for cast, _ in part.places}
            casts = [cast for number, cast in enumerate(self._base.casts) if number not in opened_casts]
        opened_items = {item_id for part in self._parts for item_id in part.share.item_ids}
        stock = [use for use in self._base.stock if use.item_id not in opened_items]
        for number, part in enumerate(self._parts):
            chosen = move if number == move.part else self._kept.get(number)
            stock += chosen.production.stock if chosen else part.stock
            places = _by_cast(part.places)
            if self._plan.revises and not chosen:
                casts += (self._base.casts[cast] for cast in places)
            elif self._plan.revises and chosen:
                casts += (cast for cast in chosen.production.casts if cast.charges)
            elif chosen is move:
                for (cast, open_charges), refilled in zip(places.items(), move.production.casts, strict=True):
                    new = dict(zip(open_charges, refilled.charges, strict=True))
                    casts[cast] = replace(
                        casts[cast], charges=tuple(new.get(at, old) for at, old in enumerate(casts[cast].charges))
                    )
        return casts, stock


def _by_cast(places: tuple[Place, ...]) -> dict[int, list[int]]:
    return {cast: [at for _, at in own] for cast, own in groupby(places, key=lambda place: place[0])}
