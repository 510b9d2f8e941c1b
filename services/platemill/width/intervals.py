"""The slab widths from which a mother plate can be rolled, and the maximal cliques of such intervals."""

import math
from collections.abc import Iterable

from platemill.model.day import Day
from platemill.model.design import DesignedSlab
from platemill.model.plant import Caster, Mill
from platemill.rules.geometry.cast_slabs import castable_lengths_mm
from platemill.rules.geometry.mother_plates import condition_of, rolled_thickness_mm
from platemill.rules.geometry.rolling import EPS, Route, slab_limit

Interval = tuple[int, int]  # both ends included


def width_interval(day: Day, caster: Caster, thickness_mm: float, designed: DesignedSlab) -> Interval | None:
    """The widths at which the caster can make a slab of the same weight for the same mother plate.

    The mills' intervals join where they touch. If a gap parts them, the part nearest the designed width counts.
    """
    by_mill = (_at_mill(day, mill, caster, thickness_mm, designed) for mill in day.plant.mills)
    parts: list[Interval] = []
    for low, high in sorted(filter(None, by_mill)):
        if parts and low <= parts[-1][1] + 1:
            parts[-1] = (parts[-1][0], max(high, parts[-1][1]))
        else:
            parts.append((low, high))
    return min(parts, key=lambda part: max(part[0] - designed.width_mm, designed.width_mm - part[1]), default=None)


def _at_mill(day: Day, mill: Mill, caster: Caster, thickness_mm: float, designed: DesignedSlab) -> Interval | None:
    plate, row = designed.slab.mother_plate, slab_limit(mill, thickness_mm)
    if plate is None or row is None or plate.width_mm < mill.min_plate_width_mm:
        return None
    route = Route(mill, thickness_mm, designed.width_mm, caster.id)
    limit = route.plate_limit(plate.thickness_mm, plate.width_mm)
    if not (limit and limit.min_length_mm <= plate.length_mm <= limit.max_length_mm):
        return None
    if not (
        route.reduces_to(plate.thickness_mm) and mill.max_broadening and (spans := castable_lengths_mm(caster, row))
    ):
        return None
    if not route.rolls(condition_of(day, plate.pieces)):
        return None
    # The slab's width times its length is fixed by the plate, so the limits on its length bound its width too.
    area_mm2 = designed.width_mm * plate.length_mm / route.elongation(rolled_thickness_mm(day, plate), plate.width_mm)
    low = max(caster.min_width_mm, row.min_width_mm, plate.width_mm / mill.max_broadening, area_mm2 / spans[-1][1])
    high = min(
        caster.max_width_mm,
        row.max_width_mm,
        plate.width_mm / max(mill.min_broadening, EPS),
        area_mm2 / max(spans[0][0] - 1, EPS),  # a slab's length is rounded up
    )
    low, high = math.ceil(low - EPS), math.floor(high + EPS)
    return (low, high) if low <= high else None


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
