"""What patterns compete for: the open plates of orders, and stock items."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from platemill.model.day import Day, Order
from platemill.model.design import Share
from platemill.patterns.arrays import ArrayTable, Flags, Floats, Ints


@dataclass(frozen=True)
class Demand(ArrayTable):
    """A row for each order, then one for each stock item, which a pattern takes just as it takes a plate.

    Quantities are in the unit of `Quantity`. All is counted from what the rest of the plan has made, so that making
    nothing here is worth 0.
    """

    thickness_mm: Floats
    width_mm: Ints
    length_mm: Ints  # of the shortest plate, to which the weight and the value below belong
    longest_mm: Ints
    coupon_mm: Ints
    plate_t: Floats
    plate_value: Floats
    is_by_weight: Flags
    need: Ints  # the quantity to completion; 0 if it is complete already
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

        made = whole([share.made(order) for order in orders])
        need = np.maximum(0, whole([max(1, day.quantity(order).least) for order in orders]) - made)
        partial = day.plant.objective.partial_cost(need > 0)
        return cls(
            thickness_mm=column([order.thickness_mm for order in orders]),
            width_mm=whole([order.width_mm for order in orders]),
            length_mm=whole([order.length_mm for order in orders], for_items=1),
            longest_mm=whole([order.longest_mm for order in orders], for_items=1),
            coupon_mm=whole([order.coupon_mm for order in orders]),
            plate_t=column([day.plate_t(order) for order in orders]),
            plate_value=column([day.plate_prize(order) for order in orders]),
            is_by_weight=whole([order.is_by_weight for order in orders]) > 0,
            need=need,
            most=whole([share.open_quantity(day, order) for order in orders], for_items=1),
            bonus=column([day.completion_prize(order) for order in orders]) * (need > 0) + partial * (made > 0),
            partial=(partial * (made == 0)).astype(np.float64),
            is_rush=whole([day.is_rush(order) for order in orders]) > 0,
            is_fresh=made == 0,
        )

    @property
    def plate_quantity(self) -> Ints:
        """What the shortest plate counts for."""
        return np.where(self.is_by_weight, self.length_mm, 1)

    def is_complete(self, made: Ints) -> Flags:
        return (self.need > 0) & (made >= self.need)

    def is_partial(self, made: Ints) -> Flags:
        return (made > 0) & (made < self.need)

    def bonus_per_unit(self, made: Ints) -> Floats:
        """What completion is worth now, spread over the quantity that it lacks. A started order is worth more."""
        lacking = self.need - made
        return np.where(lacking > 0, (self.bonus + self.partial * (made > 0)) / np.maximum(1, lacking), 0)

    def equal_plates(self, wanted: Ints, most: Ints, longest_mm: Ints) -> tuple[Ints, Ints]:
        """The number and the length of equal plates that make up the wanted quantity, and no more than the most.

        An order by count gets its shortest plates. An order by weight gets few and long ones, up to `longest_mm`.
        """
        longest_mm = np.clip(longest_mm, self.length_mm, self.longest_mm)
        plates = np.minimum(-(-wanted // longest_mm), most // self.length_mm)
        length_mm = np.clip(most // np.maximum(1, plates), self.length_mm, longest_mm)
        return np.where(self.is_by_weight, plates, wanted), np.where(self.is_by_weight, length_mm, self.length_mm)

    def by_count(self) -> "Demand":
        """The same demand with each order by weight as a count of equal plates, which is enough for an estimate."""
        most, length_mm = self.equal_plates(self.most, self.most, self.longest_mm)
        need, scale = np.where(self.is_by_weight, -(-self.need // length_mm), self.need), length_mm / self.length_mm
        return replace(
            self, length_mm=length_mm, longest_mm=length_mm, plate_t=self.plate_t * scale, need=need, most=most,
            plate_value=self.plate_value * scale, is_by_weight=np.zeros(len(self), bool),
        )  # fmt: skip


def open_orders(day: Day, share: Share) -> list[Order]:
    """The share's orders that may take more plates today: by thickness and condition, and then the largest first."""
    orders = (day.order_by_id[order_id] for order_id in share.order_ids)
    return sorted(
        (o for o in orders if day.may_start(o) and share.open_quantity(day, o) >= o.quantity_of(o.length_mm)),
        key=lambda o: (o.thickness_mm, o.condition, -o.width_mm, -o.length_mm, o.order_id),
    )
