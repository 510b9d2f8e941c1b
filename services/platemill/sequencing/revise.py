"""Better cast templates, by simulated annealing on an estimate of what filling them would give."""

import math
from collections.abc import Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from platemill.master.demand import open_orders
from platemill.master.estimate import Estimator
from platemill.master.meter import Meter
from platemill.master.pools import pools_of
from platemill.model.day import Day
from platemill.model.design import Share
from platemill.model.jobs import ReviseTemplatesRequest, ReviseTemplatesResponse
from platemill.sequencing.refiners import assign_refiners
from platemill.sequencing.revise_moves import Moves
from platemill.sequencing.revise_space import Sketch, Space

_WORK_PER_MOVE, _WORK_PER_CAST, _WORK_PER_ESTIMATE = 3e-5, 6e-5, 5e-5
_WORK_PER_STEP, _WORK_PER_APPRAISAL = 1.2e-8, 7e-7
HEAT_PER_CHARGE_T = 0.06, 0.003


def revise_templates(day: Day, request: ReviseTemplatesRequest) -> ReviseTemplatesResponse:
    meter, rng, share = Meter.of(request.budget), Random(request.budget.seed), request.share
    space = Space(day.plant, share, request.templates)
    if not (space.widths_mm and day.plant.grade_sets and open_orders(day, share)):
        return ReviseTemplatesResponse()
    judge = _Judge(day, share, space, meter)
    moves = Moves(space, judge.estimator.grade_set_worth.tolist(), rng)

    best = current = [sketch for sketch in map(space.sketch, request.templates) if space.is_cast(sketch)]
    best_value = value = judge.value(current)
    charge_t = max(caster.max_charge_t for caster in day.plant.casters)
    hot, cold = (charge_t * share for share in HEAT_PER_CHARGE_T)
    work, seconds = meter.work_left, meter.seconds_left
    while not meter.is_spent:
        # Whole steps of the clock, so that a search with time to spare does not depend on it.
        cooled = max(1 - meter.work_left / work, int(20 * (1 - meter.seconds_left / seconds)) / 20)
        changed = moves.step(current)
        changed_value = judge.value(changed)
        if changed_value > value + hot * (cold / hot) ** cooled * math.log(1 - rng.random()):
            current, value = changed, changed_value
            if value > best_value:
                best, best_value = current, value
    templates = [space.template(sketch) for sketch in sorted(best)]
    return ReviseTemplatesResponse(templates=assign_refiners(day.plant, templates, share.room, share.wanted) or ())


class _Cast(NamedTuple):
    pools: list[tuple[int, int, float, float]]
    cost: float
    min_t: float


class _Judge:
    """The estimated worth of a set of casts, or -inf if it breaks a rule. It remembers what it has seen."""

    def __init__(self, day: Day, share: Share, space: Space, meter: Meter) -> None:
        self._plant, self._share, self._space, self._meter = day.plant, share, space, meter
        moulds = [(caster, *mould) for caster, own in space.widths_mm.items() for mould in own.items()]
        typical = [(caster, thickness, widths[len(widths) * 2 // 3]) for caster, thickness, widths in moulds]
        sections, charges = sum(len(widths) for *_, widths in moulds), sum(share.room.caster_charges.values())
        self.estimator = Estimator(day, share, typical, max_sections=sections, max_pools=2 * charges)
        meter.spend(_WORK_PER_APPRAISAL * self.estimator.appraisals)
        self._casts: dict[Sketch, _Cast | None] = {}
        self._values: dict[tuple[Sketch, ...], float] = {}

    def value(self, sketches: Sequence[Sketch]) -> float:
        self._meter.spend(_WORK_PER_MOVE)
        key = tuple(sorted(sketches))
        if key not in self._values:
            self._values[key] = self._estimate(key)
        return self._values[key]

    def _estimate(self, sketches: Sequence[Sketch]) -> float:
        casts = [cast for cast in map(self._cast, sketches) if cast]
        if len(casts) < len(sketches) or not self._space.has_room(sketches):
            return -math.inf
        value, surplus_t, steps = self.estimator.estimate([pool for cast in casts for pool in cast.pools])
        self._meter.spend(_WORK_PER_ESTIMATE + _WORK_PER_STEP * steps)
        allowed_t = self._plant.max_surplus_slab_ratio * sum(cast.min_t for cast in casts)
        excess_t = max(0, surplus_t - allowed_t - self._share.slack.get("surplus_slab_ratio", 0))
        return value - sum(cast.cost for cast in casts) - _EXCESS_COST_T * excess_t - self._shortfall_cost(sketches)

    def _cast(self, sketch: Sketch) -> _Cast | None:
        if sketch not in self._casts:
            self._casts[sketch], appraisals = None, self.estimator.appraisals
            if self._space.is_cast(sketch):
                pools = [
                    (
                        self.estimator.section_number((pool.caster, pool.thickness_mm, pool.widths_mm[0])),
                        sketch.sets[at],
                        pool.min_t,
                        pool.max_t,
                    )
                    for at, pool in pools_of(self._plant, self._space.template(sketch))
                ]
                weights = self._plant.objective
                cost = weights.cast + weights.transition * sum(a != b for a, b in pairwise(sketch.sets))
                self._casts[sketch] = _Cast(pools, cost, sum(pool[2] for pool in pools))
            self._meter.spend(_WORK_PER_CAST + _WORK_PER_APPRAISAL * (self.estimator.appraisals - appraisals))
        return self._casts[sketch]

    def _shortfall_cost(self, sketches: Sequence[Sketch]) -> float:
        """For the usage targets of casters and refiners. A refiner is taken to get every charge that it could."""
        wanted, missing = self._share.wanted, 0
        for caster, charges in wanted.caster_charges.items():
            missing += max(0, charges - sum(len(each.sets) for each in sketches if each.caster == caster))
        for refiner, charges in wanted.refiner_charges.items():
            sets = (self._plant.grade_sets[number] for sketch in sketches for number in sketch.sets)
            missing += max(0, charges - sum(refiner in grade_set.refiners for grade_set in sets))
        return self._plant.objective.charge_shortfall * missing


_EXCESS_COST_T = 10  # over the surplus-slab limit; finite, so that the search can find its way back
