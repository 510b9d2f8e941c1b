"""An oracle that owes nothing to the solvers: it proves that an order can be made, by finding a plan that makes it.

Such a plan is a witness. It is drawn at random, holds that order alone, and counts only if the checker passes it.
"""

import math
from dataclasses import replace
from itertools import islice
from random import Random

from platemill.model.day import Day, Order
from platemill.model.plan import Cast, CastSlab, Charge, MotherPlate, Piece, Plan, Slab, Step, StockUse, Strand
from platemill.model.plant import Caster
from platemill.rules.checker import check_cast, check_plan, check_stock_use
from platemill.rules.checker.slabs import slab_faults
from platemill.rules.geometry.allowances import allowance_of
from platemill.rules.geometry.rolling import Route
from platemill.rules.geometry.timing import cast_length_mm, casting_minutes
from tests import builders as b

_DRAWS = 100


def witness(day: Day, order: Order, rng: Random) -> Plan | None:
    """A valid plan that completes the order. None proves nothing."""
    plates, length_mm = _plates(day, order)
    for _ in range(_DRAWS):
        stock, left = _from_stock(day, order, plates, length_mm, rng)
        cast = _cast(day, order, left, length_mm, rng) if left else None
        if left and (cast is None or check_cast(day, cast)):
            continue
        plan = b.plan(day, [cast] if cast else [], stock)
        if plan.metrics.orders_completed and not check_plan(day, plan):
            return plan
    return None


def _plates(day: Day, order: Order) -> tuple[int, int]:
    """The number and the length of equal plates that complete the order."""
    if not order.is_by_weight:
        return order.min_plates, order.length_mm
    total_mm = order.min_t / day.order_t(order, 1)
    plates = math.ceil(total_mm / order.longest_mm - 1e-9)
    return plates, max(order.length_mm, math.ceil(total_mm / plates - 1e-9))


def _lane(day: Day, order: Order, plates: int, length_mm: int, x_mm: int = 0, y_mm: int = 0) -> tuple[Piece, ...]:
    step_mm = length_mm + day.plant.cutting.kerf_mm
    first = Piece(order_id=order.order_id, y_mm=y_mm, width_mm=order.width_mm, length_mm=length_mm)
    return tuple(replace(first, x_mm=x_mm + order.coupon_mm + at * step_mm) for at in range(plates))


def _slab(day: Day, order: Order, plates: int, length_mm: int, route: Route, grade: str) -> Slab | None:
    """The shortest slab that rolls to one lane of these plates."""
    cutting = day.plant.cutting
    trims_mm = allowance_of(cutting, order.thickness_mm, order.width_mm, order.condition).trims_mm
    width_mm = max(order.width_mm + trims_mm, route.narrowest_plate_mm())
    trim_mm, crop_mm, adder_mm = allowance_of(cutting, order.thickness_mm, width_mm, order.condition)
    pieces = _lane(day, order, plates, length_mm, crop_mm, trim_mm)
    lengths_mm = route.slab_lengths_mm(order.thickness_mm, width_mm, pieces[-1].x_mm + length_mm + crop_mm, adder_mm)
    if not lengths_mm:
        return None
    rolled_mm = route.plate_length_mm(lengths_mm[0], order.thickness_mm + adder_mm, width_mm)
    plate = MotherPlate(thickness_mm=order.thickness_mm, width_mm=width_mm, length_mm=rolled_mm, pieces=pieces)
    slab = Slab(grade=grade, length_mm=lengths_mm[0], mother_plate=plate)
    return None if any(slab_faults(day, slab, route, day.plant.grades_served(grade))) else slab


def _from_stock(day: Day, order: Order, left: int, length_mm: int, rng: Random) -> tuple[list[StockUse], int]:
    """Some stock uses of one sheet each, and the plates that are left to make."""
    uses = []
    for item in day.stock:
        if not left or order.grade not in day.plant.grades_served(item.grade) or rng.random() < 0.3:
            continue
        plates = rng.randint(1, min(left, 3))
        use = StockUse(item_id=item.item_id, pieces=_lane(day, order, plates, length_mm))
        if item.kind != "plate":
            route = Route(rng.choice(day.plant.mills), item.thickness_mm, item.width_mm)
            if not (slab := _slab(day, order, plates, length_mm, route, item.grade)):
                continue
            use = StockUse(item_id=item.item_id, mill=route.mill.id, slabs=(slab,))
        if not check_stock_use(day, use):
            uses.append(use)
            left -= plates
    return uses, left


