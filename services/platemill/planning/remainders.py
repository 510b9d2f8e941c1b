"""What is left of an order once some of its plates are made. The book and a run of several days both ask here."""

from dataclasses import replace

from platemill.model.amounts import ROUNDING_T, Amount
from platemill.model.day import Day, Order
from platemill.model.plant import Plant
from platemill.rules.scoring.ledger import Ledger
from platemill.rules.validation.quantities import quantity_flaws


def amount_made(day: Day, ledger: Ledger, order: Order) -> Amount:
    return Amount(ledger.made[order.order_id], day.order_t(order, ledger.length_mm(order)))


def remainder(day: Day, order: Order, covered: Amount) -> Order | None:
    """The order less what is covered, in its own unit. A complete order is closed, even if it could take more.

    Weights agree within rounding, so no plate is planned for the last kilograms of an order by weight.
    """
    order = day.within_rounding(order)
    if not covered:
        return order
    if not order.is_by_weight:
        least = order.min_plates - covered.plates
        return replace(order, min_plates=least, max_plates=order.max_plates - covered.plates) if least > 0 else None
    least_t, most_t = (round(limit_t - covered.tonnes, 9) for limit_t in (order.min_t, order.max_t))
    longest_t = day.order_t(order, order.longest_mm)
    plates = int(least_t // longest_t) if least_t > 0 else 0
    if least_t - plates * longest_t <= ROUNDING_T * (abs(covered.plates) + plates):
        least_t = round(plates * longest_t, 9)
    return day.within_rounding(replace(order, min_t=least_t, max_t=most_t)) if least_t > 0 else None


def unmet_remainders(day: Day, ledger: Ledger) -> dict[str, str]:
    """By order id, why no later day can plan what the ledger leaves of an order: no whole plates weigh that much."""
    begun = (order for order in day.orders if order.is_by_weight and ledger.made[order.order_id])
    rests = filter(None, (remainder(day, order, amount_made(day, ledger, order)) for order in begun))
    return {rest.order_id: reason for rest in rests if (reason := why_unmet(day.plant, rest))}


def why_unmet(plant: Plant, rest: Order) -> str:
    """Empty if whole plates can meet this remainder."""
    flaws = quantity_flaws(plant, rest, has_size=True)
    return "; ".join(f"it still lacks {rest.min_t:,g} t, but {flaw.message}" for flaw in flaws)
