"""The master problem of one job, as arrays: its demand, its sources of steel, its limits and its order components."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platemill.master.model.components import components_of
from platemill.master.model.demand import Demand, open_orders
from platemill.master.model.keys import multiset_keys, sheet_keys
from platemill.master.model.limits import Limits, Pool
from platemill.master.model.sources import SlabSupply, Sources, supplies_of
from platemill.model.day import Day
from platemill.model.design import Share
from platemill.model.plan import MotherPlate
from platemill.patterns.arrays import ArrayTable, Ints
from platemill.patterns.layout import Plate
from platemill.rules.geometry.stock import most_slabs


@dataclass(frozen=True)
class Feeds(ArrayTable):
    """Each pair of a supply and a pool that can take its slabs, sorted by supply."""

    supply: Ints
    pool: Ints
    row: Ints
    sensitive_row: Ints  # or -1


class MasterProblem:
    def __init__(
        self, day: Day, share: Share, pools: Sequence[Pool] = (), max_cast_t: float = math.inf, *, seed: int = 0
    ) -> None:
        self.day = day
        self.plant = day.plant
        self.pools = pools
        self.favour = share.favour
        items = [day.item_by_id[item_id] for item_id in share.item_ids]
        served = {grade for pool in pools for grade in pool.grades}
        served.update(grade for item in items for grade in self.plant.grades_served(item.grade))
        self.orders = [order for order in open_orders(day, share) if order.grade in served]
        self.index = {order.order_id: index for index, order in enumerate(self.orders)}
        self.plates = [Plate(order.order_id, order.width_mm, order.length_mm) for order in self.orders]
        self.banned = self._keys(share.banned)
        self.favoured = self._keys(share.favoured)
        self.demand = Demand.of_share(day, share, self.orders, len(items))
        pools_fed = self._pools_fed()
        self.supplies = list(pools_fed)
        self.sources = Sources.of(day, pools_fed, items, first_claim=len(self.orders))
        short_balances = int(self.sources.short_balance.max(initial=-1)) + 1
        self.limits = Limits.of(day, share, self.orders, self.demand, pools, max_cast_t, short_balances)
        self.feeds = self._feeds(pools_fed)
        self.feed_starts = np.searchsorted(self.feeds.supply, np.arange(len(self.supplies) + 1))
        self.has_ranges = bool((self.demand.longest_mm > self.demand.length_mm).any())
        self.components = components_of(self.orders, self.demand.kind, self.sources, seed)
        self.max_orders = self._max_orders()
        sheets = max((most_slabs(row.item) for row in self.sources.rows if row.item), default=1)
        self.max_claims = sheets * self.max_orders + 1

    def _keys(self, plates: Sequence[MotherPlate]) -> Ints:
        """The sorted keys of those mother plates that hold only the problem's orders."""
        contents = [
            [self.index.get(piece.order_id, -1) for piece in plate.pieces if piece.order_id] for plate in plates
        ]
        orders = np.full((len(plates), max(map(len, contents), default=0)), -1)
        for row, content in zip(orders, contents, strict=True):
            row[: len(content)] = content
        width_mm, length_mm = (
            np.array([(plate.width_mm, plate.length_mm) for plate in plates], np.int64).reshape(-1, 2).T
        )
        is_known = np.array([-1 not in content for content in contents], bool)
        return np.unique(sheet_keys(multiset_keys(orders, 1 * (orders >= 0)), width_mm, length_mm)[is_known])

    def _pools_fed(self) -> dict[SlabSupply, list[int]]:
        """Each supply that some order can use, with the pools that can take its slabs."""
        grades = {order.grade for order in self.orders}
        fed: dict[SlabSupply, list[int]] = defaultdict(list)
        for index, pool in enumerate(self.pools):
            for supply in supplies_of(pool):
                if supply.grade in grades:
                    fed[supply].append(index)
        return fed

    def _feeds(self, pools_fed: dict[SlabSupply, list[int]]) -> Feeds:
        rows = []
        for number, (supply, pools) in enumerate(pools_fed.items()):
            for index in pools:
                row = self.limits.pool_row(index)
                rows.append((number, index, row, row + 1 if supply.grade in self.plant.sensitive_grades else -1))
        return Feeds(*np.array(rows, np.int64).reshape(-1, 4).T.copy())

    def _max_orders(self) -> int:
        """The most orders that one sheet can hold, which sizes the tables of patterns."""
        if not self.components:
            return 1
        cutting = self.plant.cutting
        areas = np.sort((self.demand.width_mm * self.demand.length_mm)[: len(self.orders)])
        fitting = int(np.searchsorted(np.cumsum(areas), self.sources.blanks.largest_mm2, side="right"))
        largest = max(len(component.orders) for component in self.components)
        return max(1, min(cutting.max_orders, cutting.max_plates, largest, fitting))
