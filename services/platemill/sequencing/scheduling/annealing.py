"""Simulated annealing on a timetable. Steps may overlap at a penalty, which grows as the search cools."""

import time
from collections.abc import Sequence
from itertools import accumulate
from random import Random

import numpy as np

from platemill.model.plan import Step
from platemill.rules.geometry.timing import waits_min
from platemill.sequencing.scheduling.annealing_kernel import CHOICE, EXTRA, NOT_DUE, START, UNIT, Tasks, Walk, anneal
from platemill.timetable.problem import CastRouting, ShopLimits, Timetable, cost

# In the cost of a minute of waiting or of a missed due time, whichever is more.
_TEMPERATURES, _PENALTIES = (10, 0.7), (2, 10)
_STAGES = 100
# Where the units are crowded, overlaps pay even at that penalty. It then grows faster, until few of them are left.
_STRICT_FROM, _FIRMER = 0.8, 1.1
# Each cooling draws how much overlap it tolerates at first, since that decides which casts come to run side by side.
_TOLERATED_MIN = 100, 250, 600


class Annealer:
    def __init__(self, shop: ShopLimits, casts: Sequence[CastRouting]) -> None:
        self._shop, self._casts = shop, casts
        charges = [routing for cast in casts for routing in cast]
        self._stages = [stage for routing in charges for stage in routing.stages]
        self._units = list(dict.fromkeys(choice.unit for stage in self._stages for choice in stage))
        self._numbers = {unit: number for number, unit in enumerate(self._units)}
        choices = np.zeros((3, len(self._stages), max(map(len, self._stages))), np.int64)
        for task, stage in enumerate(self._stages):
            choices[:, task, : len(stage)] = np.transpose([(self._numbers[unit], *minutes) for unit, *minutes in stage])
        closed = np.zeros((len(self._units), shop.horizon_min + 1), np.int64)
        closed[:, 1 : shop.earliest_min + 1] = 1
        for step in shop.closed:
            if step.unit in self._numbers:
                closed[self._numbers[step.unit], max(0, step.start_min) + 1 : step.end_min + 1] = 1
        self._tasks = Tasks(
            first_charge=np.array([0, *accumulate(map(len, casts))]),
            first_task=np.array([0, *accumulate(len(routing.stages) for routing in charges)]),
            cast=np.repeat(np.arange(len(casts)), list(map(len, casts))),
            due=np.array([NOT_DUE if routing.due_min is None else routing.due_min for routing in charges]),
            charge=np.repeat(np.arange(len(charges)), [len(routing.stages) for routing in charges]),
            choices=np.array(list(map(len, self._stages))),
            unit=choices[0],
            least=choices[1],
            most=choices[2],
            setup=np.array([shop.setup_min.get(unit, 0) for unit in self._units]),
            room=np.array([shop.room.get(unit, len(self._stages)) for unit in self._units]),
            closed=closed.cumsum(axis=1),
            transfer=shop.transfer_min,
            max_wait=shop.max_wait_min,
            waiting_weight=float(shop.waiting_weight),
        )
        self._minute_cost = max(shop.waiting_weight, float(any(routing.due_min is not None for routing in charges)))

    def improve(self, timetable: Timetable, *, moves: int, heat: float, seed: int, ends_at: float) -> Timetable:
        """The best valid timetable of one cooling from this valid one. It starts hotter the greater the heat."""
        state, start_cost = self._state(timetable), cost(self._shop, self._casts, timetable)
        walk = Walk(
            state=state,
            saved=state.copy(),
            best=state.copy(),
            used=np.bincount(state[UNIT], minlength=len(self._units)),
            touched=np.zeros(len(self._tasks.cast), np.int64),
            random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
            totals=np.array([start_cost, 0, np.inf], np.float64),
        )
        firmness, first_tolerated_min = 1.0, Random(seed).choice(_TOLERATED_MIN)
        for cooled in np.linspace(1 - heat, 1, _STAGES):
            if time.monotonic() >= ends_at:
                break
            temperature, penalty = (a * (b / a) ** cooled * self._minute_cost for a, b in (_TEMPERATURES, _PENALTIES))
            anneal(self._tasks, walk, moves // _STAGES, temperature, firmness * penalty)
            if cooled > 0:
                tolerated_min = first_tolerated_min * max(0, _STRICT_FROM - cooled)
                firmness = firmness * _FIRMER if walk.totals[1] > tolerated_min else max(1, firmness / _FIRMER)
        return self._timetable(walk.best)

    def _state(self, timetable: Timetable) -> np.ndarray:
        columns, stages = [], iter(self._stages)
        for cast_steps in timetable:
            for steps in cast_steps:
                waits = waits_min(steps, self._shop.transfer_min)
                for at, (step, stage) in enumerate(zip(steps, stages, strict=False)):
                    choice = [each.unit for each in stage].index(step.unit)
                    extra = waits[at] if at < len(waits) else step.end_min - step.start_min - stage[choice].least_min
                    end = step.end_min + (step is cast_steps[-1][-1]) * self._shop.setup_min.get(step.unit, 0)
                    columns.append((choice, extra, step.start_min, self._numbers[step.unit], step.start_min, end))
        return np.ascontiguousarray(np.transpose(columns), np.int32)

    def _timetable(self, state: np.ndarray) -> Timetable:
        columns = iter(state.T.tolist())

        def steps(routing_stages: Sequence[Sequence[tuple[str, int, int]]]) -> tuple[Step, ...]:
            own = []
            for at, (stage, column) in enumerate(zip(routing_stages, columns, strict=False), 1):
                unit, minutes, _ = stage[column[CHOICE]]
                minutes += column[EXTRA] if at == len(routing_stages) else 0
                own.append(Step(unit=unit, start_min=column[START], end_min=column[START] + minutes))
            return tuple(own)

        return tuple(tuple(steps(routing.stages) for routing in cast) for cast in self._casts)
