"""The five lists for the shop and the ERP, and a replan's changes. Workbook and CSV files hold the same cells."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from platemill.model.day import Day, Order
from platemill.model.plan import Cast, Plan
from platemill.model.questions import ShopChange
from platemill.report.places import CastPlace, PlacedSheet, PlacedSlab
from platemill.report.stamp import STAMP_COLUMNS, Stamp
from platemill.report.times import TIME_COLUMNS, TimeCells
from platemill.rules.diagnosis.unplanned import urgent_ids
from platemill.rules.geometry.casting import crop_loss_mm
from platemill.rules.geometry.cutting import is_mosaic
from platemill.rules.geometry.mother_plates import mother_t, rolled_thickness_mm
from platemill.rules.scoring.ledger import tally

Cell = str | int | float | date | None
Row = tuple[Cell, ...]

# A spreadsheet program would run a CSV cell that starts with one of these.
FORMULA_STARTS = frozenset("=+-@\t\r\n＝＋－＠")
_ESCAPED_STARTS = FORMULA_STARTS | {"'"}  # the apostrophe keeps the escape reversible
_PLACE = "cast charge strand cast_slab slab"
_SIZE = "thickness_mm width_mm length_mm"
_NO_PLACE = (None,) * 5

# Other programs read these by name and by position. So the ids come after these and the times, and then the stamp.
COLUMNS = {
    "casting_list": f"{_PLACE} caster grade_set refiner grade {_SIZE} slab_t use mill mother_plate"
    " crop_before_mm crop_after_mm torch_kerf_mm lost_t",
    "rolling_list": f"mill mother_plate grade {_SIZE} plate_t pattern rush {_PLACE} item_id"
    " slab_thickness_mm slab_width_mm slab_length_mm"
    " condition thickness_adder_mm rolled_thickness_mm edge_trim_mm end_crop_mm coupon_mm",
    "cutting_list": f"mother_plate item_id piece use order_id rush grade {_SIZE} x_mm y_mm plate_t facilities"
    " condition end_crop_mm coupon_mm min_length_mm max_length_mm priority",
    "stock_used": f"item_id kind grade {_SIZE} item_t mill mother_plates plates order_t returned_t condition",
    "order_status": f"order_id status rush due_date grade {_SIZE} min_plates max_plates planned_plates"
    " missing_plates planned_t reason detail"
    " max_length_mm shortest_planned_mm longest_planned_mm min_t max_t missing_t condition coupon_mm priority"
    " expected_date late_limit late_detail cause",
}
_SLAB_IDS = "cast_id charge_id stock_use_id slab_id mother_plate_id"
_TRACKING_COLUMNS = {
    "casting_list": "cast_id charge_id slab_id mother_plate_id charge_status",
    "rolling_list": _SLAB_IDS,
    "cutting_list": f"{_SLAB_IDS} plate_id",
    "stock_used": "stock_use_id",
}
CHANGE_COLUMNS = ("id", "kind", "change", "detail", *STAMP_COLUMNS)
_WITH_ATTRIBUTES = ("cutting_list", "order_status")


@dataclass(frozen=True, slots=True)
class OutputTable:
    name: str
    fixed_columns: list[str]
    user_columns: list[str]  # the headers of the orders' attributes, which come last
    rows: list[Row]

    @property
    def columns(self) -> list[str]:
        return self.fixed_columns + self.user_columns


def make_tables(
    day: Day, plan: Plan, slabs: Sequence[PlacedSlab], sheets: Sequence[PlacedSheet], stamp: Stamp
) -> dict[str, OutputTable]:
    rush_ids = {order.order_id for order in day.orders if day.is_rush(order)}
    attributes, times = attribute_names(day), TimeCells(day, plan)
    rows = {
        "casting_list": _casting(day, plan, slabs, times),
        "rolling_list": _rolling(day, sheets, rush_ids, times),
        "cutting_list": _cutting(day, sheets, rush_ids, times, attributes),
        "stock_used": _stock(day, plan),
        "order_status": _orders(day, plan, sheets, rush_ids, attributes),
    }
    headers = _headers(attributes)
    tables = {}
    for name, made in rows.items():
        columns = _fixed_columns(name, timed=day.plant.melt_shop is not None)
        stamped = _stamped(made, stamp, len(columns) - len(STAMP_COLUMNS))
        tables[name] = OutputTable(name, columns, headers if name in _WITH_ATTRIBUTES else [], stamped)
    return tables


def changes_table(changes: Iterable[ShopChange], stamp: Stamp) -> OutputTable:
    """The shop's list of changes. The stamp is that of the later plan."""
    rows: list[Row] = [(each.id, each.kind, each.change, each.detail, *stamp.cells) for each in changes]
    return OutputTable("changes", list(CHANGE_COLUMNS), [], rows)


