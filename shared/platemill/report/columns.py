"""The columns of the five lists, as the fields of records.

Other programs read the columns by name and by position, so no field may be renamed or moved.
"""

from datetime import date
from typing import NamedTuple

Cell = str | int | float | date | None
Row = tuple[Cell, ...]


class RowParts(NamedTuple):
    """A row, in the order in which it is written. The plan's stamp goes between the ids and the attributes."""

    cells: Row
    times: Row = ()
    ids: Row = ()
    attributes: Row = ()


class CastingCells(NamedTuple):
    """A slab of a cast."""

    cast: int
    charge: int
    strand: int
    cast_slab: int
    slab: int
    caster: str
    grade_set: str
    refiner: str
    grade: str
    thickness_mm: float
    width_mm: int
    length_mm: int
    slab_t: float
    use: str
    mill: str
    mother_plate: str
    crop_before_mm: int
    crop_after_mm: int
    torch_kerf_mm: int
    lost_t: float


class CastingIds(NamedTuple):
    cast_id: str
    charge_id: str
    slab_id: str
    mother_plate_id: str
    charge_status: str


class RollingCells(NamedTuple):
    """A mother plate. A slab from stock has no place in a cast."""

    mill: str
    mother_plate: str
    grade: str
    thickness_mm: float
    width_mm: int
    length_mm: int
    plate_t: float
    pattern: str
    rush: str
    cast: int | None
    charge: int | None
    strand: int | None
    cast_slab: int | None
    slab: int | None
    item_id: str
    slab_thickness_mm: float
    slab_width_mm: int
    slab_length_mm: int
    condition: str
    thickness_adder_mm: float
    rolled_thickness_mm: float
    edge_trim_mm: int
    end_crop_mm: int
    coupon_mm: int


class SheetIds(NamedTuple):
    cast_id: str
    charge_id: str
    stock_use_id: str
    slab_id: str
    mother_plate_id: str


class CuttingCells(NamedTuple):
    """A piece of a sheet. A surplus plate has no order, and so no range of lengths and no priority."""

    mother_plate: str
    item_id: str
    piece: int
    use: str
    order_id: str
    rush: str
    grade: str
    thickness_mm: float
    width_mm: int
    length_mm: int
    x_mm: int
    y_mm: int
    plate_t: float
    facilities: str
    condition: str
    end_crop_mm: int
    coupon_mm: int
    min_length_mm: int | None
    max_length_mm: int | None
    priority: float | None


class StockCells(NamedTuple):
    """The use of a stock item."""

    item_id: str
    kind: str
    grade: str
    thickness_mm: float
    width_mm: int
    length_mm: int
    item_t: float
    mill: str
    mother_plates: int
    plates: int
    order_t: float
    returned_t: float
    condition: str


class OrderCells(NamedTuple):
    """An order. It has limits in plates or in tonnes, as it was ordered."""

    order_id: str
    status: str
    rush: str
    due_date: date
    grade: str
    thickness_mm: float
    width_mm: int
    length_mm: int
    min_plates: int | None
    max_plates: int | None
    planned_plates: int
    missing_plates: int
    planned_t: float
    reason: str
    detail: str
    max_length_mm: int
    shortest_planned_mm: int | None
    longest_planned_mm: int | None
    min_t: float | None
    max_t: float | None
    missing_t: float
    condition: str
    coupon_mm: int
    priority: float
    expected_date: date | None
    late_limit: str
    late_detail: str
    cause: str


COLUMNS = {
    "casting_list": CastingCells._fields,
    "rolling_list": RollingCells._fields,
    "cutting_list": CuttingCells._fields,
    "stock_used": StockCells._fields,
    "order_status": OrderCells._fields,
}
ID_COLUMNS: dict[str, tuple[str, ...]] = {
    "casting_list": CastingIds._fields,
    "rolling_list": SheetIds._fields,
    "cutting_list": (*SheetIds._fields, "plate_id"),
    "stock_used": ("stock_use_id",),
}
