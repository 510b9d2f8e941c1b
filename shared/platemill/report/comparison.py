"""Two plans side by side: their metrics, and what becomes of each order."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.questions import Comparison, OrderChange
from platemill.report.changes import shop_changes
from platemill.report.places import placed_slabs, sheets
from platemill.rules.geometry.mother_plates import plate_key, plate_keys
from platemill.rules.scoring.ledger import Ledger, tally


def compare(before: tuple[Day, Plan], after: tuple[Day, Plan]) -> Comparison:
    """Each plan is judged by its own day, so an order that a day lacks is not complete in its plan."""
    (first_day, first), (second_day, second) = before, after
    first_origins = _origins(*before)
    second_origins = _origins(*after)
    first_ledger, second_ledger = (tally(day, plan.casts, plan.stock) for day, plan in (before, after))
    first_complete, second_complete = _complete(first_day, first_ledger), _complete(second_day, second_ledger)
    by_weight = {order.order_id for day in (first_day, second_day) for order in day.orders if order.is_by_weight}
    changes: dict[str, list[OrderChange]] = {"gained": [], "lost": [], "moved": []}
    for order_id in sorted(first_origins.keys() | second_origins.keys()):
        had = first_origins[order_id]
        has = second_origins[order_id]
        was_complete, is_complete = order_id in first_complete, order_id in second_complete
        if was_complete != is_complete or had != has:
            kind = "moved" if was_complete == is_complete else "gained" if is_complete else "lost"
            change = OrderChange(order_id=order_id, plates_before=had.total(), plates_after=has.total())
            if order_id in by_weight:
                before_t, after_t = (
                    _made_t(first_day, first_ledger, order_id),
                    _made_t(second_day, second_ledger, order_id),
                )
                change = replace(change, before_t=before_t, after_t=after_t)
            changes[kind].append(change)
    return Comparison(
        before=first.metrics,
        after=second.metrics,
        gained=tuple(changes["gained"]),
        lost=tuple(changes["lost"]),
        moved=tuple(changes["moved"]),
        unchanged_mother_plates=(plate_keys(first.casts, first.stock) & plate_keys(second.casts, second.stock)).total(),
        notes=tuple(_notes(first_day, second_day)),
        shop_changes=shop_changes(before, after) if first.plan_date == second.plan_date else (),
    )


def _origins(day: Day, plan: Plan) -> dict[str, Counter[object]]:
    """Each order's plates, counted by origin and length. Cast and charge numbers are left out: they vary by plan."""
    origins: dict[str, Counter[object]] = defaultdict(Counter)
    for sheet in sheets(day, plan, list(placed_slabs(day, plan))):
        origin: tuple[object, ...] = (sheet.item_id,)
        if (placed := sheet.slab) and placed.slab.mother_plate:
            caster = plan.casts[placed.place.cast - 1].caster if placed.place else ""
            origin += (caster, placed.thickness_mm, placed.width_mm, placed.mill, plate_key(placed.slab.mother_plate))
        for piece in sheet.pieces:
            if piece.order_id:
                origins[piece.order_id][origin, piece.length_mm] += 1
    return origins


def _made_t(day: Day, ledger: Ledger, order_id: str) -> float:
    order = day.order_by_id.get(order_id)
    return day.order_t(order, ledger.length_mm(order)) if order else 0


def _complete(day: Day, ledger: Ledger) -> set[str]:
    return {order_id for order_id in ledger.made if not ledger.lacks(day, day.order_by_id[order_id])}


def _notes(first: Day, second: Day) -> Iterator[str]:
    if first.plan_date != second.plan_date:
        yield f"The plans are for different days: {first.plan_date} and {second.plan_date}."
    if first.plant.objective != second.plant.objective:
        yield "The plans have different weights, so their values do not compare."
    old, new = first.order_by_id, second.order_by_id
    added, removed = len(new.keys() - old.keys()), len(old.keys() - new.keys())
    changed = sum(old[order_id] != new[order_id] for order_id in old.keys() & new.keys())
    if added or removed or changed:
        yield f"The order books differ: {added:,} added, {removed:,} removed, {changed:,} changed."
