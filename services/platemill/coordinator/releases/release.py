"""Releasing a plan, and taking a release back. Each is one change, which takes effect wholly or not at all."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from platemill.coordinator.book.demand import covered, in_unit_of, made_unreleased
from platemill.coordinator.book.pending import PendingChange
from platemill.coordinator.book.state import Change, State
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.booking import Booking
from platemill.coordinator.releases.contents import Contents
from platemill.coordinator.releases.rebooking import Rebooking
from platemill.coordinator.releases.staleness import staleness
from platemill.files.errors import first_few, plural
from platemill.model.amounts import ROUNDING_T
from platemill.model.releases import ReleasePreview
from platemill.model.runs import ReleaseState, Run
from platemill.planning.errors import RefusedError, listed


class Step(NamedTuple):
    """A change that has not been made yet, and what it would do."""

    change: Change
    preview: ReleasePreview


def release(
    state: State,
    contents: Contents,
    superseded: Booked | None = None,
    *,
    actor: str = "",
    allow_same_date: bool = False,
) -> Step:
    """Take the plan's plates off the demand, consume its stock and add its surplus, less what `superseded` has."""
    pending, new, run = PendingChange(state, actor), Booked.afresh(contents), state.runs[contents.run_id].run
    if superseded:
        new = new.after(superseded).as_replanned(run)
    if stale := list(staleness(state, new, superseded)):
        fix = f"replan {superseded.run_id} again" if superseded else "start a new run"
        raise RefusedError("FAILED_PRECONDITION", f"the plan of {run.run_id} is stale; {fix}: {listed(stale)}")
    _check_ids_are_free(state, new, superseded)
    if not (allow_same_date or superseded) and (rivals := same_date_run_ids(state, run)):
        raise RefusedError(
            "FAILED_PRECONDITION",
            f"a plan for {run.plan_date} is already released ({listed(rivals)}), so this one would book the casters "
            "and mills twice: plan another date with --date, replan that run with `runs replan`, or release this one "
            "with --allow-same-date if that is meant",
        )
    rebooking = Rebooking(pending, superseded.booking if superseded else Booking(), new.booking)
    if obstacles := list(rebooking.obstacles()):
        fix = "withdraw the release that depends on it, or replan and keep what that uses"
        raise RefusedError("FAILED_PRECONDITION", f"{run.run_id} cannot be released; {fix}: {listed(obstacles)}")
    rebooking.apply("replanned" if superseded else "released", run.run_id)
    if superseded and (reported := list(_reported_by_totals(pending))):
        fault = f"the plan of {run.run_id} lacks plates that are reported; replan {superseded.run_id} again"
        raise RefusedError("FAILED_PRECONDITION", f"{fault}: {listed(reported)}")
    preview = replace(rebooking.preview(), other_run_id=superseded.run_id if superseded else "")
    _put_in_force(pending, new, supersedes_run_id=preview.other_run_id)
    pending.note("run", run.run_id, "released", _summary(preview), run.run_id)
    if superseded:
        _end_force(pending, superseded.run_id, "superseded")
        pending.note("run", superseded.run_id, "superseded", f"by {run.run_id}", run.run_id)
    return Step(pending.change(), preview)


def withdraw(state: State, withdrawn: Booked, restored: Booked | None = None, *, actor: str = "") -> Step:
    """Leave the book as if the plan had never been released. The release that it superseded is `restored`."""
    pending, run_id = PendingChange(state, actor), withdrawn.run_id
    if restored:
        restored = restored.after(withdrawn)
    rebooking = Rebooking(pending, withdrawn.booking, restored.booking if restored else Booking())
    if not (obstacles := [*_reported_made(state, withdrawn, restored), *rebooking.obstacles()]):
        rebooking.apply("withdrawn", run_id)
        obstacles = [*_reported_by_totals(pending), *_given_again(pending, withdrawn)]
    if obstacles:
        fix = "withdraw a later release first, and correct a report that is wrong"
        raise RefusedError("FAILED_PRECONDITION", f"{run_id} cannot be withdrawn; {fix}: {listed(obstacles)}")
    preview = replace(rebooking.preview(), other_run_id=restored.run_id if restored else "")
    for record in filter(None, map(pending.item, dict.fromkeys((*state.items, *pending.items)))):
        if record.origin_run_id == run_id and record.does_not_exist:
            pending.items[record.item_id] = None
    _end_force(pending, run_id, "withdrawn")
    pending.note("run", run_id, "withdrawn", _summary(preview), run_id)
    if restored:
        _put_in_force(pending, restored)
        pending.note("run", restored.run_id, "in force again", f"since {run_id} was withdrawn", run_id)
    return Step(pending.change(), preview)


