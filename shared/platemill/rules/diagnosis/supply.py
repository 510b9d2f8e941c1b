"""The slabs that a day can bring to its mills, from casters and from stock, and the mother plates that they give."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from platemill.model.day import StockItem
from platemill.model.plant import Caster, Cutting, Mill, Plant
from platemill.rules.geometry.allowances import Allowance, allowance_bands
from platemill.rules.geometry.cast_slabs import castable_lengths_mm
from platemill.rules.geometry.rolling import EPS, ROUNDING_MM, Route, slab_limit

Floats = NDArray[np.float64]


class Band(NamedTuple):
    """Mother-plate widths with one row of a mill's table and one allowance, and that row's lengths."""

    min_width_mm: int
    max_width_mm: int
    min_length_mm: int
    max_length_mm: int
    allowance: Allowance


@dataclass(frozen=True, slots=True)
class Supply:
    """Slabs of one thickness that a mill takes, at every width and length within these limits."""

    cutting: Cutting
    mill: Mill
    caster: str  # none for stock
    thickness_mm: float
    min_width_mm: int
    max_width_mm: int
    min_length_mm: int
    max_length_mm: int

    def route(self, width_mm: int) -> Route:
        return Route(self.mill, self.thickness_mm, width_mm, self.caster)

    def bands(self, thickness_mm: float, condition: str) -> Iterator[Band]:
        """The first row that matches applies, so each row holds for the widths that no earlier one covers."""
        route, covered_mm = self.route(self.min_width_mm), 0
        for row in self.mill.plate_limits:
            if thickness_mm <= row.max_thickness_mm and row.max_width_mm > covered_mm and route.is_held_to(row):
                for narrowest_mm, widest_mm, allowance in allowance_bands(self.cutting, thickness_mm, condition):
                    low, high = max(narrowest_mm, covered_mm + 1), min(widest_mm, row.max_width_mm)
                    if low <= high:
                        yield Band(low, high, row.min_length_mm, row.max_length_mm, allowance)
                covered_mm = row.max_width_mm

    def stretch(self, rolled_mm: float | Floats) -> float | Floats:
        """Millimetres of mother plate from a millimetre of slab, at a broadening of 1."""
        return self.thickness_mm * (1 - self.mill.scale_loss) / rolled_mm

    def lengths_mm(
        self, thickness_mm: Floats, adder_mm: Floats, narrowest_mm: Floats, widest_mm: Floats
    ) -> tuple[Floats, Floats]:
        """Limits that hold for every mother plate in each range of widths; infinity and 0 where there is none.

        The arguments broadcast. No range may span the `max_width_mm` of a row of the mill's table.
        """
        mill, route = self.mill, self.route(self.min_width_mm)
        row_min, row_max = np.full(1, np.inf), np.zeros(1)
        for row in filter(route.is_held_to, reversed(mill.plate_limits)):
            matches = (thickness_mm <= row.max_thickness_mm) & (widest_mm <= row.max_width_mm)
            row_min, row_max = (
                np.where(matches, row.min_length_mm, row_min),
                np.where(matches, row.max_length_mm, row_max),
            )
        narrowest_mm = np.maximum(narrowest_mm, max(1, mill.min_plate_width_mm))
        least = np.maximum(mill.min_broadening - EPS, narrowest_mm / self.max_width_mm)
        most = np.minimum(mill.max_broadening + EPS, widest_mm / self.min_width_mm)
        stretch = self.stretch(thickness_mm + adder_mm)
        shortest = np.maximum(row_min, np.ceil(self.min_length_mm * stretch / most - 1 - ROUNDING_MM))
        longest = np.minimum(row_max, np.floor(self.max_length_mm * stretch / least + ROUNDING_MM))
        rolls = (narrowest_mm <= widest_mm) & (least <= most) & (shortest <= longest)
        rolls &= self.thickness_mm / thickness_mm >= mill.min_reduction - EPS
        return np.where(rolls, shortest, np.inf), np.where(rolls, longest, 0)


def cast_supplies(plant: Plant, caster: Caster, section: tuple[float, int] | None = None) -> Iterator[Supply]:
    """What the caster gives at all its thicknesses and widths, or at one section."""
    narrowest, widest = (section[1], section[1]) if section else (caster.min_width_mm, caster.max_width_mm)
    for thickness_mm in section[:1] if section else caster.thicknesses_mm:
        charge_mm2 = (caster.max_charge_t + EPS) / plant.tonnes(thickness_mm, 1, 1)
        for mill in plant.mills:
            if row := slab_limit(mill, thickness_mm):
                low, high = max(1, narrowest, row.min_width_mm), min(widest, row.max_width_mm)
                for shortest, longest in castable_lengths_mm(caster, row):
                    # No slab outweighs a charge.
                    most_mm, longest = min(high, int(charge_mm2 / shortest)), min(longest, int(charge_mm2 / low))
                    if low <= most_mm:
                        yield Supply(plant.cutting, mill, caster.id, thickness_mm, low, most_mm, shortest, longest)


def stock_supplies(plant: Plant, item: StockItem) -> Iterator[Supply]:
    """What a stock slab or cast slab gives, whole or cut shorter."""
    for mill in plant.mills:
        row = Route(mill, item.thickness_mm, item.width_mm).slab_limit()
        if row and (shortest := max(1, row.min_length_mm)) <= (longest := min(row.max_length_mm, item.length_mm)):
            yield Supply(plant.cutting, mill, "", item.thickness_mm, item.width_mm, item.width_mm, shortest, longest)
