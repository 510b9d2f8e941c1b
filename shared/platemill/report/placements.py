"""Where each order's plates lie in a plan."""

from collections import defaultdict
from dataclasses import replace

from platemill.model.book import Placement
from platemill.model.day import Day
from platemill.model.plan import Piece, Plan
from platemill.report.places import PlacedSheet, placed_slabs, sheets


class Placements:
    def __init__(self, day: Day, plan: Plan) -> None:
        self._plan = plan
        self._pieces: dict[str, list[tuple[PlacedSheet, str, Piece]]] = defaultdict(list)
        for sheet in sheets(day, plan, list(placed_slabs(day, plan))):
            for plate_id, piece in sheet.named_pieces():
                if piece.order_id:
                    self._pieces[piece.order_id].append((sheet, plate_id, piece))

    def of(self, order_id: str) -> tuple[Placement, ...]:
        return tuple(self._placement(*found) for found in self._pieces.get(order_id, ()))

    def count(self, order_id: str) -> int:
        return len(self._pieces.get(order_id, ()))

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
                found = replace(found, caster=self._plan.casts[place.cast - 1].caster, **place._asdict())
        return found
