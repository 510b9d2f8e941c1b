"""A slab and its mother plate: rules S1 to S6."""

from collections.abc import Collection, Iterator

from platemill.model.day import Day
from platemill.model.plan import MotherPlate, Slab
from platemill.rules.checker.breach import Fault
from platemill.rules.checker.sheets import sheet_faults
from platemill.rules.geometry.mother_plates import condition_of, mother_t, plate_allowance, rolled_thickness_mm
from platemill.rules.geometry.rolling import EPS, ROUNDING_MM, Route


def slab_faults(day: Day, slab: Slab, route: Route, grades: Collection[str]) -> Iterator[Fault]:
    mill, row = route.mill.id, route.slab_limit()
    if row is None:
        yield "S1", f"{mill} takes no slab of {route.thickness_mm:g} × {route.width_mm} mm"
    elif not row.min_length_mm <= slab.length_mm <= row.max_length_mm:
        yield "S1", f"the slab is {slab.length_mm} mm long, and {mill} takes {row.min_length_mm} to {row.max_length_mm}"
    plate = slab.mother_plate
    if plate is None:
        return
    if plate.thickness_mm > 0 and plate.width_mm > 0 and route.width_mm > 0:
        yield from rolling_faults(day, route, slab.length_mm, plate)
    else:
        yield "S3", "the slab and its mother plate need a thickness and a width above 0"
    yield from sheet_faults(day, plate, grades, condition_of(day, plate.pieces), plate_allowance(day, plate))
    yield from _yield_faults(day, plate)


def rolling_faults(day: Day, route: Route, slab_length_mm: int, plate: MotherPlate) -> Iterator[Fault]:
    """Why the route cannot roll this mother plate from a slab of this length (S2 to S4, and S6)."""
    mill, thickness, width, length = route.mill, plate.thickness_mm, plate.width_mm, plate.length_mm
    rolled = slab_length_mm * route.elongation(rolled_thickness_mm(day, plate), width)
    if not -ROUNDING_MM <= rolled - length < 1 + ROUNDING_MM:
        yield "S2", f"the mother plate is {length} mm long, and the slab rolls to {rolled:.1f} mm"
    row = route.plate_limit(thickness, width)
    if row is None:
        yield "S3", f"{mill.id} rolls no plate of {thickness:g} × {width} mm from this slab"
    elif not row.min_length_mm <= length <= row.max_length_mm:
        lengths = f"{row.min_length_mm} to {row.max_length_mm}"
        yield "S3", f"the mother plate is {length} mm long, and {mill.id} rolls {lengths}"
    if width < mill.min_plate_width_mm:
        yield "S3", f"the mother plate is {width} mm wide, under {mill.id}'s {mill.min_plate_width_mm}"
    if not route.broadens_to(width):
        limits = f"{mill.min_broadening:g} to {mill.max_broadening:g}"
        yield "S4", f"the broadening is {width / route.width_mm:.4f}, outside {mill.id}'s {limits}"
    if not route.reduces_to(thickness):
        yield "S4", f"the reduction is {route.thickness_mm / thickness:.4f}, under {mill.id}'s {mill.min_reduction:g}"

    if mill.excluded_conditions and not route.rolls(condition := condition_of(day, plate.pieces)):
        yield "S6", f"{mill.id} does not roll the condition {condition!r}"


def _yield_faults(day: Day, plate: MotherPlate) -> Iterator[Fault]:
    if least := day.plant.cutting.min_yield:
        rolled_t = mother_t(day, plate)
        pieces_t = sum(day.plant.tonnes(plate.thickness_mm, piece.width_mm, piece.length_mm) for piece in plate.pieces)
        if pieces_t < least * rolled_t - EPS:
            yield "S5", f"the pieces weigh {pieces_t:.3f} t, under {least:g} of the mother plate's {rolled_t:.3f} t"
