"""The steel of a plan by its ids: what the shop can report on, and what each thing would be as stock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from platemill.model.amounts import Amount
from platemill.model.book import Lot
from platemill.model.day import Day, StockItem
from platemill.model.names import mother_plate_id, piece_id, series_in
from platemill.model.plan import Piece, Plan, Slab, StockUse
from platemill.rules.geometry.mother_plates import condition_of


class Plate(NamedTuple):
    """A piece. A surplus plate has no order."""

    item: StockItem  # under the piece's id
    order_id: str
    amount: Amount


@dataclass(frozen=True, slots=True, kw_only=True)
class Sheet:
    """A slab with what is rolled and cut from it, or a stock plate with what is cut from it."""

    path: tuple[str, ...]  # the ids from the run's down to its own
    slab: StockItem | None = None  # under the slab's id
    mother_plate_id: str = ""
    plates: tuple[Plate, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Source:
    """A slab of a cast, or the use of a stock item. What is booked for one depends on no other."""

    id: str
    item_id: str = ""
    sheets: tuple[Sheet, ...]


class Contents:
    """The sources of a plan that has ids, and which of them each id reaches."""

    def __init__(self, run_id: str, day: Day, plan: Plan) -> None:
        self.run_id = run_id
        self.day = day
        self.plan = plan
        self.sources = {source.id: source for source in (*self._cast_slabs(), *map(self._stock_use, plan.stock))}
        reach: dict[str, dict[str, None]] = defaultdict(dict, {run_id: {}})
        self.plates_of: dict[str, list[Plate]] = defaultdict(list)  # by order id
        for source in self.sources.values():
            for sheet in source.sheets:
                for thing_id in filter(None, (*sheet.path, sheet.mother_plate_id)):
                    reach[thing_id][source.id] = None
                for plate in sheet.plates:
                    reach[plate.item.item_id][source.id] = None
                    self.plates_of[plate.order_id].append(plate)
        self.reach = {thing_id: tuple(source_ids) for thing_id, source_ids in reach.items()}

    @property
    def series(self) -> tuple[str, ...]:
        """Those that its ids are in."""
        return tuple(sorted(set(map(series_in, self.reach)) - {""}))

    def sources_of(self, thing_ids: Iterable[str]) -> list[str]:
        """The ids of the sources that these ids reach. Those that the plan lacks reach none."""
        return list({source_id: None for thing_id in thing_ids for source_id in self.reach.get(thing_id, ())})

    def empty_lot(self, order_id: str) -> Lot:
        """What the order's plates are, with none of them counted yet."""
        lengths_mm = [plate.item.length_mm for plate in self.plates_of[order_id]]
        return Lot.of(self.day.order_by_id[order_id], self.run_id, min(lengths_mm), max(lengths_mm))

    def _cast_slabs(self) -> Iterator[Source]:
        for cast in self.plan.casts:
            for charge in cast.charges:
                for strand, width_mm in zip(charge.strands, cast.strand_widths_mm, strict=True):
                    for slab in (slab for cast_slab in strand.cast_slabs for slab in cast_slab.slabs):
                        sheet = self._slab((self.run_id, cast.id, charge.id), slab, cast.thickness_mm, width_mm)
                        yield Source(id=slab.id, sheets=(sheet,))

    def _stock_use(self, use: StockUse) -> Source:
        item = self.day.item_by_id[use.item_id]
        path = (self.run_id, use.id)
        if item.kind == "plate":
            sheets: tuple[Sheet, ...] = (Sheet(path=path, plates=self._plates(use.id, item, use.pieces)),)
        else:
            sheets = tuple(self._slab(path, slab, item.thickness_mm, item.width_mm) for slab in use.slabs)
        return Source(id=use.id, item_id=use.item_id, sheets=sheets)

    def _slab(self, path: tuple[str, ...], slab: Slab, thickness_mm: float, width_mm: int) -> Sheet:
        item = StockItem(
            item_id=slab.id,
            kind="slab",
            grade=slab.grade,
            thickness_mm=thickness_mm,
            width_mm=width_mm,
            length_mm=slab.length_mm,
        )
        sheet = Sheet(path=(*path, slab.id), slab=item)
        if not (plate := slab.mother_plate):
            return sheet
        rolled = replace(item, thickness_mm=plate.thickness_mm, condition=condition_of(self.day, plate.pieces))
        return replace(
            sheet, mother_plate_id=mother_plate_id(slab.id), plates=self._plates(slab.id, rolled, plate.pieces)
        )

    def _plates(self, sheet_id: str, steel: StockItem, pieces: tuple[Piece, ...]) -> tuple[Plate, ...]:
        plates = []
        for number, piece in enumerate(pieces, 1):
            item = replace(steel, kind="plate", width_mm=piece.width_mm, length_mm=piece.length_mm)
            weight_t = self.day.plant.tonnes(item.thickness_mm, item.width_mm, item.length_mm)
            plates.append(Plate(replace(item, item_id=piece_id(sheet_id, number)), piece.order_id, Amount(1, weight_t)))
        return tuple(plates)
