"""What a set of cast templates is estimated to be worth, and which grade sets would add most to it."""

import math
from collections.abc import Sequence
from functools import lru_cache
from random import Random
from typing import NamedTuple

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.estimate.estimator import Estimator, Section
from platemill.master.estimate.walks import LOTS_PER_CHARGE, Graph, WalkLimits, best_walk, padded
from platemill.master.model.pools import pools_of
from platemill.model.day import Day
from platemill.model.design import Share
from platemill.model.plant import Plant
from platemill.patterns.arrays import Floats
from platemill.rules.geometry.casting import crop_loss_mm, transitions
from platemill.sequencing.revision.space import Sketch, Space

_WORK_PER_MOVE, _WORK_PER_CAST, _WORK_PER_ESTIMATE = 3e-5, 6e-5, 5e-5
_WORK_PER_STEP, _WORK_PER_APPRAISAL = 1.6e-8, 7e-7
_WORK_PER_GROWTH, _WORK_PER_WALK_STEP = 1.5e-4, 1e-6
_LOTS_KEPT = 64
_WALKS = 1, 4, 16  # for each charge to find; few give variety, and many give the best
_APPRAISING_FRACTION = 0.15
_MIN_WIDTH_STEPS = 3
_MAX_WIDTH_STEPS = 16
_EXCESS_COST_T = 10  # over the surplus-slab limit; finite, so that the search can find its way back


def affordable_width_steps(plant: Plant, orders: int, work: float) -> int:
    """How fine a grid of widths this much work can appraise, and still leave most of it to the search."""
    moulds = sum(len(caster.thicknesses_mm) for caster in plant.casters)
    steps = _APPRAISING_FRACTION * work / max(1e-9, _WORK_PER_APPRAISAL * orders * len(plant.mills) * moulds)
    return int(max(_MIN_WIDTH_STEPS, min(_MAX_WIDTH_STEPS, steps)))


class _Cast(NamedTuple):
    pools: list[tuple[int, int, float, float]]
    cost: float
    min_t: float


class Evaluator:
    """The estimated worth of a set of casts, or -inf if it breaks a rule. It remembers what it has seen."""

    def __init__(self, day: Day, share: Share, space: Space, meter: Meter) -> None:
        self._plant, self._share, self._space, self._meter = day.plant, share, space, meter
        moulds = [(caster, *mould) for caster, own in space.widths_mm.items() for mould in own.items()]
        typical = [Section(caster, thickness, widths[len(widths) * 2 // 3]) for caster, thickness, widths in moulds]
        sections, charges = sum(len(widths) for *_, widths in moulds), sum(share.room.caster_charges.values())
        self.estimator = Estimator(day, share, typical, max_sections=sections, max_pools=2 * charges)
        meter.spend(_WORK_PER_APPRAISAL * self.estimator.appraisals)
        neighbours = padded(space.before + space.after).reshape(2, len(space.after), -1)
        self._graph = Graph(self.estimator.set_grades, neighbours, day.plant.objective.cast_cost(transitions=1))
        self._casts: dict[Sketch, _Cast | None] = {}
        self._values: dict[tuple[Sketch, ...], float] = {}
        self._lots_beside = lru_cache(_LOTS_KEPT)(self._lots_left)

    def knows(self, sketches: Sequence[Sketch]) -> bool:
        return tuple(sorted(sketches)) in self._values

    def value(self, sketches: Sequence[Sketch]) -> float:
        self._meter.spend(_WORK_PER_MOVE)
        key = tuple(sorted(sketches))
        if key not in self._values:
            self._values[key] = self._estimate(key)
        return self._values[key]

    def grow(self, others: Sequence[Sketch], sketch: Sketch, charges: int, seed: int) -> tuple[int, ...]:
        """Sets that grow the sketch to so many charges, chosen for the orders that the other casts leave."""
        caster = self._plant.caster_by_id[sketch.caster]
        lots = self._lots_beside(tuple(sorted(others)), caster.max_charge_t, charges)
        limits = WalkLimits(lots, *map(np.array, self._space.set_groups(others, caster, charges)))
        walks = Random(seed).choice(_WALKS) * (charges - len(sketch.sets))
        self._meter.spend(_WORK_PER_GROWTH + _WORK_PER_WALK_STEP * walks * charges)
        return best_walk(self._graph, limits, sketch.sets, charges, walks, seed)

    def _lots_left(self, sketches: tuple[Sketch, ...], charge_t: float, charges: int) -> Floats:
        pools = [pool for each in map(self._cast, sketches) if each for pool in each.pools]
        self._meter.spend(_WORK_PER_GROWTH + _WORK_PER_STEP * self.estimator.estimate(pools).steps)
        return self.estimator.lots_left(charge_t / LOTS_PER_CHARGE, charges * LOTS_PER_CHARGE)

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
                        self.estimator.section_number(Section(pool.caster, pool.thickness_mm, pool.widths_mm[0])),
                        sketch.sets[at],
                        pool.min_t,
                        pool.max_t,
                    )
                    for at, pool in pools_of(self._plant, self._space.template(sketch))
                ]
                plant, sets = self._plant, sketch.sets
                lost_mm = sum(crop_loss_mm(plant.caster_by_id[sketch.caster], sets, at) for at in range(len(sets)))
                cost = plant.objective.cast_cost(casts=1, transitions=transitions(sets))
                cost += plant.objective.sheet_cost(
                    steel_t=plant.tonnes(sketch.thickness_mm, sum(sketch.widths_mm), lost_mm)
                )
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
        return self._plant.objective.shortfall_rate("caster_charges") * missing
