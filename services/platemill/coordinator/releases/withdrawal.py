"""Taking a release back."""

from collections.abc import Iterator
from dataclasses import replace

from platemill.coordinator.book.demand import covered, in_unit_of
from platemill.coordinator.book.pending import PendingChange
from platemill.coordinator.book.state import State
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.booking import Booking
from platemill.coordinator.releases.rebooking import Rebooking
from platemill.coordinator.releases.steps import Step, end_force, put_in_force, reported_by_totals, summary
from platemill.files.errors import first_few
from platemill.model.amounts import ROUNDING_T
from platemill.planning.errors import RefusedError, listed


def withdraw(state: State, withdrawn: Booked, restored: Booked | None = None, *, actor: str = "") -> Step:
    """Leave the book as if the plan had never been released. The release that it superseded is `restored`."""
    pending = PendingChange(state, actor)
    run_id = withdrawn.run_id
    if restored:
        restored = restored.after(withdrawn)
    rebooking = Rebooking(pending, withdrawn.booking, restored.booking if restored else Booking())
    if not (obstacles := [*_reported_made(state, withdrawn, restored), *rebooking.obstacles()]):
        rebooking.apply("withdrawn", run_id)
        obstacles = [*reported_by_totals(pending), *_given_again(pending, withdrawn)]
    if obstacles:
        fix = "withdraw a later release first, and correct a report that is wrong"
        raise RefusedError("FAILED_PRECONDITION", f"{run_id} cannot be withdrawn; {fix}: {listed(obstacles)}")
    preview = replace(rebooking.preview(), other_run_id=restored.run_id if restored else "")
    for record in filter(None, map(pending.item, dict.fromkeys((*state.items, *pending.items)))):
        if record.origin_run_id == run_id and record.does_not_exist:
            pending.items[record.item_id] = None
    end_force(pending, run_id, "withdrawn")
    pending.note("run", run_id, "withdrawn", summary(preview), run_id)
    if restored:
        put_in_force(pending, restored)
        pending.note("run", restored.run_id, "in force again", f"since {run_id} was withdrawn", run_id)
    return Step(pending.change(), preview)


def _reported_made(state: State, withdrawn: Booked, restored: Booked | None) -> Iterator[str]:
    made = withdrawn.facts_missing_from(restored) if restored else withdrawn.made_ids()
    if restored:  # slabs that the withdrawn plan dropped, and that were cast all the same
        found = (item for item in state.items.values() if item.origin_run_id == restored.run_id)
        made += [item.item_id for item in found if not item.does_not_exist]
    if made:
        yield f"the shop has reported steel of it as made, scrapped or sent to stock: {first_few(made)}"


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
