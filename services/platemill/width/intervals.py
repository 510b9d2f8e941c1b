"""The slab widths from which a mother plate can be rolled, and the maximal cliques of such intervals."""

from collections.abc import Iterable

from platemill.model.day import Day
from platemill.model.design import DesignedSlab
from platemill.model.plant import Caster
from platemill.rules.geometry.tables.widths import slab_widths_mm

Interval = tuple[int, int]  # both ends included


def width_interval(day: Day, caster: Caster, thickness_mm: float, designed: DesignedSlab) -> Interval | None:
    """The widths at which the caster can make a slab of the same weight for the same mother plate.

    The mills' intervals join where they touch. If a gap parts them, the part nearest the designed width counts.
    """
    if not (plate := designed.slab.mother_plate):
        return None
    by_mill = (slab_widths_mm(day, caster, thickness_mm, mill, plate) for mill in day.plant.mills)
    parts: list[Interval] = []
    for low, high in sorted((widths[0], widths[-1]) for widths in by_mill if widths):
        if parts and low <= parts[-1][1] + 1:
            parts[-1] = (parts[-1][0], max(high, parts[-1][1]))
        else:
            parts.append((low, high))
    return min(parts, key=lambda part: max(part[0] - designed.width_mm, designed.width_mm - part[1]), default=None)


def maximal_cliques(intervals: Iterable[Interval]) -> list[Interval]:
    """The common range of each maximal clique of the interval graph, from left to right.

    In a sweep over the ends, a clique is maximal just where an interval closes straight after one has opened.
    """
    ends = sorted({end for low, high in intervals for end in ((low, False), (high, True))})
    ranges: list[Interval] = []
    opened: int | None = None
    for position, closes in ends:
        if closes and opened is not None:
            ranges.append((opened, position))
        opened = None if closes else position
    return ranges
