"""What a release and a withdrawal have in common. Each is one change, which takes effect wholly or not at all."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from platemill.coordinator.book.demand import made_unreleased
from platemill.coordinator.book.pending import PendingChange
from platemill.coordinator.book.state import Change
from platemill.coordinator.releases.booked import Booked
from platemill.files.errors import plural
from platemill.model.releases import ReleasePreview
from platemill.model.runs import ReleaseState


class Step(NamedTuple):
    """A change that has not been made yet, and what it would do."""

    change: Change
    preview: ReleasePreview


def reported_by_totals(pending: PendingChange) -> Iterator[str]:
    """The orders whose totals tell of plates that the pending change would take out of every release."""
    for order_id, record in pending.orders.items():
        before = pending.state.orders[order_id]
        if record.report and record.report.scrapped_plates > record.released_plates:
            yield f"the ERP reports {plural(record.report.scrapped_plates, 'plate')} of order {order_id} as scrapped"
        elif record.report and made_unreleased(record) > made_unreleased(before):
            yield f"the ERP reports {plural(record.report.made_plates, 'plate')} of order {order_id} as made"


def put_in_force(pending: PendingChange, booked: Booked, supersedes_run_id: str | None = None) -> None:
    """Mark the run as released. One that is only restored keeps the time and the predecessor that it had."""
    stored = pending.run(booked.run_id)
    time = booked.stored.release_time or pending.time
    run = replace(stored.run, release_time=time, release_state="released", production=booked.booking.total)
    if supersedes_run_id is not None:
        run = replace(run, supersedes_run_id=supersedes_run_id)
    pending.runs[booked.run_id] = replace(stored, run=run)
    pending.releases[booked.run_id] = replace(booked.stored, release_time=time)


def end_force(pending: PendingChange, run_id: str, release_state: ReleaseState) -> None:
    """Mark the run as withdrawn or superseded."""
    stored = pending.run(run_id)
    run = replace(stored.run, release_time=None, release_state=release_state, production=None)
    pending.runs[run_id] = replace(stored, run=run)


def summary(preview: ReleasePreview) -> str:
    """What a step does, for the release's history."""
    return "; ".join(preview.effects()) or "it changes nothing in the book"
