"""The lightest surplus that makes a charge of given strands: heavy enough (C4), level (C6), with clean edges (C7).

Surplus goes into the free places of the cast slabs, and into cast slabs of its own. The lengths that a strand can
reach that way are a few spans, so the lightest choice is found exactly.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import count, product

from platemill.cast_slab.parts import CastLimits, ChargeLayout, Group, OpenCharge, Span, make_layout
from platemill.rules.geometry.rolling import EPS


def pad(
    limits: CastLimits, charge: OpenCharge, strands: Sequence[Sequence[Group]], window: Span
) -> ChargeLayout | None:
    """None if no surplus helps. The gap of two strands must come to lie within the window."""
    bare, counts = make_layout(limits, charge, strands), [len(strand) for strand in strands]
    fewest = [_fewest_cast_slabs(strand, charge.edges) for strand in strands]
    is_level = max(counts) - min(counts) <= 1 and window[0] <= bare.gap_mm <= window[1]
    if is_level and counts == fewest and bare.weight_t >= limits.caster.min_charge_t - EPS / 2:
        return bare

    reaches = [_StrandLengths(limits, side, strand) for side, strand in zip(limits.sides, strands, strict=True)]
    rates = [limits.t_per_mm[side] for side in limits.sides]
    least_t = limits.caster.min_charge_t - bare.lost_t  # the torch cuts of further surplus slabs can only add to it
    best: tuple[float, tuple[int, ...], tuple[int, ...]] | None = None
    for level in count(max(1, max(fewest) - 1)):
        last_try = best is not None  # one more cast slab may save a few short surplus slabs; two hardly do
        for sizes in product(*(range(max(level, least), level + 2) for least in fewest)):
            for spans in product(*(reach.spans(size) for reach, size in zip(reaches, sizes, strict=True))):
                if lengths := _lightest(spans, rates, least_t - EPS / 2, window):
                    weight_t = sum(rate * length for rate, length in zip(rates, lengths, strict=True))
                    if best is None or weight_t < best[0]:
                        best = weight_t, sizes, lengths
        if last_try or (best and best[0] < least_t + sum(rates)):
            break
        next_spans = reaches[0].spans(level + 2)
        if not next_spans or next_spans[0][0] * rates[0] > 2 * max(limits.caster.max_charge_t, bare.weight_t):
            break
    if best is None:
        return None
    return make_layout(limits, charge, map(_StrandLengths.strand, reaches, best[1], best[2]))


def _fewest_cast_slabs(strand: Sequence[Group], edges: int) -> int:
    """With the surplus cast slabs that the edges call for. A lone clean cast slab serves as both edges."""
    dirty = sum(not group.clean for group in strand) if edges else 0
    return max(1, len(strand), dirty + edges if dirty else 0)


def _lightest(spans: Sequence[Span], rates: Sequence[float], least_t: float, window: Span) -> tuple[int, ...] | None:
    """The strand lengths within these spans that weigh least, but `least_t` or more."""
    if len(spans) == 1:
        length = max(spans[0][0], math.ceil(least_t / rates[0]))
        return (length,) if length <= spans[0][1] else None
    (low, high), (other_low, other_high) = spans
    rate, other_rate = rates
    # The shortest first strand with which the longest second one that its span and the window allow weighs enough.
    first = max(
        low,
        other_low + window[0],
        math.ceil((least_t - other_rate * other_high) / rate),
        math.ceil((least_t + other_rate * window[0]) / (rate + other_rate)),
    )
    second = max(other_low, first - window[1], math.ceil((least_t - rate * first) / other_rate))
    return (first, second) if first <= high and second <= min(other_high, first - window[0]) else None


class _StrandLengths:
    """The lengths that a strand can be padded to: its own cast slabs, and then as many of surplus as are asked for."""

    def __init__(self, limits: CastLimits, side: int, groups: Sequence[Group]) -> None:
        self._options = [self._options_of(limits, side, group) for group in groups]
        empty = (Group(mill, (), 0, 0, 0) for mill in limits.slab_spans[side])
        self._surplus_options = [option for group in empty for option in self._options_of(limits, side, group)]
        self._sums: list[list[Span]] = [[(0, 0)]]  # of the first 0, 1, 2... cast slabs

    def spans(self, size: int) -> list[Span]:
        while len(self._sums) <= size:
            options = self._options_at(len(self._sums) - 1)
            self._sums.append(_union((low + a, high + b) for low, high in self._sums[-1] for _, (a, b) in options))
        return self._sums[size]

    def strand(self, size: int, length_mm: int) -> list[Group]:
        groups = []
        for place in reversed(range(size)):
            taken_mm, group = min(
                (
                    (max(a, length_mm - high), group)
                    for group, (a, b) in self._options_at(place)
                    for low, high in self._sums[place]
                    if low + a <= length_mm <= high + b
                ),
                key=lambda option: option[0],
            )
            groups.append(group._replace(surplus_mm=taken_mm - group.order_mm))
            length_mm -= taken_mm
        return groups[::-1]

    def _options_at(self, place: int) -> list[tuple[Group, Span]]:
        return self._options[place] if place < len(self._options) else self._surplus_options

    @staticmethod
    def _options_of(limits: CastLimits, side: int, group: Group) -> list[tuple[Group, Span]]:
        spans = limits.surplus_spans(side, group.mill, len(group.slabs), group.order_mm)
        return [
            (group._replace(surplus_slabs=slabs), (group.order_mm + low, group.order_mm + high))
            for slabs, (low, high) in spans
        ]


def _union(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged
