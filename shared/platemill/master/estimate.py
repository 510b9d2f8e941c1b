"""An estimate of what template filling would make of some pools, ten thousand times sooner than filling them.

Appraised orders are poured into the pools, the most valuable for each tonne first. An order goes where it is worth
most, but prefers the emptier pool and mill, which leaves the fuller ones to orders that have no choice.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from platemill.master.appraisal import Appraiser
from platemill.master.demand import Demand, open_orders
from platemill.model.day import Day
from platemill.model.design import Share
from platemill.patterns.arrays import Floats, Ints
from platemill.patterns.compiled import inner, kernel
from platemill.rules.rolling import Route

Section = tuple[str, float, int]  # a caster, a thickness and a width

_RANKS, _RANKS_PER_DOUBLING, _TOP_DENSITY = 256, 24, 16.0
_RANK_TOLERANCE = 1
POOL_BALANCE, MILL_BALANCE, PRICE = 0.5, 0.3, 0.7


class _Book(NamedTuple):
    grade: Ints
    facility_t: Floats  # [order, facility]
    rank: Ints  # rising
    set_grades: Ints  # [grade set, entry], padded with -1
    room: Floats  # the mills, then the facilities
    wanted: Floats
    shortfall_cost: Floats
    kept: Floats  # for each mill
    surplus_cost: float
    scale: float  # a usual value for a tonne


class _Scratch(NamedTuple):
    pool_load: Floats
    load: Floats
    pools_of_grade: Ints  # [grade, entry]
    pool_count: Ints
    first_deferred: Ints  # by rank
    next_deferred: Ints
    share_left: Floats


class Estimator:
    def __init__(self, day: Day, share: Share, typical: list[Section], max_sections: int, max_pools: int) -> None:
        """The typical cross-sections rank the orders. The share must have open orders."""
        plant, orders = day.plant, open_orders(day, share)
        demand = Demand.of(day, share, orders)
        self._plant, self._appraiser = plant, Appraiser(plant, orders, demand)
        self._sections: dict[Section, int] = {}
        self._lots = np.zeros((max_sections, len(orders), len(plant.mills), 2), np.float32)
        self._turn = np.arange(len(orders))
        for section in typical:
            self.section_number(section)
        known = self._lots[: len(self._sections)]
        density = (known[..., 0] / np.maximum(known[..., 1], 1e-9)).max(axis=(0, 2), initial=0)
        whole_density = (demand.most * demand.plate_value + demand.bonus) / (demand.most * demand.plate_t)
        density = np.where(density > 0, density, 0.5 * whole_density)
        scale = float(np.median(density))
        self._turn = np.argsort(-density, kind="stable")
        known[:] = known[:, self._turn]

        grades = {grade: number for number, grade in enumerate(dict.fromkeys(order.grade for order in orders))}
        set_grades = np.full((len(plant.grade_sets), 1 + max(len(each.grades) for each in plant.grade_sets)), -1)
        for row, grade_set in zip(set_grades, plant.grade_sets, strict=True):
            held = [grades[grade] for grade in dict.fromkeys(grade_set.grades) if grade in grades]
            row[: len(held)] = held
        grade = np.array([grades[order.grade] for order in orders])
        passes = np.array([[each.id in order.facilities for each in plant.facilities] for order in orders])
        mills, facilities, weights = plant.mills, plant.facilities, plant.objective
        room, wanted = (
            np.array(
                [*(of.mill_t.get(x.id, 0) for x in mills), *(of.facility_t.get(x.id, 0) for x in facilities)], float
            )
            for of in (share.room, share.wanted)
        )
        rank = _RANKS_PER_DOUBLING * np.log2(_TOP_DENSITY * scale / density[self._turn])
        shortfall_cost = [weights.mill_shortfall_t] * len(mills) + [weights.facility_shortfall_t] * len(facilities)
        self._book = _Book(
            grade=grade[self._turn],
            facility_t=(passes * (demand.most * demand.plate_t)[:, None])[self._turn],
            rank=rank.clip(0, _RANKS - 1).astype(np.int64),
            set_grades=set_grades,
            room=room,
            wanted=wanted,
            shortfall_cost=np.array(shortfall_cost, float),
            kept=np.array([1.0 - mill.scale_loss for mill in mills]),
            surplus_cost=float(weights.surplus_slab_t),
            scale=scale,
        )  # fmt: skip
        self._scratch = _Scratch(
            np.zeros(max_pools), np.zeros(len(room)), np.zeros((len(grades), max_pools), np.int64),
            np.zeros(len(grades), np.int64), np.zeros(_RANKS, np.int64), np.zeros(len(orders), np.int64),
            np.zeros(len(orders)),
        )  # fmt: skip
        worth = np.append(np.bincount(grade, density * demand.most * demand.plate_t), 0)
        self.grade_set_worth: Floats = worth[set_grades].sum(axis=1)  # of all the open orders that each set could hold

    @property
    def appraisals(self) -> int:
        return self._lots[: len(self._sections)].size // 2

    def section_number(self, section: Section) -> int:
        if section not in self._sections:
            number = self._sections[section] = len(self._sections)
            caster, thickness_mm, width_mm = section
            for index, mill in enumerate(self._plant.mills):
                lots = self._appraiser.appraise(Route(mill, thickness_mm, width_mm, caster))
                self._lots[number, :, index] = np.stack(lots, axis=1)[self._turn]
        return self._sections[section]

    def estimate(self, pools: list[tuple[int, int, float, float]]) -> tuple[float, float, int]:
        """For pools of (section number, grade set number, min_t, max_t): the value, the surplus tonnes, the steps."""
        return _pour(self._book, self._lots, np.array(pools, float).reshape(-1, 4), self._scratch)


@kernel
def _pour(book: _Book, lots: NDArray[np.float32], pools: Floats, scratch: _Scratch) -> tuple[float, float, int]:
    scratch.pool_count[:], scratch.load[:], scratch.first_deferred[:] = 0, 0, -1
    for pool in range(len(pools)):
        scratch.pool_load[pool] = 0
        for grade in book.set_grades[int(pools[pool, 1])]:
            if grade >= 0:
                scratch.pools_of_grade[grade, scratch.pool_count[grade]] = pool
                scratch.pool_count[grade] += 1
    value, fresh, steps = 0.0, 0, len(book.rank) // 16
    for rank in range(_RANKS):
        while True:
            if scratch.first_deferred[rank] >= 0:
                order = scratch.first_deferred[rank]
                scratch.first_deferred[rank] = scratch.next_deferred[order]
            elif fresh < len(book.rank) and book.rank[fresh] == rank:
                order, fresh = fresh, fresh + 1
                scratch.share_left[order] = 1
            else:
                break
            if scratch.pool_count[book.grade[order]]:
                steps += 2 + scratch.pool_count[book.grade[order]]
                value += _place(book, lots, pools, scratch, order, rank)
    surplus_t = 0.0
    for pool in range(len(pools)):
        surplus_t += max(0.0, pools[pool, 2] - scratch.pool_load[pool])
    for resource in range(len(book.room)):
        value -= book.shortfall_cost[resource] * max(0.0, book.wanted[resource] - scratch.load[resource])
    return value - book.surplus_cost * surplus_t, surplus_t, steps


@inner
def _place(book: _Book, lots: NDArray[np.float32], pools: Floats, scratch: _Scratch, order: int, rank: int) -> float:
    """Pour in as much of the order as fits, or defer it if the pools that are still open suit it badly."""
    grade, mills, value = book.grade[order], len(book.kept), 0.0
    for facility in range(book.facility_t.shape[1]):
        needed_t = scratch.share_left[order] * book.facility_t[order, facility]
        if needed_t > book.room[mills + facility] - scratch.load[mills + facility] and needed_t > 0:
            scratch.share_left[order] *= (book.room[mills + facility] - scratch.load[mills + facility]) / needed_t
    while scratch.share_left[order] > 1e-6:
        best, best_pool, best_mill = -np.inf, -1, -1
        for pool in scratch.pools_of_grade[grade, : scratch.pool_count[grade]]:
            section, price = (
                int(pools[pool, 0]),
                PRICE + POOL_BALANCE * (scratch.pool_load[pool] / pools[pool, 3] - 0.5),
            )
            for mill in range(mills):
                tonnes = lots[section, order, mill, 1]
                if tonnes > 0 and scratch.load[mill] < book.room[mill] - 1e-6:
                    per_t = book.scale * (price + MILL_BALANCE * scratch.load[mill] / book.room[mill])
                    score = lots[section, order, mill, 0] - per_t * tonnes
                    if score > best:
                        best, best_pool, best_mill = score, pool, mill
        if best_pool < 0:
            break
        section = int(pools[best_pool, 0])
        worth, tonnes = lots[section, order, best_mill, 0], lots[section, order, best_mill, 1]
        if worth <= 0:
            break
        true_rank = min(_RANKS - 1, int(_RANKS_PER_DOUBLING * np.log2(_TOP_DENSITY * book.scale * tonnes / worth)))
        if true_rank > rank + _RANK_TOLERANCE:
            scratch.next_deferred[order], scratch.first_deferred[true_rank] = scratch.first_deferred[true_rank], order
            break
        room_t = pools[best_pool, 3] - scratch.pool_load[best_pool]
        mill_room_t = (book.room[best_mill] - scratch.load[best_mill]) / book.kept[best_mill]
        share = min(scratch.share_left[order], room_t / tonnes, mill_room_t / tonnes)
        scratch.share_left[order] -= share
        scratch.pool_load[best_pool] += share * tonnes
        scratch.load[best_mill] += share * tonnes * book.kept[best_mill]
        for facility in range(book.facility_t.shape[1]):
            scratch.load[mills + facility] += share * book.facility_t[order, facility]
        value += share * worth
        if room_t - share * tonnes < 1e-6:
            _close(book, pools, scratch, best_pool)
    return value


@inner
def _close(book: _Book, pools: Floats, scratch: _Scratch, pool: int) -> None:
    for grade in book.set_grades[int(pools[pool, 1])]:
        if grade >= 0:
            scratch.pool_count[grade] -= 1
            for entry in range(scratch.pool_count[grade]):
                if scratch.pools_of_grade[grade, entry] == pool:
                    scratch.pools_of_grade[grade, entry] = scratch.pools_of_grade[grade, scratch.pool_count[grade]]
