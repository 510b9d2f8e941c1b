"""A round of redesign: all replicas work on parts of the plan at once, and what is better is kept."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from platemill.model.design import CastTemplate, FilledCast
from platemill.model.jobs import FillTemplatesRequest, FillTemplatesResponse, ReviseTemplatesRequest
from platemill.model.plan import Cast, Charge, StockUse
from platemill.planning.context import SearchContext
from platemill.planning.draft import Draft, Place
from platemill.planning.logs import log
from platemill.planning.search.parts import Part
from platemill.planning.shares import less
from platemill.planning.templates import carried_over, cast_of, opened, spare_mill_t
from platemill.rules.scoring.ledger import tally

_REVISION_SHARE = 0.55  # of a move's work, if it revises its templates
_ARRANGING_WORK_SHARE, _MAX_ARRANGING_WORK = 0.02, 1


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
    filled: FillTemplatesResponse
    charges: list[tuple[Charge, ...]]  # for each filled cast, its open charges


class Round:
    def __init__(self, context: SearchContext, draft: Draft, parts: Sequence[Part], plan: RoundPlan) -> None:
        self._context, self._base, self._parts, self._plan = context, draft, parts, plan
        self.draft = draft
        self._kept: dict[int, _Move] = {}

    async def run(self) -> Draft:
        clock, slots = self._context.clock, self._context.solvers.slots
        moves, free_slots = self._plan.moves, asyncio.Semaphore(slots)
        clock.spend(-(-moves // slots) * self._plan.work)

        async def attempt(part: int, seed: int) -> _Move | None:
            async with free_slots:
                return await self._move(part, seed)

        tasks = [asyncio.create_task(attempt(at % len(self._parts), clock.seed())) for at in range(moves)]
        try:
            for task in tasks if clock.counts_work else asyncio.as_completed(tasks):
                if move := await task:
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
            work -= min(took, _REVISION_SHARE * work)
        budget = context.clock.budget(work, seed, closing_s=self._plan.closing_s)
        if not budget.seconds:
            return None
        filled = await context.ask(
            FillTemplatesRequest(share=share, casts=tuple(casts), stock=part.stock, budget=budget)
        )
        if not filled or [cast.template for cast in filled.casts] != [cast.template for cast in casts]:
            return None
        return await self._arranged(number, seed, filled)

    async def _revised(self, part: Part, casts: list[FilledCast], seed: int) -> tuple[CastTemplate, ...]:
        """Templates for what the part's stock leaves open. Filling may then use the stock differently."""
        context, share, templates = self._context, part.share, tuple(cast.template for cast in casts)
        from_stock = tally(context.day, (), part.stock)
        share = replace(
            share,
            made_plates=from_stock.made + Counter(share.made_plates),
            capped_plates={order_id: cap - from_stock.made[order_id] for order_id, cap in share.capped_plates.items()},
            room=less(share.room, from_stock.used),
            wanted=less(share.wanted, from_stock.used),
        )
        budget = context.clock.budget(self._plan.work * _REVISION_SHARE, seed, closing_s=self._plan.closing_s)
        revised = await context.ask(ReviseTemplatesRequest(share=share, templates=templates, budget=budget))
        return revised.templates if revised else templates

    async def _arranged(self, number: int, seed: int, filled: FillTemplatesResponse) -> _Move:
        room_t = self._parts[number].share.room.mill_t.items()
        spare_t = spare_mill_t(self._context.day.plant, room_t, filled.casts, filled.stock)
        work = min(_MAX_ARRANGING_WORK, _ARRANGING_WORK_SHARE * self._plan.work)
        return _Move(number, seed, filled, await self._context.arrange(filled.casts, spare_t, work=work, seed=seed))

    async def _merge(self, move: _Move) -> None:
        draft = await self._context.check(self.draft, *self._compose(move))
        if draft is None and not self._plan.revises and self._kept:
            # Another part may have moved the strands of a shared cast apart: arrange again, beside its new charges.
            casts, places = self.draft.casts, _by_cast(self._parts[move.part].places)
            refreshed = (
                replace(filled, template=opened(casts[cast], charges).template)
                for filled, (cast, charges) in zip(move.filled.casts, places.items(), strict=True)
            )
            move = await self._arranged(move.part, move.seed, replace(move.filled, casts=tuple(refreshed)))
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
            stock += chosen.filled.stock if chosen else part.stock
            places = _by_cast(part.places)
            if self._plan.revises and not chosen:
                casts += (self._base.casts[cast] for cast in places)
            elif self._plan.revises and chosen:
                arranged = zip(chosen.filled.casts, chosen.charges, strict=True)
                casts += (cast_of(filled.template, charges) for filled, charges in arranged if charges)
            elif chosen is move:
                for (cast, open_charges), charges in zip(places.items(), move.charges, strict=True):
                    new = dict(zip(open_charges, charges, strict=False))
                    casts[cast] = replace(
                        casts[cast], charges=tuple(new.get(at, old) for at, old in enumerate(casts[cast].charges))
                    )
        return casts, stock


def _by_cast(places: tuple[Place, ...]) -> dict[int, list[int]]:
    return {cast: [at for _, at in own] for cast, own in groupby(places, key=lambda place: place[0])}
