"""The master's rows other than demand: capacities, targets, the surplus ratio, short slabs and charges."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from platemill.master.model.demand import Demand
from platemill.model.day import Day, Order
from platemill.model.design import Share
from platemill.model.plant import Plant
from platemill.patterns.arrays import Floats
from platemill.rules.geometry.rolling import EPS

# The price of breaking a hard limit. The LP may pay it, and so stays feasible; a selection never does.
HARD = 1e6
_NO_LIMIT = 1e9
# For a tonne of surplus slab over its limit. Finite, since the orders may be too few to fill the charges.
EXCESS_COST_T = 10


class Feature(IntEnum):
    """The totals of a column from which its loads follow.

    After these come its mother-plate tonnes on each mill, and then its spare short slabs in each balance of those.
    """

    MOTHER_PLATES = 0
    MOTHER_T = 1
    SURPLUS_T = 2  # on mother plates
    KEPT_T = 3  # order and surplus plates on mother plates
    SLAB_T = 4
    CAST_T = 5  # slabs that are not from stock


@dataclass(frozen=True, slots=True, kw_only=True)
class Pool:
    """Charges of one grade set and one mould, taken together; of a cast with two widths, one strand of them."""

    caster: str
    thickness_mm: float
    widths_mm: tuple[int, ...]  # more than one leaves the width free
    grades: tuple[str, ...]
    min_t: float  # surplus slabs make up what is missing
    max_t: float
    boundary_t: float = 0  # of `max_t`, what lies at boundaries and so cannot be of a sensitive grade
    spare_t: float = 0  # beyond `max_t`, what the charges can hold if slabs happen to fit them exactly


@dataclass(kw_only=True)
class _Limit:
    low: float = -_NO_LIMIT
    high: float = _NO_LIMIT
    low_penalty: float = 0
    features: dict[int, float] = field(default_factory=dict)
    per_plate: Floats | float = 0
    if_complete: Floats | float = 0
    if_partial: Floats | float = 0


@dataclass(frozen=True)
class Limits:
    """Each row's load may not pass `high`, and pays `low_penalty` for each unit under `low`.

    The first `shared` rows are loaded by the columns themselves. Then each pool has two, which a slab loads when it is
    given to the pool: all its tonnes, and those of sensitive grades.
    """

    low: Floats
    high: Floats
    low_penalty: Floats
    per_feature: Floats  # [feature, shared row]
    per_plate: Floats  # [demand, shared row]
    if_complete: Floats
    if_partial: Floats

    @classmethod
    def of(
        cls,
        day: Day,
        share: Share,
        orders: Sequence[Order],
        demand: Demand,
        pools: Sequence[Pool],
        max_cast_t: float,
        short_balances: int,
    ) -> "Limits":
        shared = [*_capacity_rows(day, share, orders, demand), *_ratio_rows(day, share, demand)]
        balances = range(first_balance := first_short_balance(day.plant), first_balance + short_balances)
        shared += (_Limit(high=0, features={feature: -1}) for feature in balances)
        if max_cast_t < sum(pool.max_t for pool in pools):
            shared.append(_Limit(high=max_cast_t, features={Feature.CAST_T: 1}))
        min_t, allowed_t = sum(pool.min_t for pool in pools), _allowed_surplus_slab_t(day, share, pools)
        if 0 < allowed_t < min_t:
            shared.append(_Limit(low=min_t - allowed_t, low_penalty=EXCESS_COST_T, features={Feature.CAST_T: 1}))
        light_cost_t = day.plant.objective.cast_cost(surplus_slab_t=1) + EXCESS_COST_T * (allowed_t <= 0)
        rows = list(shared)
        for pool in pools:
            rows.append(_Limit(low=pool.min_t, high=pool.max_t, low_penalty=light_cost_t))
            rows.append(_Limit(high=max(0, pool.max_t - pool.boundary_t)))
        per_feature = np.zeros((balances.stop, len(shared)))
        per_demand = np.zeros((3, len(demand), len(shared)))
        for index, row in enumerate(shared):
            per_feature[list(row.features), index] = list(row.features.values())
            for table, entries in zip(per_demand, (row.per_plate, row.if_complete, row.if_partial), strict=True):
                table[:, index] = entries
        low, high, penalty = np.array([(row.low, row.high, row.low_penalty) for row in rows], float).T.copy()
        return cls(low, high, penalty, per_feature, *per_demand)

    @property
    def shared(self) -> int:
        return int(self.per_feature.shape[1])

    def pool_row(self, pool: int) -> int:
        return self.shared + 2 * pool

    def resize_pool(self, pool: int, min_t: float, max_t: float) -> None:
        row = self.pool_row(pool)
        self.low[row], self.high[row : row + 2] = min_t, max_t

    def admit(self, pools: Sequence[Pool], load: Floats) -> None:
        """Raise a pool's capacity to the starting solution's load, if the excess is within the pool's spare tonnes."""
        for index, pool in enumerate(pools):
            for row in self.pool_row(index), self.pool_row(index) + 1:
                if self.high[row] < load[row] <= self.high[row] + pool.spare_t + EPS / 2:
                    self.high[row] = load[row]

    def penalty(self, load: Floats) -> float:
        return float(self.low_penalty @ np.maximum(0, self.low - load))


