"""Plans in the object store, with the last few at hand and indexed by order."""

import asyncio
from collections import defaultdict
from dataclasses import replace

from platemill.bus.objects import Objects
from platemill.coordinator.errors import RefusedError
from platemill.coordinator.state import StoredRun
from platemill.model.book import Placement
from platemill.model.day import Day
from platemill.model.plan import Piece, Plan
from platemill.report.places import Sheet, placed_slabs, sheets
from platemill.rpc import codec

_CACHED_RUNS = 4


class SavedPlan:
    """Slow to make for a large plan, so make it in a thread."""

    def __init__(self, day: Day, plan: Plan) -> None:
        self.day, self.plan = day, plan
        self.data = codec.encode(plan)
        self.unplanned = {entry.order_id: entry for entry in plan.unplanned}
        self._pieces: dict[str, list[tuple[Sheet, Piece]]] = defaultdict(list)
        for sheet in sheets(day, plan, list(placed_slabs(day, plan))):
            for piece in sheet.pieces:
                if piece.order_id:
                    self._pieces[piece.order_id].append((sheet, piece))

    def placements(self, order_id: str) -> tuple[Placement, ...]:
        return tuple(self._placement(sheet, piece) for sheet, piece in self._pieces.get(order_id, ()))

    def _placement(self, sheet: Sheet, piece: Piece) -> Placement:
        found = Placement(item_id=sheet.item_id, mother_plate=sheet.mother_plate, x_mm=piece.x_mm, y_mm=piece.y_mm)
        if sheet.slab:
            found = replace(found, mill=sheet.slab.mill)
            if place := sheet.slab.place:
                found = replace(found, caster=self.plan.casts[place.cast - 1].caster, **place._asdict())
        return found


class SavedPlans:
    def __init__(self, objects: Objects) -> None:
        self._objects = objects
        self._cache: dict[str, SavedPlan] = {}  # by run id, the last used last

    async def day(self, stored: StoredRun) -> Day:
        return await asyncio.to_thread(codec.decode, Day, await self._objects.get(stored.day_key))

    async def plan(self, stored: StoredRun) -> SavedPlan:
        run = stored.run
        if not stored.plan_key:
            cause = "; ".join(run.problems) or f"it is {run.state}"
            raise RefusedError("FAILED_PRECONDITION", f"run {run.run_id} has no plan: {cause}"[:2000])
        if (saved := self._cache.get(run.run_id)) is None:
            data, day = await self._objects.get(stored.plan_key), await self.day(stored)
            saved = await asyncio.to_thread(lambda: SavedPlan(day, codec.decode(Plan, data)))
            saved = self._cache.get(run.run_id, saved)  # a running run may have saved a newer one meanwhile
        self.remember(run.run_id, saved)
        return saved

    def remember(self, run_id: str, saved: SavedPlan) -> None:
        self._cache.pop(run_id, None)
        self._cache[run_id] = saved
        if len(self._cache) > _CACHED_RUNS:
            del self._cache[next(iter(self._cache))]
