"""A planner's decision on released plates that their order no longer asks for."""

from collections.abc import Mapping
from dataclasses import replace

from platemill.coordinator.book.demand import conflicting_lots
from platemill.coordinator.book.pending import BadEventError, PendingChange
from platemill.coordinator.book.state import Change, State
from platemill.coordinator.releases.actuals import ActualEvents
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.contents import Contents
from platemill.model.amounts import Production
from platemill.model.book import Lot
from platemill.model.events import Actual
from platemill.planning.errors import RefusedError


def settle(state: State, order_id: str, choice: str, actor: str, contents: Mapping[str, Contents]) -> Change:
    """Let the plates count for the order as it is now, or send them to stock."""
    if choice not in ("keep", "stock"):
        raise RefusedError("INVALID_ARGUMENT", f"choice is {choice[:50]!r}: give keep or stock")
    record = state.require_order(order_id)
    if not (lots := conflicting_lots(record)):
        raise RefusedError(
            "FAILED_PRECONDITION", f"order {order_id} asks for all of its released plates: nothing is to settle"
        )
    pending = PendingChange(state, actor)
    if choice == "keep":
        pending.recount(
            replace(record, lots=tuple(replace(lot, kept=True) if lot in lots else lot for lot in record.lots))
        )
        for lot in lots:
            pending.note("order", order_id, "kept", f"{lot.production.good} count for it as it is now", lot.run_id)
        return pending.change()
    actuals = ActualEvents(pending, contents)
    plate_ids = [plate_id for lot in lots if lot.run_id for plate_id in _good_plate_ids(state, order_id, lot, contents)]
    scrapped = record.unwanted_scrap.plates  # the ERP's totals do not say which, and the plates are alike
    try:
        for number, plate_id in enumerate(plate_ids, 1):
            actuals.report(Actual(id=plate_id, outcome="scrapped" if number <= scrapped else "stock"))
    except BadEventError as error:
        raise RefusedError("FAILED_PRECONDITION", str(error)) from None
    actuals.finish()
    for lot in (lot for lot in lots if not lot.run_id):
        record = pending.order(order_id) or record
        stocked = replace(lot, production=Production(planned=lot.production.planned, stocked=lot.production.planned))
        pending.recount(replace(record, lots=tuple(stocked if each == lot else each for each in record.lots)))
        pending.note(
            "order", order_id, "settled", f"{lot.production.good} have no ids, so the ERP must add them as stock"
        )
    return pending.change()


def _good_plate_ids(state: State, order_id: str, lot: Lot, contents: Mapping[str, Contents]) -> list[str]:
    if lot.run_id not in contents:
        raise RefusedError(
            "FAILED_PRECONDITION", f"the plan of {lot.run_id} is damaged: keep its plates, or restore it"
        )
    outcomes = Booked(state.releases[lot.run_id], contents[lot.run_id]).booking.outcomes
    plate_ids = (plate.item.item_id for plate in contents[lot.run_id].plates_of[order_id])
    return [plate_id for plate_id in plate_ids if outcomes.get(plate_id, "made") == "made"]
