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
        self._pieces: dict[str, list[tuple[PlacedSheet, Piece]]] = defaultdict(list)
        for sheet in sheets(day, plan, list(placed_slabs(day, plan))):
            for piece in sheet.pieces:
                if piece.order_id:
                    self._pieces[piece.order_id].append((sheet, piece))

    def of(self, order_id: str) -> tuple[Placement, ...]:
        return tuple(self._placement(sheet, piece) for sheet, piece in self._pieces.get(order_id, ()))

    def count(self, order_id: str) -> int:
        return len(self._pieces.get(order_id, ()))

    def _placement(self, sheet: PlacedSheet, piece: Piece) -> Placement:
        found = Placement(
            item_id=sheet.item_id,
            mother_plate=sheet.mother_plate,
            x_mm=piece.x_mm,
            y_mm=piece.y_mm,
            length_mm=piece.length_mm,
        )
        if sheet.slab:
            found = replace(found, mill=sheet.slab.mill)
            if place := sheet.slab.place:
                found = replace(found, caster=self._plan.casts[place.cast - 1].caster, **place._asdict())
        return found
