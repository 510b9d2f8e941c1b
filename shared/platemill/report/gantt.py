"""The geometry of the timetable's Gantt chart: a row for each converter, refiner and caster."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from platemill.model.plan import ChargeStatus, Plan
from platemill.model.plant import DAY_MIN, Caster, Converter, MeltShop, Plant, Refiner
from platemill.report.places import id_prefix
from platemill.rules.geometry.timing import waits_min

_LEFT, _RIGHT, _TOP = 130, 1180, 24
_ROW, _STAGE_GAP = 28, 10
_MOST_TICKS = 12
_CHARACTER = 5.5  # the width of a label's character
_MOST_SQUEEZE = 0.6  # the fraction of its width at which a label can still be read
_COLOURS = 8  # in drawing.css

BarKind = Literal["step", "waiting", "setup", "downtime"]


class GanttBar(NamedTuple):
    kind: BarKind
    x: float
    y: int  # of its row
    width: float
    label: str  # empty if the bar has no room for it
    title: str
    label_width: float  # above 0 if the label has to be squeezed into this


class GanttCharge(NamedTuple):
    cast: int
    colour: int
    bars: list[GanttBar]
    status: ChargeStatus  # at the time of a replan


@dataclass(frozen=True, slots=True)
class GanttChart:
    rows: list[tuple[int, str, str]]  # y, kind of unit, id
    ticks: list[tuple[float, str]]
    pauses: list[GanttBar]  # set-ups and downtimes
    charges: list[GanttCharge]
    now: tuple[float, str] | None  # from when a replan started
    bottom: int
    key: str  # how to read a charge's label
    left: int = _LEFT
    right: int = _RIGHT
    top: int = _TOP


def gantt_chart(plant: Plant, plan: Plan) -> GanttChart | None:
    shop = plant.melt_shop
    if shop is None:
        return None
    axes = _Axes(plant, shop, plan)
    tick_min = 60 * math.ceil(axes.end_min / 60 / _MOST_TICKS)
    full_hours = range(-shop.day_start_min % 60, axes.end_min + 1, tick_min)
    return GanttChart(
        rows=axes.rows,
        ticks=[(axes.x(minute), shop.clock_time(minute)) for minute in full_hours],
        pauses=list(_pauses(plant, plan, axes)),
        charges=list(_charges(plan, axes)),
        now=(axes.x(plan.now_min), shop.clock_time(plan.now_min)) if plan.now_min else None,
        bottom=axes.rows[-1][0] + _ROW,
        key=_key(plan),
    )


def _key(plan: Plan) -> str:
    if first_id := next((charge.id for cast in plan.casts for charge in cast.charges), ""):
        return f"{first_id.removeprefix(id_prefix(plan))} is charge {first_id}"
    return "2.3 is cast 2, charge 3"


class _Axes:
    """Where minutes and units lie. A horizon of more than a day is drawn only as far as the plan uses it."""

    def __init__(self, plant: Plant, shop: MeltShop, plan: Plan) -> None:
        self.shop = shop
        ends_min = (step.end_min for cast in plan.casts for charge in cast.charges for step in charge.steps)
        self.end_min = max([min(shop.horizon_min, DAY_MIN), *ends_min])
        self.rows: list[tuple[int, str, str]] = []
        stages: dict[str, Sequence[Converter | Refiner | Caster]] = {
            "Converter": shop.converters,
            "Refiner": plant.refiners,
            "Caster": plant.casters,
        }
        for gaps, (kind, units) in enumerate(stages.items()):
            for unit in units:
                self.rows.append((_TOP + _ROW * len(self.rows) + _STAGE_GAP * gaps, kind, unit.id))
        self._y = {unit: y for y, _, unit in self.rows}

    def x(self, minute: int) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * min(minute, self.end_min) / self.end_min, 1)

    def bar(self, kind: BarKind, unit: str, start_min: int, end_min: int, label: str, title: str) -> GanttBar:
        x, width = self.x(start_min), round(self.x(end_min) - self.x(start_min), 1)
        times = f"{self.shop.clock_time(start_min)} to {self.shop.clock_time(end_min)} ({end_min - start_min} min)"
        label_width = _CHARACTER * len(label)
        shown = label if _MOST_SQUEEZE * label_width <= width else ""
        return GanttBar(
            kind, x, self._y[unit], width, shown, f"{title}: {times}", width - 1 if label_width > width else 0
        )


def _charges(plan: Plan, axes: _Axes) -> Iterator[GanttCharge]:
    for c, cast in enumerate(plan.casts, 1):
        for h, charge in enumerate(cast.charges, 1):
            name = f"Cast {cast.id or c}, charge {charge.id or h} ({charge.grade_set})"
            status = charge.status(plan.now_min)
            if status != "planned":
                name += f", {status},"
            label = charge.id.removeprefix(id_prefix(plan)) or f"{c}.{h}"
            bars = [
                axes.bar("step", step.unit, step.start_min, step.end_min, label, f"{name} on {step.unit}")
                for step in charge.steps
            ]
            for step, wait_min in zip(charge.steps[1:], waits_min(charge.steps, axes.shop.transfer_min), strict=True):
                if wait_min:
                    title = f"{name} waits for {step.unit}"
                    bars.append(axes.bar("waiting", step.unit, step.start_min - wait_min, step.start_min, "", title))
            yield GanttCharge(c, (c - 1) % _COLOURS, bars, status)


def _pauses(plant: Plant, plan: Plan, axes: _Axes) -> Iterator[GanttBar]:
    """A set-up may lie anywhere between two casts. It is drawn straight after the first."""
    for caster in plant.casters:
        last_steps = (cast.charges[-1].steps for cast in plan.casts if cast.caster == caster.id)
        for end_min, _ in pairwise(sorted(steps[-1].end_min for steps in last_steps if steps)):
            if caster.setup_min:
                yield axes.bar("setup", caster.id, end_min, end_min + caster.setup_min, "set-up", "Set-up")
    for down in axes.shop.downtimes:
        if down.start_min < axes.end_min:
            yield axes.bar("downtime", down.unit, down.start_min, down.end_min, "down", f"{down.unit} is down")
