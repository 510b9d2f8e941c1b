"""A plan's metrics, its value, and the penalties for the wishes that it misses."""

from typing import NamedTuple

from platemill.model.day import Day
from platemill.model.objective import MUST_MAKE_PENALTY
from platemill.model.plan import Metrics
from platemill.rules.per_day import once_per_day
from platemill.rules.scoring.capacity import usage_targets
from platemill.rules.scoring.ledger import Ledger


class _OrderValues(NamedTuple):
    rows: dict[str, tuple[float, float, int, bool]]  # by order: a plate's tonnes and value, min_plates, and if rush
    rush_orders: int


class _Served(NamedTuple):
    """How far a plan serves the order book."""

    order_t: float
    earned: float
    used: int
    complete: int
    complete_rush: int


def metrics(day: Day, ledger: Ledger) -> Metrics:
    served = _served(day, ledger)
    ratios = {name: part / whole if whole else 0.0 for name, (part, whole) in _fractions(day, ledger, served).items()}
    return Metrics(
        value=sum(_value_terms(day, ledger, served).values()),
        orders_completed=served.complete,
        order_t=served.order_t,
        mill_shortfall_t=_shortfall(day, ledger, "mill_t"),
        cast_t=ledger.cast_t,
        stock_t=ledger.stock_t,
        waste_t=ledger.waste_t,
        casts=ledger.casts,
        charges=ledger.charges,
        mother_plates=ledger.mother_plates,
        mosaics=ledger.mosaics,
        **ratios,
    )


def value_terms(day: Day, ledger: Ledger) -> dict[str, float]:
    """The signed terms of the value: `order_t`, and then one for each weight, under the weight's name."""
    return _value_terms(day, ledger, _served(day, ledger))


def penalties(day: Day, ledger: Ledger) -> dict[str, float]:
    """The penalty for each missed wish: a target under its metric's name, a usage target under its resource's."""
    return _penalties(day, ledger, _served(day, ledger))


def score(day: Day, ledger: Ledger) -> float:
    """What the search ranks plans by: the value less the penalties."""
    served = _served(day, ledger)
    return sum(_value_terms(day, ledger, served).values()) - sum(_penalties(day, ledger, served).values())


def missed_musts(day: Day, ledger: Ledger) -> list[str]:
    """The ids of the orders that must be made and are not complete."""
    orders = (day.order_by_id[order_id] for order_id in dict.fromkeys(day.wishes.must_make))
    return [order.order_id for order in orders if ledger.made[order.order_id] < order.min_plates]


def slack(day: Day, ledger: Ledger) -> dict[str, float]:
    """By metric, how far the plan is on the good side of each surplus limit and of each target that is set."""
    return surplus_slack_t(day, ledger) | _target_slack(day, ledger, _served(day, ledger))


def surplus_slack_t(day: Day, ledger: Ledger) -> dict[str, float]:
    """The tonnes of surplus plate and of surplus slab that are left under the limits of K3."""
    return {
        "surplus_ratio": day.plant.max_surplus_ratio * ledger.mother_t - ledger.surplus_plate_t,
        "surplus_slab_ratio": day.plant.max_surplus_slab_ratio * ledger.cast_t - ledger.surplus_slab_t,
    }


@once_per_day
def _order_values(day: Day) -> _OrderValues:
    rows = {o.order_id: (day.plate_t(o), day.plate_value(o), o.min_plates, day.is_rush(o)) for o in day.orders}
    return _OrderValues(rows, sum(rush for *_, rush in rows.values()))


def _served(day: Day, ledger: Ledger) -> _Served:
    rows = _order_values(day).rows
    order_t = earned = 0.0
    used = complete = complete_rush = 0
    for order_id, plates in ledger.made.items():
        if plates > 0:
            plate_t, plate_value, min_plates, rush = rows[order_id]
            order_t += plates * plate_t
            earned += plates * plate_value
            used += 1
            if plates >= min_plates:
                complete += 1
                complete_rush += rush
    return _Served(order_t, earned, used, complete, complete_rush)


def _fractions(day: Day, ledger: Ledger, served: _Served) -> dict[str, tuple[float, float]]:
    """The numerator and denominator of each metric that is a ratio."""
    return {
        "rush_completion_ratio": (served.complete_rush, _order_values(day).rush_orders),
        "order_completion_ratio": (served.complete, served.used),
        "yield_ratio": (ledger.on_mother_t + ledger.surplus_plate_t, ledger.mother_t),
        "surplus_ratio": (ledger.surplus_plate_t, ledger.mother_t),
        "surplus_slab_ratio": (ledger.surplus_slab_t, ledger.cast_t),
        "average_slab_t": (ledger.order_slab_t, ledger.mother_plates),
        "charges_per_cast": (ledger.charges, ledger.casts),
    }


def _value_terms(day: Day, ledger: Ledger, served: _Served) -> dict[str, float]:
    weights = day.plant.objective
    earnings = {
        "order_t": served.order_t,
        "early_t_day": served.earned - served.order_t,
        **weights.completion_terms(orders=served.complete, rush_orders=served.complete_rush),
    }
    costs = {
        "partial_order": weights.partial_cost(served.used - served.complete),
        **weights.sheet_terms(
            waste_t=ledger.waste_t,
            surplus_plate_t=ledger.surplus_plate_t,
            mother_plates=ledger.mother_plates,
            mosaics=ledger.mosaics,
        ),
        **weights.cast_terms(casts=ledger.casts, transitions=ledger.transitions, surplus_slab_t=ledger.surplus_slab_t),
        "mill_shortfall_t": weights.shortfall_rate("mill_t") * _shortfall(day, ledger, "mill_t"),
    }
    return earnings | {name: 0.0 - cost for name, cost in costs.items()}


def _target_slack(day: Day, ledger: Ledger, served: _Served) -> dict[str, float]:
    return {
        name: part - target.min * whole
        for name, (part, whole) in _fractions(day, ledger, served).items()
        if (target := getattr(day.plant.targets, name, None))
    }


def _penalties(day: Day, ledger: Ledger, served: _Served) -> dict[str, float]:
    plant = day.plant
    found = {
        name: -margin * getattr(plant.targets, name).penalty
        for name, margin in _target_slack(day, ledger, served).items()
        if margin < 0
    }
    for resource in ("caster_charges", "refiner_charges", "facility_t"):
        found[resource] = plant.objective.shortfall_rate(resource) * _shortfall(day, ledger, resource)
    found["must_make"] = MUST_MAKE_PENALTY * len(missed_musts(day, ledger))
    return {name: penalty for name, penalty in found.items() if penalty > 0}


def _shortfall(day: Day, ledger: Ledger, resource: str) -> float:
    """By how much the machines of one kind miss their usage targets, in all."""
    targets, used = getattr(usage_targets(day.plant), resource), getattr(ledger.used, resource)
    return float(sum(max(0.0, target - used.get(name, 0)) for name, target in targets.items()))
