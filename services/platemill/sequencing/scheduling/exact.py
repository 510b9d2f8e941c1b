"""The timetable as a CP-SAT model, which can find one where insertion fails, and can prove that one is the best.

Each stage of a charge has an optional interval on each unit that could do it, and exactly one is present. A cast has
one on each caster, which includes its setup time. The intervals of a unit, with its closed times, do not overlap.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from platemill.model.jobs import Budget
from platemill.model.plan import Step
from platemill.timetable.problem import CastRouting, ShopLimits, Stage, Timetable

_FULL_PORTFOLIO = 8  # with fewer workers, CP-SAT leaves out the strategies that prove bounds on this model


class _Task(NamedTuple):
    start: cp_model.IntVar
    minutes: cp_model.IntVar
    end: cp_model.IntVar
    on_unit: dict[str, cp_model.IntVar]


class ExactTimetable:
    def __init__(self, shop: ShopLimits, casts: Sequence[CastRouting]) -> None:
        self._shop, self._model = shop, cp_model.CpModel()
        self._intervals: dict[str, list[cp_model.IntervalVar]] = defaultdict(list)
        self._castings: dict[str, list[cp_model.IntervalVar]] = defaultdict(list)  # with their setup
        self._by_units: dict[frozenset[str], list[cp_model.IntervalVar]] = defaultdict(list)
        self._uses: dict[str, list[cp_model.IntVar]] = defaultdict(list)
        self._costs: list[cp_model.LinearExprT] = []
        self._tasks = [self._add_cast(cast) for cast in casts]
        model = self._model
        for unit, intervals in self._intervals.items():
            closed = (model.new_fixed_size_interval_var(a, b - a, "") for a, b in _closed_times(shop, unit))
            model.add_no_overlap([*intervals, *closed])
        for intervals in self._castings.values():
            model.add_no_overlap(intervals)
        # Implied, but it bounds the times before any unit is chosen.
        for units, intervals in self._by_units.items():
            model.add_cumulative(intervals, [1] * len(intervals), len(units))
        for unit, room in shop.room.items():
            model.add(sum(self._uses[unit]) <= room)
        model.minimize(sum(self._costs))

    def solve(self, hint: Timetable | None, budget: Budget, threads: int) -> tuple[Timetable | None, bool]:
        """The best timetable found, and whether it is proven best; or None, and whether none is proven to exist."""
        self._model.clear_hints()  # type: ignore[no-untyped-call]
        if hint:
            self._hint(hint)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1 if threads == 1 else max(threads, _FULL_PORTFOLIO)
        solver.parameters.random_seed = budget.seed % 2**31
        solver.parameters.max_deterministic_time = budget.work
        solver.parameters.max_time_in_seconds = budget.seconds
        solver.parameters.catch_sigint_signal = False
        status = solver.solve(self._model)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None, status == cp_model.INFEASIBLE

        def step(task: _Task) -> Step:
            unit = next(unit for unit, chosen in task.on_unit.items() if solver.value(chosen))
            return Step(unit=unit, start_min=solver.value(task.start), end_min=solver.value(task.end))

        found = tuple(tuple(tuple(map(step, tasks)) for tasks in cast) for cast in self._tasks)
        return found, status == cp_model.OPTIMAL

    def _add_cast(self, cast: CastRouting) -> list[list[_Task]]:
        model, shop, casters = self._model, self._shop, self._choose(cast[0].stages[-1])
        charges = []
        for routing in cast:
            tasks = [self._add_task(stage, self._choose(stage)) for stage in routing.stages[:-1]]
            tasks.append(self._add_task(routing.stages[-1], casters))
            for first, second in pairwise(tasks):
                wait = model.new_int_var(0, shop.max_wait_min, "")
                model.add(second.start == first.end + shop.transfer_min + wait)
                self._costs.append(shop.waiting_weight * wait)
            if routing.due_min is not None:
                miss = model.new_int_var(0, max(shop.horizon_min, routing.due_min), "")
                model.add_abs_equality(miss, tasks[-1].end - routing.due_min)
                self._costs.append(miss)
            charges.append(tasks)
        for before, after in pairwise(charges):
            model.add(after[-1].start == before[-1].end)
        start, end = charges[0][-1].start, charges[-1][-1].end
        minutes = model.new_int_var(0, shop.horizon_min, "")
        model.add(minutes == sum(tasks[-1].minutes for tasks in charges))
        for caster, chosen in casters.items():
            setup = shop.setup_min.get(caster, 0)
            self._castings[caster].append(
                model.new_optional_interval_var(start, minutes + setup, end + setup, chosen, "")
            )
        return charges

    def _choose(self, stage: Stage) -> dict[str, cp_model.IntVar]:
        on_unit = {choice.unit: self._model.new_bool_var("") for choice in stage}
        self._model.add_exactly_one(on_unit.values())
        return on_unit

    def _add_task(self, stage: Stage, on_unit: dict[str, cp_model.IntVar]) -> _Task:
        model, shop = self._model, self._shop
        start, end = (model.new_int_var(0, shop.horizon_min, "") for _ in range(2))
        model.add(start >= shop.earliest_min)
        minutes = model.new_int_var(min(each.least_min for each in stage), max(each.most_min for each in stage), "")
        model.add(minutes >= sum(each.least_min * on_unit[each.unit] for each in stage))
        model.add(minutes <= sum(each.most_min * on_unit[each.unit] for each in stage))
        self._by_units[frozenset(on_unit)].append(model.new_interval_var(start, minutes, end, ""))
        for unit, least, most in stage:
            if least == most:
                interval = model.new_optional_fixed_size_interval_var(start, least, on_unit[unit], "")
            else:
                interval = model.new_optional_interval_var(start, minutes, end, on_unit[unit], "")
            self._intervals[unit].append(interval)
            self._uses[unit].append(on_unit[unit])
        return _Task(start, minutes, end, on_unit)

    def _hint(self, timetable: Timetable) -> None:
        for charges, cast_steps in zip(self._tasks, timetable, strict=True):
            for at, (tasks, steps) in enumerate(zip(charges, cast_steps, strict=True)):
                for task, step in zip(tasks, steps, strict=True):
                    self._model.add_hint(task.start, step.start_min)
                    self._model.add_hint(task.end, step.end_min)
                    if task is not tasks[-1] or at == 0:  # a cast's charges share their choice of caster
                        for unit, chosen in task.on_unit.items():
                            self._model.add_hint(chosen, unit == step.unit)


def _closed_times(shop: ShopLimits, unit: str) -> Iterator[tuple[int, int]]:
    """Without overlaps among themselves."""
    reached = 0
    for start, end in sorted((step.start_min, step.end_min) for step in shop.closed if step.unit == unit):
        if end > max(start, reached):
            yield max(start, reached), end
            reached = end
