"""Times for a plan's casts, by insertion alone, and whether a plan leaves time for another cast."""

from collections.abc import Sequence
from functools import cache

from platemill.model.design import Resources, Share
from platemill.model.plan import Cast
from platemill.model.plant import Caster, Plant
from platemill.rules.checker.timetable import step_breaches
from platemill.rules.geometry.timing import casting_minutes, length_limits_mm
from platemill.rules.scoring.capacity import capacities, usage_targets
from platemill.timetable.calendar import Calendar
from platemill.timetable.construction import Construction
from platemill.timetable.posing import all_steps, cast_routing, routing, shop_limits, steps_of, with_steps
from platemill.timetable.problem import CastSteps, ShopLimits

_WIDTHS = 5  # that are tried for each mould


def limits_beside(plant: Plant, kept: Sequence[Cast], now_min: int) -> ShopLimits:
    """What these casts leave of the shop, from this minute on."""
    refined = [charge.refiner for cast in kept for charge in cast.charges]
    room, wanted = (
        Resources(refiner_charges={name: count - refined.count(name) for name, count in each.refiner_charges.items()})
        for each in (capacities(plant), usage_targets(plant))
    )
    return shop_limits(plant, Share(room=room, wanted=wanted, booked=all_steps(kept), now_min=now_min))


def valid_steps(plant: Plant, cast: Cast) -> CastSteps:
    """The cast's steps, or none if they break a rule even with no other cast in the shop."""
    return () if any(step_breaches(plant, cast, "")) else steps_of(cast)


def timed(plant: Plant, shop: ShopLimits, casts: Sequence[Cast]) -> list[Cast] | None:
    """The casts with valid steps, or None if insertion finds none. Steps that still fit stay, if the rest allows."""
    construction, given = Construction(shop), [valid_steps(plant, cast) for cast in casts]
    for safe in (True, False):
        routings = [cast_routing(plant, cast, safe=safe) for cast in casts]
        if (timetable := construction.whole(routings, given)) is not None:
            return list(map(with_steps, casts, construction.with_less_waiting(routings, timetable, settled=given)))
    return None


def first_without_time(plant: Plant, shop: ShopLimits, casts: Sequence[Cast]) -> int:
    """Of casts that cannot be timed together, the index of one that finds no room between the others."""
    routings = [cast_routing(plant, cast, safe=False) for cast in casts]
    return Construction(shop).extended(routings, [valid_steps(plant, cast) for cast in casts]).index(())


class SpareTime:
    """Whether one more cast could be inserted, at the fewest charges and at any weight and speed of its caster."""

    def __init__(self, plant: Plant, casts: Sequence[Cast], now_min: int) -> None:
        # Whether the refiners have charges left is another question.
        unlimited = Resources(refiner_charges=dict.fromkeys(capacities(plant).refiner_charges, 10**6))
        self._plant = plant
        self._shop = shop_limits(plant, Share(room=unlimited, booked=all_steps(casts), now_min=now_min))
        self._fits = cache(self._inserts)

    def at_section(self, caster: Caster, thickness_mm: float, width_mm: int, grade: str = "") -> bool:
        """For a cast of this grade, or of any."""
        sets = (each for each in self._plant.grade_sets if not grade or grade in each.grades)
        return any(self._fits(caster, thickness_mm, width_mm, each) for each in {each.refiners for each in sets})

    def on_caster(self, caster: Caster, grade: str) -> bool:
        narrowest, widest = max(1, caster.min_width_mm), caster.max_width_mm
        widths_mm = {narrowest + (widest - narrowest) * step // (_WIDTHS - 1) for step in range(_WIDTHS)}
        return any(self.at_section(caster, mm, width, grade) for mm in caster.thicknesses_mm for width in widths_mm)

    def _inserts(self, caster: Caster, thickness_mm: float, width_mm: int, refiners: tuple[str, ...]) -> bool:
        limits_mm = length_limits_mm(self._plant, caster, thickness_mm, (width_mm,) * caster.strands)
        lightest, heaviest = (casting_minutes(caster, thickness_mm, mm) for mm in limits_mm)
        charge = routing(self._plant, caster.id, refiners, range(lightest.start, heaviest.stop))
        return Calendar(self._shop).insert((charge,) * max(1, caster.min_charges)) is not None
