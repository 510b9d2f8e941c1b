"""Changes to one order plate of a draft: another length, or its removal. The checker has the last word on each."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from platemill.model.day import Day, Order
from platemill.model.plan import Cast, CastSlab, MotherPlate, Piece, Slab, StockUse
from platemill.planning.draft import Draft
from platemill.rules.geometry.mother_plates import plate_allowance
from platemill.rules.geometry.rolling import Route
from platemill.rules.geometry.stock import rest_mm

Parts = tuple[list[Cast], list[StockUse]]


class PlacedPlate(NamedTuple):
    """An order plate, and where it lies. A stock plate is here as a slab that has no route."""

    part: Cast | StockUse
    slab_number: int  # among all the slabs of the part
    slab: Slab
    route: Route | None
    sheet: MotherPlate
    piece: Piece


def free_plates(draft: Draft, order: Order) -> list[PlacedPlate]:
    """The order's plates that may change, with those from stock first: their steel is paid for at any length."""
    uses = (use for use in draft.stock if use.item_id not in draft.preferences.kept_stock)
    parts: list[Cast | StockUse] = [*uses, *(draft.casts[number] for number in draft.free_casts)]
    return [
        PlacedPlate(part, number, slab, route, slab.mother_plate, piece)
        for part in parts
        for number, (slab, route) in enumerate(_slabs(draft.day, part))
        if slab.mother_plate
        for piece in slab.mother_plate.pieces
        if piece.order_id == order.order_id
    ]


def resized(draft: Draft, plate: PlacedPlate, change_mm: int) -> Iterator[Parts]:
    """The ways to change the plate's length by this much: in its place, or moving what follows, or with its slab."""
    new = replace(plate.piece, length_mm=plate.piece.length_mm + change_mm)
    end_mm = plate.piece.x_mm + plate.piece.length_mm
    in_place = tuple(new if piece == plate.piece else piece for piece in plate.sheet.pieces)
    moved = _moved(in_place, end_mm, change_mm)
    # A surplus plate that follows can take up the difference.
    taken_up = tuple(
        replace(piece, length_mm=piece.length_mm - change_mm) if not piece.order_id and old.x_mm >= end_mm else piece
        for old, piece in zip(in_place, moved, strict=True)
    )
    bare = tuple(piece for piece in moved if piece.order_id)
    slabs = [_holding(plate, pieces) for pieces in (in_place, moved, taken_up, bare)]
    slabs += _cut_to_fit(draft.day, plate, moved)
    return (_with_slab(draft, plate, slab) for slab in dict.fromkeys(slabs))


def removed(draft: Draft, plate: PlacedPlate) -> Iterator[Parts]:
    """The ways to do without the plate: it becomes waste or surplus, or its slab is shorter or stays unrolled."""
    others = tuple(piece for piece in plate.sheet.pieces if piece != plate.piece)
    slabs = [replace(plate.slab, mother_plate=None)]
    if any(piece.order_id for piece in others):
        step_mm = plate.piece.length_mm + draft.day.plant.cutting.kerf_mm
        slabs += (_holding(plate, others), _holding(plate, (*others, replace(plate.piece, order_id=""))))
        slabs += _cut_to_fit(draft.day, plate, _moved(others, plate.piece.x_mm + step_mm, -step_mm))
    return (_with_slab(draft, plate, slab) for slab in slabs)


def _slabs(day: Day, part: Cast | StockUse) -> Iterator[tuple[Slab, Route | None]]:
    mills = day.plant.mill_by_id
    if isinstance(part, Cast):
        for charge in part.charges:
            for strand, width_mm in zip(charge.strands, part.strand_widths_mm, strict=True):
                for cast_slab in strand.cast_slabs:
                    route = Route(mills[cast_slab.mill], part.thickness_mm, width_mm, part.caster)
                    yield from ((slab, route) for slab in cast_slab.slabs)
        return
    item = day.item_by_id[part.item_id]
    if part.slabs:
        yield from ((slab, Route(mills[part.mill], item.thickness_mm, item.width_mm)) for slab in part.slabs)
    else:
        sheet = MotherPlate(
            thickness_mm=item.thickness_mm, width_mm=item.width_mm, length_mm=item.length_mm, pieces=part.pieces
        )
        yield Slab(grade=item.grade, length_mm=item.length_mm, mother_plate=sheet), None


def _moved(pieces: tuple[Piece, ...], from_mm: int, by_mm: int) -> tuple[Piece, ...]:
    return tuple(replace(piece, x_mm=piece.x_mm + by_mm) if piece.x_mm >= from_mm else piece for piece in pieces)


def _holding(plate: PlacedPlate, pieces: tuple[Piece, ...]) -> Slab:
    return replace(plate.slab, mother_plate=replace(plate.sheet, pieces=pieces))


def _cut_to_fit(day: Day, plate: PlacedPlate, pieces: tuple[Piece, ...]) -> Iterator[Slab]:
    """The shortest slab that gives these pieces at the sheet's width, if there is one."""
    if not (route := plate.route):
        return
    sheet = plate.sheet
    allowance = plate_allowance(day, plate.sheet)
    needed_mm = max(piece.x_mm + piece.length_mm for piece in pieces) + allowance.end_crop_mm
    adder_mm = allowance.thickness_adder_mm
    for slab_mm in route.slab_lengths_mm(sheet.thickness_mm, sheet.width_mm, needed_mm, adder_mm)[:1]:
        length_mm = route.plate_length_mm(slab_mm, sheet.thickness_mm + adder_mm, sheet.width_mm)
        yield replace(plate.slab, length_mm=slab_mm, mother_plate=replace(sheet, length_mm=length_mm, pieces=pieces))


def _with_slab(draft: Draft, plate: PlacedPlate, slab: Slab) -> Parts:
    """The draft's casts and stock uses, with this slab in place of the plate's."""
    casts = list(draft.casts)
    stock = [use for use in draft.stock if use is not plate.part]
    if isinstance(plate.part, Cast):
        number = next(number for number in draft.free_casts if casts[number] is plate.part)
        casts[number] = _cast_with(plate.part, plate.slab_number, slab)
    elif plate.route is None:
        stock += [replace(plate.part, pieces=slab.mother_plate.pieces)] if slab.mother_plate else []
    else:
        use = _use_with(draft.day, plate.part, plate.slab_number, slab)
        stock += [use] if any(each.mother_plate for each in use.slabs) else []
    return casts, stock


def _cast_with(cast: Cast, slab_number: int, slab: Slab) -> Cast:
    numbers = count()

    def changed(cast_slab: CastSlab) -> CastSlab:
        return replace(cast_slab, slabs=tuple(slab if next(numbers) == slab_number else old for old in cast_slab.slabs))

    charges = []
    for charge in cast.charges:
        strands = (replace(strand, cast_slabs=tuple(map(changed, strand.cast_slabs))) for strand in charge.strands)
        charges.append(replace(charge, strands=tuple(strands)))
    return replace(cast, charges=tuple(charges))


def _use_with(day: Day, use: StockUse, slab_number: int, slab: Slab) -> StockUse:
    """What a longer slab takes beyond the item's length comes off the last slab, if that returns to stock."""
    slabs = [slab if number == slab_number else old for number, old in enumerate(use.slabs)]
    over_mm = -rest_mm(day.item_by_id[use.item_id], (each.length_mm for each in slabs))
    if over_mm > 0 and not slabs[-1].mother_plate:
        slabs[-1] = replace(slabs[-1], length_mm=slabs[-1].length_mm - over_mm)
    return replace(use, slabs=tuple(slabs))
