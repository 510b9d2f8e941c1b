"""The use of a stock item: rules I1 to I3."""

from collections.abc import Iterator

from platemill.model.day import Day, StockItem
from platemill.model.plan import MotherPlate, StockUse
from platemill.rules.checker.breach import Breach, Fault
from platemill.rules.checker.sheets import sheet_faults
from platemill.rules.checker.slabs import slab_faults
from platemill.rules.geometry.allowances import NO_ALLOWANCE
from platemill.rules.geometry.rolling import Route
from platemill.rules.geometry.stock import most_slabs, rest_mm


def check_stock_use(day: Day, use: StockUse) -> list[Breach]:
    """Every rule that one use of stock can break by itself, down to its pieces."""
    place, item = f"stock {use.item_id}", day.item_by_id.get(use.item_id)
    if item is None:
        return [Breach("I1", place, "there is no such item in stock")]
    grades = day.plant.grades_served(item.grade)
    if item.kind == "plate":
        return [Breach(rule, place, message) for rule, message in _plate_faults(day, item, use, grades)]
    breaches = [Breach("I3", place, message) for message in _division_faults(item, use)]
    mill = day.plant.mill_by_id.get(use.mill)
    if mill is None:
        return [*breaches, Breach("S1", place, f"the plant has no mill {use.mill!r}")]
    route = Route(mill, item.thickness_mm, item.width_mm)
    for number, slab in enumerate(use.slabs, 1):
        faults = slab_faults(day, slab, route, grades)
        breaches += (Breach(rule, f"{place}, slab {number}", message) for rule, message in faults)
    return breaches


def _plate_faults(day: Day, item: StockItem, use: StockUse, grades: tuple[str, ...]) -> Iterator[Fault]:
    if use.slabs:
        yield "I2", "a stock plate holds pieces, not slabs"
    sheet = MotherPlate(
        thickness_mm=item.thickness_mm, width_mm=item.width_mm, length_mm=item.length_mm, pieces=use.pieces
    )
    yield from sheet_faults(day, sheet, grades, item.condition, NO_ALLOWANCE)


def _division_faults(item: StockItem, use: StockUse) -> Iterator[str]:
    if use.pieces:
        yield "the item holds pieces only on the mother plates of its slabs"
    if len(use.slabs) > most_slabs(item):
        yield f"the item is cut into {len(use.slabs)} slabs, and gives at most {most_slabs(item)}"
    if (over_mm := -rest_mm(item, (slab.length_mm for slab in use.slabs))) > 0:
        yield f"the slabs are {item.length_mm + over_mm} mm long in all, and the item is {item.length_mm} mm"
    if not any(slab.mother_plate for slab in use.slabs):
        yield "none of the item's slabs is rolled"
    for grade in dict.fromkeys(slab.grade for slab in use.slabs if slab.grade != item.grade):
        yield f"a slab is of grade {grade}, and the item is of {item.grade}"
