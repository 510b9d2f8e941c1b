"""What slabs weigh, and what they take of the mills and the facilities."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from platemill.model.day import Day
from platemill.model.design import DesignedSlab, Resources
from platemill.rules.geometry.mother_plates import mother_t, quantities_on
from platemill.rules.geometry.rolling import EPS
from platemill.rules.scoring.potential import rush_potential_t
from platemill.sequencing.mould import Mould

Machine = tuple[str, str]  # "mill" or "facility", and its id


@dataclass(frozen=True, slots=True, eq=False)
class WeighedSlab:
    """One order slab. It compares by identity, since two slabs may be alike."""

    designed: DesignedSlab
    grade: str
    slab_t: float  # with its torch cut
    value: float
    rush_potential_t: float
    machine_t: dict[Machine, float]
    rank: tuple[float, float]  # the paper's sorting function: by value for each tonne, then by rush potential


def weigh(day: Day, mould: Mould, designed: DesignedSlab) -> WeighedSlab:
    slab, slab_t = designed.slab, mould.slab_t(designed.slab.length_mm + mould.caster.torch_kerf_mm)
    rush_t = rush_potential_t(day, slab.mother_plate) if slab.mother_plate else 0
    rank = (-round(designed.value / slab_t, 9), -rush_t)
    return WeighedSlab(designed, slab.grade, slab_t, designed.value, rush_t, machine_t(day, [designed]), rank)


def quantities_made(day: Day, slabs: Iterable[DesignedSlab]) -> Counter[str]:
    plates = filter(None, (designed.slab.mother_plate for designed in slabs))
    return quantities_on(day, (piece for plate in plates for piece in plate.pieces))


def machine_t(day: Day, slabs: Iterable[DesignedSlab]) -> dict[Machine, float]:
    """Tonnes of mother plate on each mill, and of order plate through each facility (K2)."""
    used: dict[Machine, float] = {}
    for designed in slabs:
        if plate := designed.slab.mother_plate:
            mill = ("mill", designed.mill)
            used[mill] = used.get(mill, 0) + mother_t(day, plate)
            for piece in plate.pieces:
                if piece.order_id and (order := day.order_by_id[piece.order_id]).facilities:
                    for name in order.facilities:
                        used["facility", name] = used.get(("facility", name), 0) + day.order_t(order, piece.length_mm)
    return used


def by_machine(resources: Resources) -> dict[Machine, float]:
    mills = {("mill", name): tonnes for name, tonnes in resources.mill_t.items()}
    return mills | {("facility", name): tonnes for name, tonnes in resources.facility_t.items()}


def take_room(left_t: dict[Machine, float], load: WeighedSlab) -> bool:
    """Take the slab's tonnes from what is left on the machines, if all of them fit."""
    if any(tonnes > left_t.get(machine, 0) + EPS / 2 for machine, tonnes in load.machine_t.items()):
        return False
    for machine, tonnes in load.machine_t.items():
        left_t[machine] = left_t.get(machine, 0) - tonnes
    return True
