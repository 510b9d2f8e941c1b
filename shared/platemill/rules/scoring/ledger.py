"""What a plan, or a part of one, makes and uses. The ledgers of its parts add up to a plan's."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from platemill.model.day import Day, Order
from platemill.model.design import Resources
from platemill.model.plan import Cast, Piece, Slab, StockUse
from platemill.rules.geometry.casting import lost_t, transitions
from platemill.rules.geometry.cutting import is_mosaic
from platemill.rules.geometry.mother_plates import mother_t
from platemill.rules.geometry.timing import waits_min


@dataclass(frozen=True, slots=True, kw_only=True)
class Ledger:
    made: Counter[str] = field(default_factory=Counter)  # plates, by order id
    made_mm: Counter[str] = field(default_factory=Counter)  # their length, for orders by weight or with a range
    used: Resources = field(default_factory=Resources)
    item_ids: frozenset[str] = frozenset()  # of the stock that is used
    cast_t: float = 0
    stock_t: float = 0
    order_slab_t: float = 0  # of the slabs that are rolled, from stock too
    surplus_slab_t: float = 0  # in casts only
    mother_t: float = 0
    on_mother_t: float = 0  # order plates on mother plates
    surplus_plate_t: float = 0  # on mother plates only
    waste_t: float = 0
    casts: int = 0
    charges: int = 0
    transitions: int = 0
    mother_plates: int = 0
    mosaics: int = 0
    waiting_min: int = 0

    def __add__(self, other: "Ledger") -> "Ledger":
        return total((self, other))

    def length_mm(self, order: Order) -> int:
        """The summed length of the order's plates."""
        return self.made_mm.get(order.order_id) or self.made[order.order_id] * order.length_mm

    def quantity(self, order: Order) -> int:
        """What is made of the order, in the unit of `Quantity`."""
        return (self.made_mm if order.is_by_weight else self.made)[order.order_id]

    def lacks(self, day: Day, order: Order) -> int:
        """The quantity that the order lacks to be complete."""
        return max(0, day.quantity(order).least - self.quantity(order))

    def lacks_t(self, day: Day, order: Order) -> float:
        """The least weight that would complete the order."""
        return day.order_t(order, self.lacks(day, order) * (1 if order.is_by_weight else order.length_mm))

    def has_room(self, day: Day, order: Order) -> bool:
        """Whether the order may get another plate."""
        return self.quantity(order) + order.quantity_of(order.length_mm) <= day.quantity(order).most


_RESOURCES = tuple(resource.name for resource in fields(Resources))
_FIGURES = tuple(figure.name for figure in fields(Ledger) if figure.type in (int, float))


def total(ledgers: Iterable[Ledger]) -> Ledger:
    """The sum of many ledgers, without the copies that a chain of `+` makes."""
    parts = list(ledgers)
    return Ledger(
        made=Counter(_merged(part.made for part in parts)),
        made_mm=Counter(_merged(part.made_mm for part in parts)),
        used=Resources(**{name: _merged(getattr(part.used, name) for part in parts) for name in _RESOURCES}),
        item_ids=frozenset().union(*(part.item_ids for part in parts)),
        **{name: sum(getattr(part, name) for part in parts) for name in _FIGURES},
    )


def tally(day: Day, casts: Iterable[Cast], stock: Iterable[StockUse]) -> Ledger:
    """The ledger of these casts and stock uses. It checks nothing, and passes over ids that the day lacks."""
    entries = _Entries(day)
    for cast in casts:
        entries.add_cast(cast)
    for use in stock:
        entries.add_stock_use(use)
    return entries.ledger()


def tally_charge(day: Day, cast: Cast, at: int) -> Ledger:
    """The charge at this index of a cast. The cast itself and its transitions count only in `tally`."""
    entries = _Entries(day)
    entries.add_charge(cast, at)
    return entries.ledger()


def tally_stock_use(day: Day, use: StockUse) -> Ledger:
    return tally(day, (), (use,))


