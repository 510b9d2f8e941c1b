"""A planner's marks on orders. Each is a wish for every run of the book, until it is taken away."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast, get_args

from platemill.coordinator.book.pending import PendingChange
from platemill.coordinator.book.state import Change, State
from platemill.model.book import Mark
from platemill.model.objective import Wishes
from platemill.planning.errors import RefusedError, listed


def mark(state: State, order_ids: Sequence[str], word: str, actor: str = "") -> Change:
    if word not in get_args(Mark):
        raise RefusedError("INVALID_ARGUMENT", f"mark is {word[:50]!r}: give must or hold, or none to take it away")
    if unknown := [order_id for order_id in order_ids if order_id not in state.orders]:
        raise RefusedError("NOT_FOUND", f"nothing was marked, since the book lacks these orders: {listed(unknown)}")
    pending = PendingChange(state, actor)
    for record in (state.orders[order_id] for order_id in dict.fromkeys(order_ids)):
        if record.mark != word:
            pending.orders[record.order_id] = replace(record, mark=cast(Mark, word))
            pending.note("order", record.order_id, "marked", word or "no mark")
    return pending.change(changes_book=bool(pending.orders))


def with_marks(state: State, wishes: Wishes) -> Wishes:
    """A run's own wish for an order overrides the order's mark."""
    asked = {*wishes.must_make, *wishes.held}
    marked = [r for r in state.orders.values() if r.mark and r.state == "open" and r.order_id not in asked]
    return Wishes(
        must_make=(*wishes.must_make, *(record.order_id for record in marked if record.mark == "must")),
        held=(*wishes.held, *(record.order_id for record in marked if record.mark == "hold")),
    )