def same_date_run_ids(state: State, run: Run) -> list[str]:
    """The other releases in force that have booked the run's date."""
    return [
        other.run_id for other in state.in_force() if other.plan_date == run.plan_date and other.run_id != run.run_id
    ]


def _check_ids_are_free(state: State, new: Booked, superseded: Booked | None) -> None:
    """Two replans of one plan have ids in common, and no id may be in two releases."""
    for other in state.in_force():
        known = state.releases.get(other.run_id)
        if known and {*known.series} & {*new.stored.series} and not (superseded and superseded.run_id == other.run_id):
            fault = f"{new.run_id} has casts or slabs in common with {other.run_id}, which is already released"
            raise RefusedError("FAILED_PRECONDITION", f"{fault}: replan that run, or withdraw it")


def _reported_made(state: State, withdrawn: Booked, restored: Booked | None) -> Iterator[str]:
    made = withdrawn.facts_missing_from(restored) if restored else withdrawn.made_ids()
    if restored:  # slabs that the withdrawn plan dropped, and that were cast all the same
        found = (item for item in state.items.values() if item.origin_run_id == restored.run_id)
        made += [item.item_id for item in found if not item.does_not_exist]
    if made:
        yield f"the shop has reported steel of it as made, scrapped or sent to stock: {first_few(made)}"


def _reported_by_totals(pending: PendingChange) -> Iterator[str]:
    for order_id, record in pending.orders.items():
        before = pending.state.orders[order_id]
        if record.report and record.report.scrapped_plates > record.released_plates:
            yield f"the ERP reports {plural(record.report.scrapped_plates, 'plate')} of order {order_id} as scrapped"
        elif record.report and made_unreleased(record) > made_unreleased(before):
            yield f"the ERP reports {plural(record.report.made_plates, 'plate')} of order {order_id} as made"


def _given_again(pending: PendingChange, withdrawn: Booked) -> Iterator[str]:
    """The orders that would get too much, since a later release has made up for what the withdrawn one dropped."""
    since = withdrawn.stored.release_time or pending.time
    later = {run.run_id for run in pending.state.in_force() if run.release_time and run.release_time > since}
    for order_id, record in pending.orders.items():
        run_ids = [lot.run_id for lot in record.lots if lot.run_id in later and lot.production.good]
        plates = covered(record)
        if run_ids and record.order and plates > covered(pending.state.orders[order_id]):
            most = (
                record.order.max_t + ROUNDING_T * plates.plates
                if record.order.is_by_weight
                else record.order.max_plates
            )
            if in_unit_of(record.order, plates) > most:
                yield f"order {order_id} would get its plates twice, since {run_ids[-1]} has made up for them"


def _put_in_force(pending: PendingChange, booked: Booked, supersedes_run_id: str | None = None) -> None:
    """A release that is only restored keeps the time and the predecessor that it had."""
    stored = pending.run(booked.run_id)
    time = booked.stored.release_time or pending.time
    run = replace(stored.run, release_time=time, release_state="released", production=booked.booking.total)
    if supersedes_run_id is not None:
        run = replace(run, supersedes_run_id=supersedes_run_id)
    pending.runs[booked.run_id] = replace(stored, run=run)
    pending.releases[booked.run_id] = replace(booked.stored, release_time=time)


def _end_force(pending: PendingChange, run_id: str, release_state: ReleaseState) -> None:
    stored = pending.run(run_id)
    run = replace(stored.run, release_time=None, release_state=release_state, production=None)
    pending.runs[run_id] = replace(stored, run=run)


def _summary(preview: ReleasePreview) -> str:
    return "; ".join(preview.effects()) or "it changes nothing in the book"
