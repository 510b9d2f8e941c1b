"""Bringing the runs that 0.1.0 and 0.2.0 stored up to date. No total, state or time in the book changes."""

from collections.abc import Iterator
from dataclasses import replace

from platemill.coordinator.book.pending import PendingChange
from platemill.coordinator.book.state import Change, State
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.contents import Contents
from platemill.coordinator.releases.series import free_series
from platemill.model.amounts import NOTHING
from platemill.model.names import date_code


def give_series(state: State) -> Change | None:
    """A series for each run that has none. Its plan gets its ids from that whenever it is read."""
    scratch = state.copy_of_book()
    runs = []
    for stored in state.runs.values():
        if not (run := stored.run).series:
            series = scratch.last_series[date_code(run.plan_date)] = next(free_series(scratch, run.plan_date))
            runs.append(
                replace(stored, run=replace(run, series=series, release_state="released" if run.release_time else ""))
            )
    return Change(runs=tuple(runs), last_series=scratch.last_series) if runs else None


def trace_release(state: State, contents: Contents) -> Change:
    """Work out from an old release's plan what it booked, and say so in the records that it touched."""
    pending = PendingChange(state)
    run_id = contents.run_id
    stored = state.runs[run_id]
    booked = Booked.afresh(contents)
    item_ids = {thing_id: f"{run_id}-{number}" for number, thing_id in enumerate(_surplus_ids(contents), 1)}
    booked = Booked(replace(booked.stored, item_ids=item_ids, release_time=stored.run.release_time), contents)
    pending.time = stored.run.release_time or pending.time
    for order_id, production in booked.booking.production.items():
        record = state.orders.get(order_id)
        # An order that was forgotten and placed again has none of these plates.
        if record and record.order and record.untraced.plates >= production.planned.plates:
            lot = replace(contents.empty_lot(order_id), production=production)
            lot = replace(lot, kept=not lot.fits(record.order))  # they have counted since, and may be shipped
            untraced = record.untraced - production.planned
            pending.orders[order_id] = replace(
                record, lots=(*record.lots, lot), untraced=untraced if untraced.plates else NOTHING
            )
            pending.note("order", order_id, "released", f"{production.planned} off the open demand", run_id)
    for item in filter(None, map(state.items.get, booked.booking.added)):
        pending.items[item.item_id] = replace(item, origin_run_id=run_id)
        pending.note("item", item.item_id, "released", "in stock as surplus", run_id)
    for item in filter(None, map(state.items.get, booked.booking.consumed)):
        pending.note("item", item.item_id, "released", "consumed", run_id)
    pending.runs[run_id] = replace(stored, run=replace(stored.run, production=booked.booking.total))
    pending.releases[run_id] = booked.stored
    pending.note("run", run_id, "released", "before the book kept a history", run_id)
    return pending.change(changes_book=False)


def _surplus_ids(contents: Contents) -> Iterator[str]:
    """In the order in which those releases numbered surplus: slabs, plates on mother plates, plates on stock plates."""
    sheets = [sheet for source in contents.sources.values() for sheet in source.sheets]
    yield from (sheet.slab.item_id for sheet in sheets if sheet.slab and not sheet.mother_plate_id)
    for sheet in sorted(sheets, key=lambda each: not each.slab):
        yield from (plate.item.item_id for plate in sheet.plates if not plate.order_id)
