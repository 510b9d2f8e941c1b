"""The rows of the five lists, from a plan."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from platemill.model.day import Day, Order
from platemill.model.plan import Cast, Plan
from platemill.report.columns import (
    CastingCells,
    CastingIds,
    CuttingCells,
    OrderCells,
    RollingCells,
    RowParts,
    SheetIds,
    StockCells,
)
from platemill.report.places import CastPlace, PlacedSheet, PlacedSlab
from platemill.report.times import TimeCells
from platemill.rules.diagnosis.unplanned import urgent_ids
from platemill.rules.geometry.casting import crop_loss_mm
from platemill.rules.geometry.cutting import is_mosaic
from platemill.rules.geometry.mother_plates import mother_t, rolled_thickness_mm
from platemill.rules.scoring.ledger import tally


class _Losses(NamedTuple):
    before_mm: int
    after_mm: int
    torch_kerf_mm: int


def casting_rows(day: Day, plan: Plan, slabs: Sequence[PlacedSlab], times: TimeCells) -> Iterator[RowParts]:
    """The slabs of the casts, in casting order."""
    for placed in slabs:
        if not (place := placed.place):
            continue
        slab = placed.slab
        cast = plan.casts[place.cast - 1]
        charge = cast.charges[place.charge - 1]
        losses = _losses(day, cast, place)
        cells = CastingCells(
            cast=place.cast,
            charge=place.charge,
            strand=place.strand,
            cast_slab=place.cast_slab,
            slab=place.slab,
            caster=cast.caster,
            grade_set=charge.grade_set,
            refiner=charge.refiner,
            grade=slab.grade,
            thickness_mm=_plain(placed.thickness_mm),
            width_mm=placed.width_mm,
            length_mm=slab.length_mm,
            slab_t=_weight(day, placed.thickness_mm, placed.width_mm, slab.length_mm),
            use="order" if placed.mother_plate else "surplus",
            mill=placed.mill,
            mother_plate=placed.mother_plate,
            crop_before_mm=losses.before_mm,
            crop_after_mm=losses.after_mm,
            torch_kerf_mm=losses.torch_kerf_mm,
            lost_t=_weight(day, placed.thickness_mm, placed.width_mm, sum(losses)),
        )
        ids = CastingIds(
            cast_id=cast.id,
            charge_id=charge.id,
            slab_id=slab.id,
            mother_plate_id=placed.mother_plate_id,
            charge_status=charge.status(plan.now_min),
        )
        yield RowParts(cells, times.of_charge(place), ids)


def rolling_rows(day: Day, sheets: Sequence[PlacedSheet], rush_ids: set[str], times: TimeCells) -> Iterator[RowParts]:
    """The mother plates, mill by mill."""
    position = {mill.id: i for i, mill in enumerate(day.plant.mills)}
    rolled = ((sheet.slab, plate, sheet) for sheet in sheets if sheet.slab and (plate := sheet.slab.slab.mother_plate))
    for placed, plate, sheet in sorted(rolled, key=lambda each: position[each[0].mill]):
        place = placed.place
        trim_mm, crop_mm, adder_mm = sheet.allowance
        cells = RollingCells(
            mill=placed.mill,
            mother_plate=placed.mother_plate,
            grade=sheet.grade,
            thickness_mm=_plain(sheet.thickness_mm),
            width_mm=sheet.width_mm,
            length_mm=sheet.length_mm,
            plate_t=round(mother_t(day, plate), 3),
            pattern="mosaic" if is_mosaic(sheet.pieces) else "simple",
            rush="yes" if any(piece.order_id in rush_ids for piece in sheet.pieces) else "no",
            cast=place.cast if place else None,
            charge=place.charge if place else None,
            strand=place.strand if place else None,
            cast_slab=place.cast_slab if place else None,
            slab=place.slab if place else None,
            item_id=placed.item_id,
            slab_thickness_mm=_plain(placed.thickness_mm),
            slab_width_mm=placed.width_mm,
            slab_length_mm=placed.slab.length_mm,
            condition=sheet.condition,
            thickness_adder_mm=_plain(adder_mm),
            rolled_thickness_mm=_plain(round(rolled_thickness_mm(day, plate), 6)),
            edge_trim_mm=trim_mm,
            end_crop_mm=crop_mm,
            coupon_mm=sheet.coupon_mm,
        )
        yield RowParts(cells, times.of_sheet(sheet), _sheet_ids(sheet))


def cutting_rows(
    day: Day, sheets: Sequence[PlacedSheet], rush_ids: set[str], times: TimeCells, attributes: Sequence[str]
) -> Iterator[RowParts]:
    """The pieces of each sheet, from its head to its tail."""
    for sheet in sheets:
        sheet_times = times.of_sheet(sheet)
        sheet_ids = _sheet_ids(sheet)
        along_the_sheet = sorted(sheet.named_pieces(), key=lambda named: (named[1].x_mm, named[1].y_mm))
        for number, (plate_id, piece) in enumerate(along_the_sheet, 1):
            order = day.order_by_id.get(piece.order_id)
            cells = CuttingCells(
                mother_plate=sheet.mother_plate,
                item_id=sheet.item_id,
                piece=number,
                use="order" if order else "surplus",
                order_id=piece.order_id,
                rush="yes" if piece.order_id in rush_ids else "no",
                grade=order.grade if order else sheet.grade,
                thickness_mm=_plain(sheet.thickness_mm),
                width_mm=piece.width_mm,
                length_mm=piece.length_mm,
                x_mm=piece.x_mm,
                y_mm=piece.y_mm,
                plate_t=_weight(day, sheet.thickness_mm, piece.width_mm, piece.length_mm),
                facilities="|".join(order.facilities) if order else "",
                condition=sheet.condition,
                end_crop_mm=sheet.allowance.end_crop_mm,
                coupon_mm=sheet.coupon_mm,
                min_length_mm=order.length_mm if order else None,
                max_length_mm=order.longest_mm if order else None,
                priority=_plain(order.priority) if order else None,
            )
            yield RowParts(cells, sheet_times, (*sheet_ids, plate_id), _attributes(order, attributes))


def stock_rows(day: Day, plan: Plan) -> Iterator[RowParts]:
    """The stock items that the plan uses."""
    for use in plan.stock:
        item = day.item_by_id[use.item_id]
        plates = [slab.mother_plate for slab in use.slabs if slab.mother_plate]
        pieces = [*use.pieces, *(piece for plate in plates for piece in plate.pieces)]
        plates_t = [day.order_t(day.order_by_id[p.order_id], p.length_mm) for p in pieces if p.order_id]
        returned_mm2 = sum(piece.width_mm * piece.length_mm for piece in use.pieces if not piece.order_id)
        returned_mm2 += sum(item.width_mm * slab.length_mm for slab in use.slabs if not slab.mother_plate)
        cells = StockCells(
            item_id=item.item_id,
            kind=item.kind,
            grade=item.grade,
            thickness_mm=_plain(item.thickness_mm),
            width_mm=item.width_mm,
            length_mm=item.length_mm,
            item_t=_weight(day, item.thickness_mm, item.width_mm, item.length_mm),
            mill=use.mill,
            mother_plates=len(plates),
            plates=len(plates_t),
            order_t=round(sum(plates_t), 3),
            returned_t=_weight(day, item.thickness_mm, 1, returned_mm2),
            condition=item.condition,
        )
        yield RowParts(cells, ids=(use.id,))


def order_rows(
    day: Day, plan: Plan, sheets: Sequence[PlacedSheet], rush_ids: set[str], attributes: Sequence[str]
) -> Iterator[RowParts]:
    """Every order of the day. The urgent ones that lack plates come first, by due date."""
    ledger = tally(day, plan.casts, plan.stock)
    lengths_mm = defaultdict(list)
    for sheet in sheets:
        for piece in sheet.pieces:
            lengths_mm[piece.order_id].append(piece.length_mm)
    unplanned = {entry.order_id: entry for entry in plan.unplanned}
    urgent = urgent_ids(day, plan.unplanned, plan.late_orders)
    late_by_id = {entry.order_id: entry for entry in plan.late_orders}
    for order in sorted(day.orders, key=lambda order: (0, order.due_date) if order.order_id in urgent else (1,)):
        why = unplanned.get(order.order_id)
        late = late_by_id.get(order.order_id)
        planned_mm = lengths_mm.get(order.order_id, [])
        lacking = ledger.lacks(day, order)
        cells = OrderCells(
            order_id=order.order_id,
            status="unplanned" if not planned_mm else "partial" if lacking else "complete",
            rush="yes" if order.order_id in rush_ids else "no",
            due_date=order.due_date,
            grade=order.grade,
            thickness_mm=_plain(order.thickness_mm),
            width_mm=order.width_mm,
            length_mm=order.length_mm,
            min_plates=None if order.is_by_weight else order.min_plates,
            max_plates=None if order.is_by_weight else order.max_plates,
            planned_plates=len(planned_mm),
            missing_plates=math.ceil(lacking / order.quantity_of(order.longest_mm)),
            planned_t=round(day.order_t(order, sum(planned_mm)), 3),
            reason=why.reason if why else "",
            detail=why.detail if why else "",
            max_length_mm=order.longest_mm,
            shortest_planned_mm=min(planned_mm, default=None),
            longest_planned_mm=max(planned_mm, default=None),
            min_t=order.min_t if order.is_by_weight else None,
            max_t=order.max_t if order.is_by_weight else None,
            missing_t=round(ledger.lacks_t(day, order), 3),
            condition=order.condition,
            coupon_mm=order.coupon_mm,
            priority=_plain(order.priority),
            expected_date=late.expected_date if late else None,
            late_limit=late.limit if late else "",
            late_detail=late.detail if late else "",
            cause=why.code if why else "",
        )
        yield RowParts(cells, attributes=_attributes(order, attributes))


def _losses(day: Day, cast: Cast, place: CastPlace) -> _Losses:
    """What the strand loses before this slab, after it, and in its torch cut (C8)."""
    caster = day.plant.caster_by_id[cast.caster]
    at = place.charge - 1
    cast_slabs = cast.charges[at].strands[place.strand - 1].cast_slabs
    tail_mm = caster.tail_crop_mm if place.charge == len(cast.charges) else 0
    is_first = (place.cast_slab, place.slab) == (1, 1)
    is_last = (place.cast_slab, place.slab) == (len(cast_slabs), len(cast_slabs[-1].slabs))
    before_mm = crop_loss_mm(caster, [charge.grade_set for charge in cast.charges], at) - tail_mm if is_first else 0
    return _Losses(before_mm, tail_mm if is_last else 0, caster.torch_kerf_mm)


def _sheet_ids(sheet: PlacedSheet) -> SheetIds:
    if not (placed := sheet.slab):
        return SheetIds(cast_id="", charge_id="", stock_use_id=sheet.stock_use_id, slab_id="", mother_plate_id="")
    return SheetIds(
        cast_id=placed.cast_id,
        charge_id=placed.charge_id,
        stock_use_id=placed.stock_use_id,
        slab_id=placed.slab.id,
        mother_plate_id=placed.mother_plate_id,
    )


def _attributes(order: Order | None, names: Sequence[str]) -> tuple[str, ...]:
    return tuple(order.attributes.get(name, "") if order else "" for name in names)


def _plain(number: float) -> float:
    """The number as it is written: a whole one has no decimal point."""
    return number if number % 1 else int(number)


def _weight(day: Day, thickness_mm: float, width_mm: int, length_mm: int) -> float:
    return round(day.plant.tonnes(thickness_mm, width_mm, length_mm), 3)
