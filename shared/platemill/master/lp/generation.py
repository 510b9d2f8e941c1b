"""Delayed column generation."""

from platemill.budget.meter import Meter
from platemill.master.lp.restricted import MasterLp
from platemill.master.pricing.subproblem import Pricing

_STALL_PER_ORDER = 5e-4
_EFFORT_STEP = 8


def generate_columns(lp: MasterLp, pricing: Pricing, meter: Meter, *, intensify: bool = False) -> bool:
    """Solve and price in turn. Returns whether the LP's amounts and prices are an optimum over its columns.

    Mosaics are priced only once KPOG stops raising the LP. When they stop too it ends, unless most of the budget is
    left: then it goes on until no column is found and, with `intensify`, searches ever harder for mosaics.
    """
    if not lp.solve(meter):
        return False
    effort, plenty, stall = 0, 0.7 * meter.work_left, _STALL_PER_ORDER * len(lp.fixed.made)
    while not meter.is_spent:
        before, known = lp.objective, len(lp.columns)
        lp.add(pricing.improving(lp.prices, lp.fixed, meter, effort=effort))
        found = len(lp.columns) > known
        if found and not lp.solve(meter):
            return False
        if lp.objective - before >= stall:
            continue
        has_plenty = meter.work_left > plenty
        if not effort and pricing.max_effort:
            effort = 1
        elif not found and intensify and has_plenty and 0 < effort < pricing.max_effort:
            effort *= _EFFORT_STEP
        elif not (found and has_plenty):
            break
    return True


def generate_to_bound(lp: MasterLp, pricing: Pricing, meter: Meter, bound: float) -> bool:
    """Like `generate_columns`, but until the LP is back at this bound or no column is left that could take it there."""
    solved, effort = lp.solve(meter), 0
    while solved and lp.bound < bound and not meter.is_spent:
        known = len(lp.columns)
        lp.add(pricing.improving(lp.prices, lp.fixed, meter, effort=effort))
        if len(lp.columns) > known:
            solved = lp.solve(meter)
        elif effort or not pricing.max_effort:
            break
        else:
            effort = 1
    return solved
