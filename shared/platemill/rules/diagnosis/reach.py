"""Whether slabs can be rolled to a mother plate with room for a given size and, if not, which limit prevents it."""

import math
from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from platemill.model.day import Order
from platemill.rules.diagnosis.supply import Band, Supply
from platemill.rules.geometry.rolling import EPS


class Size(NamedTuple):
    """The room on a mother plate, within its trim and crop."""

    thickness_mm: float
    width_mm: int
    length_mm: int
    condition: str = ""

    @classmethod
    def of(cls, order: Order) -> "Size":
        """The room that the order's shortest plate needs, with its coupon."""
        return cls(order.thickness_mm, order.width_mm, order.length_mm + order.coupon_mm, order.condition)


class Limit(IntEnum):
    """In the order in which they are tried. The later the limit that stops a supply, the nearer it came."""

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


def roll(supply: Supply, needed: Size) -> Size | Block:
    """A mother plate no smaller than is needed, or the last limit that stops one. What is over would be waste."""
    mill, thickness_mm = supply.mill, needed.thickness_mm
    route, bands = supply.route(supply.min_width_mm), list(supply.bands(thickness_mm, needed.condition))
    if not route.rolls(needed.condition):
        return Block(Limit.CONDITION, 0)
    if not bands:
        return Block(
            Limit.THICKNESS, max((r.max_thickness_mm for r in mill.plate_limits if route.is_held_to(r)), default=0)
        )
    if not route.reduces_to(thickness_mm):
        return Block(Limit.REDUCTION, supply.thickness_mm / mill.min_reduction)
    nearest = Block(Limit.WIDTH, bands[-1].max_width_mm)
    for band in bands:
        if band.max_width_mm >= max(needed.width_mm + band.allowance.trims_mm, mill.min_plate_width_mm):
            outcome = _roll_in_band(supply, band, needed)
            if isinstance(outcome, Size):
                return outcome
            nearest = max(nearest, outcome)
    return nearest


def _roll_in_band(supply: Supply, band: Band, needed: Size) -> Size | Block:
    """Every limit comes down to one on the broadening: a plate's length depends on the two widths through it alone."""
    mill, thickness_mm, allowance = supply.mill, needed.thickness_mm, band.allowance
    narrowest = max(band.min_width_mm, needed.width_mm + allowance.trims_mm, mill.min_plate_width_mm)
    shortest = max(band.min_length_mm, needed.length_mm + allowance.crops_mm)
    least = max(mill.min_broadening - EPS, narrowest / supply.max_width_mm)
    most = min(mill.max_broadening + EPS, band.max_width_mm / supply.min_width_mm)
    if least > mill.max_broadening + EPS:
        return Block(Limit.MAX_BROADENING, math.floor((mill.max_broadening + EPS) * supply.max_width_mm))
    if least > most:
        return Block(Limit.MIN_BROADENING, -math.ceil((mill.min_broadening - EPS) * supply.min_width_mm))
    if shortest > band.max_length_mm:
        return Block(Limit.LENGTH, band.max_length_mm)
    rolled_mm = thickness_mm + allowance.thickness_adder_mm
    stretch = float(supply.stretch(rolled_mm))
    if (longest_rolled := supply.max_length_mm * stretch / least + EPS) < shortest:
        return Block(Limit.SMALL_SLAB, math.floor(longest_rolled) - shortest)
    if (shortest_rolled := supply.min_length_mm * stretch / most) >= band.max_length_mm + 1:
        return Block(Limit.LARGE_SLAB, band.max_length_mm - round(shortest_rolled))

    least = max(least, supply.min_length_mm * stretch / (band.max_length_mm + 1))
    most = min(most, supply.max_length_mm * stretch / shortest)
    for slab_width_mm in range(
        min(supply.max_width_mm, int(band.max_width_mm / least) + 1), supply.min_width_mm - 1, -1
    ):
        route = supply.route(slab_width_mm)
        widest = min(band.max_width_mm, math.ceil(most * slab_width_mm))
        for width_mm in range(max(narrowest, math.floor(least * slab_width_mm)), widest + 1):
            lengths = route.slab_lengths_mm(thickness_mm, width_mm, shortest, allowance.thickness_adder_mm)
            if max(lengths.start, supply.min_length_mm) <= (length_mm := min(lengths.stop - 1, supply.max_length_mm)):
                room_mm = route.plate_length_mm(length_mm, rolled_mm, width_mm) - allowance.crops_mm
                return needed._replace(width_mm=width_mm - allowance.trims_mm, length_mm=room_mm)
    return Block(Limit.WHOLE_MILLIMETRES, 0)


class Reach:
    """Answers for many sizes whether some supply can roll them. An answer settles all smaller or larger sizes."""

    def __init__(self, supplies: Iterable[Supply]) -> None:
        self.supplies = tuple(supplies)
        self._rolled: dict[tuple[float, str], list[tuple[int, int]]] = defaultdict(list)
        self._refused: dict[tuple[float, str], list[tuple[int, int]]] = defaultdict(list)

    def covers(self, needed: Size) -> bool:
        thickness_mm, width_mm, length_mm, condition = needed
        for width, length in reversed(self._rolled[thickness_mm, condition]):
            if width >= width_mm and length >= length_mm:
                return True
        for width, length in self._refused[thickness_mm, condition]:
            if width <= width_mm and length <= length_mm:
                return False
        for supply in self.supplies:
            if isinstance(plate := roll(supply, needed), Size):
                self._rolled[thickness_mm, condition].append((plate.width_mm, plate.length_mm))
                return True
        self._refused[thickness_mm, condition].append((width_mm, length_mm))
        return False
