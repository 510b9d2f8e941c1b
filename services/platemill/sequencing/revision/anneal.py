"""Better cast templates, by simulated annealing on an estimate of what filling them would give."""

import math
from random import Random
from typing import NamedTuple

from platemill.budget.meter import Meter
from platemill.master.model.demand import open_orders
from platemill.model.day import Day
from platemill.model.jobs import ReviseTemplatesRequest, ReviseTemplatesResponse
from platemill.sequencing.refiners import assign_refiners
from platemill.sequencing.revision.evaluation import Evaluator, affordable_width_steps
from platemill.sequencing.revision.moves import Moves
from platemill.sequencing.revision.space import Sketch, Space
from platemill.sequencing.revision.timing import Timing
from platemill.timetable.problem import CastSteps

_FIRST_TEMPERATURES, _LAST_TEMPERATURE = (0.01, 0.03), 0.003  # for each tonne of a charge
_MAX_STALE_MOVES = 200  # in a row that lead to nothing new: a small plant has few templates to try
_START_WORK, _START_WORK_PER_ORDER = 0.03, 7e-5  # of a cooling that only shows which grades a start settles on
_MAX_STARTS, _STARTS_PER_SURVIVOR = 40, 3
_STAGE_FRACTIONS = 0.4, 0.5, 1  # of the budget that is left


class _Found(NamedTuple):
    value: float
    sketches: list[Sketch]
    steps: list[CastSteps]  # if the plant has a melt shop


def revise_templates(day: Day, request: ReviseTemplatesRequest) -> ReviseTemplatesResponse:
    """Successive halving: many short coolings, then longer ones from the best few, and a last from the very best.

    A cooling settles early on which families of grades it casts. So one starts from the templates that came, and the
    others from nothing.
    """
    meter, rng, share = Meter.of(request.budget), Random(request.budget.seed), request.share
    orders = len(open_orders(day, share))
    space = Space(day.plant, share, request.templates, affordable_width_steps(day.plant, orders, meter.left))
    if not (space.widths_mm and day.plant.grade_sets and orders):
        return ReviseTemplatesResponse()
    starts = int(_STAGE_FRACTIONS[0] * meter.left / (_START_WORK + _START_WORK_PER_ORDER * orders))
    evaluator = Evaluator(day, share, space, meter)
    timing = Timing(space, share, request.templates, meter) if day.plant.melt_shop else None
    given = [sketch for sketch in map(space.sketch, request.templates) if space.is_cast(sketch)]
    annealer = _Annealer(space, evaluator, timing, meter, rng)
    field = [_Found(-math.inf, [] if at else given, []) for at in range(max(1, min(_MAX_STARTS, starts)))]
    for stage, size in zip(_STAGE_FRACTIONS, (len(field), -(-len(field) // _STARTS_PER_SURVIVOR), 1), strict=True):
        field = [annealer.cool(start, stage / (size - stage * at)) for at, start in enumerate(field[:size])]
        field.sort(key=lambda found: -found.value)
    best = field[0]
    if timing:
        return ReviseTemplatesResponse(templates=timing.templates(best.sketches, best.steps))
    templates = [space.template(sketch) for sketch in sorted(best.sketches)]
    return ReviseTemplatesResponse(templates=assign_refiners(day.plant, templates, share.room, share.wanted) or ())


class _Annealer:
    def __init__(self, space: Space, evaluator: Evaluator, timing: Timing | None, meter: Meter, rng: Random) -> None:
        self._evaluator, self._timing, self._meter, self._rng = evaluator, timing, meter, rng
        self._moves = Moves(space, evaluator.estimator.grade_set_worth.tolist(), evaluator.grow, rng)
        self._charge_t = max(caster.max_charge_t for caster in space.plant.casters)

    def cool(self, start: _Found, fraction: float) -> _Found:
        """The best templates of one cooling, which takes this fraction of the budget that is left."""
        evaluator, timing, meter, rng = self._evaluator, self._timing, self._meter, self._rng
        steps = timing.start_at(start.sketches, start.steps) if timing else []
        sketches = [] if steps is None else start.sketches
        best = current = _Found(evaluator.value(sketches), sketches, steps or [])
        hot, cold = self._charge_t * rng.choice(_FIRST_TEMPERATURES), self._charge_t * _LAST_TEMPERATURE
        work, seconds, stale = meter.work_left, meter.seconds_left, 0
        while not meter.is_spent and stale < _MAX_STALE_MOVES:
            # Whole steps of the clock, so that a search with time to spare does not depend on it.
            by_clock = int(20 * (1 - meter.seconds_left / seconds) / fraction) / 20
            if (cooled := max((1 - meter.work_left / work) / fraction, by_clock)) >= 1:
                break
            changed = self._moves.step(current.sketches)
            if timing and not timing.may_fit(changed):
                stale += 1
                continue
            stale = stale + 1 if evaluator.knows(changed) else 0
            value = evaluator.value(changed)
            if value > current.value + hot * (cold / hot) ** cooled * math.log(1 - rng.random()):
                if (steps := timing.move_to(changed) if timing else []) is None:
                    continue
                current = _Found(value, changed, steps)
                best = current if value > best.value else best
        return best
