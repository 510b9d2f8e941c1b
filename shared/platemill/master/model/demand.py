"""What patterns compete for: the open plates of orders, and stock items."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platemill.model.day import Day, Order
from platemill.model.design import Share
from platemill.patterns.arrays import ArrayTable, Flags, Floats, Ints


@dataclass(frozen=True)
class Demand(ArrayTable):
    """A row for each order, then one for each stock item, which a pattern takes just as it takes a plate.

    All is counted from what the rest of the plan has made, so that making nothing here is worth 0.
    """

    thickness_mm: Floats
    width_mm: Ints
    length_mm: Ints
    plate_t: Floats
    plate_value: Floats
    need: Ints  # plates to completion; 0 if it is complete already
    most: Ints
    bonus: Floats  # for completion
    partial: Floats  # the cost of using the order without completing it
    is_rush: Flags
    is_fresh: Flags  # not used by the rest of the plan

    @classmethod
    def of(cls, day: Day, share: Share, orders: Sequence[Order], items: int = 0) -> "Demand":
        def column(values: list[float]) -> Floats:
            return np.array(values + [0] * items, np.float64)

        def whole(values: list[int], for_items: int = 0) -> Ints:
            return np.array(values + [for_items] * items, np.int64)

        made = whole([share.made_plates.get(order.order_id, 0) for order in orders])
        need = np.maximum(0, whole([max(1, order.min_plates) for order in orders]) - made)
        partial = day.plant.objective.partial_cost(need > 0)
        return cls(
            thickness_mm=column([order.thickness_mm for order in orders]),
            width_mm=whole([order.width_mm for order in orders]),
            length_mm=whole([order.length_mm for order in orders]),
            plate_t=column([day.plate_t(order) for order in orders]),
            plate_value=column([day.plate_value(order) for order in orders]),
            need=need,
            most=whole([_open_plates(share, order) for order in orders], for_items=1),
            bonus=column([day.completion_prize(order) for order in orders]) * (need > 0) + partial * (made > 0),
            partial=(partial * (made == 0)).astype(np.float64),
            is_rush=whole([day.is_rush(order) for order in orders]) > 0,
            is_fresh=made == 0,
        )

    def is_complete(self, made: Ints) -> Flags:
        return (self.need > 0) & (made >= self.need)

    def is_partial(self, made: Ints) -> Flags:
        return (made > 0) & (made < self.need)

    def bonus_per_plate(self, made: Ints) -> Floats:
        """What completion is worth now, spread over the plates that it lacks. A started order is worth more."""
        lacking = self.need - made
        return np.where(lacking > 0, (self.bonus + self.partial * (made > 0)) / np.maximum(1, lacking), 0)


def open_orders(day: Day, share: Share) -> list[Order]:
    """The share's orders that may take more plates today: by thickness, and then the widest and longest first."""
    orders = (day.order_by_id[order_id] for order_id in share.order_ids)
    return sorted(
        (order for order in orders if day.may_start(order) and _open_plates(share, order) > 0),
        key=lambda order: (order.thickness_mm, -order.width_mm, -order.length_mm, order.order_id),
    )


def _open_plates(share: Share, order: Order) -> int:
    left = order.max_plates - share.made_plates.get(order.order_id, 0)
    return min(left, share.capped_plates.get(order.order_id, left))
