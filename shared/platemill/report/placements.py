"""Where each order's plates lie in a plan."""

from collections import defaultdict
from dataclasses import replace

from platemill.model.book import Placement
from platemill.model.day import Day
from platemill.model.plan import Charge, Piece, Plan
from platemill.report.places import PlacedSheet, placed_slabs, sheets


class Placements:
    def __init__(self, day: Day, plan: Plan) -> None:
        self._plan = plan
        self._shop = day.plant.melt_shop
        self._pieces: dict[str, list[tuple[PlacedSheet, str, Piece]]] = defaultdict(list)
        for sheet in sheets(day, plan, list(placed_slabs(day, plan))):
            for plate_id, piece in sheet.named_pieces():
                if piece.order_id:
                    self._pieces[piece.order_id].append((sheet, plate_id, piece))

    def of(self, order_id: str) -> tuple[Placement, ...]:
        return tuple(self._placement(*found) for found in self._pieces.get(order_id, ()))

    def count(self, order_id: str) -> int:
        return len(self._pieces.get(order_id, ()))

    def orders_on(self, thing_id: str) -> set[str]:
        """The orders with a plate that has this id, or lies on the cast, charge, slab or sheet that has it."""
        return {
            order_id
            for order_id, pieces in self._pieces.items()
            for sheet, plate_id, _ in pieces
            if thing_id in (plate_id, sheet.id, sheet.stock_use_id)
            or (sheet.slab and thing_id in (sheet.slab.cast_id, sheet.slab.charge_id, sheet.slab.slab.id))
        }

    def _placement(self, sheet: PlacedSheet, plate_id: str, piece: Piece) -> Placement:
        found = Placement(
            item_id=sheet.item_id,
            mother_plate=sheet.mother_plate,
            x_mm=piece.x_mm,
            y_mm=piece.y_mm,
            length_mm=piece.length_mm,
            plate_id=plate_id,
        )
        if placed := sheet.slab:
            found = replace(
                found, mill=placed.mill, cast_id=placed.cast_id, charge_id=placed.charge_id, slab_id=placed.slab.id
            )
            if place := placed.place:
                cast = self._plan.casts[place.cast - 1]
                times = self._times(cast.charges[place.charge - 1])
                found = replace(found, caster=cast.caster, charge_times=times, **place._asdict())
        return found

    def _times(self, charge: Charge) -> tuple[str, ...]:
        if not (shop := self._shop):
            return ()
        return tuple(f"{s.unit} {shop.clock_time(s.start_min)}–{shop.clock_time(s.end_min)}" for s in charge.steps)


def source_of(plate: Placement, has_ids: bool) -> str:
    """Where a plate's steel comes from. If the plan has ids, what lacks one is new in a trial."""
    if not plate.cast:
        return f"stock item {plate.item_id}"
    if not has_ids:
        return f"charge {plate.charge} of cast {plate.cast} on {plate.caster}"
    if not plate.cast_id:
        return f"a new cast on {plate.caster}"
    charge = f"charge {plate.charge_id}" if plate.charge_id else "a new charge"
    return f"{charge} of cast {plate.cast_id} on {plate.caster}"
