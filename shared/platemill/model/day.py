"""One day's input: the plant, the order book and the stock."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal

from platemill.model.objective import MUST_MAKE_PENALTY, Wishes
from platemill.model.plant import Plant

StockKind = Literal["plate", "slab", "cast_slab"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Order:
    """Plates of one size and grade. The length runs in the rolling direction."""

    order_id: str
    grade: str
    thickness_mm: float
    width_mm: int
    length_mm: int
    min_plates: int
    max_plates: int
    due_date: date
    facilities: tuple[str, ...] = ()
    earliest_date: date | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class StockItem:
    item_id: str
    kind: StockKind
    grade: str
    thickness_mm: float
    width_mm: int
    length_mm: int


@dataclass(frozen=True, kw_only=True)
class Day:
    plant: Plant
    orders: tuple[Order, ...] = ()
    stock: tuple[StockItem, ...] = ()
    wishes: Wishes = field(default_factory=Wishes)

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

    def plate_t(self, order: Order) -> float:
        return self.plant.tonnes(order.thickness_mm, order.width_mm, order.length_mm)

    def plate_value(self, order: Order) -> float:
        """What one plate earns: its tonnes, less the discount for making it early."""
        return self.plate_t(order) * self.plant.objective.tonne_value(self.days_early(order))

    def completion_value(self, order: Order) -> float:
        """What the order earns, on top of its plates, once it is complete."""
        return sum(self.plant.objective.completion_terms(orders=1, rush_orders=self.is_rush(order)).values())

    def completion_prize(self, order: Order) -> float:
        """What completing the order adds to a plan's score: its value, and the penalty that it spares."""
        return self.completion_value(order) + MUST_MAKE_PENALTY * (order.order_id in self.must_make)
