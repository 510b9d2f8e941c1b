"""For each order that is left out, what the plan has done with the charges that suit its grade and its size."""

from collections import defaultdict
from collections.abc import Container, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from platemill.model.day import Day, Order
from platemill.model.plan import Cast
from platemill.rules.arrays import Ints
from platemill.rules.diagnosis.best_yield import BestYield, OwnPlates, better_of
from platemill.rules.geometry.casting import lost_t
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.slabs import caster_slab_ranges
from platemill.rules.scoring.ledger import tally_charge


class SuitableCharges(NamedTuple):
    """Sums over those charges. The casts that a replan has to keep are left out."""

    number: float
    capacity_t: float
    spare_t: float  # what is not rolled or lost
    room_t: float  # the same, in the charges where that is a whole plate of the order or more
    slab_t: float  # of the slabs that are rolled
    order_t: float  # of the plates that those give
    sooner_t: float  # the part of that which is for orders that are due sooner
    best_yield: float  # of a mother plate of the order's own, from one of these charges
    best_slab_t: float  # of that mother plate's slab
    width_fraction: float  # the most of a mother plate's width that its plates can cover
    mills: tuple[str, ...]  # no others can roll it from these charges


def suitable_charges(
    day: Day, orders: Sequence[Order], casts: Sequence[Cast], kept: Container[int] = ()
) -> dict[str, SuitableCharges]:
    """By order id. `kept` holds indexes of casts."""
    survey = _Survey(day, orders)
    for number, cast in enumerate(casts):
        if number not in kept:
            survey.add(cast)
    mills = [mill.id for mill in day.plant.mills]
    figures = np.vstack([survey.sums, *survey.best]).T.tolist()
    return {
        order.order_id: SuitableCharges._make([*own, tuple(compress(mills, able))])
        for order, own, able in zip(orders, figures, survey.mills.T.tolist(), strict=True)
    }


class _Survey:
    """Its arrays have a column for each order."""

    def __init__(self, day: Day, orders: Sequence[Order]) -> None:
        self._day, self._plates = day, OwnPlates(day, orders)
        self._due = np.array([order.due_date.toordinal() for order in orders])
        self._plate_t = np.array([day.plate_t(order) for order in orders])
        by_grade = defaultdict(list)
        for at, order in enumerate(orders):
            by_grade[order.grade].append(at)
        self._by_set = {
            each.id: np.array([at for grade in set(each.grades) for at in by_grade[grade]], np.intp)
            for each in day.plant.grade_sets
        }
        self.sums = np.zeros((7, len(orders)))
        self.best = BestYield.none(len(orders))
        self.mills = np.zeros((len(day.plant.mills), len(orders)), bool)

    def add(self, cast: Cast) -> None:
        of_grades = [self._by_set[charge.grade_set] for charge in cast.charges]
        is_rolled = self._rolled_from(cast, np.unique(np.concatenate(of_grades)))
        for number, at in enumerate(of_grades):
            if len(suited := at[is_rolled[at]]):
                self._add_charge(cast, number, suited)

    def _rolled_from(self, cast: Cast, at: Ints) -> np.ndarray:
        """Which of these orders some mill can roll from the cast's sections. It notes the mills and the best yields."""
        plant, is_rolled = self._day.plant, np.zeros(len(self._due), bool)
        for width_mm in set(cast.strand_widths_mm) if len(at) else ():
            for slabs in caster_slab_ranges(plant, plant.caster_by_id[cast.caster], (cast.thickness_mm, width_mm)):
                found = self._plates.best_yield(slabs, at)
                is_rolled[at] |= found.fraction > 0
                self.mills[plant.mills.index(slabs.mill), at] |= found.fraction > 0
                so_far = BestYield(*(row[at] for row in self.best))
                for row, better in zip(self.best, better_of(so_far, found), strict=True):
                    row[at] = better
        return is_rolled

    def _add_charge(self, cast: Cast, number: int, at: Ints) -> None:
        day, ledger = self._day, tally_charge(self._day, cast, number)
        made = sorted(map(day.order_by_id.__getitem__, ledger.made), key=lambda order: order.due_date)
        running_t = np.cumsum([0, *(day.order_t(order, ledger.length_mm(order)) for order in made)])
        sooner_t = running_t[np.searchsorted([order.due_date.toordinal() for order in made], self._due[at])]
        capacity_t = day.plant.caster_by_id[cast.caster].max_charge_t
        spare_t = max(0, capacity_t - ledger.order_slab_t - lost_t(day.plant, cast, number))
        room_t = spare_t * (spare_t + EPS >= self._plate_t[at])
        figures: list[Any] = [1, capacity_t, spare_t, room_t, ledger.order_slab_t, running_t[-1], sooner_t]
        for row, figure in zip(self.sums, figures, strict=True):
            row[at] += figure
