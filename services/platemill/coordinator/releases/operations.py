"""The releases of a leading coordinator: each operation reads the plans that it needs, and makes one change."""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import structlog

from platemill.bus.connection import DamagedError
from platemill.coordinator.book.intake import Batch, take_events
from platemill.coordinator.book.state import Change, State
from platemill.coordinator.book.store import Store
from platemill.coordinator.releases.booked import Booked, release_behind, successor
from platemill.coordinator.releases.cautions import cautions, ignored_downtimes
from platemill.coordinator.releases.conflicts import settle
from platemill.coordinator.releases.contents import Contents
from platemill.coordinator.releases.lookup import Lookup
from platemill.coordinator.releases.release import release, same_date_run_ids
from platemill.coordinator.releases.steps import Step
from platemill.coordinator.releases.upgrade import give_series, trace_release
from platemill.coordinator.releases.withdrawal import withdraw
from platemill.coordinator.runs.saved_plans import SavedPlans
from platemill.model.events import Actual, Event, Receipt
from platemill.model.releases import Release, ReleasePreview
from platemill.model.runs import Run
from platemill.planning.errors import RefusedError

log = structlog.get_logger()


class Releases:
    def __init__(self, store: Store, plans: SavedPlans) -> None:
        self._store = store
        self._plans = plans
        self._is_up_to_date = False

    async def upgrade(self) -> None:
        """Trace the releases that earlier versions stored. A stop part of the way loses nothing."""
        if self._is_up_to_date:
            return
        state = self._store.state
        if not all(stored.run.series for stored in state.runs.values()):
            await self._store.transact_in_thread(lambda state: (give_series(state), None))
        for run in state.in_force():
            if run.run_id not in state.releases:
                try:
                    await self._store.transact(partial(self._trace, run.run_id))
                except (DamagedError, RefusedError) as error:
                    log.warning("release_not_traced", run_id=run.run_id, error=str(error))
        self._is_up_to_date = True

    async def release(self, run_id: str, actor: str, *, allow_same_date: bool) -> None:
        async def decide(state: State) -> tuple[Change | None, None]:
            if state.require_run(run_id).run.release_time:
                return None, None
            contents, superseded = await self._to_release(state, run_id)
            work = partial(release, state, contents, superseded, actor=actor, allow_same_date=allow_same_date)
            return (await asyncio.to_thread(work)).change, None

        await self.upgrade()
        await self._store.transact(decide)
        log.info("run_released", run_id=run_id, actor=actor)

    async def withdraw(self, run_id: str, actor: str) -> None:
        async def decide(state: State) -> tuple[Change | None, None]:
            if state.require_run(run_id).run.release_state == "withdrawn":
                return None, None
            return (await self._withdrawal(state, run_id, actor)).change, None

        await self.upgrade()
        await self._store.transact(decide)
        log.info("run_withdrawn", run_id=run_id, actor=actor)

    async def preview(self, run_id: str, *, withdrawal: bool) -> ReleasePreview:
        """What a release or a withdrawal would do. It works on a copy, so the book need not wait for it."""
        state = self._store.state.copy_of_book()
        run = state.require_run(run_id).run
        warnings = tuple[str, ...]()
        try:
            if withdrawal:
                return (await self._withdrawal(state, run_id, "")).preview
            if run.release_time:
                raise RefusedError("FAILED_PRECONDITION", f"run {run_id} is released already")
            contents, superseded = await self._to_release(state, run_id)
            warnings = await asyncio.to_thread(lambda: tuple(cautions(state, contents, superseded)))
            step = await asyncio.to_thread(partial(release, state, contents, superseded, allow_same_date=True))
        except RefusedError as error:
            return ReleasePreview(refusal=str(error), warnings=warnings)
        rivals = () if superseded else tuple(same_date_run_ids(state, run))
        return replace(step.preview, warnings=warnings, same_date_run_ids=rivals)

    async def get(self, run_id: str) -> Release:
        state = self._store.state.copy_of_book()
        run = state.require_run(run_id).run
        if not run.release_time:
            if not run.release_state:
                raise RefusedError("NOT_FOUND", f"run {run_id} has never been released")
            later = successor(state, run_id)
            return Release(run=run, superseded_by_run_id=later.run_id if later else "")
        booked = await self.booked(state, run_id)
        booking = await asyncio.to_thread(lambda: booked.booking)
        return Release(
            run=run,
            actuals=tuple(each.actual for each in booked.stored.actuals if each.actual.outcome != "planned"),
            outcomes=booking.outcomes,
            plates={order_id: production.good for order_id, production in booking.production.items()},
            consumed_item_ids=tuple(booking.consumed),
            added_items=tuple(booking.added.values()),
        )

    async def take_events(self, state: State, batches: Sequence[Batch], actor: str) -> tuple[Change, Receipt]:
        """Work out what the events do, with the plans that their actuals name at hand."""
        actuals = (event.actual_reported for batch in batches for event in batch.readable)
        thing_ids = {actual.id for actual in actuals if actual}
        lookup = Lookup(state) if thing_ids else None
        run_ids = (run_id for thing_id in thing_ids if lookup for run_id in lookup.find(thing_id).run_ids)
        return await asyncio.to_thread(take_events, state, batches, actor, await self._readable(state, run_ids))

    async def report(self, actuals: Sequence[Actual], actor: str, *, validate_only: bool) -> Receipt:
        """Take all the reports, or none."""

        async def decide(state: State) -> tuple[Change | None, Receipt]:
            batch = Batch([Event(actual_reported=actual) for actual in actuals], assign_versions=True)
            change, receipt = await self.take_events(state, [batch], actor)
            if receipt.refusals:
                return None, Receipt(refusals=receipt.refusals)
            return None if validate_only else change, receipt

        await self.upgrade()
        return await self._store.transact(decide)

    async def settle(self, order_id: str, choice: str, actor: str) -> None:
        async def decide(state: State) -> tuple[Change, None]:
            contents = await self._readable(state, (lot.run_id for lot in state.require_order(order_id).lots))
            return await asyncio.to_thread(settle, state, order_id, choice, actor, contents), None

        await self._store.transact(decide)

    async def to_supersede(self, state: State, run_id: str) -> Booked | None:
        """The release in force that a replan of this run would take the place of."""
        if not (behind := release_behind(state, run_id)):
            return None
        if not behind.release_time:
            raise RefusedError("FAILED_PRECONDITION", f"{_superseded(state, behind)}: replan that run")
        return await self.booked(state, behind.run_id)

    async def booked(self, state: State, run_id: str) -> Booked:
        if run_id not in state.releases:
            fault = f"{run_id} was released before 0.3.0, and its stored plan could not be read"
            raise RefusedError("FAILED_PRECONDITION", f"{fault}: correct its orders and stock by events instead")
        return Booked(state.releases[run_id], await self._plans.contents(state.runs[run_id]))

    async def _to_release(self, state: State, run_id: str) -> tuple[Contents, Booked | None]:
        run = (stored := state.runs[run_id]).run
        if not run.ended:
            raise RefusedError("FAILED_PRECONDITION", f"run {run_id} is {run.state}: wait, or cancel it")
        if not run.book_revision:
            raise RefusedError("FAILED_PRECONDITION", f"run {run_id} planned a day of its own, not the book")
        return await self._plans.contents(stored), await self.to_supersede(state, run_id)

    async def _withdrawal(self, state: State, run_id: str, actor: str) -> Step:
        run = state.runs[run_id].run
        if run.release_state == "superseded":
            raise RefusedError("FAILED_PRECONDITION", f"{_superseded(state, run)}: withdraw that first")
        if not run.release_time:
            raise RefusedError("FAILED_PRECONDITION", f"run {run_id} is not released, so there is nothing to withdraw")
        withdrawn = await self.booked(state, run_id)
        restored = await self.booked(state, run.supersedes_run_id) if run.supersedes_run_id else None
        step = await asyncio.to_thread(partial(withdraw, state, withdrawn, restored, actor=actor))
        warnings = tuple(ignored_downtimes(state, restored.contents)) if restored else ()
        return step._replace(preview=replace(step.preview, warnings=warnings))

    async def _trace(self, run_id: str, state: State) -> tuple[Change | None, None]:
        if run_id in state.releases:
            return None, None
        return await asyncio.to_thread(trace_release, state, await self._plans.contents(state.runs[run_id])), None

    async def _readable(self, state: State, run_ids: Iterable[str]) -> dict[str, Contents]:
        """A damaged plan must not hold up the other events. Reports on it are refused as unknown."""
        found = {}
        for run_id in set(filter(None, run_ids)):
            with suppress(DamagedError):
                found[run_id] = await self._plans.contents(state.runs[run_id])
        return found


def _superseded(state: State, run: Run) -> str:
    later = successor(state, run.run_id)
    return f"the release of {run.run_id} has been superseded by {later.run_id if later else 'another'}"
