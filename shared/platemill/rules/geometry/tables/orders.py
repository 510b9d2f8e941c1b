"""The ways in which each order can be cut: its size, its range of lengths, its weight, and what may share its sheet."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platemill.model.day import Day, Order, StockItem
from platemill.model.plant import Cutting
from platemill.rules.arrays import ArrayTable, Flags, Floats, Ints, from_rows
from platemill.rules.geometry.allowances import allowance_bands
from platemill.rules.geometry.rolling import EPS
from platemill.rules.per_day import once_per_day


class Kind(NamedTuple):
    """What plates must have in common to lie on one sheet, besides their steel (P1, P6). It decides the allowances."""

    thickness_mm: float
    condition: str

    @classmethod
    def of(cls, order: Order) -> "Kind":
        return cls(order.thickness_mm, order.condition)


class Size(NamedTuple):
    """The room on a sheet, within its trim and crop."""

    kind: Kind
    width_mm: int
    length_mm: int

    @classmethod
    def of(cls, order: Order) -> "Size":
        """The room that the order's shortest plate needs."""
        return cls(Kind.of(order), order.width_mm, order.length_mm + lead_in_mm(order))

    def fits_on(self, plate: StockItem) -> bool:
        """Whether the stock plate is of this kind, and has this room."""
        is_alike = self.kind.condition == plate.condition and abs(self.kind.thickness_mm - plate.thickness_mm) < EPS
        return is_alike and self.width_mm <= plate.width_mm and self.length_mm <= plate.length_mm


@dataclass(frozen=True)
class OrderTable(ArrayTable):
    """A row for each order. Quantities are in the unit of `Quantity`."""

    kind: Ints  # its number in `kinds_of`
    thickness_mm: Floats
    width_mm: Ints
    length_mm: Ints  # of the shortest plate
    longest_mm: Ints
    lead_in_mm: Ints  # see `lead_in_mm`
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
        """The length that the shortest plate needs on a sheet of its own, within the crops."""
        return self.length_mm + self.lead_in_mm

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
        return room_mm - self.lead_in_mm

    def pattern_lead_in_mm(self, rows: Ints, counts: Ints) -> Ints:
        """For patterns of so many plates of these rows: the lead-in, which is the longest of their orders'."""
        lead_in_mm: Ints = (self.lead_in_mm[rows] * (counts > 0)).max(axis=-1)
        return lead_in_mm

    def fitting(self, day: Day, plate: StockItem, rows: Ints) -> Ints:
        """Those of these rows of which the stock plate holds a plate, if it is of their steel."""
        rows = rows[(self.kind[rows, None] == kinds_on(day, plate)).any(axis=1)]
        is_short_enough = self.length_mm[rows] + self.lead_in_mm[rows] <= plate.length_mm
        fitting: Ints = rows[is_short_enough & (self.width_mm[rows] <= plate.width_mm)]
        return fitting


@once_per_day
def kinds_of(day: Day) -> list[Kind]:
    """The kinds of the day's orders, by thickness and then by condition. All tables number them in this sequence."""
    return sorted(map(Kind._make, {(order.thickness_mm, order.condition) for order in day.orders}))


def kinds_on(day: Day, plate: StockItem) -> list[int]:
    """The numbers of the kinds that the stock plate can hold. There are several only if thicknesses all but agree."""
    kinds = kinds_of(day)
    near = range(bisect(kinds, (plate.thickness_mm - EPS,)), bisect(kinds, (plate.thickness_mm + EPS,)))
    return [number for number in near if kinds[number].condition == plate.condition]


def lead_in_mm(order: Order) -> int:
    """What the order asks a sheet to leave free between the first crop and the first plate: its test coupon (P7)."""
    return order.coupon_mm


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
            "lead_in_mm": lead_in_mm(order),
            "plate_t": day.plate_t(order),
            "is_by_weight": order.is_by_weight,
            "most": day.quantity(order).most,
        }
        for order in day.orders
    ]
    return from_rows(OrderTable, rows), {order.order_id: row for row, order in enumerate(day.orders)}
