"""The relaxation's rows, and its columns other than the orders': what the mills roll and which charges are cast."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from platemill.bound import clock
from platemill.model.plant import Caster, GradeSet, Plant
from platemill.rules.diagnosis.supply import castable_sets
from platemill.rules.geometry.casting import charge_counts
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
                BoundColumn(-self.spare_t_cost, capacity_t, {row: 1}),  # what is rolled beyond the orders' least shares
            ]

        usable = {caster: charges for caster in plant.casters if (charges := _usable_charges(plant, caster))}
        self.casters = {caster.id: self.add(charges) for caster, charges in usable.items()}
        self._charges = sum(usable.values())
        refiner_charges = {refiner.id: refiner.capacity_charges for refiner in plant.refiners}
        if shop := plant.melt_shop:
            self._charges = min(self._charges, clock.converter_charges(plant, shop))
            for refiner in plant.refiners:
                refiner_charges[refiner.id] = min(refiner.capacity_charges, clock.refiner_charges(shop, refiner))
        self._all_charges = self.add(self._charges)
        self._refiners = {refiner: self.add(charges) for refiner, charges in refiner_charges.items()}
        self.grade_charges: dict[str, int] = {}  # what a grade's slabs fill, less the room that charges give it
        self.grade_opened: dict[str, int] = {}  # 1 if a grade is cast at all, less the sets in use that hold it
        longest_casts: dict[GradeSet, int] = {}
        for caster in usable:
            for grade_set in castable_sets(plant, caster):
                longest_casts[grade_set] = max(longest_casts.get(grade_set, 0), charge_counts(caster, [grade_set])[-1])
        for grade_set, longest_cast in longest_casts.items():
            self._add_charges(grade_set, longest_cast)

    def add(self, amount: float) -> int:
        self.amounts.append(amount)
        return len(self.amounts) - 1

    def add_stock_plate(self, grade: str, tonnes: float) -> int:
        self.stock_plates.setdefault(grade, []).append(row := self.add(tonnes))
        return row

    def _add_charges(self, grade_set: GradeSet, longest_cast: int) -> None:
        """A set in use takes a whole charge, however little is in it, and begins a cast or follows a transition."""
        weights, grades = self._plant.objective, dict.fromkeys(grade_set.grades)
        room, in_use = self.add(0), self.add(0)
        for grade in grades:
            if grade not in self.grade_charges:
                self.grade_charges[grade], self.grade_opened[grade] = self.add(0), self.add(0)
            self.columns.append(BoundColumn(0, self._charges, {room: 1, self.grade_charges[grade]: -1}))
        per_cast = weights.cast_cost(casts=1)
        opening = min(weights.cast_cost(transitions=1), per_cast)
        self.columns.append(BoundColumn(-opening, 1, {in_use: 1} | {self.grade_opened[grade]: -1 for grade in grades}))
        for refiner in grade_set.refiners or ("",):
            uses = {self._all_charges: 1, room: -1, in_use: -1} | ({self._refiners[refiner]: 1} if refiner else {})
            self.columns.append(BoundColumn(-(per_cast - opening) / longest_cast, self._charges, uses))


def _usable_charges(plant: Plant, caster: Caster) -> int:
    """The most charges within the caster's capacity and time that make up whole casts."""
    counts, most = charge_counts(caster, []), caster.capacity_charges
    if plant.melt_shop:
        most = min(most, clock.caster_charges(plant, plant.melt_shop, caster))
    return min(most, most // counts[0] * counts[-1]) if counts else 0
