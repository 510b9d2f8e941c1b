"""Every slab and sheet of a plan, with the place and the name that all the outputs give it. Places count from 1."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from platemill.model.day import Day
from platemill.model.names import date_code, mother_plate_id, piece_id
from platemill.model.plan import Piece, Plan, Slab
from platemill.rules.geometry.allowances import NO_ALLOWANCE, Allowance
from platemill.rules.geometry.mother_plates import condition_of, coupon_mm, plate_allowance


class CastPlace(NamedTuple):
    cast: int
    charge: int
    strand: int
    cast_slab: int
    slab: int


class PlacedSlab(NamedTuple):
    slab: Slab
    thickness_mm: float
    width_mm: int
    mill: str
    mother_plate: str  # M1, M2, … in the plan's order; empty for a surplus slab
    place: CastPlace | None  # None for a slab from stock
    item_id: str
    cast_id: str = ""
    charge_id: str = ""
    stock_use_id: str = ""

    @property
    def mother_plate_id(self) -> str:
        return mother_plate_id(self.slab.id) if self.slab.mother_plate else ""


class PlacedSheet(NamedTuple):
    """What the cutting line cuts: a mother plate, or a stock plate, which has no slab."""

    slab: PlacedSlab | None
    item_id: str
    grade: str
    thickness_mm: float  # as ordered
    width_mm: int
    length_mm: int
    pieces: tuple[Piece, ...]
    condition: str
    allowance: Allowance
    coupon_mm: int
    stock_use_id: str = ""

    @property
    def mother_plate(self) -> str:
        return self.slab.mother_plate if self.slab else ""

    @property
    def id(self) -> str:
        """That of the mother plate, or of the stock plate's use."""
        return self.slab.mother_plate_id if self.slab else self.stock_use_id

    def named_pieces(self) -> Iterator[tuple[str, Piece]]:
        """Each piece with its id."""
        source_id = self.slab.slab.id if self.slab else self.stock_use_id
        return ((piece_id(source_id, number), piece) for number, piece in enumerate(self.pieces, 1))


def id_prefix(plan: Plan) -> str:
    """What a drawing leaves out of an id where room is short: the date, and in a first plan the whole series."""
    return date_code(plan.plan_date) if plan.revision else plan.series and f"{plan.series}-"


def placed_slabs(day: Day, plan: Plan) -> Iterator[PlacedSlab]:
    """The slabs of the casts in casting order, a strand of a charge at a time, and then those from stock."""
    numbers = count(1)

    def name(slab: Slab) -> str:
        return f"M{next(numbers)}" if slab.mother_plate else ""

    for c, cast in enumerate(plan.casts, 1):
        for h, charge in enumerate(cast.charges, 1):
            for s, (strand, width_mm) in enumerate(zip(charge.strands, cast.strand_widths_mm, strict=True), 1):
                for k, cast_slab in enumerate(strand.cast_slabs, 1):
                    for n, slab in enumerate(cast_slab.slabs, 1):
                        place = CastPlace(c, h, s, k, n)
                        size = cast.thickness_mm, width_mm
                        yield PlacedSlab(slab, *size, cast_slab.mill, name(slab), place, "", cast.id, charge.id)
    for use in plan.stock:
        item = day.item_by_id[use.item_id]
        for slab in use.slabs:
            size = item.thickness_mm, item.width_mm
            yield PlacedSlab(slab, *size, use.mill, name(slab), None, item.item_id, stock_use_id=use.id)


def sheets(day: Day, plan: Plan, slabs: list[PlacedSlab]) -> Iterator[PlacedSheet]:
    """The mother plates of these slabs, and then the plan's stock plates."""
    for placed in slabs:
        if plate := placed.slab.mother_plate:
            size = plate.thickness_mm, plate.width_mm, plate.length_mm
            cut = condition_of(day, plate.pieces), plate_allowance(day, plate), coupon_mm(day, plate.pieces)
            yield PlacedSheet(placed, placed.item_id, placed.slab.grade, *size, plate.pieces, *cut, placed.stock_use_id)
    for use in plan.stock:
        item = day.item_by_id[use.item_id]
        if item.kind == "plate":
            size = item.thickness_mm, item.width_mm, item.length_mm
            cut = item.condition, NO_ALLOWANCE, coupon_mm(day, use.pieces)
            yield PlacedSheet(None, item.item_id, item.grade, *size, use.pieces, *cut, use.id)
