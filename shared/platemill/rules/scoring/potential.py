"""What cast design weighs a slab by before it has a charge."""

from platemill.model.day import Day
from platemill.model.plan import MotherPlate


def surplus_plate_t(day: Day, plate: MotherPlate) -> float:
    pieces = (piece for piece in plate.pieces if not piece.order_id)
    return sum(day.plant.tonnes(plate.thickness_mm, piece.width_mm, piece.length_mm) for piece in pieces)


def rush_potential_t(day: Day, plate: MotherPlate) -> float:
    """The paper's measure of a slab's urgency: its tonnes of rush plate less those of surplus plate, if positive."""
    plates = ((day.order_by_id[piece.order_id], piece.length_mm) for piece in plate.pieces if piece.order_id)
    rush_t = sum(day.order_t(order, length_mm) for order, length_mm in plates if day.is_rush(order))
    return max(0.0, rush_t - surplus_plate_t(day, plate)) if rush_t else 0.0
