"""The mother plates of a plan: what their orders make of them, and when two of them count as the same."""

from collections import Counter
from collections.abc import Iterable, Iterator

from platemill.model.day import Day, Order
from platemill.model.patterns import Pattern
from platemill.model.plan import Cast, MotherPlate, Piece, StockUse
from platemill.rules.geometry.allowances import Allowance, allowance_of

PlateKey = tuple[float, int, int, tuple[str, ...]]


def orders_on(day: Day, pieces: Iterable[Piece]) -> Iterator[Order]:
    """The order of each order plate, passing over ids that the day lacks."""
    return filter(None, (day.order_by_id.get(piece.order_id) for piece in pieces))


def quantities_on(day: Day, pieces: Iterable[Piece]) -> Counter[str]:
    """By order id, the quantity that these pieces make. An id that the day lacks counts plates."""
    quantities = Counter[str]()
    for piece in pieces:
        if piece.order_id:
            order = day.order_by_id.get(piece.order_id)
            quantities[piece.order_id] += order.quantity_of(piece.length_mm) if order else 1
    return quantities


def condition_of(day: Day, pieces: Iterable[Piece]) -> str:
    """A mother plate has the condition of its orders (P6)."""
    return next((order.condition for order in orders_on(day, pieces)), "")


def coupon_mm(day: Day, pieces: Iterable[Piece]) -> int:
    """A sheet has one test coupon, as long as the longest that its orders ask for (P7)."""
    return max((order.coupon_mm for order in orders_on(day, pieces)), default=0)


def plate_allowance(day: Day, plate: MotherPlate) -> Allowance:
    cutting = day.plant.cutting
    condition = condition_of(day, plate.pieces) if cutting.allowances else ""
    return allowance_of(cutting, plate.thickness_mm, plate.width_mm, condition)


def rolled_thickness_mm(day: Day, plate: MotherPlate) -> float:
    """The ordered thickness with the adder. It decides the mother plate's length and weight, and nothing else (S2)."""
    return plate.thickness_mm + (plate_allowance(day, plate).thickness_adder_mm if day.plant.cutting.allowances else 0)


def mother_t(day: Day, plate: MotherPlate) -> float:
    return day.plant.tonnes(rolled_thickness_mm(day, plate), plate.width_mm, plate.length_mm)


def patterns_of(casts: Iterable[Cast], stock: Iterable[StockUse] = ()) -> Iterator[Pattern]:
    """One for each mother plate, cast by cast and then from stock."""
    slabs = [slab for cast in casts for charge in cast.charges for slab in charge.slabs()]
    slabs += (slab for use in stock for slab in use.slabs)
    return (Pattern(grade=slab.grade, mother_plate=slab.mother_plate) for slab in slabs if slab.mother_plate)


def plate_key(plate: MotherPlate) -> PlateKey:
    """Equal for mother plates of the same size with the same plates of each order, however those are laid out."""
    order_ids = sorted(piece.order_id for piece in plate.pieces if piece.order_id)
    return plate.thickness_mm, plate.width_mm, plate.length_mm, tuple(order_ids)


def plate_keys(casts: Iterable[Cast], stock: Iterable[StockUse]) -> Counter[PlateKey]:
    return Counter(plate_key(pattern.mother_plate) for pattern in patterns_of(casts, stock))