def attribute_names(day: Day) -> list[str]:
    """The names of the user's own columns in the order book."""
    return list(dict.fromkeys(name for order in day.orders for name in order.attributes))


def table_csv(table: OutputTable) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{cell}" if type(cell) is str and cell[:1] in _ESCAPED_STARTS else cell for cell in row]
        for row in (table.columns, *table.rows)
    )
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel reads it in the local code page


def _fixed_columns(table: str, *, timed: bool) -> list[str]:
    times = TIME_COLUMNS.get(table, "") if timed else ""
    return [*COLUMNS[table].split(), *times.split(), *_TRACKING_COLUMNS.get(table, "").split(), *STAMP_COLUMNS]


def _stamped(rows: Iterable[Row], stamp: Stamp, at: int) -> list[Row]:
    cells = stamp.cells
    return [row[:at] + cells + row[at:] for row in rows]


def _slab_ids(sheet: PlacedSheet) -> Row:
    """The cells of `_SLAB_IDS`."""
    if placed := sheet.slab:
        return placed.cast_id, placed.charge_id, placed.stock_use_id, placed.slab.id, placed.mother_plate_id
    return "", "", sheet.stock_use_id, "", ""


def _headers(attributes: Sequence[str]) -> list[str]:
    """A name that one of our columns has gets a suffix. Case is ignored, as spreadsheets and databases ignore it."""
    ours = {column for table in _WITH_ATTRIBUTES for column in _fixed_columns(table, timed=True)}
    taken, headers = ours | {name.casefold() for name in attributes}, []
    for name in attributes:
        header = name
        if name.casefold() in ours:
            while header.casefold() in taken:
                header += " (order)"
            taken.add(header.casefold())
        headers.append(header)
    return headers


def _casting(day: Day, plan: Plan, slabs: Sequence[PlacedSlab], times: TimeCells) -> Iterator[Row]:
    for placed in slabs:
        slab, thickness_mm, width_mm, mill, mother_plate, place, *_ = placed
        if place:
            cast = plan.casts[place.cast - 1]
            charge = cast.charges[place.charge - 1]
            losses_mm = _losses_mm(day, cast, place)
            yield (
                *(*place, cast.caster, charge.grade_set, charge.refiner, slab.grade),
                *_size(thickness_mm, width_mm, slab.length_mm),
                _weight(day, thickness_mm, width_mm, slab.length_mm),
                *("order" if mother_plate else "surplus", mill, mother_plate),
                *(*losses_mm, _weight(day, thickness_mm, width_mm, sum(losses_mm))),
                *times.of_charge(place),
                *(cast.id, charge.id, slab.id, placed.mother_plate_id, charge.status(plan.now_min)),
            )


def _losses_mm(day: Day, cast: Cast, place: CastPlace) -> tuple[int, int, int]:
    """What the strand loses before this slab, after it, and in its torch cut (C8)."""
    caster, at = day.plant.caster_by_id[cast.caster], place.charge - 1
    cast_slabs = cast.charges[at].strands[place.strand - 1].cast_slabs
    tail_mm = caster.tail_crop_mm if place.charge == len(cast.charges) else 0
    is_first = (place.cast_slab, place.slab) == (1, 1)
    is_last = (place.cast_slab, place.slab) == (len(cast_slabs), len(cast_slabs[-1].slabs))
    before_mm = crop_loss_mm(caster, [charge.grade_set for charge in cast.charges], at) - tail_mm if is_first else 0
    return before_mm, tail_mm if is_last else 0, caster.torch_kerf_mm


def _rolling(day: Day, sheets: Sequence[PlacedSheet], rush_ids: set[str], times: TimeCells) -> Iterator[Row]:
    position = {mill.id: i for i, mill in enumerate(day.plant.mills)}
    rolled = ((sheet.slab, plate, sheet) for sheet in sheets if sheet.slab and (plate := sheet.slab.slab.mother_plate))
    for placed, plate, sheet in sorted(rolled, key=lambda each: position[each[0].mill]):
        trim_mm, crop_mm, adder_mm = sheet.allowance
        yield (
            *(placed.mill, placed.mother_plate, sheet.grade),
            *_size(sheet.thickness_mm, sheet.width_mm, sheet.length_mm),
            round(mother_t(day, plate), 3),
            "mosaic" if is_mosaic(sheet.pieces) else "simple",
            "yes" if any(piece.order_id in rush_ids for piece in sheet.pieces) else "no",
            *(placed.place or _NO_PLACE),
            placed.item_id,
            *_size(placed.thickness_mm, placed.width_mm, placed.slab.length_mm),
            *(sheet.condition, _plain(adder_mm), _plain(round(rolled_thickness_mm(day, plate), 6))),
            *(trim_mm, crop_mm, sheet.coupon_mm, *times.of_sheet(sheet), *_slab_ids(sheet)),
        )


