"""The most charges that the melt shop has time for. Each limit leaves out rules, so no timetable can exceed it."""

from platemill.model.plant import Caster, MeltShop, Plant, Refiner
from platemill.rules.geometry.timing import casting_minutes, length_limits_mm, open_stretches_min


def converter_charges(plant: Plant, shop: MeltShop) -> int:
    """A charge leaves its converter in time to be carried to a caster and cast."""
    casting_min = min((_least_casting_min(plant, caster) for caster in plant.casters), default=0)
    last_min = shop.horizon_min - shop.transfer_min - casting_min
    return sum(
        minutes // converter.process_min
        for converter in shop.converters
        for minutes in open_stretches_min(shop, converter.id, 0, last_min)
    )


def refiner_charges(shop: MeltShop, refiner: Refiner) -> int:
    stretches = open_stretches_min(shop, refiner.id, _first_arrival_min(shop), shop.horizon_min - shop.transfer_min)
    return sum(minutes // refiner.process_min for minutes in stretches)


def caster_charges(plant: Plant, shop: MeltShop, caster: Caster) -> int:
    """A stretch between two downtimes that is too short for a whole cast holds none."""
    stretches = open_stretches_min(shop, caster.id, _first_arrival_min(shop), shop.horizon_min)
    counts = (minutes // _least_casting_min(plant, caster) for minutes in stretches)
    return sum(count for count in counts if count >= caster.min_charges)


def _first_arrival_min(shop: MeltShop) -> int:
    return min(converter.process_min for converter in shop.converters) + shop.transfer_min


def _least_casting_min(plant: Plant, caster: Caster) -> int:
    """Of the lightest charge at the widest section and the top speed."""
    widths_mm = (caster.max_width_mm,) * caster.strands
    lengths_mm = {mm: length_limits_mm(plant, caster, mm, widths_mm)[0] for mm in caster.thicknesses_mm}
    # A millimetre less forgives the rounding that the weight's limits allow.
    return max(1, min(casting_minutes(caster, mm, length_mm - 1).start for mm, length_mm in lengths_mm.items()))
