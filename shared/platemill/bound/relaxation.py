"""The bound: put a price on each resource, and let every order do the best that it can at those prices.

Any prices give a valid bound. An LP only looks for the prices that give the least, so neither its tolerances nor an
early stop can make the bound wrong.
"""

import math

from platemill.bound.area.decomposition import AreaRelaxation
from platemill.bound.patterns.generation import PatternRelaxation, least_work
from platemill.budget.meter import Meter, countdown
from platemill.model.day import Day
from platemill.rules.diagnosis.producible import unproducible
from platemill.rules.scoring.ledger import Ledger
from platemill.rules.scoring.value import metrics

_ROUNDING = 1e-10  # of the bound, for the floats that it is summed in


def upper_bound(day: Day, *, work: float = math.inf, seconds: float = math.inf) -> float:
    """No valid plan of the day has a greater value.

    The bound by area always comes first, and `work` is for the tighter one from whole patterns. After `seconds`,
    it stops tightening the bound.
    """
    meter = Meter(work, countdown(seconds))
    if_idle = metrics(day, Ledger()).value
    blocked = unproducible(day)
    orders = [order for order in day.orders if day.may_start(order) and order.order_id not in blocked]
    orders = [order for order in orders if day.most_plates(order)]
    if not orders:
        return if_idle
    best, prices = AreaRelaxation(day, orders).bound(meter)
    if meter.left >= least_work(len(orders)):
        best = min(best, PatternRelaxation(day, orders).bound(prices, meter))
    return if_idle + best + _ROUNDING * max(1, abs(best))
