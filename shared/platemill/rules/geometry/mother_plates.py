"""The mother plates of a plan, and when two of them count as the same."""

from collections import Counter
from collections.abc import Iterable, Iterator

from platemill.model.patterns import Pattern
from platemill.model.plan import Cast, MotherPlate, StockUse

PlateKey = tuple[float, int, int, tuple[str, ...]]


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
