"""The geometry of the chart of value over time."""

import math
from dataclasses import dataclass

from platemill.model.plan import Plan

LEFT, RIGHT, TOP, BOTTOM = 56, 540, 12, 190


@dataclass(frozen=True, slots=True)
class ValueChart:
    path: str  # a step line: the value holds until the next better plan
    last_y: float
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    bound_y: float | None


def value_chart(plan: Plan) -> ValueChart | None:
    if not plan.progress:
        return None
    # A run starts from the empty plan, whose value is far below the rest and would flatten them.
    points = [point for point in plan.progress if point.value > 0] or list(plan.progress)
    values = [point.value for point in points] + ([plan.bound.value] if plan.bound else [])
    levels = round_ticks(min(values), max(values))
    times = round_ticks(0, max([points[-1].elapsed_s, *(phase.elapsed_s for phase in plan.phases)]))

    def x(elapsed_s: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * elapsed_s / times[-1], 1)

    def y(value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (value - levels[0]) / (levels[-1] - levels[0]), 1)

    steps = "".join(f"H{x(point.elapsed_s)}V{y(point.value)}" for point in points[1:])
    return ValueChart(
        path=f"M{x(points[0].elapsed_s)} {y(points[0].value)}{steps}H{RIGHT}",
        last_y=y(points[-1].value),
        x_ticks=[(x(time), f"{time:,} s") for time in times],
        y_ticks=[(y(level), f"{level:,}") for level in levels],
        bound_y=y(plan.bound.value) if plan.bound else None,
    )


def round_ticks(low: float, high: float) -> range:
    """From two to eight round whole numbers that span the range."""
    rough = max(1, (high - low) / 6)
    power = 10 ** math.floor(math.log10(rough))
    step: int = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
    first = math.floor(low / step)
    return range(first * step, max(first + 1, math.ceil(high / step)) * step + 1, step)
