"""A row as an order, or as stock."""

import math
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from typing import TypeVar, cast

from platemill.files.headers.schema import WEIGHT_LIMITS
from platemill.files.records.conditions import Conditions, coupon_mm, priority
from platemill.files.records.facilities import Facilities
from platemill.files.records.ids import Ids
from platemill.files.records.quantities import Quantities
from platemill.files.records.weight_ranges import WeightRanges
from platemill.files.tables.rows import RowReader
from platemill.files.tables.table import Table
from platemill.model.day import Order, StockItem, StockKind
from platemill.rules.validation.day import item_problems, order_problems
from platemill.rules.validation.flaws import range_flaws

R = TypeVar("R", Order, StockItem)

_MAX_ITEMS_OF_A_ROW = 1_000
_THINNEST_SLAB_MM = 150  # of a plant that does not say
_LENGTH_TOLERANCE = 0.02  # a minimum that is this near to the length is the shear's tolerance, and no range


@dataclass(frozen=True)
class Spellings:
    """The first spelling of each word that the plant lacks. Both tables share them, so that stock and orders meet."""

    grades: dict[str, str] = field(default_factory=dict)
    conditions: dict[str, str] = field(default_factory=dict)


class _RecordBuilder:
    """Builds records whose grades, conditions and facilities are spelt as the plant spells them."""

    def __init__(self, table: Table, spellings: Spellings, *, has_plant: bool) -> None:
        """Without a plant, all but the facilities are checked."""
        self._table, self._plant, self._has_plant = table, table.context.plant, has_plant
        self._resolve = cache(table.context.grades.resolve)
        self._spellings = spellings.grades
        self._conditions = Conditions(table, spellings.conditions)
        self._ids, self._quantities = Ids(table), Quantities(table)

    def _sheet(self, row: RowReader) -> tuple[str, float, int]:
        grade = row.text("grade")
        known = self._resolve(grade)
        # A suffix stays in a built id, which it may tell from another.
        grade = known.grade if known and not known.condition else self._spellings.setdefault(grade.casefold(), grade)
        return grade, row.value("thickness_mm", 1), row.value("width_mm", 1)

    def _without_suffix(self, row: RowReader, record: R) -> R:
        try:
            return self._table.context.grades.resolved(record) if self._plant.grade_suffixes else record
        except ValueError as conflict:
            row.fault("grade", str(conflict))
            return record

    def _plate_t(self, row: RowReader, thickness_mm: float, width_mm: int, length_mm: int) -> float:
        """One plate's weight. A faulty size gives a placeholder, so that the row's weight is not reported too."""
        return (not row.faults and self._plant.tonnes(thickness_mm, width_mm, length_mm)) or 1


class OrderBuilder(_RecordBuilder):
    def __init__(self, table: Table, spellings: Spellings, *, has_plant: bool) -> None:
        super().__init__(table, spellings, has_plant=has_plant)
        self._facilities, self._weights = Facilities(table), WeightRanges(table, self._quantities)
        self._has_ranges = "max_length_mm" in table.headings

    def __call__(self, row: RowReader) -> list[Order]:
        is_plain = self._ids.is_plain(row)
        order_id = row.text("order_id") if is_plain else ""
        grade, thickness_mm, width_mm = self._sheet(row)
        length_mm, max_length_mm = self._lengths(row) if self._has_ranges else (row.value("length_mm", 1), 0)
        plate_t = self._plate_t(row, thickness_mm, width_mm, length_mm)
        longest_t = plate_t * max_length_mm / length_mm if max_length_mm > length_mm > 0 else plate_t
        least, most, min_t, max_t = 0, 0, 0.0, 0.0
        if weights := self._weights.of_order(row, plate_t, longest_t):
            min_t, max_t, columns = weights
        else:
            least, most, columns = self._quantities.of_order(row, plate_t, longest_t)
        if row.row.left_out:
            return []
        due_date = row.value("due_date", date.max)
        if not is_plain:
            order_id = self._ids.of_order(row, f"{grade}-{thickness_mm:g}x{width_mm}x{length_mm}", due_date)
        order = Order(
            order_id=order_id,
            grade=grade,
            thickness_mm=thickness_mm,
            width_mm=width_mm,
            length_mm=length_mm,
            min_plates=least,
            max_plates=max(least, most) if columns.get("max_plates") in row.faults else most,
            due_date=due_date,
            facilities=self._facilities.of_order(row) if self._has_plant else (),
            earliest_date=row.value("earliest_date", None) if row.has("earliest_date") else None,
            max_length_mm=max_length_mm,
            min_t=min_t,
            max_t=max_t,
            condition=self._conditions.of_row(row),
            coupon_mm=coupon_mm(row),
            priority=priority(row),
            attributes=row.row.attributes,
        )
        order = self._without_suffix(row, order)
        if order.condition and self._has_plant:
            self._conditions.check_facilities(row, order)
        if flaws := order_problems(self._plant, order):
            if row.faults:  # a faulty cell's placeholder must not cause errors in the weights
                flaws = [flaw for flaw in flaws if flaw.field not in WEIGHT_LIMITS]
            row.add_flaws(flaws, **columns)
        row.ids = (order_id,)
        return [order]

    def _lengths(self, row: RowReader) -> tuple[int, int]:
        """The shortest length, and the longest or 0."""
        longest_mm = _limit_mm(row, "max_length_mm")
        least_mm = _limit_mm(row, "min_length_mm")
        length_mm = row.value("length_mm", 1) if row.has("length_mm") or not least_mm else least_mm
        if 0 < least_mm < (1 - _LENGTH_TOLERANCE) * length_mm:
            length_mm = least_mm
        is_fixed = longest_mm == length_mm and not self._table.headings["max_length_mm"].is_exact
        return length_mm, 0 if is_fixed else longest_mm