def _cutting(
    day: Day, sheets: Sequence[PlacedSheet], rush_ids: set[str], times: TimeCells, attributes: Sequence[str]
) -> Iterator[Row]:
    for sheet in sheets:
        along_the_sheet = sorted(sheet.named_pieces(), key=lambda named: (named[1].x_mm, named[1].y_mm))
        for number, (plate_id, piece) in enumerate(along_the_sheet, 1):
            order = day.order_by_id.get(piece.order_id)
            yield (
                *(sheet.mother_plate, sheet.item_id, number, "order" if order else "surplus", piece.order_id),
                "yes" if piece.order_id in rush_ids else "no",
                order.grade if order else sheet.grade,
                *_size(sheet.thickness_mm, piece.width_mm, piece.length_mm),
                *(piece.x_mm, piece.y_mm, _weight(day, sheet.thickness_mm, piece.width_mm, piece.length_mm)),
                "|".join(order.facilities) if order else "",
                *(sheet.condition, sheet.allowance.end_crop_mm, sheet.coupon_mm),
                *((order.length_mm, order.longest_mm, _plain(order.priority)) if order else (None, None, None)),
                *(*times.of_sheet(sheet), *_slab_ids(sheet), plate_id),
                *_attributes(order, attributes),
            )


def _stock(day: Day, plan: Plan) -> Iterator[Row]:
    for use in plan.stock:
        item = day.item_by_id[use.item_id]
        plates = [slab.mother_plate for slab in use.slabs if slab.mother_plate]
        pieces = [*use.pieces, *(piece for plate in plates for piece in plate.pieces)]
        plates_t = [day.order_t(day.order_by_id[p.order_id], p.length_mm) for p in pieces if p.order_id]
        returned_mm2 = sum(piece.width_mm * piece.length_mm for piece in use.pieces if not piece.order_id)
        returned_mm2 += sum(item.width_mm * slab.length_mm for slab in use.slabs if not slab.mother_plate)
        yield (
            *(item.item_id, item.kind, item.grade, *_size(item.thickness_mm, item.width_mm, item.length_mm)),
            _weight(day, item.thickness_mm, item.width_mm, item.length_mm),
            *(use.mill, len(plates), len(plates_t), round(sum(plates_t), 3)),
            *(_weight(day, item.thickness_mm, 1, returned_mm2), item.condition, use.id),
        )


def _orders(
    day: Day, plan: Plan, sheets: Sequence[PlacedSheet], rush_ids: set[str], attributes: Sequence[str]
) -> Iterator[Row]:
    ledger = tally(day, plan.casts, plan.stock)
    lengths_mm = defaultdict(list)
    for sheet in sheets:
        for piece in sheet.pieces:
            lengths_mm[piece.order_id].append(piece.length_mm)
    unplanned = {entry.order_id: entry for entry in plan.unplanned}
    urgent = urgent_ids(day, plan.unplanned, plan.late_orders)
    late = {entry.order_id: (entry.expected_date, entry.limit, entry.detail) for entry in plan.late_orders}
    for order in sorted(day.orders, key=lambda order: (0, order.due_date) if order.order_id in urgent else (1,)):
        why = unplanned.get(order.order_id)
        planned_mm, lacking = lengths_mm.get(order.order_id, []), ledger.lacks(day, order)
        status = "unplanned" if not planned_mm else "partial" if lacking else "complete"
        yield (
            *(order.order_id, status, "yes" if order.order_id in rush_ids else "no", order.due_date, order.grade),
            *_size(order.thickness_mm, order.width_mm, order.length_mm),
            *((None, None) if order.is_by_weight else (order.min_plates, order.max_plates)),
            *(len(planned_mm), math.ceil(lacking / order.quantity_of(order.longest_mm))),
            round(day.order_t(order, sum(planned_mm)), 3),
            *((why.reason, why.detail) if why else ("", "")),
            *(order.longest_mm, min(planned_mm, default=None), max(planned_mm, default=None)),
            *((order.min_t, order.max_t) if order.is_by_weight else (None, None)),
            *(round(ledger.lacks_t(day, order), 3), order.condition, order.coupon_mm, _plain(order.priority)),
            *late.get(order.order_id, (None, "", "")),
            why.code if why else "",
            *_attributes(order, attributes),
        )


def _attributes(order: Order | None, names: Sequence[str]) -> list[str]:
    return [order.attributes.get(name, "") if order else "" for name in names]


def _size(thickness_mm: float, width_mm: int, length_mm: int) -> Row:
    return _plain(thickness_mm), width_mm, length_mm


def _plain(number: float) -> float:
    """A whole number is written without a decimal point."""
    return number if number % 1 else int(number)


def _weight(day: Day, thickness_mm: float, width_mm: int, length_mm: int) -> float:
    return round(day.plant.tonnes(thickness_mm, width_mm, length_mm), 3)
