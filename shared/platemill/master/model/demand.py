"""What patterns compete for: the open plates of orders, and stock items."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from platemill.model.day import Day, Order
from platemill.model.design import Share
from platemill.patterns.arrays import Flags, Floats, Ints
from platemill.rules.geometry.tables.orders import Kind, OrderTable


@dataclass(frozen=True)
class Demand(OrderTable):
    """A row for each order, then one for each stock item, which a pattern takes just as it takes a plate.

    All quantities, `most` too, are counted from what the rest of the plan has made, so that making nothing here is
    worth 0.
    """

    plate_value: Floats  # of the shortest plate
    need: Ints  # the quantity to completion; 0 if it is complete already
    bonus: Floats  # for completion
    partial: Floats  # the cost of using the order without completing it
    is_rush: Flags
    is_fresh: Flags  # not used by the rest of the plan

    @classmethod
    def of_share(cls, day: Day, share: Share, orders: Sequence[Order], items: int = 0) -> "Demand":
        made = np.array([share.made(order) for order in orders], np.int64)
        least = np.array([max(1, day.quantity(order).least) for order in orders], np.int64)
        need = np.maximum(0, least - made)
        partial = day.plant.objective.partial_cost(need > 0)
        bonus = np.array([day.completion_prize(order) for order in orders], float)
        most = np.array([share.open_quantity(day, order) for order in orders], np.int64)
        of_orders = cls(
            **vars(replace(OrderTable.of(day, orders), most=most)),
            plate_value=np.array([day.plate_prize(order) for order in orders], float),
            need=need,
            bonus=bonus * (need > 0) + partial * (made > 0),
            partial=(partial * (made == 0)).astype(np.float64),
            is_rush=np.array([day.is_rush(order) for order in orders], bool),
            is_fresh=made == 0,
        )
        # An item can be taken once. Its length of 1 only keeps divisions safe.
        nothing = cls(**{name: np.zeros(items, column.dtype) for name, column in vars(of_orders).items()})
        one = np.ones(items, np.int64)
        return cls.join([of_orders, replace(nothing, length_mm=one, longest_mm=one, most=one, is_fresh=one > 0)])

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
        scale = length_mm / self.length_mm
        return replace(
            self,
            length_mm=length_mm,
            longest_mm=length_mm,
            plate_t=self.plate_t * scale,
            plate_value=self.plate_value * scale,
            is_by_weight=np.zeros(len(self), bool),
            need=np.where(self.is_by_weight, -(-self.need // length_mm), self.need),
            most=most,
        )


def open_orders(day: Day, share: Share) -> list[Order]:
    """The share's orders that may take more plates today: by kind, and then the largest first."""
    orders = (day.order_by_id[order_id] for order_id in share.order_ids)
    return sorted(
        (o for o in orders if day.may_start(o) and share.open_quantity(day, o) >= o.quantity_of(o.length_mm)),
        key=lambda o: (Kind.of(o), -o.width_mm, -o.length_mm, o.order_id),
    )
