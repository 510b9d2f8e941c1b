"""The plant as the coarse model sees it: a few resources, each with the tonnes of order plate that it takes in a day.

The coming days are taken to have today's capacities.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

from platemill.model.day import Day, Order
from platemill.model.plant import Caster, Plant
from platemill.rules.geometry.tables.grade_index import grade_index
from platemill.rules.geometry.tables.orders import Size

_USUAL_YIELD = 0.92  # tonnes of order plate from a tonne of steel


class DailyResource(NamedTuple):
    kind: Literal["casters", "mills", "refiners", "facility"]
    name: str
    capacity_t: float


def can_be_cast(day: Day, order: Order) -> bool:
    """An order that only stock can give, or nothing can, gains nothing from the capacity of another day."""
    index = grade_index(day)
    return index.cast_reach(index.casters[order.grade]).covers(Size.of(order))


def charge_t(plant: Plant) -> float:
    """The mean weight of a full charge."""
    charges = sum(caster.capacity_charges for caster in plant.casters)
    return _cast_t(plant.casters) / charges if charges else 0


def queues(day: Day, orders: Iterable[Order]) -> dict[DailyResource, list[Order]]:
    """For each resource, those of the orders that need it."""
    plant = day.plant
    steel = min(
        DailyResource("casters", "the casters", _USUAL_YIELD * _cast_t(plant.casters)),
        DailyResource("mills", "the mills", _USUAL_YIELD * sum(mill.capacity_t for mill in plant.mills)),
        key=lambda resource: resource.capacity_t,
    )
    facilities = {each.id: DailyResource("facility", each.id, each.capacity_t) for each in plant.facilities}
    refiners, found = _refiners_by_grade(plant), defaultdict(list)
    for order in orders:
        for resource in (steel, refiners.get(order.grade), *(facilities[name] for name in order.facilities)):
            if resource:
                found[resource].append(order)
    return found


def _cast_t(casters: Iterable[Caster]) -> float:
    return sum(caster.capacity_charges * caster.max_charge_t for caster in casters)


def _refiners_by_grade(plant: Plant) -> dict[str, DailyResource]:
    """For each grade that cannot do without one, all the refiners that could treat it, taken together."""
    choices: dict[str, set[str]] = defaultdict(set)
    for grade_set in plant.grade_sets:
        for grade in grade_set.grades:
            choices[grade].update(grade_set.refiners or [""])
    tonnes = {refiner.id: _USUAL_YIELD * refiner.capacity_charges * charge_t(plant) for refiner in plant.refiners}
    return {
        grade: DailyResource("refiners", " and ".join(sorted(names)), sum(tonnes[name] for name in sorted(names)))
        for grade, names in choices.items()
        if "" not in names
    }
