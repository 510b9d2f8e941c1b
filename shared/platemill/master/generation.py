"""Delayed column generation."""

from platemill.master.lp import MasterLp
from platemill.master.meter import Meter
from platemill.master.pricing import Pricing


def generate_columns(lp: MasterLp, pricing: Pricing, meter: Meter, *, stall: float, max_rounds: int = 1000) -> bool:
    """Solve and price in turn, until the optimum rises by less than `stall`. The slow heuristics wait for KPOG's end.

    Returns whether the LP's amounts and prices are those of an optimum over its columns.
    """
    if not lp.solve(meter):
        return False
    with_heuristics = False
    for _ in range(max_rounds):
        if meter.is_spent:
            break
        before, known = lp.objective, len(lp.columns)
        lp.add(pricing.improving(lp.prices, lp.fixed, meter, with_heuristics=with_heuristics))
        if len(lp.columns) > known and not lp.solve(meter):
            return False
        stalled = lp.objective - before < stall
        if stalled and with_heuristics:
            break
        with_heuristics |= stalled
    return True