def _cast(day: Day, order: Order, plates: int, length_mm: int, rng: Random) -> Cast | None:
    """One cast of one grade set, for one mill, that surplus slabs fill up."""
    plant, caster = day.plant, rng.choice(day.plant.casters)
    width_mm = rng.choice(
        [caster.min_width_mm, caster.max_width_mm, rng.randint(caster.min_width_mm, caster.max_width_mm)]
    )
    route = Route(rng.choice(plant.mills), rng.choice(caster.thicknesses_mm), width_mm, caster.id)
    each = rng.randint(1, min(plates, plant.cutting.max_plates))
    slabs = [_slab(day, order, min(each, plates - at), length_mm, route, order.grade) for at in range(0, plates, each)]
    grade_set = rng.choice([row for row in plant.grade_sets if order.grade in row.grades])
    if not all(slabs):
        return None
    surplus_grade = min(grade_set.grades, key=lambda grade: grade in plant.sensitive_grades)
    waiting, size = iter(slabs), rng.randint(1, caster.max_slabs_per_cast_slab)
    groups = iter(lambda: list(islice(waiting, size)), [])
    cast_slabs = [_cast_slab(caster, route, group, surplus_grade) for group in groups]

    charges, count = [], rng.randint(caster.min_charges, caster.max_charges)
    charge_t = rng.uniform(caster.min_charge_t, caster.max_charge_t)
    strand_mm = round(charge_t / plant.tonnes(route.thickness_mm, width_mm, caster.strands))
    places = math.ceil(strand_mm / caster.max_cast_slab_length_mm) + rng.randint(0, 3)
    for at in range(count):
        owns = (cast_slabs[at * caster.strands + side :: count * caster.strands] for side in range(caster.strands))
        strands = tuple(_strand(caster, route, own, places, strand_mm, surplus_grade) for own in owns)
        charges.append(Charge(grade_set=grade_set.id, refiner=rng.choice(grade_set.refiners or [""]), strands=strands))
    cast = b.cast(
        *charges, caster=caster.id, thickness_mm=route.thickness_mm, strand_widths_mm=(width_mm,) * caster.strands
    )
    return _timed(day, caster, cast, rng) if plant.melt_shop else cast


def _cast_slab(caster: Caster, route: Route, slabs: list[Slab], grade: str, length_mm: int = 0) -> CastSlab:
    """These slabs, and the fewest surplus slabs that make a cast slab of at least this length."""
    row = route.slab_limit()
    lacking_mm = max(length_mm, caster.min_cast_slab_length_mm) - sum(slab.length_mm for slab in slabs)
    count = max(caster.min_slabs_per_cast_slab - len(slabs), math.ceil(lacking_mm / row.max_length_mm))
    surplus = (b.surplus_slab(max(row.min_length_mm, (lacking_mm + at) // count), grade) for at in range(count))
    return CastSlab(mill=route.mill.id, slabs=(*slabs, *surplus))


def _strand(caster: Caster, route: Route, own: list[CastSlab], places: int, length_mm: int, grade: str) -> Strand:
    """These cast slabs, between as many of surplus as make up the places and the length."""
    count = places - len(own)
    lacking_mm = length_mm - sum(slab.length_mm for each in own for slab in each.slabs)
    surplus = [_cast_slab(caster, route, [], grade, (lacking_mm + at) // count) for at in range(count)]
    return Strand(cast_slabs=(*surplus[:1], *own, *surplus[1:]))


def _timed(day: Day, caster: Caster, cast: Cast, rng: Random) -> Cast:
    """The cast at a random minute and its lowest or highest speed, with no charge waiting."""
    plant, shop = day.plant, day.plant.melt_shop
    casting_min, speed, charges = rng.randrange(shop.horizon_min // 2), rng.choice([0, -1]), []
    for at, charge in enumerate(cast.charges):
        minutes = casting_minutes(caster, cast.thickness_mm, cast_length_mm(caster, cast, at))[speed]
        steps = [Step(unit=caster.id, start_min=casting_min, end_min=casting_min + minutes)]
        refiners = [refiner for refiner in plant.refiners if refiner.id == charge.refiner]
        for unit in (*refiners, shop.converters[at % len(shop.converters)]):
            end_min = steps[0].start_min - shop.transfer_min
            steps.insert(0, Step(unit=unit.id, start_min=end_min - unit.process_min, end_min=end_min))
        charges.append(replace(charge, steps=tuple(steps)))
        casting_min += minutes
    return replace(cast, charges=tuple(charges))
