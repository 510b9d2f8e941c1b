"""A picture of value against time, as SVG."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

from platemill.report.chart import round_ticks

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 760, 340, 64, 150, 34, 44


class Curve(NamedTuple):
    name: str
    colour: str
    points: Sequence[tuple[float, float]]  # seconds and value; the value holds until the next point


def picture(title: str, curves: Sequence[Curve], *, until_s: float, least_value: float) -> str:
    times = round_ticks(0, until_s)
    values = round_ticks(least_value, max(value for curve in curves for _, value in curve.points))

    def x(seconds: float) -> float:
        return round(_LEFT + (_WIDTH - _LEFT - _RIGHT) * seconds / times[-1], 1)

    def y(value: float) -> float:
        fraction = max(0, (value - values[0]) / (values[-1] - values[0]))
        return round(_HEIGHT - _BOTTOM - (_HEIGHT - _BOTTOM - _TOP) * fraction, 1)

    def text(at_x: float, at_y: float, words: str, anchor: str, colour: str = "#333") -> str:
        return f'<text x="{at_x}" y="{at_y}" text-anchor="{anchor}" fill="{colour}">{escape(words)}</text>'

    parts = ['<rect width="100%" height="100%" fill="#fff"/>', text(_LEFT, 20, title, "start")]
    for value in values:
        parts.append(f'<path d="M{x(0)} {y(value)}H{x(times[-1])}" stroke="#ddd"/>')
        parts.append(text(_LEFT - 8, y(value) + 4, f"{value:,.0f}", "end"))
    parts += (text(x(seconds), _HEIGHT - _BOTTOM + 18, f"{seconds:g} s", "middle") for seconds in times)
    label_y = 0.0
    for name, colour, points in sorted(curves, key=lambda curve: -curve.points[-1][1]):
        steps = "".join(f"H{x(seconds)}V{y(value)}" for seconds, value in points)
        line = f"M{x(points[0][0])} {y(values[0])}{steps}H{x(until_s)}"
        label_y = max(label_y + 15, y(points[-1][1]) + 4)
        parts.append(f'<path d="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(text(x(until_s) + 8, label_y, name, "start", colour))
    size = f'viewBox="0 0 {_WIDTH} {_HEIGHT}" width="{_WIDTH}" font-family="sans-serif" font-size="13"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', *parts, "</svg>", ""])
