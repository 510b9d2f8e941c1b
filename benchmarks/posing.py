"""A cutting instance posed as a day for the ordinary planner, and its answer read from the plan.

The plant can roll one size of mother plate, which is the instance's sheet, stretched to a size that mills know.
"""

from dataclasses import fields, replace
from datetime import date

from benchmarks.instances import ONE_SHEET, Instance
from benchmarks.process import BenchmarkError
from platemill.model.day import Day, Order, StockItem
from platemill.model.objective import Objective
from platemill.model.plan import Plan
from platemill.model.plant import Caster, Cutting, GradeSet, Mill, Plant, PlateLimit, SlabLimit

_DATE, _GRADE = date(2026, 3, 2), "A36"
_MAX_LENGTH_MM, _MAX_WIDTH_MM = 48_000, 4_000
_PLATE_MM, _ELONGATION, _BROADENING = 10, 10, 2
_SLAB_MM = _PLATE_MM * _ELONGATION * _BROADENING  # so that a slab has exactly its mother plate's volume

_TONNES_ALONE = Objective(**{weight.name: 0 for weight in fields(Objective)})
_FEWEST_SHEETS = replace(_TONNES_ALONE, rush_order=1000, mother_plate=1)  # every order is due at once


def pose(instance: Instance) -> Day:
    along, across = _millimetres_per_unit(instance)
    length_mm, width_mm = instance.length * along, instance.width * across
    orders = tuple(
        Order(
            order_id=f"O{number}",
            grade=_GRADE,
            thickness_mm=_PLATE_MM,
            width_mm=item.width * across,
            length_mm=item.length * along,
            min_plates=item.copies,
            max_plates=item.copies,
            due_date=_DATE,
        )
        for number, item in enumerate(instance.items, 1)
    )
    if instance.family != ONE_SHEET:
        return Day(plant=_plant(instance.name, length_mm, width_mm, _FEWEST_SHEETS, charges=48), orders=orders)
    sheet = StockItem(
        item_id="S1", kind="plate", grade=_GRADE, thickness_mm=_PLATE_MM, width_mm=width_mm, length_mm=length_mm
    )
    return Day(
        plant=_plant(instance.name, length_mm, width_mm, _TONNES_ALONE, charges=0), orders=orders, stock=(sheet,)
    )


def answer(instance: Instance, plan: Plan) -> int | None:
    """A valid plan's area or sheets, in the instance's units. None if it leaves out an item that must be cut."""
    if instance.family == ONE_SHEET:
        along, across = _millimetres_per_unit(instance)
        pieces = (piece for use in plan.stock for piece in use.pieces if piece.order_id)
        return sum((piece.length_mm // along) * (piece.width_mm // across) for piece in pieces)
    return plan.metrics.mother_plates if plan.metrics.orders_completed == len(instance.items) else None


def _millimetres_per_unit(instance: Instance) -> tuple[int, int]:
    """Whole numbers, so that exactly the same layouts fit, and such that the slab has whole millimetres too."""

    def largest(size: int, limit_mm: int, divisor: int) -> int:
        for factor in range(limit_mm // size, 0, -1):
            if factor * size % divisor == 0:
                return factor
        raise BenchmarkError(f"{instance.name}: no multiple of {size} up to {limit_mm} is divisible by {divisor}")

    return largest(instance.length, _MAX_LENGTH_MM, _ELONGATION), largest(instance.width, _MAX_WIDTH_MM, _BROADENING)


def _plant(name: str, length_mm: int, width_mm: int, objective: Objective, *, charges: int) -> Plant:
    """Surplus slabs are free and fill up the charges, and no limit of the cutting line binds."""
    slab_length_mm, slab_width_mm = length_mm // _ELONGATION, width_mm // _BROADENING
    cutting = Cutting(
        max_plates=1000,
        max_orders=1000,
        max_width_spread_mm=width_mm,
        max_abreast=100,
        max_mosaic_thickness_mm=_PLATE_MM,
        min_surplus_length_mm=4_000,
        max_surplus_length_mm=12_000,
    )
    caster = Caster(
        id="CC",
        strands=1,
        thicknesses_mm=(_SLAB_MM,),
        min_width_mm=slab_width_mm,
        max_width_mm=slab_width_mm,
        min_charges=1,
        max_charges=8,
        min_charge_t=250,
        max_charge_t=300,
        capacity_charges=charges,
        min_slabs_per_cast_slab=2,
        max_slabs_per_cast_slab=3,
        max_cast_slab_length_mm=15_000,
    )
    slab = SlabLimit(
        max_thickness_mm=_SLAB_MM,
        min_width_mm=slab_width_mm,
        max_width_mm=slab_width_mm,
        min_length_mm=slab_length_mm,
        max_length_mm=slab_length_mm,
    )
    plate = PlateLimit(
        max_thickness_mm=_PLATE_MM, max_width_mm=width_mm, min_length_mm=length_mm, max_length_mm=length_mm
    )
    mill = Mill(
        id="PM",
        capacity_t=20_000,
        max_broadening=2.5,
        min_plate_width_mm=width_mm,
        slab_limits=(slab,),
        plate_limits=(plate,),
    )
    return Plant(
        name=name,
        plan_date=_DATE,
        rush_days=3,
        density_t_m3=7.85,
        cutting=cutting,
        casters=(caster,),
        grade_sets=(GradeSet(id="G", grades=(_GRADE,)),),
        mills=(mill,),
        objective=objective,
    )
