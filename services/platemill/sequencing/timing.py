"""Times for candidate casts, in what the rest of the plan leaves of the melt shop."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from platemill.model.design import FilledCast, Share
from platemill.model.plant import Plant
from platemill.rules.geometry.timing import casting_minutes
from platemill.timetable.calendar import Calendar
from platemill.timetable.construction import Construction
from platemill.timetable.posing import converter_slots, routing, shop_limits, template_routing, with_steps
from platemill.timetable.problem import CastRouting, Timetable


class CandidateTiming:
    def __init__(self, plant: Plant, share: Share) -> None:
        self._plant, shop = plant, shop_limits(plant, share)
        self._construction, self.most_charges = Construction(shop), converter_slots(plant, shop)
        self._fits_alone = cache(lambda cast: Calendar(shop, [cast]).insert(cast) is not None)

    def routing(self, cast: FilledCast) -> CastRouting:
        """At safe casting times if the shop has room for those, or else at those of its slabs. Empty if it has none."""
        if self._fits_alone(safe := template_routing(self._plant, cast.template)):
            return safe
        own = tuple(
            routing(self._plant, cast.template.caster, self._plant.grade_set_by_id[charge.grade_set].refiners, minutes)
            for at, charge in enumerate(cast.template.charges)
            for minutes in [self._casting_minutes(cast, at)]
        )
        return own if self._fits_alone(own) else ()

    def as_many_as_fit(self, casts: Sequence[FilledCast]) -> list[FilledCast | None]:
        """Each cast with its steps and refiners, or None if those before it leave it no time."""
        taken: dict[int, CastRouting] = {}
        timetable: Timetable = ()
        for at, cast in enumerate(map(self.routing, casts)):
            if larger := self._construction.whole([*taken.values(), cast], [*timetable, ()]):
                taken[at], timetable = cast, larger
        steps = dict(zip(taken, self._construction.with_less_waiting(list(taken.values()), timetable), strict=True))
        return [
            replace(cast, template=with_steps(cast.template, steps[at])) if at in steps else None
            for at, cast in enumerate(casts)
        ]

    def _casting_minutes(self, cast: FilledCast, at: int) -> range:
        plant, template = self._plant, cast.template
        caster, widths_mm = plant.caster_by_id[template.caster], template.strand_widths_mm
        slabs_mm = sum(slab.slab.length_mm for slab in cast.slabs if slab.charge == at) / len(widths_mm)
        least_mm = caster.min_charge_t / plant.tonnes(template.thickness_mm, sum(widths_mm), 1)
        return casting_minutes(caster, template.thickness_mm, max(least_mm, slabs_mm))
