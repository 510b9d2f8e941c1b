"""A plan's metrics, its value, and the penalties for the wishes that it misses."""

from typing import NamedTuple

from platemill.model.day import Day, Order
from platemill.model.objective import MUST_MAKE_PENALTY
from platemill.model.plan import Metrics
from platemill.rules.per_day import once_per_day
from platemill.rules.scoring.capacity import usage_targets
from platemill.rules.scoring.ledger import Ledger


class _OrderValue(NamedTuple):
    order: Order
    plate_t: float
    plate_value: float
    least: int  # the quantity that completes it
    is_rush: bool


class _Served(NamedTuple):
    """How far a plan serves the order book."""

    order_t: float
    earned: float  # by those tonnes
    priority_t: float  # the part of that which is due to priorities
    used: int
    complete: int
    complete_rush: int
    completion_terms: dict[str, float]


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
        waiting_min=ledger.waiting_min,
        **ratios,
    )


def value_terms(day: Day, ledger: Ledger) -> dict[str, float]:
    """The signed terms of the value: `order_t`, what `priority` adds to it, and then one under each weight's name."""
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
    return [order.order_id for order in orders if ledger.lacks(day, order)]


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
def _order_values(day: Day) -> dict[str, _OrderValue]:
    return {
        o.order_id: _OrderValue(o, day.plate_t(o), day.plate_value(o), day.quantity(o).least, day.is_rush(o))
        for o in day.orders
    }


@once_per_day
def _rush_orders(day: Day) -> int:
    return sum(map(day.is_rush, day.orders))


def _served(day: Day, ledger: Ledger) -> _Served:
    values, made_mm = _order_values(day), ledger.made_mm
    order_t = earned = priority_t = orders = rush_orders = rush_t = 0.0
    used = complete = complete_rush = 0
    for order_id, plates in ledger.made.items():
        if plates > 0:
            order, plate_t, plate_value, least, is_rush = values[order_id]
            has_lengths = order_id in made_mm
            shortest_plates = made_mm[order_id] / order.length_mm if has_lengths else plates
            order_t += shortest_plates * plate_t
            earned += shortest_plates * plate_value
            priority_t += shortest_plates * plate_value * (1 - 1 / order.priority)
            used += 1
            if (ledger.quantity(order) if has_lengths else plates) >= least:
                complete += 1
                orders += order.priority
                if is_rush:
                    complete_rush += 1
                    rush_orders += order.priority
                    rush_t += order.priority * day.owed_t(order)
    terms = day.plant.objective.completion_terms(orders=orders, rush_orders=rush_orders, rush_t=rush_t)
    return _Served(order_t, earned, priority_t, used, complete, complete_rush, terms)


def _fractions(day: Day, ledger: Ledger, served: _Served) -> dict[str, tuple[float, float]]:
    """The numerator and denominator of each metric that is a ratio."""
    return {
        "rush_completion_ratio": (served.complete_rush, _rush_orders(day)),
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
        "priority": served.priority_t,
        "early_t_day": served.earned - served.priority_t - served.order_t,
        **served.completion_terms,
    }
    costs = {
        "partial_order": weights.partial_cost(served.used - served.complete),
        **weights.sheet_terms(
            waste_t=ledger.waste_t,
            surplus_plate_t=ledger.surplus_plate_t,
            mother_plates=ledger.mother_plates,
            mosaics=ledger.mosaics,
        ),
        **weights.cast_terms(
            casts=ledger.casts,
            transitions=ledger.transitions,
            surplus_slab_t=ledger.surplus_slab_t,
            waiting_min=ledger.waiting_min,
        ),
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
    found["lateness"] = sum(
        urgency.per_order + urgency.per_t * ledger.lacks_t(day, order)
        for order_id, urgency in day.urgencies.items()
        if (order := day.order_by_id.get(order_id)) and ledger.lacks(day, order)
    )
    found["must_make"] = MUST_MAKE_PENALTY * len(missed_musts(day, ledger))
    return {name: penalty for name, penalty in found.items() if penalty > 0}


def _shortfall(day: Day, ledger: Ledger, resource: str) -> float:
    """By how much the machines of one kind miss their usage targets, in all."""
    targets, used = getattr(usage_targets(day.plant), resource), getattr(ledger.used, resource)
    return float(sum(max(0.0, target - used.get(name, 0)) for name, target in targets.items()))
