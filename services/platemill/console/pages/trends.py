"""The figures of the released plans, day by day."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from starlette.responses import Response

from platemill.console.visit import Visit
from platemill.model.plan import Metrics
from platemill.model.runs import Run
from platemill.report.chart import round_ticks

_SHOWN_PLANS = 90
_MARGIN = 0.05
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 370, 12, 140
_FIGURES: tuple[tuple[str, str, Callable[[Metrics], float]], ...] = (
    ("Value", "", lambda metrics: metrics.value),
    ("Rush orders complete", "%", lambda metrics: 100 * metrics.rush_completion_ratio),
    ("Orders complete", "", lambda metrics: metrics.orders_completed),
    ("Order plate", " t", lambda metrics: metrics.order_t),
    ("Yield", "%", lambda metrics: 100 * metrics.yield_ratio),
    ("Surplus plate", "%", lambda metrics: 100 * metrics.surplus_ratio),
)


class Trend(NamedTuple):
    name: str
    unit: str
    points: list[tuple[float, float, Run, float]]  # x, y, and the run with its figure
    levels: list[tuple[float, int]]  # y, and its figure
    left: int = _LEFT
    right: int = _RIGHT
    bottom: int = _BOTTOM


def show(visit: Visit) -> Response:
    visit.require_plant()
    released = [run for run in visit.client().list_runs() if run.release_time]
    runs = sorted(released, key=lambda run: (run.plan_date, run.create_time))[-_SHOWN_PLANS:]
    return visit.page("trends.html", runs=runs, trends=[_trend(runs, *figure) for figure in _FIGURES if runs])


def _trend(runs: Sequence[Run], name: str, unit: str, figure_of: Callable[[Metrics], float]) -> Trend:
    figures = [figure_of(run.metrics) for run in runs]
    margin = _MARGIN * abs(max(figures))  # so that a small change does not look large
    low, high = (
        min(*figures, max(figures) - margin),
        max(figures) if unit == "%" else max(*figures, min(figures) + margin),
    )
    levels = round_ticks(low, high)
    days = (runs[-1].plan_date - runs[0].plan_date).days

    def x(run: Run) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * ((run.plan_date - runs[0].plan_date).days / days if days else 0.5), 1)

    def y(figure: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (figure - levels[0]) / (levels[-1] - levels[0]), 1)

    points = [(x(run), y(figure), run, figure) for run, figure in zip(runs, figures, strict=True)]
    return Trend(name, unit, points, [(y(level), level) for level in levels])
