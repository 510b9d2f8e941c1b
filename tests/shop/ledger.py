"""Where every plate and stock item of a simulated shop really is. It shares no code with the coordinator's book."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from platemill.model.day import Day, Order, StockItem
from platemill.model.plan import Plan

MADE = ("made", "scrapped", "stock")  # the fates in which there was steel
GOOD = ("planned", "made")  # those in which a plate is for its order


def spec_of(order: Order):
    return order.grade, order.thickness_mm, order.width_mm


@dataclass
class Cut:
    """A slab or a stock plate in a plan, with its pieces."""

    wholes: tuple[str, ...]  # the ids from its cast or stock use down to its own
    steel: StockItem
    pieces: dict[str, tuple[str, StockItem]]  # by id: the order, and the plate as it would be in stock
    source: str = ""  # the stock item that it comes from


@dataclass
class ShopPlan:
    """A released plan, and the fate that the shop has given its things. The finest one holds."""

    run_id: str
    day: Day
    plan: Plan
    replaced: "ShopPlan | None" = None
    fates: dict[str, tuple[str, str]] = field(default_factory=dict)  # by id: the outcome, and the grade
    kept: set[str] = field(default_factory=set)  # orders that take their plates though they have changed

    def __post_init__(self) -> None:
        self.cuts = list(self._cuts())
        self._cuts_of = defaultdict(list)
        for cut in self.cuts:
            for order_id in {order_id for order_id, _ in cut.pieces.values()}:
                self._cuts_of[order_id].append(cut)
        self.ids = {name for cut in self.cuts for name in (*cut.wholes, *cut.pieces)}

    def fate(self, *ids):
        return next((self.fates[name] for name in reversed(ids) if name in self.fates), ("planned", ""))

    def fates_in(self, other: "ShopPlan") -> dict:
        """Its fates, for the other plan. What was said of a cast was not said of slabs that only the other has."""
        grown = {name for cut in other.cuts if cut.wholes[-1] not in self.ids for name in cut.wholes}
        fates = {name: fate for name, fate in self.fates.items() if name in other.ids - grown}
        for cut in self.cuts:
            finest = next((name for name in reversed(cut.wholes) if name in self.fates), "")
            if finest in grown and cut.wholes[-1] in other.ids:
                fates[cut.wholes[-1]] = self.fates[finest]
        return fates

    def order_plates(self, of_order: str = ""):
        """Each as its id, its order, itself, and its fate."""
        for cut in self._cuts_of.get(of_order, ()) if of_order else self.cuts:
            is_unrolled = cut.steel.kind == "slab" and self.fate(*cut.wholes)[0] == "stock"
            for name, (order_id, plate) in cut.pieces.items():
                if order_id:
                    yield name, order_id, plate, "not_made" if is_unrolled else self.fate(*cut.wholes, name)[0]

    def consumed(self) -> set[str]:
        return {cut.source for cut in self.cuts if cut.source and self.fate(cut.wholes[0])[0] != "not_made"}

    def surplus(self):
        for cut in self.cuts:
            outcome, grade = self.fate(*cut.wholes)
            if cut.steel.kind == "slab" and (outcome == "stock" or not cut.pieces):
                if outcome not in ("scrapped", "not_made"):
                    yield replace(cut.steel, grade=grade or cut.steel.grade)
                continue
            for name, (order_id, plate) in cut.pieces.items():
                outcome, grade = self.fate(*cut.wholes, name)
                if outcome == "stock" or (not order_id and outcome in GOOD):
                    yield replace(plate, grade=grade or plate.grade)

    def made_cuts(self) -> dict[str, Cut]:
        """By its own id, each cut in which there is real steel."""
        return {
            cut.wholes[-1]: cut
            for cut in self.cuts
            if any(self.fate(*cut.wholes, name)[0] in MADE for name in ("", *cut.pieces))
        }

    def _cuts(self):
        for cast in self.plan.casts:
            for charge in cast.charges:
                for strand, width_mm in zip(charge.strands, cast.strand_widths_mm, strict=True):
                    for slab in (slab for cast_slab in strand.cast_slabs for slab in cast_slab.slabs):
                        yield self._slab((cast.id, charge.id), slab, cast.thickness_mm, width_mm)
        for use in self.plan.stock:
            item = self.day.item_by_id[use.item_id]
            if item.kind == "plate":
                yield Cut((use.id,), item, _pieces(use.id, item, use.pieces), item.item_id)
            for slab in use.slabs:
                yield replace(self._slab((use.id,), slab, item.thickness_mm, item.width_mm), source=item.item_id)

    def _slab(self, wholes, slab, thickness_mm, width_mm) -> Cut:
        size = {"thickness_mm": thickness_mm, "width_mm": width_mm, "length_mm": slab.length_mm}
        steel, plate = StockItem(item_id=slab.id, kind="slab", grade=slab.grade, **size), slab.mother_plate
        pieces = _pieces(slab.id, replace(steel, thickness_mm=plate.thickness_mm), plate.pieces) if plate else {}
        return Cut((*wholes, slab.id), steel, pieces)


def _pieces(sheet_id, steel, pieces):
    found = {}
    for number, piece in enumerate(pieces, 1):
        size = {"width_mm": piece.width_mm, "length_mm": piece.length_mm}
        plate = replace(steel, item_id=f"{sheet_id}-{number}", kind="plate", **size)
        found[plate.item_id] = piece.order_id, plate
    return found


def tonnes(plate: StockItem) -> float:
    return plate.thickness_mm * plate.width_mm * plate.length_mm * 8e-9


class Ledger:
    def __init__(self) -> None:
        self.orders: dict[str, Order] = {}  # less what was delivered before platemill saw them
        self.cancelled: set[str] = set()
        self.bought: dict[str, StockItem] = {}
        self.plans: list[ShopPlan] = []  # those in force, the oldest first

    def plates(self, order_id: str):
        """The order's plates that are made or still to come, each with its id, its fate and whether it is wanted."""
        for each in self.plans:
            for name, own_id, plate, fate in each.order_plates(order_id):
                if own_id == order_id and fate in GOOD:
                    fits = spec_of(each.day.order_by_id[order_id]) == spec_of(self.orders[order_id])
                    yield name, plate, fate, fits or order_id in each.kept

    def measure(self, order_id: str, plates) -> float:
        """In the order's own unit."""
        plates = list(plates)
        return sum(map(tonnes, plates)) if self.orders[order_id].is_by_weight else len(plates)

    def gets(self, order_id: str) -> float:
        return self.measure(order_id, (plate for _, plate, _, is_wanted in self.plates(order_id) if is_wanted))

    def lacks(self, order_id: str) -> float:
        order = self.orders[order_id]
        return 0 if order_id in self.cancelled else max(0, (order.min_t or order.min_plates) - self.gets(order_id))

    def has_conflict(self, order_id: str) -> bool:
        return order_id not in self.cancelled and not all(is_wanted for *_, is_wanted in self.plates(order_id))

    def stock(self) -> dict[str, StockItem]:
        consumed = {name for each in self.plans for name in each.consumed()}
        return {name: item for name, item in self._all_items() if name not in consumed}

    def is_consistent(self) -> bool:
        """Whether each consumed item exists, and is consumed once."""
        consumed = [name for each in self.plans for name in each.consumed()]
        items = dict(self._all_items())
        return len(consumed) == len(set(consumed)) and all(
            items.get(name) == each.day.item_by_id[name] for each in self.plans for name in each.consumed()
        )

    def _all_items(self):
        yield from self.bought.items()
        yield from ((item.item_id, item) for each in self.plans for item in each.surplus())