def first_short_balance(plant: Plant) -> int:
    """The number of the first feature that counts spare short slabs."""
    return len(Feature) + len(plant.mills)


def _allowed_surplus_slab_t(day: Day, share: Share, pools: Sequence[Pool]) -> float:
    """The tonnes of surplus slab that rule K3 allows in all the pools together."""
    if (ratio := day.plant.max_surplus_slab_ratio) >= 1:
        return np.inf
    return share.slack.get("surplus_slab_ratio", 0) + ratio * sum(pool.min_t for pool in pools)


def _capacity_rows(day: Day, share: Share, orders: Sequence[Order], demand: Demand) -> list[_Limit]:
    weights, room, wanted = day.plant.objective, share.room, share.wanted
    rows = [
        _Limit(
            low=wanted.mill_t.get(mill.id, 0),
            high=room.mill_t.get(mill.id, 0),
            low_penalty=weights.shortfall_rate("mill_t"),
            features={len(Feature) + index: 1},
        )
        for index, mill in enumerate(day.plant.mills)
    ]
    for facility in day.plant.facilities:
        passes = np.zeros(len(demand))
        passes[: len(orders)] = [facility.id in order.facilities for order in orders]
        if passes.any():
            low, high = wanted.facility_t.get(facility.id, 0), room.facility_t.get(facility.id, 0)
            penalty = weights.shortfall_rate("facility_t")
            rows.append(_Limit(low=low, high=high, low_penalty=penalty, per_plate=passes * demand.plate_t))
    return rows


def _ratio_rows(day: Day, share: Share, demand: Demand) -> list[_Limit]:
    """The paper's requirements a to e, each made linear by multiplying out its ratio."""
    plant, targets = day.plant, day.plant.targets
    surplus: dict[int, float] = {Feature.SURPLUS_T: 1, Feature.MOTHER_T: -plant.max_surplus_ratio}
    rows = [_Limit(high=share.slack.get("surplus_ratio", 0), features=surplus)]

    def soft(metric: str, penalty: float, row: _Limit) -> None:
        row.low, row.low_penalty = -share.slack.get(metric, 0), penalty
        rows.append(row)

    if target := targets.rush_completion_ratio:
        soft("rush_completion_ratio", target.penalty, _Limit(if_complete=1.0 * demand.is_rush))
    if target := targets.order_completion_ratio:
        used = target.min * demand.is_fresh
        soft("order_completion_ratio", target.penalty, _Limit(if_complete=1 - used, if_partial=-used))
    if target := targets.yield_ratio:
        soft("yield_ratio", target.penalty, _Limit(features={Feature.KEPT_T: 1, Feature.MOTHER_T: -target.min}))
    if target := targets.average_slab_t:
        soft("average_slab_t", target.penalty, _Limit(features={Feature.SLAB_T: 1, Feature.MOTHER_PLATES: -target.min}))
    return rows