def _limit_mm(row: RowReader, column: str) -> int:
    """0 if it is not set, which a dash or `n/a` also says."""
    is_unset = not row.has(column) or row.table.context.vocabulary.answer(row.row.cells[column]) is False
    return 0 if is_unset else int(row.value(column, 0))


class StockBuilder(_RecordBuilder):
    def __init__(self, table: Table, spellings: Spellings, *, has_plant: bool) -> None:
        super().__init__(table, spellings, has_plant=has_plant)
        casters, mills = self._plant.casters, self._plant.mills
        self._thinnest_slab_mm = min((t for c in casters for t in c.thicknesses_mm), default=_THINNEST_SLAB_MM)
        self._widest_slab_mm = max((caster.max_width_mm for caster in casters), default=math.inf)
        self._thickest_plate_mm = max((row.max_thickness_mm for mill in mills for row in mill.plate_limits), default=0)
        self._longest_slab_mm = max((row.max_length_mm for mill in mills for row in mill.slab_limits), default=math.inf)

    def __call__(self, row: RowReader) -> list[StockItem]:
        (grade, thickness_mm, width_mm), length_mm = self._sheet(row), row.value("length_mm", 1)
        count, column = self._quantities.of_stock(row, self._plate_t(row, thickness_mm, width_mm, length_mm))
        if row.row.left_out:
            return []
        kind = (
            self._kind(row) if "kind" in row.row.cells else self._kind_by_size(row, thickness_mm, width_mm, length_mm)
        )
        row.add_flaws(range_flaws(column, count, 1, _MAX_ITEMS_OF_A_ROW))
        ids = self._ids.of_stock(row, f"{grade}-{thickness_mm:g}x{width_mm}x{length_mm}", 1 if row.faults else count)
        # An export may say `as cast` of a slab, which can still be rolled to any condition.
        condition = self._conditions.of_row(row) if kind == "plate" or self._conditions.is_clean else ""
        item = StockItem(
            item_id=ids[-1],
            kind=kind,
            grade=grade,
            thickness_mm=thickness_mm,
            width_mm=width_mm,
            length_mm=length_mm,
            condition=condition,
        )
        item = self._without_suffix(row, item)
        row.add_flaws(item_problems(item))
        row.ids = [row.row.cells["item_id"], *ids] if self._ids.is_plain(row) else ids
        return [*(replace(item, item_id=name) for name in ids[:-1]), item]

    def _kind(self, row: RowReader) -> StockKind:
        kind = self._table.context.kind(row.text("kind"))
        if kind is None:
            row.fault("kind", "is not a kind of stock; write plate, slab or cast_slab, or add the word with --words")
        return cast(StockKind, kind or "plate")

    def _kind_by_size(self, row: RowReader, thickness_mm: float, width_mm: int, length_mm: int) -> StockKind:
        """What is as thick as the plant casts is a slab, and a cast slab if it is too long for every mill."""
        self._table.assume("it has no kind, so each row is a plate, a slab or a cast slab by its size")
        is_slab = thickness_mm >= self._thinnest_slab_mm
        may_be_plate = thickness_mm <= self._thickest_plate_mm
        if is_slab and may_be_plate and width_mm > self._widest_slab_mm:
            return "plate"
        kind: StockKind = "plate" if not is_slab else "slab" if length_mm <= self._longest_slab_mm else "cast_slab"
        is_thick = thickness_mm >= _THINNEST_SLAB_MM
        if (is_slab and may_be_plate) or (is_thick and not is_slab):
            fix = "add a column for the kind, or give --fill kind=…"
            row.warn("thickness_mm", "kind", f"could be a plate or a slab, and was read as a {kind}; {fix}")
        return kind
