"""The relaxation's rows, and its columns other than the orders': what the mills roll and which charges are cast."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from platemill.bound import clock
from platemill.model.plant import Caster, GradeSet, Plant
from platemill.rules.geometry.casting import castable_sets, charge_counts
from platemill.rules.geometry.rolling import EPS


class BoundColumn(NamedTuple):
    """A variable from 0 to `most`."""

    gain: float
    most: float
    uses: Mapping[int, float]  # by row


class Constraints:
    """Each row says that its uses come to at most its amount. In a mill's row they come to exactly that."""

    def __init__(self, plant: Plant, most_plates: int) -> None:
        self._plant, weights = plant, plant.objective
        self.amounts: list[float] = []
        self.columns: list[BoundColumn] = []
        self.stock_plates: dict[str, list[int]] = {}  # the rows of each grade's plates
        # The least that a tonne of mother plate costs if it is not order plate.
        surplus_cost = weights.sheet_cost(surplus_plate_t=1) if plant.max_surplus_ratio else math.inf
        self.spare_t_cost = min(weights.sheet_cost(steel_t=1), surplus_cost)
        self.facilities = {facility.id: self.add(facility.capacity_t + EPS) for facility in plant.facilities}
        self.mother_plates = self.add(most_plates)  # each holds an order plate
        self.mills = {mill.id: self.add(0) for mill in plant.mills}
        for mill in plant.mills:
            row, capacity_t = self.mills[mill.id], mill.capacity_t + EPS
            self.columns += [
                BoundColumn(weights.shortfall_rate("mill_t"), min(mill.target_t, capacity_t), {row: -1}),
                BoundColumn(0, max(0, capacity_t - mill.target_t), {row: -1}),
                BoundColumn(-self.spare_t_cost, capacity_t, {row: 1}),  # rolled beyond the least that orders take
            ]

        usable = {caster: charges for caster in plant.casters if (charges := _usable_charges(plant, caster))}
        self._charges = sum(usable.values())
        refiner_charges = {refiner.id: refiner.capacity_charges for refiner in plant.refiners}
        if shop := plant.melt_shop:
            self._charges = min(self._charges, clock.converter_charges(plant, shop))
            for refiner in plant.refiners:
                refiner_charges[refiner.id] = min(refiner.capacity_charges, clock.refiner_charges(shop, refiner))
        self._converters = self.add(self._charges)
        self._refiners = {refiner: self.add(charges) for refiner, charges in refiner_charges.items()}
        self._charges_in_casts = self.add(0)  # the charges of all grade sets, less those that the casters' casts hold
        self._casts = self.add(0)  # the casts of all families, less those of the casters
        self._sequences = self.add(0)  # the casts of the casters, less the sequences of all grade sets
        # A sequence is charges of one set in a row. It begins a cast or follows a transition, and costs the lesser.
        self._sequence_cost = min((min(self._cast_cost(c), self._transition_cost(c)) for c in usable), default=0)
        self.casters = {caster.id: self._add_casts(caster, charges) for caster, charges in usable.items()}

        self.grade_charges: dict[str, int] = {}  # what a grade's slabs fill, less the room that charges give it
        self.grade_opened: dict[str, int] = {}  # 1 if a grade is cast at all, less 1 if there is a cast for it
        self._grade_sequences: dict[str, int] = {}  # that last figure, less the sequences of the sets that hold it
        self._grade_casts: dict[str, int] = {}  # and less the casts of the families that hold it
        counts: dict[GradeSet, list[range]] = {}
        for caster in usable:
            for grade_set in castable_sets(plant, caster):
                counts.setdefault(grade_set, []).append(charge_counts(caster, [grade_set]))
        for grade in dict.fromkeys(grade for grade_set in counts for grade in grade_set.grades):
            self._add_grade(grade)
        for family in _families(counts):
            self._add_family({grade_set: counts[grade_set] for grade_set in family})

    def add(self, amount: float) -> int:
        self.amounts.append(amount)
        return len(self.amounts) - 1

    def add_stock_plate(self, grade: str, tonnes: float) -> int:
        self.stock_plates.setdefault(grade, []).append(row := self.add(tonnes))
        return row

    def _cast_cost(self, caster: Caster) -> float:
        lost_t = _least_t(self._plant, caster, caster.head_crop_mm + caster.tail_crop_mm)
        return self._plant.objective.cast_cost(casts=1) + float(self._plant.objective.sheet_cost(steel_t=lost_t))

    def _transition_cost(self, caster: Caster) -> float:
        lost_t = _least_t(self._plant, caster, caster.transition_mm)
        return self._plant.objective.cast_cost(transitions=1) + float(self._plant.objective.sheet_cost(steel_t=lost_t))

    def _add_casts(self, caster: Caster, usable: int) -> int:
        """The caster takes a mix of whole numbers of casts. Returns the row of the charges that its slabs fill."""
        filled, mix, counts = self.add(0), self.add(1), charge_counts(caster, [])
        lost = _least_t(self._plant, caster, caster.head_crop_mm + caster.tail_crop_mm) / (caster.max_charge_t + EPS)
        full, most = usable // counts[-1], usable // counts[0]
        for casts in sorted({full, min(most, full + 1), most} - {0}):  # every other number is a mix of these
            charges = min(usable, casts * counts[-1])
            uses = {self._charges_in_casts: -charges, self._casts: -casts, self._sequences: casts, mix: 1}
            cost = (self._cast_cost(caster) - self._sequence_cost) * casts
            self.columns.append(BoundColumn(-cost, 1, {filled: lost * casts - charges, **uses}))
        return filled

    def _add_grade(self, grade: str) -> None:
        opened, sequences, casts = self.add(0), self.add(0), self.add(0)
        self.grade_charges[grade], self.grade_opened[grade] = self.add(0), opened
        self._grade_sequences[grade], self._grade_casts[grade] = sequences, casts
        self.columns.append(BoundColumn(0, 1, {opened: -1, sequences: 1, casts: 1}))

    def _add_family(self, counts: Mapping[GradeSet, list[range]]) -> None:
        """A family's casts are neither shorter nor longer than the casters allow, and hold no other family's sets."""
        too_short, too_long = self.add(0), self.add(0)
        shortest = min(count[0] for each in counts.values() for count in each)
        grades = {self._grade_casts[grade]: -1 for grade_set in counts for grade in grade_set.grades}
        self.columns.append(BoundColumn(0, self._charges, {self._casts: 1, too_short: shortest, too_long: -1} | grades))
        for grade_set, each in counts.items():
            self._add_charges(grade_set, {too_short: -1, too_long: 1 / max(count[-1] for count in each)})

    def _add_charges(self, grade_set: GradeSet, in_family: Mapping[int, float]) -> None:
        """A sequence takes a whole charge, however little is in it."""
        grades, room, in_use = dict.fromkeys(grade_set.grades), self.add(0), self.add(0)
        self.columns += (BoundColumn(0, self._charges, {room: 1, self.grade_charges[grade]: -1}) for grade in grades)
        opens = {self._grade_sequences[grade]: -1 for grade in grades}
        self.columns.append(BoundColumn(-self._sequence_cost, self._charges, {in_use: 1, self._sequences: -1} | opens))
        for refiner in grade_set.refiners or ("",):
            uses = {self._converters: 1, self._charges_in_casts: 1, room: -1, in_use: -1, **in_family}
            self.columns.append(BoundColumn(0, self._charges, uses | ({self._refiners[refiner]: 1} if refiner else {})))


def _families(grade_sets: Collection[GradeSet]) -> list[list[GradeSet]]:
    """A family is the sets that transitions connect, in either direction."""
    family_of = {grade_set.id: [grade_set] for grade_set in grade_sets}
    for grade_set in grade_sets:
        for follower in grade_set.followed_by:
            own = family_of[grade_set.id]
            if (other := family_of.get(follower, own)) is not own:
                own += other
                family_of.update((each.id, own) for each in other)
    return [family for first, family in family_of.items() if family[0].id == first]


def _least_t(plant: Plant, caster: Caster, length_mm: int) -> float:
    """What this length of every strand weighs at the smallest section."""
    return plant.tonnes(min(caster.thicknesses_mm, default=0), caster.strands * caster.min_width_mm, length_mm)


def _usable_charges(plant: Plant, caster: Caster) -> int:
    """The most charges within the caster's capacity and time that make up whole casts."""
    counts, most = charge_counts(caster, []), caster.capacity_charges
    if plant.melt_shop:
        most = min(most, clock.caster_charges(plant, plant.melt_shop, caster))
    return min(most, most // counts[0] * counts[-1]) if counts else 0
