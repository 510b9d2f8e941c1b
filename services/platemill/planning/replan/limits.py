"""The limits of a day that give way to what has happened, since no plan could otherwise hold it.

Each gives way by no more than it must, and a note says so. A plan is handed over with the day that results.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from platemill.model.day import Day
from platemill.model.plan import Cast, Metrics, Plan, Step
from platemill.model.plant import Caster, Downtime, Refiner

Unit = TypeVar("Unit", Caster, Refiner)

_RATIOS = "surplus_ratio", "surplus_slab_ratio"
_RATIO_STEPS = 10_000  # a raised limit has four decimals
_RATIO_NOISE = 1e-12


def day_of(day: Day, plan: Plan) -> Day:
    """The day against which a run's checked plan is valid, from the day that the run was given."""
    if not (plan.kept_casts or plan.kept_item_ids):
        return day
    return allowing_surplus(allowing_begun(day, plan.casts, plan.now_min), plan.metrics)


def allowing_begun(day: Day, casts: Iterable[Cast], now_min: int) -> Day:
    """The day with the capacity for the charges that have begun, and with no downtime during their steps."""
    plant = day.plant
    steps = [step for cast in casts for charge in cast.charges if charge.has_begun(now_min) for step in charge.steps]
    if not (steps and (shop := plant.melt_shop)):
        return day
    charges = Counter(step.unit for step in steps)

    def with_room(unit: Unit) -> Unit:
        return replace(unit, capacity_charges=max(unit.capacity_charges, charges[unit.id]))

    downtimes = tuple(part for downtime in shop.downtimes for part in _around(downtime, steps))
    plant = replace(
        plant,
        casters=tuple(map(with_room, plant.casters)),
        refiners=tuple(map(with_room, plant.refiners)),
        melt_shop=replace(shop, downtimes=downtimes),
    )
    return day if plant == day.plant else replace(day, plant=plant)


def allowing_surplus(day: Day, metrics: Metrics) -> Day:
    """The day with limits of rule K3 that these figures keep."""
    plant = day.plant
    for name in _RATIOS:
        if (ratio := getattr(metrics, name)) > getattr(plant, f"max_{name}") + _RATIO_NOISE:
            raised = {f"max_{name}": math.ceil(ratio * _RATIO_STEPS) / _RATIO_STEPS}
            plant = replace(plant, **raised)
    return day if plant is day.plant else replace(day, plant=plant)


def raised_limits(given: Day, allowing: Day) -> Iterator[str]:
    """A note on each limit that has given way."""
    old = given.plant
    new = allowing.plant
    units: Sequence[Caster | Refiner] = (*old.casters, *old.refiners)
    new_units: Sequence[Caster | Refiner] = (*new.casters, *new.refiners)
    for before, after in zip(units, new_units, strict=True):
        if before != after:
            yield (
                f"The charges that have begun need more of {before.id} than its capacity_charges of "
                f"{before.capacity_charges}, so this plan's day has {after.capacity_charges}."
            )
    for name in _RATIOS:
        if (limit := getattr(old, f"max_{name}")) != (raised := getattr(new, f"max_{name}")):
            yield (
                f"What is kept has more surplus than max_{name} of {limit:g} allows, so this plan's day has "
                f"{raised:g}. The rest of the plan keeps the plant's limit."
            )
    if (shop := old.melt_shop) and new.melt_shop:
        for downtime in (each for each in shop.downtimes if each not in new.melt_shop.downtimes):
            left = [each for each in new.melt_shop.downtimes if each not in shop.downtimes and _is_in(each, downtime)]
            times = " and ".join(shop.clock_times(each.start_min, each.end_min) for each in left)
            yield (
                f"{downtime.unit} is down {shop.clock_times(downtime.start_min, downtime.end_min)}, but steel that is "
                f"poured still needs it then. This plan's day {f'has it down {times}' if left else 'leaves that out'}."
            )


def _around(downtime: Downtime, steps: Iterable[Step]) -> Iterator[Downtime]:
    """The parts of the downtime before, between and after these steps."""
    start_min = downtime.start_min
    for step in sorted((step for step in steps if step.unit == downtime.unit), key=lambda step: step.start_min):
        if start_min < step.end_min and step.start_min < downtime.end_min:
            if start_min < step.start_min:
                yield replace(downtime, start_min=start_min, end_min=step.start_min)
            start_min = step.end_min
    if start_min < downtime.end_min or start_min == downtime.start_min:
        yield replace(downtime, start_min=start_min)


def _is_in(part: Downtime, whole: Downtime) -> bool:
    return part.unit == whole.unit and whole.start_min <= part.start_min and part.end_min <= whole.end_min
