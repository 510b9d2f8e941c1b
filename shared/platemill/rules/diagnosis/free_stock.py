"""For each order that is left out, the stock that the plan leaves free and that could give all that the order lacks."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence

import numpy as np

from platemill.model.day import Day, Order, StockItem
from platemill.rules.diagnosis.best_yield import OwnPlates
from platemill.rules.geometry.cutting import pieces_in
from platemill.rules.geometry.rolling import EPS
from platemill.rules.geometry.tables.orders import Size, lead_in_mm
from platemill.rules.geometry.tables.slabs import stock_slab_ranges

# A slab that yields less is not counted: with so much waste and surplus, an order earns little from it or nothing.
_LEAST_YIELD = 0.75


def free_stock(
    day: Day, lacking_t: Mapping[str, float], used_ids: Container[str], mill_left_t: Mapping[str, float]
) -> dict[str, list[str]]:
    """By order id, free items that together hold enough. Each order is judged alone, so an item may serve many."""
    orders = [day.order_by_id[order_id] for order_id in lacking_t]
    tally = _Tally(day, orders, lacking_t)
    free = [item for item in day.stock if item.item_id not in used_ids]
    tally.add_plates(item for item in free if item.kind == "plate")
    tally.add_slabs((item for item in free if item.kind != "plate"), mill_left_t)
    return {orders[at].order_id: item_ids for at, item_ids in tally.item_ids.items() if tally.wanted_t[at] <= EPS}


class _Tally:
    """Its arrays have an entry for each order."""

    def __init__(self, day: Day, orders: Sequence[Order], lacking_t: Mapping[str, float]) -> None:
        self._day = day
        self._orders = orders
        self._lacking_t = np.array([lacking_t[order.order_id] for order in orders])
        self.wanted_t = self._lacking_t.copy()  # beyond what the items so far give
        self.item_ids: dict[int, list[str]] = defaultdict(list)

    def add_plates(self, plates: Iterable[StockItem]) -> None:
        """A plate gives one lane of the order's shortest plates."""
        day = self._day
        cutting = self._day.plant.cutting
        by_kind = defaultdict(list)
        for at, order in enumerate(self._orders):
            by_kind[order.grade, order.thickness_mm].append(at)
        for item in plates:
            for at in (at for grade in day.plant.grades_served(item.grade) for at in by_kind[grade, item.thickness_mm]):
                order = self._orders[at]
                if self.wanted_t[at] > EPS and Size.of(order).fits_on(item):
                    rows = pieces_in(cutting, item.length_mm - lead_in_mm(order), order.length_mm)
                    self.wanted_t[at] -= min(rows, cutting.max_plates) * day.plate_t(order)
                    self.item_ids[at].append(item.item_id)

    def add_slabs(self, slabs: Iterable[StockItem], mill_left_t: Mapping[str, float]) -> None:
        """A slab gives its weight times the order's best yield, at a mill with room for all that the order lacks."""
        plant = self._day.plant
        own_plates = OwnPlates(self._day, self._orders)
        least_yield = max(_LEAST_YIELD, plant.cutting.min_yield)
        by_grade = defaultdict(list)
        for at, order in enumerate(self._orders):
            by_grade[order.grade].append(at)
        for item in slabs:
            served = np.array([at for grade in plant.grades_served(item.grade) for at in by_grade[grade]], np.intp)
            served = served[self.wanted_t[served] > EPS]
            best_yield = np.zeros(len(served))
            for slab_range in stock_slab_ranges(plant, item):
                has_room = self._lacking_t[served] <= least_yield * mill_left_t[slab_range.mill.id]
                if has_room.any():
                    found = own_plates.best_yield(slab_range, served[has_room])
                    best_yield[has_room] = np.maximum(best_yield[has_room], found.fraction)
            is_good = best_yield >= least_yield
            item_t = plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)
            self.wanted_t[served[is_good]] -= best_yield[is_good] * item_t
            for at in served[is_good].tolist():
                self.item_ids[at].append(item.item_id)
