"""The columns that each kind of table may have."""

from dataclasses import dataclass

DIMENSIONS = ("thickness_mm", "width_mm", "length_mm")
LENGTH_LIMITS = ("min_length_mm", "max_length_mm")
SIZES = (*DIMENSIONS, *LENGTH_LIMITS, "coupon_mm")
DATES = ("due_date", "earliest_date")

LIMITS = ("min_plates", "max_plates")
OPEN = ("open_quantity", "open_weight")  # what is still to be made, or in stock is free
DEDUCTIONS = ("delivered_quantity", "reserved_quantity", "blocked_quantity")  # what is not open
WEIGHTS = ("weight", "open_weight", "piece_weight")
WEIGHT_LIMITS = ("min_t", "max_t")
TOLERANCES = ("tolerance", "under_tolerance", "over_tolerance")  # of a weight, in percent
QUANTITIES = ("quantity", *LIMITS, *OPEN, "weight", *WEIGHT_LIMITS)  # any of these may say how much a row stands for
AMOUNTS = (*QUANTITIES, *DEDUCTIONS, "piece_weight")


@dataclass(frozen=True, slots=True)
class Schema:
    name: str
    id_column: str
    columns: tuple[str, ...]
    required: tuple[tuple[str, ...], ...]  # a table needs one column of each group


_SHEET = ("grade", *DIMENSIONS, "size", "size_unit", "condition")
_AMOUNTS = ("quantity", "open_quantity", "unit", *WEIGHTS, "weight_unit")
_SHEET_REQUIRED = tuple((column,) for column in ("grade", *DIMENSIONS))

ORDERS = Schema(
    "orders",
    "order_id",
    (
        *("order_id", "line", *_SHEET, *_AMOUNTS, *LIMITS, "delivered_quantity"),
        *(*LENGTH_LIMITS, *WEIGHT_LIMITS, *TOLERANCES, "coupon_mm", "priority"),
        *(*DATES, "facilities", "treatment", "status", "hold"),
    ),
    (*_SHEET_REQUIRED, QUANTITIES, ("due_date",)),
)
STOCK = Schema(
    "stock",
    "item_id",
    ("item_id", "kind", *_SHEET, *_AMOUNTS, "reserved_quantity", "blocked_quantity", "status", "hold"),
    _SHEET_REQUIRED,
)
