"""The estimate for one share of the day: orders are ranked once, and appraised on each new cross-section."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platemill.master.estimate.appraisal import Appraiser
from platemill.master.estimate.assignment import Machines, RankedOrders, Workspace, assign, ranks
from platemill.master.estimate.walks import padded
from platemill.master.model.demand import Demand, open_orders
from platemill.model.day import Day
from platemill.model.design import Share
from platemill.model.plant import Plant
from platemill.patterns.arrays import Floats, Ints
from platemill.rules.geometry.rolling import Route, kept_fraction

_USUAL_SLAB_PER_PLATE = 1.07  # tonnes


class Section(NamedTuple):
    caster: str
    thickness_mm: float
    width_mm: int


class Estimate(NamedTuple):
    value: float  # without the costs of casts and transitions
    surplus_t: float
    steps: int


class Estimator:
    def __init__(self, day: Day, share: Share, typical: Sequence[Section], max_sections: int, max_pools: int) -> None:
        """The typical cross-sections rank the orders. The share must have open orders."""
        plant, orders = day.plant, open_orders(day, share)
        demand = Demand.of_share(day, share, orders).by_count()
        self._plant = plant
        self._appraiser = Appraiser(day, orders, demand)
        self._sections: dict[Section, int] = {}
        self._lots = np.zeros((max_sections, len(orders), len(plant.mills), 2), np.float32)
        self._by_density: Ints = np.arange(len(orders))
        plates_t = demand.most * demand.plate_t
        density = self._densities(typical, 0.5 * (demand.most * demand.plate_value + demand.bonus) / plates_t)
        self._by_density = by_density = np.argsort(-density, kind="stable")
        self._lots[: len(self._sections)] = self._lots[: len(self._sections), by_density]

        grades = {grade: number for number, grade in enumerate(dict.fromkeys(order.grade for order in orders))}
        grade = np.array([grades[order.grade] for order in orders])
        held = [[grades[name] for name in dict.fromkeys(each.grades) if name in grades] for each in plant.grade_sets]
        self.set_grades = padded(held)
        passes = np.array([[each.id in order.facilities for each in plant.facilities] for order in orders])
        scale = float(demand.plate_value.sum() / demand.plate_t.sum())
        surplus_cost = plant.objective.cast_cost(surplus_slab_t=1)
        facility_t = (passes * plates_t[:, None])[by_density]
        self._book = RankedOrders(
            grade[by_density], facility_t, ranks(density[by_density] / scale), self.set_grades, surplus_cost, scale
        )
        self._resources = _resources(plant, share)
        self._scratch = Workspace.of(len(orders), len(grades), max_pools, len(self._resources.room))

        self._by_grade = np.argsort(grade[by_density], kind="stable")
        self._grade_starts = np.searchsorted(np.sort(grade), range(len(grades) + 1))
        self._slab_t, self._density = (
            each[by_density][self._by_grade] for each in (_USUAL_SLAB_PER_PLATE * plates_t, density)
        )
        worth = np.append(np.bincount(grade, density * plates_t), 0)
        self.grade_set_worth: Floats = worth[self.set_grades].sum(axis=1)  # of the open orders that each set could hold

    @property
    def appraisals(self) -> int:
        return self._lots[: len(self._sections)].size // 2

    def section_number(self, section: Section) -> int:
        if section not in self._sections:
            number = self._sections[section] = len(self._sections)
            for index, mill in enumerate(self._plant.mills):
                lots = self._appraiser.appraise(Route(mill, section.thickness_mm, section.width_mm, section.caster))
                self._lots[number, :, index] = np.stack(lots, axis=1)[self._by_density]
        return self._sections[section]

    def estimate(self, pools: Sequence[tuple[int, int, float, float]]) -> Estimate:
        """Each pool is a section's number, a grade set's number, and its least and most tonnes."""
        table = np.array(pools, float).reshape(-1, 4)
        return Estimate(*assign(self._book, self._resources, self._lots, table, self._scratch))

    def lots_left(self, lot_t: float, lots: int) -> Floats:
        """By grade, the value of each further `lot_t` tonnes that the last estimate left out. The last is surplus."""
        left_t = self._slab_t * self._scratch.fraction_left[self._by_grade]
        tonnes, worth = (np.concatenate(([0], np.cumsum(each))) for each in (left_t, left_t * self._density))
        starts_t = tonnes[self._grade_starts]
        ends_t = np.minimum(starts_t[:-1, None] + lot_t * np.arange(lots + 1), starts_t[1:, None])
        values = np.diff(np.interp(ends_t, tonnes, worth)) - self._book.surplus_cost * (lot_t - np.diff(ends_t))
        return np.pad(values, ((0, 0), (0, 1)), constant_values=-self._book.surplus_cost * lot_t)

    def _densities(self, sections: Sequence[Section], otherwise: Floats) -> Floats:
        """Each order's best value for a tonne of slab on these sections."""
        numbers = [self.section_number(section) for section in sections]
        lots = self._lots[numbers]
        best = (lots[..., 0] / np.maximum(lots[..., 1], 1e-9)).max(axis=(0, 2), initial=0)
        return np.where(best > 0, best, otherwise)


def _resources(plant: Plant, share: Share) -> Machines:
    rows = [
        (getattr(share.room, kind).get(each.id, 0), getattr(share.wanted, kind).get(each.id, 0), rate)
        for kind, machines in (("mill_t", plant.mills), ("facility_t", plant.facilities))
        for rate in [plant.objective.shortfall_rate(kind)]
        for each in machines
    ]
    room_t, wanted_t, shortfall_cost = np.array(rows, float).T.copy()
    return Machines(room_t, wanted_t, shortfall_cost, np.array([kept_fraction(mill) for mill in plant.mills]))
