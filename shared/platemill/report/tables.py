"""The five lists for the shop and the ERP. The workbook and the CSV files hold the same cells."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.report.places import PlacedSheet, PlacedSlab
from platemill.rules.geometry.cutting import is_mosaic

Cell = str | int | float | date | None
Row = tuple[Cell, ...]

# A spreadsheet program would run a CSV cell that starts with one of these. The apostrophe keeps the escape reversible.
_FORMULA_STARTS = frozenset("=+-@\t\r\n＝＋－＠'")
_PLACE = "cast charge strand cast_slab slab"
_SIZE = "thickness_mm width_mm length_mm"
_NO_PLACE = (None,) * 5

# Other programs read these by name and by position: add columns at the end only.
COLUMNS = {
    "casting_list": f"{_PLACE} caster grade_set refiner grade {_SIZE} slab_t use mill mother_plate",
    "rolling_list": f"mill mother_plate grade {_SIZE} plate_t pattern rush {_PLACE} item_id"
    " slab_thickness_mm slab_width_mm slab_length_mm",
    "cutting_list": f"mother_plate item_id piece use order_id rush grade {_SIZE} x_mm y_mm plate_t facilities",
    "stock_used": f"item_id kind grade {_SIZE} item_t mill mother_plates plates order_t returned_t",
    "order_status": f"order_id status rush due_date grade {_SIZE} min_plates max_plates planned_plates"
    " missing_plates planned_t reason detail",
}


@dataclass(frozen=True, slots=True)
class OutputTable:
    name: str
    rows: list[Row]

    @property
    def columns(self) -> list[str]:
        return COLUMNS[self.name].split()


def make_tables(
    day: Day, plan: Plan, slabs: Sequence[PlacedSlab], sheets: Sequence[PlacedSheet]
) -> dict[str, OutputTable]:
    rush_ids = {order.order_id for order in day.orders if day.is_rush(order)}
    rows = {
        "casting_list": _casting(day, plan, slabs),
        "rolling_list": _rolling(day, sheets, rush_ids),
        "cutting_list": _cutting(day, sheets, rush_ids),
        "stock_used": _stock(day, plan),
        "order_status": _orders(day, plan, sheets, rush_ids),
    }
    return {name: OutputTable(name, list(made)) for name, made in rows.items()}


def table_csv(table: OutputTable) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.columns)
    writer.writerows(
        [f"'{cell}" if type(cell) is str and cell[:1] in _FORMULA_STARTS else cell for cell in row]
        for row in table.rows
    )
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel reads it in the local code page


def _casting(day: Day, plan: Plan, slabs: Sequence[PlacedSlab]) -> Iterator[Row]:
    for slab, thickness_mm, width_mm, mill, mother_plate, place, _ in slabs:
        if place:
            cast = plan.casts[place.cast - 1]
            charge = cast.charges[place.charge - 1]
            yield (
                *(*place, cast.caster, charge.grade_set, charge.refiner, slab.grade),
                *_size(thickness_mm, width_mm, slab.length_mm),
                _weight(day, thickness_mm, width_mm, slab.length_mm),
                *("order" if mother_plate else "surplus", mill, mother_plate),
            )


def _rolling(day: Day, sheets: Sequence[PlacedSheet], rush_ids: set[str]) -> Iterator[Row]:
    position = {mill.id: i for i, mill in enumerate(day.plant.mills)}
    rolled = ((sheet.slab, sheet) for sheet in sheets if sheet.slab)
    for placed, sheet in sorted(rolled, key=lambda pair: position[pair[0].mill]):
        yield (
            *(placed.mill, placed.mother_plate, sheet.grade),
            *_size(sheet.thickness_mm, sheet.width_mm, sheet.length_mm),
            _weight(day, sheet.thickness_mm, sheet.width_mm, sheet.length_mm),
            "mosaic" if is_mosaic(sheet.pieces) else "simple",
            "yes" if any(piece.order_id in rush_ids for piece in sheet.pieces) else "no",
            *(placed.place or _NO_PLACE),
            placed.item_id,
            *_size(placed.thickness_mm, placed.width_mm, placed.slab.length_mm),
        )


def _cutting(day: Day, sheets: Sequence[PlacedSheet], rush_ids: set[str]) -> Iterator[Row]:
    for sheet in sheets:
        for number, piece in enumerate(sorted(sheet.pieces, key=lambda piece: (piece.x_mm, piece.y_mm)), 1):
            order = day.order_by_id.get(piece.order_id)
            yield (
                *(sheet.mother_plate, sheet.item_id, number, "order" if order else "surplus", piece.order_id),
                "yes" if piece.order_id in rush_ids else "no",
                order.grade if order else sheet.grade,
                *_size(sheet.thickness_mm, piece.width_mm, piece.length_mm),
                *(piece.x_mm, piece.y_mm, _weight(day, sheet.thickness_mm, piece.width_mm, piece.length_mm)),
                "|".join(order.facilities) if order else "",
            )


def _stock(day: Day, plan: Plan) -> Iterator[Row]:
    for use in plan.stock:
        item = day.item_by_id[use.item_id]
        plates = [slab.mother_plate for slab in use.slabs if slab.mother_plate]
        pieces = [*use.pieces, *(piece for plate in plates for piece in plate.pieces)]
        orders = [day.order_by_id[piece.order_id] for piece in pieces if piece.order_id]
        returned_mm2 = sum(piece.width_mm * piece.length_mm for piece in use.pieces if not piece.order_id)
        returned_mm2 += sum(item.width_mm * slab.length_mm for slab in use.slabs if not slab.mother_plate)
        yield (
            *(item.item_id, item.kind, item.grade, *_size(item.thickness_mm, item.width_mm, item.length_mm)),
            _weight(day, item.thickness_mm, item.width_mm, item.length_mm),
            *(use.mill, len(plates), len(orders), round(sum(map(day.plate_t, orders)), 3)),
            _weight(day, item.thickness_mm, 1, returned_mm2),
        )


def _orders(day: Day, plan: Plan, sheets: Sequence[PlacedSheet], rush_ids: set[str]) -> Iterator[Row]:
    made = Counter([piece.order_id for sheet in sheets for piece in sheet.pieces])
    reasons = {entry.order_id: (entry.reason, entry.detail) for entry in plan.unplanned}
    for order in day.orders:
        plates = made.get(order.order_id, 0)
        status = "unplanned" if not plates else "partial" if plates < order.min_plates else "complete"
        yield (
            *(order.order_id, status, "yes" if order.order_id in rush_ids else "no", order.due_date, order.grade),
            *_size(order.thickness_mm, order.width_mm, order.length_mm),
            *(order.min_plates, order.max_plates, plates, max(0, order.min_plates - plates)),
            round(plates * day.plate_t(order), 3),
            *reasons.get(order.order_id, ("", "")),
        )


def _size(thickness_mm: float, width_mm: int, length_mm: int) -> Row:
    return thickness_mm if thickness_mm % 1 else int(thickness_mm), width_mm, length_mm


def _weight(day: Day, thickness_mm: float, width_mm: int, length_mm: int) -> float:
    return round(day.plant.tonnes(thickness_mm, width_mm, length_mm), 3)
