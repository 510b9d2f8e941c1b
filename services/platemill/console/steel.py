"""A plan's steel as the shop reports on it: casts with their charges, slabs and plates, and the uses of stock."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from platemill.model.day import Day
from platemill.model.names import mother_plate_id, piece_id
from platemill.model.plan import Cast, Charge, Piece, Plan, Slab, StockUse


@dataclass(frozen=True, slots=True)
class Thing:
    """Something with an id, and its parts."""

    id: str
    kind: str  # cast, charge, stock use, slab or plate
    text: str  # goes on from its kind
    parts: tuple["Thing", ...] = ()
    weight_t: float = 0  # of a slab or a plate
    order_id: str = ""  # of a plate that is no surplus
    other_id: str = ""  # a slab's mother plate, or the item of a stock use

    def walk(self) -> Iterator["Thing"]:
        """Itself, and then all its parts, each before its own."""
        yield self
        for part in self.parts:
            yield from part.walk()

    def plates_by_outcome(self, outcomes: Mapping[str, str]) -> Counter[str]:
        """How many of its order plates have each outcome. Those with no report are "planned"."""
        return Counter(outcomes.get(each.id, "planned") for each in self.walk() if each.order_id)


@dataclass
class Steel:
    """All the things of one plan."""

    day: Day
    plan: Plan
    casts: list[Thing] = field(init=False)  # in the order of their casting
    stock_uses: list[Thing] = field(init=False)
    by_id: dict[str, Thing] = field(init=False)

    def __post_init__(self) -> None:
        casts = sorted(self.plan.casts, key=lambda cast: [step.start_min for step in cast.charges[0].steps[-1:]])
        self.casts = list(map(self._cast, casts))
        self.stock_uses = list(map(self._stock_use, self.plan.stock))
        self.by_id = {thing.id: thing for whole in (*self.casts, *self.stock_uses) for thing in whole.walk()}
        self._wholes = {part.id: whole for whole in self.by_id.values() for part in whole.parts}
        self._by_other_id = {thing.other_id: thing for thing in self.by_id.values() if thing.other_id}

    def named(self, text: str) -> Thing | None:
        """The thing with this id. A mother plate's id gives its slab, and an item's id its use."""
        names = text, text.strip().upper()
        return next((ids[name] for name in names for ids in (self.by_id, self._by_other_id) if name in ids), None)

    def wholes_of(self, thing: Thing) -> list[Thing]:
        """What it is a part of, the largest first."""
        whole = self._wholes.get(thing.id)
        return [*self.wholes_of(whole), whole] if whole else []

    def search(self, text: str) -> list[Thing]:
        """The things that any of the words names: by id, by an id without its series, or as the plates of an order.

        A word that names nothing in full finds the ids and orders that contain it.
        """
        names = {thing.id: _names(thing) for thing in self.by_id.values()}
        known = set[str]().union(*names.values())
        whole_text = text.strip().casefold()
        words = {whole_text} if whole_text in known else set(whole_text.replace(",", " ").split())
        wanted = (words & known) | {name for word in words - known for name in known if word in name}
        return [thing for thing in self.by_id.values() if names[thing.id] & wanted]

    def _cast(self, cast: Cast) -> Thing:
        text = f"on {cast.caster}{self._casting(cast.charges, '')}{', cut short' * cast.cut_short}"
        return Thing(cast.id, "cast", text, tuple(self._charge(cast, charge) for charge in cast.charges))

    def _charge(self, cast: Cast, charge: Charge) -> Thing:
        slabs = tuple(
            self._slab(slab, cast.thickness_mm, width_mm)
            for strand, width_mm in zip(charge.strands, cast.strand_widths_mm, strict=True)
            for cast_slab in strand.cast_slabs
            for slab in cast_slab.slabs
        )
        return Thing(charge.id, "charge", f"of {charge.grade_set}{self._casting([charge], ', cast')}", slabs)

    def _casting(self, charges: Iterable[Charge], verb: str) -> str:
        steps = [charge.steps[-1] for charge in charges if charge.steps]
        shop = self.day.plant.melt_shop
        return f"{verb} {shop.clock_times(steps[0].start_min, steps[-1].end_min)}" if shop and steps else ""

    def _stock_use(self, use: StockUse) -> Thing:
        item = self.day.item_by_id[use.item_id]
        slabs = (self._slab(slab, item.thickness_mm, item.width_mm) for slab in use.slabs)
        parts = (*slabs, *self._plates(use.id, item.grade, item.thickness_mm, use.pieces))
        size = _size(item.thickness_mm, item.width_mm, item.length_mm)
        text = f"of {item.kind.replace('_', ' ')} {item.item_id}: {item.grade}, {size}"
        return Thing(use.id, "stock use", text, parts, other_id=item.item_id)

    def _slab(self, slab: Slab, thickness_mm: float, width_mm: int) -> Thing:
        size = thickness_mm, width_mm, slab.length_mm
        text = f"of {slab.grade}, {_size(*size)}"
        weight_t = self.day.plant.tonnes(*size)
        if not (rolled := slab.mother_plate):
            return Thing(slab.id, "slab", f"{text}, surplus", weight_t=weight_t)
        plates = tuple(self._plates(slab.id, slab.grade, rolled.thickness_mm, rolled.pieces))
        return Thing(slab.id, "slab", text, plates, weight_t, other_id=mother_plate_id(slab.id))

    def _plates(self, sheet_id: str, grade: str, thickness_mm: float, pieces: Iterable[Piece]) -> Iterator[Thing]:
        for number, piece in enumerate(pieces, 1):
            size = thickness_mm, piece.width_mm, piece.length_mm
            text = f"of {grade}, {_size(*size)}{', surplus' * (not piece.order_id)}"
            weight_t = self.day.plant.tonnes(*size)
            yield Thing(piece_id(sheet_id, number), "plate", text, weight_t=weight_t, order_id=piece.order_id)


def _names(thing: Thing) -> set[str]:
    names = thing.id, thing.id.partition("-")[2], thing.other_id, thing.order_id
    return {name.casefold() for name in names if name}


def _size(thickness_mm: float, width_mm: int, length_mm: int) -> str:
    return f"{thickness_mm:g} × {width_mm:,} × {length_mm:,} mm"
