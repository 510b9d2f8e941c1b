"""The context that every step of the method gets: the best plan so far, the solvers, the settings and the clock."""

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from platemill.budget.reserves import ARRANGING_FRACTION
from platemill.model.day import Day
from platemill.model.design import FilledCast, Resources, Share
from platemill.model.jobs import ArrangeCastRequest, Job, Response, ScheduleCastsRequest
from platemill.model.plan import Cast, StockUse
from platemill.model.settings import Settings
from platemill.planning.clock import Clock
from platemill.planning.draft import BrokenDraftError, Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.logs import log
from platemill.planning.solvers import JobFailedError, Solvers
from platemill.planning.stranding.mending import without_stranding
from platemill.planning.surplus import Production, within_surplus_limits
from platemill.planning.templates import cast_of, spare_mill_t
from platemill.planning.timing import free_of, retimed, with_free

_MAX_FAILURES_IN_A_ROW = 8
_RESCUE_WORK = 0.3  # for the scheduler, where insertion finds no timetable


@dataclass
class SearchContext:
    incumbent: Incumbent
    solvers: Solvers
    settings: Settings
    clock: Clock
    busy_slots: int = 0  # with a job that runs beside the search
    _failures: int = 0

    @property
    def slots(self) -> int:
        """How many jobs of the search can run at once."""
        return max(1, self.solvers.slots - self.busy_slots)

    @property
    def day(self) -> Day:
        return self.incumbent.day

    async def ask(self, request: Job[Response]) -> Response | None:
        """The answer, or None if the job failed. The method goes on without it, unless nothing works any more."""
        try:
            response = await self.solvers.call(request)
        except JobFailedError:
            self._failures += 1
            if self._failures >= _MAX_FAILURES_IN_A_ROW:
                raise
            return None
        self._failures = 0
        return response

    async def check(self, base: Draft, casts: Iterable[Cast], stock: Iterable[StockUse]) -> Draft | None:
        """The draft of these casts and stock uses, or None if they break a rule or find no timetable.

        It is mended if it strands an order by weight, so that the search ranks drafts as they would be made.
        """
        if base.day.plant.melt_shop:
            casts = tuple(casts)
            timed = await asyncio.to_thread(retimed, base, casts)
            if timed is None and (timed := await self.schedule(base, casts, _RESCUE_WORK)) is None:
                log.debug("no_timetable", casts=len(casts))
                return None
            casts = timed
        try:
            draft = await asyncio.to_thread(base.changed, casts, stock)
        except BrokenDraftError as error:
            log.debug("draft_refused", breach=str(error))
            return None
        return await asyncio.to_thread(without_stranding, draft, base=base)

    async def schedule(self, base: Draft, casts: Sequence[Cast], work: float) -> list[Cast] | None:
        """The casts with the scheduler's timetable, or None if it finds none."""
        kept, budget = tuple(base.preferences.kept.values()), self.clock.budget(work, self.settings.seed)
        free, now_min = tuple(free_of(base, casts)), base.preferences.now_min
        timed = await self.ask(ScheduleCastsRequest(casts=free, kept=kept, now_min=now_min, budget=budget))
        return with_free(base, casts, timed.casts) if timed and len(timed.casts) == len(free) else None

    async def arrange(
        self, share: Share, casts: Sequence[FilledCast], stock: Sequence[StockUse] = (), *, work: float, seed: int
    ) -> Production | None:
        """Cast-slab design for what was designed for the share. None if it cannot keep the share's surplus limits."""
        spare_t = spare_mill_t(self.day, share.room.mill_t.items(), casts, stock)
        room = Resources(mill_t={mill: max(0, tonnes) / len(casts) for mill, tonnes in spare_t.items() if casts})
        if not self.clock.counts_work:
            work = min(work, ARRANGING_FRACTION * self.clock.left / max(1, len(casts)))
        budget = self.clock.budget(work, seed)
        answers = await asyncio.gather(
            *(self.ask(ArrangeCastRequest(cast=cast, room=room, budget=budget)) for cast in casts)
        )
        arranged = []
        for cast, answer in zip(casts, answers, strict=True):
            charges, open_charges = answer.charges if answer else (), sum(not c.kept for c in cast.template.charges)
            arranged.append(cast_of(cast.template, charges if len(charges) == open_charges else ()))
        production = Production(tuple(arranged), tuple(stock))
        templates = [cast.template for cast in casts]
        return await asyncio.to_thread(within_surplus_limits, self.day, share.slack, templates, production)
