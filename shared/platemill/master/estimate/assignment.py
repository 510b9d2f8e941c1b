"""Appraised orders are assigned to pools greedily, by value per tonne.

An order goes where it is worth most, but prefers the emptier pool and mill, which leaves the fuller ones to orders that
have no choice.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from platemill.patterns.arrays import Floats, Floats2D, Ints, Ints2D
from platemill.patterns.compiled import inner, kernel

Lots = Annotated[NDArray[np.float32], 4]  # [section, order, mill, (value, tonnes)]

# Orders wait in a bucket queue, ranked by their value per tonne relative to the typical one.
_RANKS, _RANKS_PER_DOUBLING, _TOP_DENSITY = 256, 24, 16.0
_RANK_TOLERANCE = 1
# As multiples of the typical value: the price of a tonne in a half-full pool, and its rise from empty to full.
_PRICE, _POOL_BALANCE, _MILL_BALANCE = 0.7, 0.5, 0.3


class RankedOrders(NamedTuple):
    """The orders, by rising rank."""

    grade: Ints
    facility_t: Floats2D  # [order, facility]
    rank: Ints
    set_grades: Ints2D  # [grade set, entry], padded with -1
    surplus_cost: float
    scale: float  # the typical value of a tonne


class Machines(NamedTuple):
    """The mills, then the facilities."""

    room: Floats
    wanted: Floats
    shortfall_cost: Floats
    kept: Floats  # for each mill, the fraction of a slab that is not lost as scale


class Workspace(NamedTuple):
    fraction_left: Floats  # of each order
    pool_load: Floats
    load: Floats
    pools_of_grade: Ints2D  # [grade, entry]: those with room
    pool_count: Ints
    first_deferred: Ints  # by rank
    next_deferred: Ints

    @classmethod
    def of(cls, orders: int, grades: int, pools: int, resources: int) -> "Workspace":
        whole = (np.zeros(shape, np.int64) for shape in ((grades, pools), grades, _RANKS, orders))
        return cls(np.zeros(orders), np.zeros(pools), np.zeros(resources), *whole)


def ranks(relative_density: Floats) -> Ints:
    rank: Floats = _RANKS_PER_DOUBLING * np.log2(_TOP_DENSITY / relative_density)
    return rank.clip(0, _RANKS - 1).astype(np.int64)


@kernel
def assign(
    book: RankedOrders, resources: Machines, lots: Lots, pools: Floats2D, scratch: Workspace
) -> tuple[float, float, int]:
    """The value, the surplus tonnes and the steps."""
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
                scratch.fraction_left[order] = 1
            else:
                break
            if scratch.pool_count[book.grade[order]]:
                steps += 2 + scratch.pool_count[book.grade[order]]
                value += _place(book, resources, lots, pools, scratch, order, rank)
    surplus_t = 0.0
    for pool in range(len(pools)):
        surplus_t += max(0.0, pools[pool, 2] - scratch.pool_load[pool])
    for resource in range(len(resources.room)):
        value -= resources.shortfall_cost[resource] * max(0.0, resources.wanted[resource] - scratch.load[resource])
    return value - book.surplus_cost * surplus_t, surplus_t, steps


@inner
def _place(
    book: RankedOrders,
    resources: Machines,
    lots: Lots,
    pools: Floats2D,
    scratch: Workspace,
    order: int,
    rank: int,
) -> float:
    """Assign as much of the order as fits, or defer it if the pools that are still open suit it badly."""
    grade, mills, value = book.grade[order], len(resources.kept), 0.0
    for facility in range(book.facility_t.shape[1]):
        if book.facility_t[order, facility]:
            room_t = resources.room[mills + facility] - scratch.load[mills + facility]
            scratch.fraction_left[order] = min(scratch.fraction_left[order], room_t / book.facility_t[order, facility])
    while scratch.fraction_left[order] > 1e-6:
        best, best_pool, best_mill = -np.inf, -1, -1
        for pool in scratch.pools_of_grade[grade, : scratch.pool_count[grade]]:
            section, price = (
                int(pools[pool, 0]),
                _PRICE + _POOL_BALANCE * (scratch.pool_load[pool] / pools[pool, 3] - 0.5),
            )
            for mill in range(mills):
                tonnes = lots[section, order, mill, 1]
                if tonnes > 0 and scratch.load[mill] < resources.room[mill] - 1e-6:
                    per_t = book.scale * (price + _MILL_BALANCE * scratch.load[mill] / resources.room[mill])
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
        mill_room_t = (resources.room[best_mill] - scratch.load[best_mill]) / resources.kept[best_mill]
        fraction = min(scratch.fraction_left[order], room_t / tonnes, mill_room_t / tonnes)
        scratch.fraction_left[order] -= fraction
        scratch.pool_load[best_pool] += fraction * tonnes
        scratch.load[best_mill] += fraction * tonnes * resources.kept[best_mill]
        for facility in range(book.facility_t.shape[1]):
            scratch.load[mills + facility] += fraction * book.facility_t[order, facility]
        value += fraction * worth
        if room_t - fraction * tonnes < 1e-6:
            _close(book, pools, scratch, best_pool)
    return value


@inner
def _close(book: RankedOrders, pools: Floats, scratch: Workspace, pool: int) -> None:
    for grade in book.set_grades[int(pools[pool, 1])]:
        if grade >= 0:
            scratch.pool_count[grade] -= 1
            for entry in range(scratch.pool_count[grade]):
                if scratch.pools_of_grade[grade, entry] == pool:
                    scratch.pools_of_grade[grade, entry] = scratch.pools_of_grade[grade, scratch.pool_count[grade]]
