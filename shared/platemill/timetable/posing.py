"""A plant's casts and cast templates as a scheduling problem, and its solution as their steps."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from platemill.model.design import CastTemplate, Share
from platemill.model.plan import Cast, Step
from platemill.model.plant import MeltShop, Plant
from platemill.rules.geometry.timing import cast_length_mm, casting_minutes, length_limits_mm
from platemill.timetable.calendar import Calendar
from platemill.timetable.problem import CastRouting, CastSteps, Routing, ShopLimits, UnitChoice

Timed = TypeVar("Timed", Cast, CastTemplate)


def shop_limits(plant: Plant, share: Share) -> ShopLimits:
    """The time and the refiner charges that a share of the day has."""
    shop, setup_min = _melt_shop(plant), {caster.id: caster.setup_min for caster in plant.casters}
    downtimes = (Step(unit=each.unit, start_min=each.start_min, end_min=each.end_min) for each in shop.downtimes)
    booked = (
        Step(unit=step.unit, start_min=step.start_min - setup, end_min=step.end_min + setup)
        for step in share.booked
        for setup in [setup_min.get(step.unit, 0)]
    )
    return ShopLimits(
        earliest_min=share.now_min,
        horizon_min=shop.horizon_min,
        transfer_min=shop.transfer_min,
        max_wait_min=min(shop.max_wait_min, shop.horizon_min),
        setup_min={caster: min(minutes, shop.horizon_min) for caster, minutes in setup_min.items()},
        closed=(*downtimes, *booked),
        room={refiner.id: share.room.refiner_charges.get(refiner.id, 0) for refiner in plant.refiners},
        wanted=share.wanted.refiner_charges,
        scarce=frozenset(each.refiners[0] for each in plant.grade_sets if len(each.refiners) == 1),
    )


def converter_slots(plant: Plant, shop: ShopLimits) -> int:
    """The most charges that the converters have time for."""
    return sum(Calendar(shop).slots(each.id, each.process_min) for each in _melt_shop(plant).converters)


def routing(plant: Plant, caster: str, refiners: Sequence[str], casting_min: range) -> Routing:
    """A charge that takes any converter, one of these refiners if there are any, and these minutes on its caster."""
    converting = tuple(UnitChoice(each.id, each.process_min, each.process_min) for each in _melt_shop(plant).converters)
    refining = tuple(UnitChoice(r.id, r.process_min, r.process_min) for r in plant.refiners if r.id in refiners)
    too_long = _melt_shop(plant).horizon_min + 1
    casting = UnitChoice(caster, min(max(1, casting_min.start), too_long), min(max(1, casting_min[-1]), too_long))
    return Routing((converting, refining, (casting,)) if refining else (converting, (casting,)))


def safe_minutes(plant: Plant, cast: Cast | CastTemplate) -> range:
    """The casting times that suit a charge of this section whatever its slabs, so that a refill can keep its steps.

    If the caster's speeds are too close together for that, they are the times of the heaviest charge.
    """
    caster = plant.caster_by_id[cast.caster]
    shortest_mm, longest_mm = length_limits_mm(plant, caster, cast.thickness_mm, cast.strand_widths_mm)
    lightest, heaviest = (casting_minutes(caster, cast.thickness_mm, mm) for mm in (shortest_mm, longest_mm))
    return range(heaviest.start, lightest.stop) or heaviest


def template_routing(plant: Plant, template: CastTemplate) -> CastRouting:
    minutes, sets = safe_minutes(plant, template), plant.grade_set_by_id
    return tuple(routing(plant, template.caster, sets[each.grade_set].refiners, minutes) for each in template.charges)


def cast_routing(plant: Plant, cast: Cast, *, safe: bool) -> CastRouting:
    """With `safe`, only the safe casting times, for each charge that allows any of them."""
    caster, narrow, charges = plant.caster_by_id[cast.caster], safe_minutes(plant, cast), []
    for at, charge in enumerate(cast.charges):
        allowed = casting_minutes(caster, cast.thickness_mm, cast_length_mm(caster, cast, at))
        both = range(max(allowed.start, narrow.start), min(allowed.stop, narrow.stop))
        refiners = plant.grade_set_by_id[charge.grade_set].refiners
        charges.append(routing(plant, cast.caster, refiners, both if safe and both else allowed))
    return tuple(charges)


def steps_of(cast: Cast | CastTemplate) -> CastSteps:
    """Empty unless every charge has steps."""
    cast_steps = tuple(charge.steps for charge in cast.charges)
    return cast_steps if all(cast_steps) else ()


def all_steps(casts: Iterable[Cast]) -> tuple[Step, ...]:
    return tuple(step for cast in casts for charge in cast.charges for step in charge.steps)


def with_steps(cast: Timed, cast_steps: CastSteps) -> Timed:
    """Each charge gets the refiner that its steps name. A cast that has these steps already keeps its identity."""
    if cast_steps == steps_of(cast):
        return cast
    charges = (
        replace(charge, steps=steps, refiner=steps[1].unit if len(steps) > 2 else "")
        for charge, steps in zip(cast.charges, cast_steps, strict=True)
    )
    return replace(cast, charges=tuple(charges))


def _melt_shop(plant: Plant) -> MeltShop:
    if not plant.melt_shop:
        raise ValueError("the plant has no melt_shop, so its casts have no timetable")
    return plant.melt_shop
