"""The timetable of the templates under revision. The search moves only to templates that it can time."""

from collections.abc import Sequence
from functools import cache

from platemill.budget.meter import Meter
from platemill.model.design import CastTemplate, Share
from platemill.sequencing.revision.space import Sketch, Space
from platemill.timetable.construction import Construction
from platemill.timetable.posing import converter_slots, shop_limits, steps_of, template_routing, with_steps
from platemill.timetable.problem import CastRouting, CastSteps

_WORK_PER_CHARGE = 6e-6
_WORK_PER_PLACEMENT = 4e-5
_REBUILDS = 3
_REBUILDING_FRACTION = 0.3  # of the work so far; with more spent on timing, the other casts stay where they are


class Timing:
    def __init__(self, space: Space, share: Share, templates: Sequence[CastTemplate], meter: Meter) -> None:
        plant, shop = space.plant, shop_limits(space.plant, share)
        self._space, self._meter, self._construction = space, meter, Construction(shop)
        self._first_work, self._work = meter.work_left, 0.0
        self._given = [(space.sketch(template), steps_of(template)) for template in templates]
        # Sketches that differ only in what the clock does not see share a routing, which is known here by its number.
        self._routings: list[CastRouting] = []
        self._numbers: dict[CastRouting, int] = {}
        self._number = cache(self._number_of)
        self._fits_alone = cache(lambda number: self._whole([number], [()], 0) is not None)
        self._current: list[tuple[int, CastSteps]] = []
        self._refused: set[tuple[int, ...]] = set()
        self._most_charges = converter_slots(plant, shop)

    def may_fit(self, sketches: Sequence[Sketch]) -> bool:
        """A quick test that most templates without a timetable fail."""
        self._spend(_WORK_PER_CHARGE)
        return sum(len(sketch.sets) for sketch in sketches) <= self._most_charges

    def start_at(self, sketches: Sequence[Sketch], known: Sequence[CastSteps]) -> list[CastSteps] | None:
        """Like `move_to`, from the steps that these sketches had earlier, or else from those of the given templates."""
        pairs = zip(sketches, known, strict=True) if known else self._given
        self._current = [(self._number(sketch), steps) for sketch, steps in pairs]
        return self.move_to(sketches)

    def move_to(self, sketches: Sequence[Sketch]) -> list[CastSteps] | None:
        """The steps of each sketch, which become the current ones; or None if no timetable is found."""
        numbers, unmatched, given = list(map(self._number, sketches)), list(self._current), []
        for number in numbers:
            at = next((at for at, (own, _) in enumerate(unmatched) if own == number), None)
            given.append(() if at is None else unmatched.pop(at)[1])
        if not all(given):
            key, new = tuple(sorted(numbers)), (n for n, steps in zip(numbers, given, strict=True) if not steps)
            if key in self._refused or not all(map(self._fits_alone, new)):
                return None
            may_rebuild = self._work <= _REBUILDING_FRACTION * (self._first_work - self._meter.work_left)
            if (found := self._whole(numbers, given, _REBUILDS * may_rebuild)) is None:
                self._refused.update([key] * may_rebuild)
                return None
            given = list(found)
        self._current = list(zip(numbers, given, strict=True))
        return given

    def templates(self, sketches: Sequence[Sketch], timetable: Sequence[CastSteps]) -> tuple[CastTemplate, ...]:
        """With their steps and refiners. If the rest allows, those with an unchanged routing keep their times."""
        numbers, earlier = list(map(self._number, sketches)), {self._number(s): steps for s, steps in self._given}
        routings, settled = [self._routings[number] for number in numbers], [earlier.get(n, ()) for n in numbers]
        steady = self._construction.extended(routings, settled)
        eased = self._construction.with_less_waiting(routings, steady if all(steady) else tuple(timetable), settled)
        return tuple(map(with_steps, map(self._space.template, sketches), eased))

    def _number_of(self, sketch: Sketch) -> int:
        routing = template_routing(self._space.plant, self._space.template(sketch))
        self._spend(_WORK_PER_CHARGE * len(routing))
        if routing not in self._numbers:
            self._numbers[routing] = len(self._routings)
            self._routings.append(routing)
        return self._numbers[routing]

    def _whole(self, numbers: Sequence[int], given: Sequence[CastSteps], rebuilds: int) -> Sequence[CastSteps] | None:
        routings = [self._routings[number] for number in numbers]
        before = self._construction.placements
        timetable = self._construction.whole(routings, given, rebuilds)
        placed = self._construction.placements - before
        self._spend(_WORK_PER_CHARGE * sum(map(len, routings)) + _WORK_PER_PLACEMENT * placed)
        return timetable

    def _spend(self, work: float) -> None:
        self._work += work
        self._meter.spend(work)
