"""The layout of one charge by heuristic: group the slabs, split the groups over the strands, and pad them."""

from collections.abc import Iterable
from random import Random

from platemill.cast_slab.grouping import Bundle, Grouper, Grouping
from platemill.cast_slab.padding import pad
from platemill.cast_slab.parts import CastLimits, ChargeLayout, Group, OpenCharge, OrderSlab, Span
from platemill.cast_slab.splitting import split

_ATTEMPTS = 3
_NEAR_ENOUGH_T = 0.02


class Heuristic:
    def __init__(self, limits: CastLimits, rng: Random) -> None:
        self._limits, self._rng = limits, rng
        self._groupers = [Grouper(limits, side, rng) for side in range(len(limits.widths_mm))]
        self.attempts = 0  # the measure of its work

    def lay_out(
        self, charge: OpenCharge, load: Iterable[tuple[OrderSlab, str]], window: Span, bound_t: float
    ) -> ChargeLayout | None:
        """The lightest layout found for all these slabs, each with its mill. None has less surplus than `bound_t`."""
        bundles: list[dict[str, Bundle]] = [{} for _ in self._groupers]
        for slab, mill in sorted(load, key=lambda pair: -pair[0].length_mm):
            bundles[slab.side][mill] = (*bundles[slab.side].get(mill, ()), slab)
        sides = zip(self._groupers, bundles, self._limits.t_per_mm, strict=True)
        bound_t = max(bound_t, sum(grouper.least_surplus_mm(side) * rate for grouper, side, rate in sides))
        best = None
        for _ in range(_ATTEMPTS):
            self.attempts += 1
            layout = pad(self._limits, charge, self._strands(bundles, charge.edges, window), window)
            if layout and (best is None or layout.surplus_t < best.surplus_t):
                best = layout
            if best and best.surplus_t <= bound_t + _NEAR_ENOUGH_T:
                break
        return best

    def _strands(self, bundles: list[dict[str, Bundle]], edges: int, window: Span) -> list[list[Group]]:
        choices = [
            grouper.choices(bundles[side], edges * self._limits.sides.count(side))
            for side, grouper in enumerate(self._groupers)
        ]
        picks = [[self._rng.choice(options) for options in side] for side in choices]
        if len(picks) == 2:
            _level_counts(choices, picks)
        sides = [[group for grouping in side for group in grouping] for side in picks]
        if len(sides) < len(self._limits.sides):
            return list(split(self._limits, sides[0], edges, window, self._rng))
        return sides


def _level_counts(choices: list[list[list[Grouping]]], picks: list[list[Grouping]]) -> None:
    """Regroups bundles while that brings the two sides' numbers of cast slabs closer."""
    for side in (0, 1):
        for bundle, options in enumerate(choices[side]):
            wanted = len(picks[side][bundle]) + sum(map(len, picks[1 - side])) - sum(map(len, picks[side]))
            if abs(wanted - len(picks[side][bundle])) > 1:
                picks[side][bundle] = min(options, key=lambda grouping: abs(len(grouping) - wanted))
