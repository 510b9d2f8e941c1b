"""The ways in which each order can be cut: its size, its range of lengths, its weight, and what may share its sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platemill.model.day import Day, Order
from platemill.model.plant import Cutting
from platemill.rules.arrays import ArrayTable, Flags, Floats, Ints, from_rows
from platemill.rules.geometry.allowances import allowance_bands
from platemill.rules.per_day import once_per_day


class Kind(NamedTuple):
    """What plates must have in common to lie on one sheet, besides their steel (P1, P6). It decides the allowances."""

    thickness_mm: float
    condition: str

    @classmethod
    def of(cls, order: Order) -> "Kind":
        return cls(order.thickness_mm, order.condition)


@dataclass(frozen=True)
class OrderTable(ArrayTable):
    """A row for each order. Quantities are in the unit of `Quantity`."""

    kind: Ints  # its number in `kinds_of`
    thickness_mm: Floats
    width_mm: Ints
    length_mm: Ints  # of the shortest plate
    longest_mm: Ints
    coupon_mm: Ints
    least_trims_mm: Ints  # of a mother plate of any width
    abreast: Ints  # the most pieces that may lie abreast on its sheet
    plate_t: Floats  # of the shortest plate
    is_by_weight: Flags
    most: Ints  # the quantity that it may get

    @classmethod
    def of(cls, day: Day, orders: Sequence[Order]) -> "OrderTable":
        """The rows of these orders of the day, in this sequence."""
        table, rows = _all_orders(day)
        return table[np.array([rows[order.order_id] for order in orders], np.int64)]

    @property
    def needed_mm(self) -> Ints:
        """The length that the shortest plate needs on a sheet of its own: `Size.length_mm`."""
        return self.length_mm + self.coupon_mm

    @property
    def plate_quantity(self) -> Ints:
        """What the shortest plate counts for."""
        return np.where(self.is_by_weight, self.length_mm, 1)

    @property
    def most_plates(self) -> Ints:
        return self.most // self.plate_quantity

    def total_mm(self, quantity: Ints) -> Ints:
        """The most that the plates of this quantity of each order may measure together."""
        return np.where(self.is_by_weight, quantity, quantity * self.longest_mm)

    def longest_within_mm(self, room_mm: Ints) -> Ints:
        """The longest plate that this room has space for, whatever lengths the order allows."""
        return room_mm - self.coupon_mm

    def lead_in_mm(self, rows: Ints, counts: Ints) -> Ints:
        """For patterns of so many plates of these rows: the length before the first plate, which is the coupon (P7)."""
        lead_in_mm: Ints = (self.coupon_mm[rows] * (counts > 0)).max(axis=-1)
        return lead_in_mm


@once_per_day
def kinds_of(day: Day) -> list[Kind]:
    """The kinds of the day's orders, by thickness and then by condition. All tables number them in this sequence."""
    return sorted(map(Kind._make, {(order.thickness_mm, order.condition) for order in day.orders}))


def most_abreast(cutting: Cutting, thickness_mm: float) -> int:
    """The most pieces that may lie abreast on a sheet (P3). With more than one, the pattern is a mosaic."""
    return max(1, cutting.max_abreast) if thickness_mm <= cutting.max_mosaic_thickness_mm else 1


@once_per_day
def _all_orders(day: Day) -> tuple[OrderTable, dict[str, int]]:
    """The table of the whole book, and the row of each order id."""
    cutting = day.plant.cutting
    by_kind = {
        kind: {
            "kind": number,
            "thickness_mm": kind.thickness_mm,
            "least_trims_mm": min(band.allowance.trims_mm for band in allowance_bands(cutting, *kind)),
            "abreast": most_abreast(cutting, kind.thickness_mm),
        }
        for number, kind in enumerate(kinds_of(day))
    }
    rows = [
        {
            **by_kind[Kind.of(order)],
            "width_mm": order.width_mm,
            "length_mm": order.length_mm,
            "longest_mm": order.longest_mm,
            "coupon_mm": order.coupon_mm,
            "plate_t": day.plate_t(order),
            "is_by_weight": order.is_by_weight,
            "most": day.quantity(order).most,
        }
        for order in day.orders
    ]
    return from_rows(OrderTable, rows), {order.order_id: row for row, order in enumerate(day.orders)}
