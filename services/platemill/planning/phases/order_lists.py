"""The partial order lists that slab design gets: for each mould, orders whose grades can be cast together."""

from collections import defaultdict
from random import Random

from platemill.model.day import Day, Order


def offer_orders(day: Day, orders: list[Order], moulds: int, size: int, rng: Random) -> list[list[Order]]:
    """For each mould, about `size` orders. Each starts from a grade with much at stake that others have not had."""
    if len(orders) <= size:
        return [orders] * moulds
    by_grade: dict[str, list[Order]] = defaultdict(list)
    for order in sorted(orders, key=lambda order: -_value(day, order) / day.owed_t(order)):
        by_grade[order.grade].append(order)
    related: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for grade_set in day.plant.grade_sets:
        for grade in grade_set.grades:
            for other in grade_set.grades:
                related[grade][other] += 1
    stake = {grade: sum(_value(day, order) for order in own) for grade, own in by_grade.items() if grade in related}

    offers, per_grade = [], size // max(1, min(3, len(stake)))
    for _ in range(moulds):
        offered: list[Order] = []
        shared_sets = dict.fromkeys(stake, 0)  # for each grade not yet offered, with those that are
        while shared_sets and len(offered) < size:
            grade = max(shared_sets, key=lambda each: (min(shared_sets[each], 2), stake[each] * rng.uniform(0.5, 1)))
            del shared_sets[grade]
            for other in shared_sets.keys() & related[grade]:
                shared_sets[other] += related[grade][other]
            # The next mould is offered the grade's next orders first.
            taken, rest = by_grade[grade][:per_grade], by_grade[grade][per_grade:]
            by_grade[grade], stake[grade] = rest + taken, stake[grade] / 4
            offered += taken
        offers.append(offered)
    return offers


def _value(day: Day, order: Order) -> float:
    return day.owed_t(order) * day.tonne_value(order) + day.completion_prize(order)
