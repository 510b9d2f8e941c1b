"""Better cast templates, by simulated annealing on an estimate of what filling them would give."""

import math
from random import Random

from platemill.master.meter import Meter
from platemill.master.model.demand import open_orders
from platemill.model.day import Day
from platemill.model.jobs import ReviseTemplatesRequest, ReviseTemplatesResponse
from platemill.sequencing.refiners import assign_refiners
from platemill.sequencing.revision.evaluation import Evaluator
from platemill.sequencing.revision.moves import Moves
from platemill.sequencing.revision.space import Space
from platemill.sequencing.revision.timing import Timing

# For each tonne of a charge. A cool start refines the templates that came, and a hot one looks for others.
_FIRST_TEMPERATURES, _LAST_TEMPERATURE = (0.03, 0.1), 0.003
_MAX_STALE_MOVES = 200  # in a row that lead to nothing new: a small plant has few templates to try


def revise_templates(day: Day, request: ReviseTemplatesRequest) -> ReviseTemplatesResponse:
    meter, rng, share = Meter.of(request.budget), Random(request.budget.seed), request.share
    space = Space(day.plant, share, request.templates)
    if not (space.widths_mm and day.plant.grade_sets and open_orders(day, share)):
        return ReviseTemplatesResponse()
    evaluator = Evaluator(day, share, space, meter)
    moves = Moves(space, evaluator.estimator.grade_set_worth.tolist(), evaluator.grow, rng)

    best = current = [sketch for sketch in map(space.sketch, request.templates) if space.is_cast(sketch)]
    timing = Timing(space, share, request.templates, meter) if day.plant.melt_shop else None
    best_steps = steps = timing.move_to(current) if timing else []
    if best_steps is None:
        best, current, best_steps = [], [], []
    best_value = value = evaluator.value(current)
    charge_t = max(caster.max_charge_t for caster in day.plant.casters)
    hot, cold = charge_t * rng.choice(_FIRST_TEMPERATURES), charge_t * _LAST_TEMPERATURE
    work, seconds = meter.work_left, meter.seconds_left
    stale = 0
    while not meter.is_spent and stale < _MAX_STALE_MOVES:
        # Whole steps of the clock, so that a search with time to spare does not depend on it.
        cooled = max(1 - meter.work_left / work, int(20 * (1 - meter.seconds_left / seconds)) / 20)
        changed = moves.step(current)
        if timing and not timing.may_fit(changed):
            stale += 1
            continue
        stale = stale + 1 if evaluator.knows(changed) else 0
        changed_value = evaluator.value(changed)
        if changed_value > value + hot * (cold / hot) ** cooled * math.log(1 - rng.random()):
            if timing and (steps := timing.move_to(changed)) is None:
                continue
            current, value = changed, changed_value
            if value > best_value:
                best, best_value, best_steps = current, value, steps or []
    if timing:
        return ReviseTemplatesResponse(templates=timing.templates(best, best_steps))
    templates = [space.template(sketch) for sketch in sorted(best)]
    return ReviseTemplatesResponse(templates=assign_refiners(day.plant, templates, share.room, share.wanted) or ())
