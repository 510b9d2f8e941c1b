"""How a slab becomes a mother plate: rules S1 to S4, and S6."""

import math
from dataclasses import dataclass
from typing import TypeVar

from platemill.model.plant import Mill, PlateLimit, SlabLimit
from platemill.rules.arrays import Floats

Thickness = TypeVar("Thickness", float, Floats)

EPS = 1e-6
ROUNDING_MM = 0.001  # another program's floats may round a length that is all but whole to either side (S2)


@dataclass(frozen=True, slots=True)
class Route:
    """The way to a mother plate: a slab's cross-section and its mill. A slab from stock has no caster."""

    mill: Mill
    thickness_mm: float
    width_mm: int
    caster: str = ""

    def slab_limit(self) -> SlabLimit | None:
        """The mill's row for this slab, if the mill takes its cross-section (S1)."""
        row = slab_limit(self.mill, self.thickness_mm)
        return row if row and row.min_width_mm <= self.width_mm <= row.max_width_mm else None

    def plate_limit(self, thickness_mm: float, width_mm: int) -> PlateLimit | None:
        """The mill's row for this mother plate, if there is one (S3)."""
        for row in self.mill.plate_limits:
            if thickness_mm <= row.max_thickness_mm and width_mm <= row.max_width_mm and self.is_held_to(row):
                return row
        return None

    def is_held_to(self, row: PlateLimit) -> bool:
        return (not row.casters or self.caster in row.casters) and (
            not row.slab_thicknesses_mm or self.thickness_mm in row.slab_thicknesses_mm
        )

    def broadens_to(self, width_mm: int) -> bool:
        return self.mill.min_broadening - EPS <= width_mm / self.width_mm <= self.mill.max_broadening + EPS

    def reduces_to(self, thickness_mm: float) -> bool:
        return self.thickness_mm / thickness_mm >= self.mill.min_reduction - EPS

    def narrowest_plate_mm(self) -> int:
        return max(self.mill.min_plate_width_mm, math.ceil((self.mill.min_broadening - EPS / 2) * self.width_mm))

    def rolls(self, condition: str) -> bool:
        return condition not in self.mill.excluded_conditions

    def elongation(self, rolled_mm: float, width_mm: int) -> float:
        """Millimetres of mother plate from a millimetre of slab. The rolled thickness includes the adder."""
        return self.thickness_mm * self.width_mm * kept_fraction(self.mill) / (rolled_mm * width_mm)

    def plate_length_mm(self, slab_length_mm: int, rolled_mm: float, width_mm: int) -> int:
        """The length that a slab rolls to (S2)."""
        return math.floor(slab_length_mm * self.elongation(rolled_mm, width_mm) + EPS)

    def slab_lengths_mm(self, thickness_mm: float, width_mm: int, needed_mm: int = 0, adder_mm: float = 0) -> range:
        """Every slab length that rolls to a valid mother plate of this cross-section, at least `needed_mm` long."""
        slab, plate = self.slab_limit(), self.plate_limit(thickness_mm, width_mm)
        if not (slab and plate and width_mm >= self.mill.min_plate_width_mm):
            return range(0)
        if not (self.broadens_to(width_mm) and self.reduces_to(thickness_mm)):
            return range(0)
        elongation = self.elongation(thickness_mm + adder_mm, width_mm)
        shortest = math.ceil((max(needed_mm, plate.min_length_mm, 1) - EPS / 2) / elongation)
        longest = math.ceil((plate.max_length_mm + 1 - 2 * EPS) / elongation) - 1
        return range(max(shortest, slab.min_length_mm), min(longest, slab.max_length_mm) + 1)


def kept_fraction(mill: Mill) -> float:
    """The part of a slab that is not lost as scale (S2)."""
    return 1.0 - mill.scale_loss


def area_ratio(mill: Mill, slab_thickness_mm: float, rolled_mm: Thickness) -> Thickness:
    """The area of a mother plate of this rolled thickness over that of its slab (S2)."""
    return slab_thickness_mm * kept_fraction(mill) / rolled_mm


def slab_limit(mill: Mill, thickness_mm: float) -> SlabLimit | None:
    return next((row for row in mill.slab_limits if thickness_mm <= row.max_thickness_mm), None)
