"""Whether slabs can be rolled to a mother plate with room for a given size and, if not, which limit prevents it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from platemill.model.plant import Cutting
from platemill.rules.geometry.rolling import EPS, Route, area_ratio
from platemill.rules.geometry.tables.bands import Band, bands_of, thickest_mm
from platemill.rules.geometry.tables.orders import Kind, Size
from platemill.rules.geometry.tables.slabs import SlabRange


class Limit(IntEnum):
    """In the order in which they are tried. The later the limit that stops some slabs, the nearer they came."""

    CONDITION = 0
    THICKNESS = 1
    REDUCTION = 2
    WIDTH = 3
    MAX_BROADENING = 4
    MIN_BROADENING = 5
    LENGTH = 6
    SMALL_SLAB = 7
    LARGE_SLAB = 8
    WHOLE_MILLIMETRES = 9


class Block(NamedTuple):
    limit: Limit
    amount: float  # what the limit allows: the more the nearer, so an upper end that is too high is negated


def nearest_block(cutting: Cutting, slabs: Sequence[SlabRange], needed: Size) -> Block | None:
    """The limit that stops those of the slabs that come nearest. None if some roll the size, or there are none."""
    blocks = []
    for each in slabs:
        if isinstance(outcome := roll(cutting, each, needed), Size):
            return None
        blocks.append(outcome)
    return max(blocks, default=None)


def roll(cutting: Cutting, slabs: SlabRange, needed: Size) -> Size | Block:
    """A mother plate no smaller than is needed, or the last limit that stops one. What is over would be waste."""
    route = slabs.route
    if not route.rolls(needed.kind.condition):
        return Block(Limit.CONDITION, 0)
    bands = list(bands_of(cutting, route, needed.kind))
    if not bands:
        return Block(Limit.THICKNESS, thickest_mm(route))
    if not route.reduces_to(needed.kind.thickness_mm):
        return Block(Limit.REDUCTION, slabs.thickness_mm / slabs.mill.min_reduction)
    nearest = Block(Limit.WIDTH, bands[-1].max_width_mm)
    for band in bands:
        narrowest_mm = max(band.min_width_mm, needed.width_mm + band.allowance.trims_mm)
        if narrowest_mm <= band.max_width_mm:
            outcome = _roll_in_band(slabs, band._replace(min_width_mm=narrowest_mm), needed)
            if isinstance(outcome, Size):
                return outcome
            nearest = max(nearest, outcome)
    return nearest


def _roll_in_band(slabs: SlabRange, band: Band, needed: Size) -> Size | Block:
    """Every limit comes down to one on the broadening: a plate's length depends on the two widths through it alone."""
    mill = slabs.mill
    thickness_mm = needed.kind.thickness_mm
    allowance = band.allowance
    shortest = max(band.min_length_mm, needed.length_mm + allowance.crops_mm)
    least = max(mill.min_broadening - EPS, band.min_width_mm / slabs.max_width_mm)
    most = min(mill.max_broadening + EPS, band.max_width_mm / slabs.min_width_mm)
    if least > mill.max_broadening + EPS:
        return Block(Limit.MAX_BROADENING, math.floor((mill.max_broadening + EPS) * slabs.max_width_mm))
    if least > most:
        return Block(Limit.MIN_BROADENING, -math.ceil((mill.min_broadening - EPS) * slabs.min_width_mm))
    if shortest > band.max_length_mm:
        return Block(Limit.LENGTH, band.max_length_mm)
    rolled_mm = thickness_mm + allowance.thickness_adder_mm
    stretch = area_ratio(mill, slabs.thickness_mm, rolled_mm)
    if (longest_rolled := slabs.max_length_mm * stretch / least + EPS) < shortest:
        return Block(Limit.SMALL_SLAB, math.floor(longest_rolled) - shortest)
    if (shortest_rolled := slabs.min_length_mm * stretch / most) >= band.max_length_mm + 1:
        return Block(Limit.LARGE_SLAB, band.max_length_mm - round(shortest_rolled))

    least = max(least, slabs.min_length_mm * stretch / (band.max_length_mm + 1))
    most = min(most, slabs.max_length_mm * stretch / shortest)
    widest_slab_mm = min(slabs.max_width_mm, int(band.max_width_mm / least) + 1)
    for slab_width_mm in range(widest_slab_mm, slabs.min_width_mm - 1, -1):
        route = Route(mill, slabs.thickness_mm, slab_width_mm, slabs.caster)
        widest = min(band.max_width_mm, math.ceil(most * slab_width_mm))
        for width_mm in range(max(band.min_width_mm, math.floor(least * slab_width_mm)), widest + 1):
            lengths = route.slab_lengths_mm(thickness_mm, width_mm, shortest, allowance.thickness_adder_mm)
            if max(lengths.start, slabs.min_length_mm) <= (length_mm := min(lengths.stop - 1, slabs.max_length_mm)):
                room_mm = route.plate_length_mm(length_mm, rolled_mm, width_mm) - allowance.crops_mm
                return Size(needed.kind, width_mm - allowance.trims_mm, room_mm)
    return Block(Limit.WHOLE_MILLIMETRES, 0)


class Reach:
    """Answers for many sizes whether some of the slabs roll them. An answer settles all smaller or larger sizes."""

    def __init__(self, cutting: Cutting, slabs: Iterable[SlabRange]) -> None:
        self._cutting = cutting
        self.slabs = tuple(slabs)
        self._rolled: dict[Kind, list[Size]] = defaultdict(list)
        self._refused: dict[Kind, list[Size]] = defaultdict(list)

    def covers(self, needed: Size) -> bool:
        kind, width_mm, length_mm = needed
        for size in reversed(self._rolled[kind]):
            if size.width_mm >= width_mm and size.length_mm >= length_mm:
                return True
        for size in self._refused[kind]:
            if size.width_mm <= width_mm and size.length_mm <= length_mm:
                return False
        for slabs in self.slabs:
            if isinstance(plate := roll(self._cutting, slabs, needed), Size):
                self._rolled[kind].append(plate)
                return True
        self._refused[kind].append(needed)
        return False
