"""What holds for the plan as a whole: rules K1 to K3, C9, I1, T4, N1 and M1."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict

from platemill.model.day import Day
from platemill.model.plan import Metrics, Plan
from platemill.rules.checker.breach import Breach
from platemill.rules.checker.casts import check_cast, check_cut_short
from platemill.rules.checker.stock import check_stock_use
from platemill.rules.checker.timetable import overlaps
from platemill.rules.geometry.rolling import EPS
from platemill.rules.scoring.capacity import capacities
from platemill.rules.scoring.ledger import Ledger, tally
from platemill.rules.scoring.value import metrics, surplus_slack_t

# The same sums, taken in another order, differ in their last digits.
_ABSOLUTE_TOLERANCE, _RELATIVE_TOLERANCE = 1e-4, 1e-7


def check_plan(day: Day, plan: Plan) -> list[Breach]:
    """Every broken rule with its place; none if the plan is valid."""
    breaches = []
    for number, cast in enumerate(plan.casts, 1):
        breaches += check_cast(day, cast, f"cast {number}")
        breaches += check_cut_short(cast, plan.now_min, f"cast {number}")
    clashes = overlaps(day.plant, plan.casts)
    breaches += [clash for clash in clashes if clash not in breaches]
    for use in plan.stock:
        breaches += check_stock_use(day, use)
    for item_id, uses in Counter(use.item_id for use in plan.stock).items():
        if uses > 1:
            breaches.append(Breach("I1", f"stock {item_id}", f"the item is used {uses} times"))
    breaches += _shared_ids(plan)
    ledger = tally(day, plan.casts, plan.stock)
    breaches += check_totals(day, ledger)
    if plan.plan_date != day.plan_date:
        breaches.append(Breach("M1", "plan_date", f"the plan is for {plan.plan_date}, and the day is {day.plan_date}"))
    return [*breaches, *_misstated(plan.metrics, metrics(day, ledger))]


def check_totals(day: Day, ledger: Ledger, excused_t: Mapping[str, float] | None = None) -> list[Breach]:
    """The rules on a whole plan's sums. It cannot see a stock item that is used twice.

    `excused_t` is the surplus, by ratio, that a replan may have beyond the limits of K3.
    """
    return [*_over_ordered(day, ledger), *_over_capacity(day, ledger), *_over_surplus(day, ledger, excused_t or {})]


def _shared_ids(plan: Plan) -> Iterator[Breach]:
    charges = [charge for cast in plan.casts for charge in cast.charges]
    ids = Counter(cast.id for cast in plan.casts)
    ids.update(charge.id for charge in charges)
    ids.update(slab.id for charge in charges for slab in charge.slabs())
    ids.update(slab.id for use in plan.stock for slab in use.slabs)
    for name, count in ids.items():
        if name and count > 1:
            yield Breach("N1", f"id {name}", f"{count} casts, charges or slabs have it")


def _over_ordered(day: Day, ledger: Ledger) -> Iterator[Breach]:
    for order_id, plates in ledger.made.items():
        order = day.order_by_id[order_id]
        if order.is_by_weight:
            if (made_t := day.order_t(order, ledger.length_mm(order))) > order.max_t + EPS:
                yield Breach("K1", f"order {order_id}", f"it gets {made_t:.3f} t, over max_t of {order.max_t:g}")
        elif plates > order.max_plates:
            yield Breach("K1", f"order {order_id}", f"it gets {plates} plates, over max_plates of {order.max_plates}")


def _over_capacity(day: Day, ledger: Ledger) -> Iterator[Breach]:
    used, limits = ledger.used, capacities(day.plant)
    for kind, unit, amounts, limit in (
        ("caster", "charges", used.caster_charges, limits.caster_charges),
        ("refiner", "charges", used.refiner_charges, limits.refiner_charges),
        ("mill", "t", used.mill_t, limits.mill_t),
        ("facility", "t", used.facility_t, limits.facility_t),
    ):
        for name, capacity in limit.items():
            if (amount := amounts.get(name, 0)) > capacity + EPS:
                yield Breach("K2", f"{kind} {name}", f"it takes {amount:g} {unit}, over its capacity of {capacity:g}")


def _over_surplus(day: Day, ledger: Ledger, excused_t: Mapping[str, float]) -> Iterator[Breach]:
    for name, margin_t in surplus_slack_t(day, ledger).items():
        if margin_t + excused_t.get(name, 0) < -EPS:
            limit = getattr(day.plant, f"max_{name}")
            yield Breach("K3", name, f"the surplus is {-margin_t:g} t more than max_{name} of {limit:g} allows")


def _misstated(stated: Metrics, true: Metrics) -> Iterator[Breach]:
    for name, figure in asdict(true).items():
        if not abs(getattr(stated, name) - figure) <= _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * abs(figure):
            yield Breach("M1", f"metrics.{name}", f"the plan states {getattr(stated, name)}, and it is {figure}")