def _merged(amounts: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for part in amounts:
        merged.update({key: merged.get(key, 0) + amount for key, amount in part.items()} if merged else part)
    return merged


class _Entries:
    """A ledger that is still being written."""

    def __init__(self, day: Day) -> None:
        self.day = day
        self.tonnes = day.plant.tonnes
        self.made: dict[str, int] = defaultdict(int)
        self.made_mm: dict[str, int] = defaultdict(int)
        self.used: dict[str, dict[str, Any]] = {name: defaultdict(int) for name in _RESOURCES}
        self.item_ids: set[str] = set()
        self.figures: dict[str, Any] = dict.fromkeys(_FIGURES, 0)

    def ledger(self) -> Ledger:
        used = Resources(**{name: dict(amounts) for name, amounts in self.used.items()})
        return Ledger(
            made=Counter(self.made),
            made_mm=Counter(self.made_mm),
            used=used,
            item_ids=frozenset(self.item_ids),
            **self.figures,
        )

    def add_cast(self, cast: Cast) -> None:
        self.figures["casts"] += 1
        self.figures["transitions"] += transitions(charge.grade_set for charge in cast.charges)
        for at in range(len(cast.charges)):
            self.add_charge(cast, at)

    def add_charge(self, cast: Cast, at: int) -> None:
        charge, loss_t = cast.charges[at], lost_t(self.day.plant, cast, at)
        self.figures["cast_t"] += loss_t
        self.figures["waste_t"] += loss_t
        self.figures["charges"] += 1
        if shop := self.day.plant.melt_shop:
            self.figures["waiting_min"] += sum(waits_min(charge.steps, shop.transfer_min))
        self.used["caster_charges"][cast.caster] += 1
        if charge.refiner:
            self.used["refiner_charges"][charge.refiner] += 1
        for strand, width_mm in zip(charge.strands, cast.strand_widths_mm, strict=False):
            for cast_slab in strand.cast_slabs:
                for slab in cast_slab.slabs:
                    slab_t = self.add_slab(slab, cast.thickness_mm, width_mm, cast_slab.mill)
                    self.figures["cast_t"] += slab_t
                    if slab.mother_plate is None:
                        self.figures["surplus_slab_t"] += slab_t

    def add_stock_use(self, use: StockUse) -> None:
        item = self.day.item_by_id.get(use.item_id)
        if item is None:
            return
        self.item_ids.add(use.item_id)
        if item.kind == "plate":
            kept_t = sum(self.add_pieces(use.pieces, item.thickness_mm))
        else:
            kept_t = sum(self.add_slab(slab, item.thickness_mm, item.width_mm, use.mill) for slab in use.slabs)
        item_t = self.tonnes(item.thickness_mm, item.width_mm, item.length_mm)
        self.figures["stock_t"] += item_t
        self.figures["waste_t"] += item_t - kept_t

    def add_slab(self, slab: Slab, thickness_mm: float, width_mm: int, mill: str) -> float:
        """Enters the slab's mother plate, and returns the slab's tonnes."""
        slab_t = self.tonnes(thickness_mm, width_mm, slab.length_mm)
        if plate := slab.mother_plate:
            rolled_t = mother_t(self.day, plate)
            order_t, surplus_t = self.add_pieces(plate.pieces, plate.thickness_mm)
            self.used["mill_t"][mill] += rolled_t
            figures = self.figures
            figures["mother_plates"] += 1
            figures["order_slab_t"] += slab_t
            figures["mother_t"] += rolled_t
            figures["on_mother_t"] += order_t
            figures["surplus_plate_t"] += surplus_t
            figures["waste_t"] += slab_t - order_t - surplus_t
        return slab_t

    def add_pieces(self, pieces: tuple[Piece, ...], thickness_mm: float) -> tuple[float, float]:
        """Enters a sheet's pieces, and returns the tonnes of its order plates and of its surplus plate."""
        order_t = surplus_t = 0.0
        for piece in pieces:
            if not piece.order_id:
                surplus_t += self.tonnes(thickness_mm, piece.width_mm, piece.length_mm)
            elif order := self.day.order_by_id.get(piece.order_id):
                plate_t = self.tonnes(order.thickness_mm, order.width_mm, piece.length_mm)
                order_t += plate_t
                self.made[piece.order_id] += 1
                if order.max_length_mm or order.is_by_weight:
                    self.made_mm[piece.order_id] += piece.length_mm
                for facility in dict.fromkeys(order.facilities):
                    self.used["facility_t"][facility] += plate_t
        self.figures["mosaics"] += is_mosaic(pieces)
        return order_t, surplus_t
