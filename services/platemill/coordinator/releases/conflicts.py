"""A planner's decision on released plates that their order no longer asks for."""

from collections.abc import Mapping
from dataclasses import replace

from platemill.coordinator.book.demand import conflicting_lots
from platemill.coordinator.book.pending import BadEventError, PendingChange
from platemill.coordinator.book.state import Change, State
from platemill.coordinator.releases.actuals import ActualEvents
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.contents import Contents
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
    for lot in lots:
        if lot.run_id not in contents:
            raise RefusedError(
                "FAILED_PRECONDITION", f"the plan of {lot.run_id} is damaged: keep its plates, or restore it"
            )
        outcomes = Booked(state.releases[lot.run_id], contents[lot.run_id]).booking.outcomes
        for plate_id in (plate.item.item_id for plate in contents[lot.run_id].plates_of[order_id]):
            if outcomes.get(plate_id, "made") == "made":
                try:
                    actuals.report(Actual(id=plate_id, outcome="stock"))
                except BadEventError as error:
                    raise RefusedError("FAILED_PRECONDITION", str(error)) from None
    actuals.finish()
    return pending.change()
