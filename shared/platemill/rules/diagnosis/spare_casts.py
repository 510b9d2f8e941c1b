"""Whether a plan leaves room for another cast that could complete an order."""

from collections.abc import Callable
from functools import cache

from platemill.model.day import Day, Order
from platemill.model.design import Resources
from platemill.model.plant import Caster, GradeSet
from platemill.rules.geometry.casting import castable_sets, charge_counts
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.grade_index import grade_index
from platemill.rules.geometry.tables.orders import Size


class SpareCasts:
    def __init__(self, day: Day, left: Resources, has_time: Callable[[str, str], bool] | None) -> None:
        """`has_time` tells, by caster id and grade, whether the timetable has room for another cast."""
        self._plant = day.plant
        self._index = grade_index(day)
        self._left = left
        self._has_time = has_time
        self._casters = cache(self._casters_with_room)

    def casters_for(self, order: Order, lacking_t: float) -> tuple[str, ...]:
        """The casters with room for a cast of its grade, if they and a mill could give all that the order lacks."""
        casters = self._casters(order.grade)
        left = self._left
        cast_t = sum(left.caster_charges[name] * self._plant.caster_by_id[name].max_charge_t for name in casters)
        mills = tuple([mill for mill, room_t in left.mill_t.items() if room_t + EPS >= lacking_t])
        is_enough = cast_t + EPS >= lacking_t and self._index.cast_reach(casters, mills).covers(Size.of(order))
        return casters if is_enough else ()

    def _casters_with_room(self, grade: str) -> tuple[str, ...]:
        return tuple(
            caster.id
            for caster in self._plant.casters
            if any(self._has_room(caster, row) for row in castable_sets(self._plant, caster) if grade in row.grades)
            and (not self._has_time or self._has_time(caster.id, grade))
        )

    def _has_room(self, caster: Caster, grade_set: GradeSet) -> bool:
        """Whether the caster and the set's refiners have the charges left for the shortest cast."""
        charges = charge_counts(caster, [grade_set]).start
        left = self._left
        is_refined = not grade_set.refiners or sum(left.refiner_charges[each] for each in grade_set.refiners) >= charges
        return is_refined and left.caster_charges[caster.id] >= charges
