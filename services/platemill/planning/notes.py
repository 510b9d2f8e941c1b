"""The sentences that a plan has for the planner."""

from collections.abc import Iterator, Sequence

from platemill.files.errors import plural
from platemill.model.day import Order
from platemill.model.plan import StopReason, Unplanned, Vetting
from platemill.planning.draft import Draft
from platemill.planning.errors import listed
from platemill.planning.remainders import unmet_remainders
from platemill.rules.diagnosis.unplanned import CUT_SHORT

_CUT_SHORT_BY = {
    None: "saved this plan",
    StopReason.DEADLINE: "ran out of time",
    StopReason.EFFORT: "used up its effort",
    StopReason.CANCELLED: "was stopped",
}


def notes_on(
    draft: Draft,
    unplanned: Sequence[Unplanned],
    vetting: Vetting | None,
    stop_reason: StopReason | None,
    dropped_bound: float | None,
) -> tuple[str, ...]:
    notes = list(_why_no_cast(draft, stop_reason if not vetting else None))
    if open_orders := sum(entry.cause == CUT_SHORT for entry in unplanned):
        notes.append(
            f"The search {_CUT_SHORT_BY.get(stop_reason, 'could not go on')} before it had placed or ruled out "
            f"{plural(open_orders, 'order')} for which there may be room. A longer search may make more."
        )
    orders = draft.day.order_by_id
    notes += (
        f"Order {entry.order_id} must be made, but lacks {shortfall(orders[entry.order_id], entry)}. {entry.detail}"
        for entry in unplanned
        if entry.order_id in draft.day.must_make
    )
    if unmet := unmet_remainders(draft.day, draft.ledger):
        notes.append(
            f"No whole plates can meet what this plan leaves of {plural(len(unmet), 'order')} by weight: "
            f"{listed(list(unmet))}. Later days leave that out until the tolerance or the length's range is widened."
        )
    if earlier := draft.preferences.earlier.total():
        same = earlier - draft.preferences.given_up(draft.casts, draft.stock)
        notes.append(
            f"Unchanged from the earlier plan: {same:,} of {plural(earlier, 'mother plate')} ({same / earlier:.0%})."
        )
    if vetting:
        judged, rejected = plural(vetting.asked, "pattern"), sum(vetting.rejected.values())
        notes.append(
            f"The pattern checker judged {judged} and rejected {rejected:,}. The plan holds only approved ones."
        )
    if dropped_bound is not None:
        notes.append(
            f"The upper bound of {dropped_bound:,.1f} was dropped, because a valid plan is worth more. "
            "This is a fault in computing the bound; the plan has passed every check."
        )
    return tuple(notes)


def shortfall(order: Order, entry: Unplanned) -> str:
    """What the order lacks, in the unit in which it was ordered."""
    return f"{entry.missing_t:,.2f} t" if order.is_by_weight else plural(entry.missing_plates, "plate")


def _why_no_cast(draft: Draft, stop_reason: StopReason | None) -> Iterator[str]:
    plant = draft.day.plant
    if not draft.day.orders:
        yield "The order book is empty, so there is nothing to plan."
    elif not any(caster.capacity_charges >= max(1, caster.min_charges) for caster in plant.casters):
        yield "No caster has the capacity for a cast today, so only stock can fill orders."
    elif not any(mill.capacity_t for mill in plant.mills):
        yield "No mill has any capacity today, so only stock plates can fill orders."
    elif not draft.casts and stop_reason is StopReason.CONVERGED:
        yield "The plan has no cast: none was found that earns more than it costs."
