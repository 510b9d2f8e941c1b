"""What it costs to leave an order for another day.

The value alone starves three kinds of order: one that is too large for a day, one of a rare grade, and one that loses
money. Each resource's orders are therefore scheduled backwards from their due dates, which gives each order its latest
start. From the day before that start, leaving the order out has a penalty, which grows with every further day.
"""

import math
from dataclasses import replace

from platemill.model.day import Day, Order, Urgency
from platemill.planning.look_ahead.resources import DailyResource, can_be_cast, charge_t, queues

_DAILY_GROWTH, _PER_ORDER_GROWTH = 3, 6
_FIRST_DAY, _LAST_DAY = 1, -3  # the days of slack over which the penalty grows
# With no slack left, the penalty is this for each tonne, and this fraction of a charge's tonnes for the whole order.
# So a small order outweighs a charge of its own when it is two days late, and a whole cast when it is three.
# That part starts low and grows fast, since a cast for a rare grade is mostly surplus and should be a last resort.
_PER_T, _PER_ORDER_CHARGES = 1.5, 0.03
_FACILITY_LOAD = 0.8  # whole plates, and the grades that a day casts, seldom fill a facility
_LARGE_FRACTION = 0.5  # of a facility's day


def with_urgencies(day: Day) -> Day:
    """The day with the penalties of its orders that cannot wait."""
    orders = [order for order in day.orders if day.may_start(order) and can_be_cast(day, order)]
    slack_days = {order.order_id: _days_left(day, order) for order in orders}
    large, stuck = set[str](), set[str]()
    for resource, queue in queues(day, orders).items():
        if not resource.capacity_t:
            stuck.update(order.order_id for order in queue)  # no penalty can get these made today
            continue
        for order_id, start_day in _latest_start_days(day, resource, queue).items():
            # However overloaded a resource is, only an order that is really overdue has less than no slack.
            slack_days[order_id] = min(slack_days[order_id], max(0, start_day))
        large.update(order.order_id for order in queue if day.owed_t(order) > _LARGE_FRACTION * resource.capacity_t)
    urgencies = {
        name: _urgency(day, day.order_by_id[name], slack, is_large=name in large)
        for name, slack in slack_days.items()
        if name not in stuck and slack - (name in large) <= _FIRST_DAY
    }
    return replace(day, urgencies=urgencies)


def _latest_start_days(day: Day, resource: DailyResource, queue: list[Order]) -> dict[str, int]:
    """The last day, from today as 0, on which each order can start if all are to be on time. Large ones start first."""
    capacity_t = resource.capacity_t * (_FACILITY_LOAD if resource.kind == "facility" else 1)
    start_days, start = {}, math.inf
    for order in sorted(queue, key=lambda order: (-_days_left(day, order), day.owed_t(order))):
        start = min(start, _days_left(day, order) + 1) - day.owed_t(order) / capacity_t
        start_days[order.order_id] = math.floor(start)
    return start_days


def _urgency(day: Day, order: Order, slack_days: int, *, is_large: bool) -> Urgency:
    """A large order may not be finished in a day, so each of its tonnes counts by itself, and a day sooner."""
    per_order = order.priority * _PER_ORDER_CHARGES * charge_t(day.plant)
    per_order *= _factor(_days_left(day, order), _PER_ORDER_GROWTH)
    per_t = order.priority * _PER_T * _factor(slack_days - is_large, _DAILY_GROWTH)
    return (
        Urgency(per_order=per_order, per_t=per_t)
        if is_large
        else Urgency(per_order=per_order + per_t * day.owed_t(order))
    )


def _factor(slack_days: int, daily_growth: float) -> float:
    return float(daily_growth ** -max(slack_days, _LAST_DAY)) if slack_days <= _FIRST_DAY else 0


def _days_left(day: Day, order: Order) -> int:
    return (order.due_date - day.plan_date).days
