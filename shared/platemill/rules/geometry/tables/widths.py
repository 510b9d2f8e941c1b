"""Rolling in reverse: the widths of the slabs that give one mother plate."""

import math

from platemill.model.day import Day
from platemill.model.plan import MotherPlate
from platemill.model.plant import Caster, Mill
from platemill.rules.geometry.cast_slabs import castable_lengths_mm
from platemill.rules.geometry.mother_plates import condition_of
from platemill.rules.geometry.rolling import EPS, Route, slab_limit
from platemill.rules.geometry.tables.bands import bands_of
from platemill.rules.geometry.tables.orders import Kind


def slab_widths_mm(day: Day, caster: Caster, thickness_mm: float, mill: Mill, plate: MotherPlate) -> range:
    """The widths at which the caster can make a slab of this thickness that the mill rolls to the mother plate."""
    route = Route(mill, thickness_mm, 1, caster.id)  # at a width of 1, a slab's length is also its area
    kind = Kind(plate.thickness_mm, condition_of(day, plate.pieces))
    row = slab_limit(mill, thickness_mm)
    if not (row and mill.max_broadening and route.reduces_to(kind.thickness_mm) and route.rolls(kind.condition)):
        return range(0)
    band = next((band for band in bands_of(day.plant.cutting, route, kind) if band.holds(plate)), None)
    spans = castable_lengths_mm(caster, row)
    if not (band and spans):
        return range(0)
    # The slab's width times its length is fixed by the plate, so the limits on its length bound its width too.
    area_mm2 = plate.length_mm / route.elongation(kind.thickness_mm + band.allowance.thickness_adder_mm, plate.width_mm)
    low = max(caster.min_width_mm, row.min_width_mm, plate.width_mm / mill.max_broadening, area_mm2 / spans[-1][1])
    high = min(
        caster.max_width_mm,
        row.max_width_mm,
        plate.width_mm / max(mill.min_broadening, EPS),
        area_mm2 / max(spans[0][0] - 1, EPS),  # a slab's length is rounded up
    )
    return range(math.ceil(low - EPS), math.floor(high + EPS) + 1)
