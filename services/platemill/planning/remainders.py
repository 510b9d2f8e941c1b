"""What is left of an order once some of its plates are made. The book and a run of several days both ask here."""

from dataclasses import replace
from typing import NamedTuple

from platemill.model.day import Day, Order
from platemill.model.plant import Plant
from platemill.rules.geometry.rolling import EPS
from platemill.rules.scoring.ledger import Ledger
from platemill.rules.validation.quantities import quantity_flaws

_DECIMALS = 9  # of a tonne: far below what any rule tells apart, and far above the noise of a subtraction


class Amount(NamedTuple):
    """Some plates of one order, and their weight."""

    plates: int
    tonnes: float


def amount_made(day: Day, ledger: Ledger, order: Order) -> Amount:
    return Amount(ledger.made[order.order_id], day.order_t(order, ledger.length_mm(order)))


def remainder(order: Order, covered: Amount) -> Order | None:
    """The order less what is covered, in its own unit. A complete order is closed, even if it could take more."""
    if not any(covered):
        return order
    if order.is_by_weight:
        min_t, max_t = (round(limit_t - covered.tonnes, _DECIMALS) for limit_t in (order.min_t, order.max_t))
        return replace(order, min_t=min_t, max_t=max_t) if min_t > EPS else None
    min_plates, max_plates = order.min_plates - covered.plates, order.max_plates - covered.plates
    return replace(order, min_plates=min_plates, max_plates=max_plates) if min_plates > 0 else None


def unmet_remainders(day: Day, ledger: Ledger) -> dict[str, str]:
    """By order id, why no later day can plan what the ledger leaves of an order: no whole plates weigh that much."""
    begun = (order for order in day.orders if order.is_by_weight and ledger.made[order.order_id])
    rests = filter(None, (remainder(order, amount_made(day, ledger, order)) for order in begun))
    return {rest.order_id: reason for rest in rests if (reason := why_unmet(day.plant, rest))}


def why_unmet(plant: Plant, rest: Order) -> str:
    """Empty if whole plates can meet this remainder."""
    flaws = quantity_flaws(plant, rest, has_size=True)
    return "; ".join(f"it still lacks {rest.min_t:,g} t, but {flaw.message}" for flaw in flaws)
