"""One day's input: the plant, the order book and the stock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple

from platemill.model.amounts import ROUNDING_T
from platemill.model.objective import MUST_MAKE_PENALTY, Wishes
from platemill.model.plant import Plant

StockKind = Literal["plate", "slab", "cast_slab"]

_TOLERANCE_T = 1e-6  # limits include their ends, whatever the rounding of floats


@dataclass(frozen=True, slots=True, kw_only=True)
class Order:
    """Plates of one grade, thickness and width, by count or by weight. The length runs in the rolling direction."""

    order_id: str
    grade: str
    thickness_mm: float
    width_mm: int
    length_mm: int
    min_plates: int = 0
    max_plates: int = 0
    due_date: date
    facilities: tuple[str, ...] = ()
    earliest_date: date | None = None
    max_length_mm: int = 0  # if set, each plate may have any length from `length_mm` to this
    min_t: float = 0  # an order by weight has these two in place of `min_plates` and `max_plates`
    max_t: float = 0
    condition: str = ""  # how it is rolled and delivered, in the plant's own word
    coupon_mm: int = 0  # the length of its test coupon
    priority: float = 1  # multiplies all that it earns
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)  # the user's own columns

    @property
    def is_by_weight(self) -> bool:
        return self.max_t > 0

    @property
    def longest_mm(self) -> int:
        return self.max_length_mm or self.length_mm

    def quantity_of(self, length_mm: int) -> int:
        """What one plate of this length counts for, in the unit of `Quantity`."""
        return length_mm if self.max_t else 1


class Quantity(NamedTuple):
    """From how much an order is complete, and the most that it may get.

    An order by count is measured in plates. An order by weight is measured in millimetres of length, summed over its
    plates, which keeps its arithmetic exact.
    """

    least: int
    most: int


@dataclass(frozen=True, slots=True, kw_only=True)
class StockItem:
    item_id: str
    kind: StockKind
    grade: str
    thickness_mm: float
    width_mm: int
    length_mm: int
    condition: str = ""  # of a plate


@dataclass(frozen=True, slots=True, kw_only=True)
class Urgency:
    """The penalty for leaving an order to a later day: once if it is not complete, and for each tonne that it lacks."""

    per_order: float = 0
    per_t: float = 0


@dataclass(frozen=True, kw_only=True)
class Day:
    plant: Plant
    orders: tuple[Order, ...] = ()
    stock: tuple[StockItem, ...] = ()
    wishes: Wishes = field(default_factory=Wishes)
    urgencies: Mapping[str, Urgency] = field(default_factory=dict, hash=False)  # by order id; a run works them out

    @property
    def plan_date(self) -> date:
        if self.plant.plan_date is None:
            raise ValueError("the day has no date: set the plant's plan_date")
        return self.plant.plan_date

    @cached_property
    def order_by_id(self) -> dict[str, Order]:
        return {order.order_id: order for order in self.orders}

    @cached_property
    def item_by_id(self) -> dict[str, StockItem]:
        return {item.item_id: item for item in self.stock}

    @cached_property
    def must_make(self) -> frozenset[str]:
        return frozenset(self.wishes.must_make)

    @cached_property
    def held(self) -> frozenset[str]:
        return frozenset(self.wishes.held)

    def days_early(self, order: Order) -> int:
        """Days by which the order is due after the rush window."""
        return max(0, (order.due_date - self.plan_date).days - self.plant.rush_days)

    def is_rush(self, order: Order) -> bool:
        return self.days_early(order) == 0

    def may_start(self, order: Order) -> bool:
        is_in_time = order.earliest_date is None or order.earliest_date <= self.plan_date
        return is_in_time and order.order_id not in self.held

    def quantity(self, order: Order) -> Quantity:
        """For an order by weight, narrowed to what whole plates can add up to. Least is over most if none can."""
        if not order.is_by_weight:
            return Quantity(order.min_plates, order.max_plates)
        t_per_mm = self.order_t(order, 1)
        least_mm = max(1, math.ceil((order.min_t - _TOLERANCE_T) / t_per_mm))
        most_mm = math.floor((order.max_t + _TOLERANCE_T) / t_per_mm)
        fewest_plates, most_plates = math.ceil(least_mm / order.longest_mm), most_mm // order.length_mm
        return Quantity(max(least_mm, fewest_plates * order.length_mm), min(most_mm, most_plates * order.longest_mm))

    def within_rounding(self, order: Order) -> Order:
        """The order with its weights widened by their rounding, if whole plates can meet it only then."""
        if not order.is_by_weight or (quantity := self.quantity(order)).least <= quantity.most:
            return order
        for length_mm in quantity:
            weight_t = self.order_t(order, length_mm)
            slack_t = ROUNDING_T * math.ceil(length_mm / order.longest_mm) + self.order_t(order, 1) / 2
            if length_mm and order.min_t - slack_t <= weight_t <= order.max_t + slack_t:
                exact_t = round(weight_t, 9)
                return replace(order, min_t=min(order.min_t, exact_t), max_t=max(order.max_t, exact_t))
        return order

    def with_whole_plates(self) -> "Day":
        """The valid day with each of its orders `within_rounding`, so that the rules, which are exact, allow them."""
        orders = tuple(map(self.within_rounding, self.orders))
        return self if orders == self.orders else replace(self, orders=orders)

    def fewest_plates(self, order: Order) -> int:
        """The fewest plates that can complete the order."""
        return math.ceil(self.quantity(order).least / order.quantity_of(order.longest_mm))

    def most_plates(self, order: Order) -> int:
        return self.quantity(order).most // order.quantity_of(order.length_mm)

    def order_t(self, order: Order, length_mm: int) -> float:
        """The weight of this much length of the order's plates."""
        return self.plant.tonnes(order.thickness_mm, order.width_mm, length_mm)

    def plate_t(self, order: Order) -> float:
        """The weight of one plate, at the shortest length."""
        return self.plant.tonnes(order.thickness_mm, order.width_mm, order.length_mm)

    def owed_t(self, order: Order) -> float:
        """The least weight of the complete order."""
        return order.min_t or order.min_plates * self.plate_t(order)

    def tonne_value(self, order: Order) -> float:
        """What a tonne of the order's plates earns."""
        return order.priority * self.plant.objective.tonne_value(self.days_early(order))

    def plate_value(self, order: Order) -> float:
        return self.plate_t(order) * self.tonne_value(order)

    def plate_prize(self, order: Order) -> float:
        """What one plate adds to a plan's score: its value, and the penalty that it spares."""
        urgency = self.urgencies.get(order.order_id)
        return self.plate_value(order) + (urgency.per_t * self.plate_t(order) if urgency else 0)

    def completion_value(self, order: Order) -> float:
        """What the order earns, on top of its plates, once it is complete."""
        rush = self.is_rush(order)
        terms = self.plant.objective.completion_terms(orders=1, rush_orders=rush, rush_t=rush and self.owed_t(order))
        return order.priority * sum(terms.values())

    def completion_prize(self, order: Order) -> float:
        """What completing the order adds to a plan's score: its value, and the penalty that it spares."""
        urgency = self.urgencies.get(order.order_id)
        spared = MUST_MAKE_PENALTY * (order.order_id in self.must_make) + (urgency.per_order if urgency else 0)
        return self.completion_value(order) + spared
