"""What the top of the report says of a plan: its value, its use of the plant, and what needs attention."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from platemill.model.day import Day, Order
from platemill.model.plan import Plan
from platemill.report.places import PlacedSheet
from platemill.rules.geometry.casting import lost_t
from platemill.rules.scoring.capacity import FULL_SHARE
from platemill.rules.scoring.ledger import Ledger, tally, total
from platemill.rules.scoring.value import value_terms

_MUCH_SURPLUS = 0.1  # of a cast

_TERMS = {
    "order_t": "Order plates",
    "priority": "Priorities",
    "early_t_day": "Made early",
    "complete_order": "Complete orders",
    "rush_order": "Complete rush orders",
    "rush_t": "Complete rush tonnes",
    "partial_order": "Partial orders",
    "waste_t": "Waste",
    "surplus_plate_t": "Surplus plates",
    "surplus_slab_t": "Surplus slabs",
    "mother_plate": "Mother plates",
    "mosaic": "Mosaics",
    "cast": "Casts",
    "transition": "Grade-set changes",
    "mill_shortfall_t": "Mills under target",
    "waiting_min": "Waiting",
}
_WISHES = {
    "rush_completion_ratio": "Rush completion under target",
    "order_completion_ratio": "Order completion under target",
    "yield_ratio": "Yield under target",
    "average_slab_t": "Slab weight under target",
    "caster_charges": "Casters under target",
    "refiner_charges": "Refiners under target",
    "facility_t": "Facilities under target",
    "lateness": "Orders that cannot wait, not complete",
    "must_make": "Must-make orders not complete",
    "change": "Mother plates changed from the earlier plan",
}


@dataclass(frozen=True, slots=True)
class CapacityUse:
    kind: str
    id: str
    unit: str
    used: float
    capacity: float
    target: float

    @property
    def is_full(self) -> bool:
        return self.capacity > 0 and self.used >= self.capacity * (FULL_SHARE if self.unit == "t" else 1)

    @property
    def shortfall(self) -> float:
        return max(0, self.target - self.used)


@dataclass(frozen=True, slots=True)
class Alert:
    text: str
    section: str = ""  # of the page, where there is more


@dataclass(frozen=True, slots=True)
class PlanSummary:
    terms: list[tuple[str, float]]
    penalties: list[tuple[str, float]]
    usage: list[CapacityUse]
    losses_t: list[tuple[str, float]]  # the parts of the waste that only some plants have
    alerts: list[Alert]
    rush_orders: int
    rush_complete: int


def summarize(day: Day, plan: Plan, sheets: Sequence[PlacedSheet]) -> PlanSummary:
    by_cast = [tally(day, [cast], ()) for cast in plan.casts]
    ledger = total([*by_cast, tally(day, (), plan.stock)])
    rush = [order for order in day.orders if day.is_rush(order)]
    late = [order for order in rush if ledger.lacks(day, order)]
    usage = list(_usage(day, ledger))
    penalties = [(_WISHES.get(name, _spelt(name)), amount) for name, amount in plan.penalties.items()]
    return PlanSummary(
        terms=[(_TERMS.get(name, _spelt(name)), amount) for name, amount in value_terms(day, ledger).items()],
        penalties=penalties,
        usage=usage,
        losses_t=_losses_t(day, plan, sheets),
        alerts=[
            *_order_alerts(day, plan, ledger, late),
            *_plant_alerts(usage),
            *_surplus_alerts(plan, by_cast),
            *(Alert(f"{wish}: a penalty of {amount:,.0f}.", "value") for wish, amount in penalties),
        ],
        rush_orders=len(rush),
        rush_complete=len(rush) - len(late),
    )


def _usage(day: Day, ledger: Ledger) -> Iterator[CapacityUse]:
    plant, used = day.plant, ledger.used
    for c in plant.casters:
        yield CapacityUse(
            "Caster", c.id, "charges", used.caster_charges.get(c.id, 0), c.capacity_charges, c.target_charges
        )
    for r in plant.refiners:
        yield CapacityUse(
            "Refiner", r.id, "charges", used.refiner_charges.get(r.id, 0), r.capacity_charges, r.target_charges
        )
    for m in plant.mills:
        yield CapacityUse("Mill", m.id, "t", used.mill_t.get(m.id, 0), m.capacity_t, m.target_t)
    for f in plant.facilities:
        yield CapacityUse("Facility", f.id, "t", used.facility_t.get(f.id, 0), f.capacity_t, f.target_t)


def _losses_t(day: Day, plan: Plan, sheets: Sequence[PlacedSheet]) -> list[tuple[str, float]]:
    plant = day.plant
    losses_t = {
        "Lost at the casters": sum(lost_t(plant, cast, at) for cast in plan.casts for at in range(len(cast.charges))),
        "Thickness adder": sum(plant.tonnes(s.allowance.thickness_adder_mm, s.width_mm, s.length_mm) for s in sheets),
        "Test coupons": sum(plant.tonnes(s.thickness_mm, s.width_mm, s.coupon_mm) for s in sheets),
    }
    return [(name, tonnes) for name, tonnes in losses_t.items() if tonnes]


def _order_alerts(day: Day, plan: Plan, ledger: Ledger, late: Sequence[Order]) -> Iterator[Alert]:
    if late:
        overdue = sum(order.due_date < day.plan_date for order in late)
        of_them = f", {overdue:,} already overdue" if overdue else ""
        yield Alert(f"{_orders_are(len(late), 'rush order')} not complete{of_them}.", "unplanned")
    if plan.late_orders:
        yield Alert(f"{_orders_are(len(plan.late_orders), 'order')} expected to be late.", "late")
    if partial := sum(ledger.lacks(day, day.order_by_id[order_id]) > 0 for order_id in ledger.made):
        yield Alert(f"{_orders_are(partial, 'order')} only partly planned.", "unplanned")
    if unproducible := sum(entry.reason == "UNPRODUCIBLE" for entry in plan.unplanned):
        yield Alert(f"{_orders_are(unproducible, 'order')} beyond what the plant and its stock can make.", "unplanned")


def _plant_alerts(usage: Sequence[CapacityUse]) -> Iterator[Alert]:
    for row in usage:
        if row.shortfall >= 0.5:
            unit = "charge" if row.unit == "charges" and row.shortfall == 1 else row.unit
            yield Alert(f"{row.kind} {row.id} is {row.shortfall:,.0f} {unit} under its target.", "capacity")
    if idle := [
        f"{row.capacity - row.used} on {row.id}" for row in usage if row.kind == "Caster" and row.used < row.capacity
    ]:
        yield Alert(f"Charges left free: {', '.join(idle)}.", "capacity")
    if full := [f"{row.kind.lower()} {row.id}" for row in usage if row.is_full and row.kind != "Caster"]:
        yield Alert(f"No room is left on {', '.join(full)}.", "capacity")


def _surplus_alerts(plan: Plan, by_cast: Sequence[Ledger]) -> Iterator[Alert]:
    heavy = []
    for number, ledger in enumerate(by_cast, 1):
        if ledger.surplus_slab_t > _MUCH_SURPLUS * ledger.cast_t:
            heavy.append(f"{plan.casts[number - 1].id or number} ({ledger.surplus_slab_t / ledger.cast_t:.0%})")
    if heavy:
        yield Alert(f"Much surplus slab in {'cast' if len(heavy) == 1 else 'casts'} {', '.join(heavy)}.", "casts")


def _orders_are(count: int, noun: str) -> str:
    return f"1 {noun} is" if count == 1 else f"{count:,} {noun}s are"


def _spelt(name: str) -> str:
    return name.replace("_", " ").capitalize()
