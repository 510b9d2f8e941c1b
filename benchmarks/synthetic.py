"""Synthetic inputs that are drawn from the example days. The same seed gives the same input."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import count
from random import Random

from platemill.model.day import Day, Order

_LEAD_DAYS = range(4, 11)  # from an order's arrival to its due date


def arrivals(day: Day, tonnes_a_day: float, seed: int) -> Iterator[list[Order]]:
    """The orders that arrive on each day from the day's own date on. They are like the day's, with new ids and dates.

    The first day also gets the orders of the days before it that are not yet due.
    """
    rng = Random(f"arrivals {seed}")
    numbers = count(1)

    def placed_on(offset_days: int) -> Iterator[Order]:
        tonnes = 0.0
        while tonnes < tonnes_a_day:
            like = rng.choice(day.orders)
            tonnes += day.owed_t(like)
            due_date = day.plan_date + timedelta(offset_days + rng.choice(_LEAD_DAYS))
            yield replace(like, order_id=f"A{next(numbers):06}", due_date=due_date, earliest_date=None)

    # A plant that keeps up has made about as much as it has been sent, so the book opens with its usual backlog.
    yield [order for offset_days in range(1 - _LEAD_DAYS[0], 1) for order in placed_on(offset_days)]
    for offset_days in count(1):
        yield list(placed_on(offset_days))


def with_mill_rules(day: Day, model: Day, seed: int) -> Day:
    """The day with what a real mill adds, as often as the model day has it. Its units must be among the model's."""
    rng = Random(f"mill rules {seed}")
    plant = day.plant
    rules = model.plant
    process_min = {refiner.id: refiner.process_min for refiner in rules.refiners}
    units = {
        *plant.caster_by_id,
        *(each.id for each in plant.refiners),
        *(each.id for each in rules.melt_shop.converters),
    }
    plant = replace(
        plant,
        cutting=rules.cutting,
        objective=rules.objective,
        casters=tuple(
            replace(rules.caster_by_id[each.id], capacity_charges=each.capacity_charges) for each in plant.casters
        ),
        mills=tuple(
            replace(each, excluded_conditions=rules.mill_by_id[each.id].excluded_conditions) for each in plant.mills
        ),
        refiners=tuple(replace(each, process_min=process_min[each.id]) for each in plant.refiners),
        melt_shop=replace(
            rules.melt_shop, downtimes=tuple(each for each in rules.melt_shop.downtimes if each.unit in units)
        ),
    )
    conditions = {(order.grade, order.facilities): order.condition for order in model.orders}
    plate_conditions = {item.grade: item.condition for item in model.stock if item.kind == "plate"}
    orders = (
        _with_features(day, order, rng.choice(model.orders), conditions.get((order.grade, order.facilities), ""))
        for order in day.orders
    )
    stock = (
        replace(item, condition=plate_conditions.get(item.grade, "") * (item.kind == "plate")) for item in day.stock
    )
    return Day(plant=plant, orders=tuple(orders), stock=tuple(stock))


def _with_features(day: Day, order: Order, like: Order, condition: str) -> Order:
    """The order with the other's length range, coupon and priority, and by weight if the other is."""
    range_mm = like.longest_mm - like.length_mm
    order = replace(
        order,
        max_length_mm=range_mm and order.length_mm + range_mm,
        condition=condition,
        coupon_mm=like.coupon_mm,
        priority=like.priority,
    )
    if not like.is_by_weight:
        return order
    least_t = round(day.owed_t(order), 3)
    return replace(order, min_plates=0, max_plates=0, min_t=least_t, max_t=round(least_t * like.max_t / like.min_t, 3))
