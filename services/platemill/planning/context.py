"""What every step of the method works with."""

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from platemill.model.day import Day
from platemill.model.design import FilledCast, Resources
from platemill.model.jobs import ArrangeCastRequest, Job, Response
from platemill.model.plan import Cast, Charge, StockUse
from platemill.model.settings import Settings
from platemill.planning.clock import Clock
from platemill.planning.draft import BrokenDraftError, Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.logs import log
from platemill.planning.solvers import JobFailedError, Solvers

_MAX_FAILURES_IN_A_ROW = 8


@dataclass
class SearchContext:
    incumbent: Incumbent
    solvers: Solvers
    settings: Settings
    clock: Clock
    _failures: int = 0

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
        """The draft of these casts and stock uses, or None if they break a rule."""
        try:
            return await asyncio.to_thread(base.changed, casts, stock)
        except BrokenDraftError as error:
            log.debug("draft_refused", breach=str(error))
            return None

    async def arrange(
        self, casts: Sequence[FilledCast], spare_mill_t: dict[str, float], *, work: float, seed: int
    ) -> list[tuple[Charge, ...]]:
        """Cast-slab design: the open charges of each cast, or none where it found no way to cast them."""
        room = Resources(mill_t={mill: max(0, tonnes) / len(casts) for mill, tonnes in spare_mill_t.items() if casts})
        budget = self.clock.budget(work, seed)
        answers = await asyncio.gather(
            *(self.ask(ArrangeCastRequest(cast=cast, room=room, budget=budget)) for cast in casts)
        )
        arranged = [answer.charges if answer else () for answer in answers]
        open_charges = (sum(not charge.kept for charge in cast.template.charges) for cast in casts)
        return [charges if len(charges) == count else () for charges, count in zip(arranged, open_charges, strict=True)]
