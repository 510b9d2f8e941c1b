"""The partial order lists that slab design gets: for each mould, orders whose grades can be cast together."""

from collections import defaultdict
from random import Random

from platemill.model.day import Day, Order


def offer_orders(day: Day, orders: list[Order], moulds: int, size: int, rng: Random) -> list[list[Order]]:
    """For each mould, about `size` orders. Each starts from a grade with much at stake that others have not had."""
    if len(orders) <= size:
        return [orders] * moulds
    by_grade: dict[str, list[Order]] = defaultdict(list)
    for order in sorted(orders, key=lambda order: -_value(day, order) / (order.min_plates * day.plate_t(order))):
        by_grade[order.grade].append(order)
    kin: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for grade_set in day.plant.grade_sets:
        for grade in grade_set.grades:
            for other in grade_set.grades:
                kin[grade][other] += 1
    stake = {grade: sum(_value(day, order) for order in own) for grade, own in by_grade.items() if grade in kin}

    offers, per_grade = [], size // max(1, min(3, len(stake)))
    for _ in range(moulds):
        offered: list[Order] = []
        preferences = dict.fromkeys(
            stake, 0
        )  # for each grade not yet offered, the sets that it shares with those that are
        while preferences and len(offered) < size:
            grade = max(preferences, key=lambda each: (min(preferences[each], 2), stake[each] * rng.uniform(0.5, 1)))
            del preferences[grade]
            for other in preferences.keys() & kin[grade]:
                preferences[other] += kin[grade][other]
            # The next mould is offered the grade's next orders first.
            taken, rest = by_grade[grade][:per_grade], by_grade[grade][per_grade:]
            by_grade[grade], stake[grade] = rest + taken, stake[grade] / 4
            offered += taken
        offers.append(offered)
    return offers


def _value(day: Day, order: Order) -> float:
    return order.min_plates * day.plate_value(order) + day.completion_prize(order)
