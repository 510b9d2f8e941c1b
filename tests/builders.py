"""Tiny plants, orders, days and plans for tests. Every builder takes the model's fields as keyword overrides.

The numbers are round so that a test can derive what it expects. Steel weighs 8 t/m³ here, so that:

- the default plate, 20 × 2,000 × 10,000 mm, weighs 3.2 t;
- a metre of the default slab, 200 × 1,000 mm, weighs 1.6 t and rolls to 5 m of 20 × 2,000 mm;
- a 2,000 mm slab thus gives exactly one default plate: there is no trim, kerf or scale loss unless a test asks for it.
"""

import math
import random
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

from platemill.model.day import Day, Order, StockItem
from platemill.model.objective import Objective
from platemill.model.plan import Cast, CastSlab, Charge, MotherPlate, Piece, Plan, Slab, Strand
from platemill.model.plant import (
    AllowanceRow,
    Caster,
    CastingSpeed,
    Converter,
    Cutting,
    Downtime,
    Facility,
    GradeSet,
    MeltShop,
    Mill,
    Plant,
    PlateLimit,
    Refiner,
    SlabLimit,
    Substitution,
)
from platemill.rules.scoring.ledger import tally
from platemill.rules.scoring.value import metrics

TODAY = date(2026, 3, 2)


def cutting(**overrides) -> Cutting:
    base = Cutting(
        max_plates=10,
        max_orders=4,
        max_width_spread_mm=300,
        max_abreast=2,
        max_mosaic_thickness_mm=40,
        min_surplus_length_mm=4000,
        max_surplus_length_mm=12000,
        min_surplus_width_mm=1000,
    )
    return replace(base, **overrides)


def caster(id: str = "CC1", **overrides) -> Caster:
    """One strand of 200 × 1,000 mm. A charge is 10 to 20 m of it, in cast slabs of two or three slabs."""
    base = Caster(
        id=id,
        strands=1,
        thicknesses_mm=(200,),
        min_width_mm=1000,
        max_width_mm=1000,
        min_charges=1,
        max_charges=4,
        min_charge_t=16,
        max_charge_t=32,
        capacity_charges=8,
        min_slabs_per_cast_slab=2,
        max_slabs_per_cast_slab=3,
        min_cast_slab_length_mm=4000,
        max_cast_slab_length_mm=12000,
        max_charge_gap_mm=3000,
        max_cast_gap_mm=6000,
    )
    return replace(base, **overrides)


def slab_limit(**overrides) -> SlabLimit:
    base = SlabLimit(max_thickness_mm=300, min_width_mm=1000, max_width_mm=2000, min_length_mm=2000, max_length_mm=5000)
    return replace(base, **overrides)


def plate_limit(**overrides) -> PlateLimit:
    base = PlateLimit(max_thickness_mm=100, max_width_mm=4000, min_length_mm=5000, max_length_mm=40000)
    return replace(base, **overrides)


def mill(id: str = "PM1", **overrides) -> Mill:
    base = Mill(
        id=id,
        capacity_t=1000,
        min_reduction=3,
        min_broadening=1,
        max_broadening=2.5,
        min_plate_width_mm=1000,
        slab_limits=(slab_limit(),),
        plate_limits=(plate_limit(),),
    )
    return replace(base, **overrides)


def grade_set(id: str = "GA", grades: Iterable[str] = ("A",), **overrides) -> GradeSet:
    return GradeSet(id=id, grades=tuple(grades), **overrides)


def plant(**overrides) -> Plant:
    """Caster CC1, mill PM1, and the grade sets GA and GB, of grades A and B, which may follow each other."""
    base = Plant(
        name="Tiny works",
        plan_date=TODAY,
        rush_days=3,
        density_t_m3=8,
        max_surplus_ratio=0.1,
        cutting=cutting(),
        casters=(caster(),),
        grade_sets=(grade_set("GA", ["A"], followed_by=("GB",)), grade_set("GB", ["B"], followed_by=("GA",))),
        mills=(mill(),),
    )
    return replace(base, **_with_tuples(overrides))


def order(order_id: str = "O1", plates: int = 1, due_in_days: int = 0, **overrides) -> Order:
    """A rush order for exactly `plates` default plates of grade A."""
    base = Order(
        order_id=order_id,
        grade="A",
        thickness_mm=20,
        width_mm=2000,
        length_mm=10000,
        min_plates=plates,
        max_plates=plates,
        due_date=TODAY + timedelta(due_in_days),
    )
    return replace(base, **_with_tuples(overrides))


def item(item_id: str = "S1", kind: str = "plate", **overrides) -> StockItem:
    """Stock of grade A that gives exactly one default plate, or three if it is a cast slab."""
    sizes = {"plate": (20, 2000, 10000), "slab": (200, 1000, 2000), "cast_slab": (200, 1000, 6000)}
    thickness, width, length = sizes[kind]
    base = StockItem(item_id=item_id, kind=kind, grade="A", thickness_mm=thickness, width_mm=width, length_mm=length)
    return replace(base, **overrides)


def day(orders: Iterable[Order] = (), stock: Iterable[StockItem] = (), **plant_overrides) -> Day:
    return Day(plant=plant(**plant_overrides), orders=tuple(orders), stock=tuple(stock))


def piece(order_id: str = "O1", **overrides) -> Piece:
    return replace(Piece(order_id=order_id, width_mm=2000, length_mm=10000), **overrides)


def slab(order_id: str = "O1", length_mm: int = 2000, grade: str = "A", **plate_overrides) -> Slab:
    """A default slab that rolls to 20 × 2,000 mm, with one default plate at its head."""
    plate = MotherPlate(thickness_mm=20, width_mm=2000, length_mm=5 * length_mm, pieces=(piece(order_id),))
    return Slab(grade=grade, length_mm=length_mm, mother_plate=replace(plate, **_with_tuples(plate_overrides)))


def surplus_slab(length_mm: int = 2000, grade: str = "A") -> Slab:
    return Slab(grade=grade, length_mm=length_mm)


def strand(*cast_slabs: Iterable[Slab], mill: str = "PM1") -> Strand:
    return Strand(cast_slabs=tuple(CastSlab(mill=mill, slabs=tuple(slabs)) for slabs in cast_slabs))


def charge(*strands: Strand, grade_set: str = "GA", refiner: str = "") -> Charge:
    return Charge(grade_set=grade_set, refiner=refiner, strands=strands)


def cast(*charges: Charge, **overrides) -> Cast:
    widths = (1000,) * (len(charges[0].strands) if charges else 1)
    return replace(Cast(caster="CC1", thickness_mm=200, strand_widths_mm=widths, charges=charges), **overrides)


def plan(day: Day, casts: Iterable[Cast] = (), stock: Iterable = ()) -> Plan:
    """A plan that states its metrics truly."""
    casts, stock = tuple(casts), tuple(stock)
    return Plan(plan_date=day.plan_date, casts=casts, stock=stock, metrics=metrics(day, tally(day, casts, stock)))


def random_day(seed: int) -> Day:
    """A small valid day. Across seeds, each limit is sometimes loose, sometimes tight and sometimes 0."""
    rng = random.Random(seed)
    grades = ["A", "B", "C", "D"][: rng.randint(1, 4)]
    site = _random_plant(rng, grades)
    thicknesses = rng.sample([8, 12.7, 16, 20, 25.4, 40, 60], rng.randint(1, 3))
    count = rng.choice([1, 3, 10, 25, 40, 60])
    orders = tuple(_random_order(rng, f"O{n + 1}", site, grades, thicknesses) for n in range(count))
    stock = tuple(_random_item(rng, f"S{n + 1}", grades, thicknesses) for n in range(rng.choice([0, 0, 3, 10])))
    return Day(plant=site, orders=orders, stock=stock)


def with_mill_features(day: Day, seed: int) -> Day:
    """The day with what real mills add, each feature by chance: ranges, weights, conditions, allowances, lost steel."""
    rng, site = random.Random(f"features {seed}"), day.plant
    conditions = rng.choice([[""], ["", "", "TMCP"], ["", "TMCP", "MILL-EDGE"]])
    rows = [
        AllowanceRow(
            max_thickness_mm=rng.choice([16, 30, 100]),
            max_width_mm=rng.choice([2050, 2600, 5000]),
            conditions=rng.choice([(), (), (conditions[-1],)]),
            edge_trim_mm=rng.choice([None, 0, 15, 60]),
            end_crop_mm=rng.choice([None, 0, 180, 400]),
            thickness_adder_mm=rng.choice([0, 0.3, 0.9]),
        )
        for _ in range(rng.choice([0, 1, 4]))
    ]
    losses = {"torch_kerf_mm": 8, "head_crop_mm": 400, "tail_crop_mm": 700, "transition_mm": 300}
    site = replace(
        site,
        cutting=replace(site.cutting, allowances=tuple(rows)),
        casters=tuple(replace(each, **{k: rng.choice([0, mm]) for k, mm in losses.items()}) for each in site.casters),
        mills=tuple(replace(each, excluded_conditions=("TMCP",) * (rng.random() < 0.3)) for each in site.mills),
        objective=replace(site.objective, rush_t=rng.choice([0, 0.5])),
    )
    stock = (replace(each, condition=rng.choice(conditions) * (each.kind == "plate")) for each in day.stock)
    orders = (_with_order_features(rng, day, each, conditions) for each in day.orders)
    return Day(plant=site, orders=tuple(orders), stock=tuple(stock))


def with_orders_by_weight(day: Day, seed: int) -> Day:
    """The day with every order by weight, within a range of lengths and a tolerance so narrow that lengths matter."""
    rng, orders = random.Random(f"by weight {seed}"), []
    for plain in day.orders:
        longest_mm = plain.length_mm + rng.choice([200, 600, 1500])
        tonnes = day.order_t(plain, rng.randint(2, 8) * rng.randint(plain.length_mm, longest_mm))
        limits_t = {"min_t": round(tonnes - 0.001, 3), "max_t": round(tonnes * rng.choice([1, 1.02]) + 0.001, 3)}
        orders.append(replace(plain, max_length_mm=longest_mm, min_plates=0, max_plates=0, **limits_t))
    return replace(day, orders=tuple(orders))


def with_short_cast_slabs(day: Day, seed: int) -> Day:
    """The day with cast slabs so short that a mill's longest slabs fit only beside shorter ones."""
    rng = random.Random(f"short cast slabs {seed}")
    limits = {"min_slabs_per_cast_slab": 2, "max_slabs_per_cast_slab": 3}
    casters = (
        replace(each, **limits, max_cast_slab_length_mm=rng.choice([5600, 6500, 7500])) for each in day.plant.casters
    )
    return replace(day, plant=replace(day.plant, casters=tuple(casters)))


def melt_shop(**overrides) -> MeltShop:
    """One converter, BOF1, of 20 minutes, in a day of 24 hours. A transfer takes 5 minutes, and a wait at most 10."""
    converters = (Converter(id="BOF1", process_min=20),)
    return replace(
        MeltShop(horizon_min=1440, transfer_min=5, max_wait_min=10, converters=converters), **_with_tuples(overrides)
    )


def timed_caster(id: str = "CC1", **overrides) -> Caster:
    """The default caster at 0.25 to 1 m a minute, so that any charge may take 20 to 40 minutes. Its setup takes 30."""
    speeds = (CastingSpeed(max_thickness_mm=300, min_m_min=0.25, max_m_min=1),)
    return caster(id, **{"speeds": speeds, "setup_min": 30, **overrides})


def with_melt_shop(day: Day, seed: int) -> Day:
    """The day with a melt shop. Across seeds, it has time to spare or is crowded, and speeds are free or fixed."""
    rng, site = random.Random(f"melt shop {seed}"), day.plant

    def speeds() -> tuple[CastingSpeed, ...]:
        top = rng.choice([0.6, 1, 1.5])
        return (CastingSpeed(max_thickness_mm=400, min_m_min=top * rng.choice([0.5, 0.75, 0.95, 1]), max_m_min=top),)

    converters = [Converter(id=f"BOF{n + 1}", process_min=rng.choice([10, 25, 40])) for n in range(rng.randint(1, 3))]
    units, horizon = [each.id for each in (*converters, *site.refiners, *site.casters)], rng.choice([200, 400, 1440])
    downtimes = [
        Downtime(unit=rng.choice(units), start_min=start, end_min=start + rng.choice([3, 60, 300]))
        for start in rng.sample(range(200), rng.choice([0, 1, 4]))
    ]
    shop = melt_shop(
        horizon_min=horizon,
        transfer_min=rng.choice([0, 10]),
        max_wait_min=rng.choice([0, 10, 30, 30]),
        converters=converters,
        downtimes=downtimes,
    )
    casters = tuple(replace(each, speeds=speeds(), setup_min=rng.choice([0, 60])) for each in site.casters)
    refiners = tuple(replace(each, process_min=rng.choice([10, 30])) for each in site.refiners)
    return replace(day, plant=replace(site, melt_shop=shop, casters=casters, refiners=refiners))


def _with_order_features(rng: random.Random, day: Day, plain: Order, conditions: list[str]) -> Order:
    changed = replace(
        plain,
        max_length_mm=rng.choice([0, 0, plain.length_mm, plain.length_mm + rng.choice([300, 2000, 6000])]),
        condition=rng.choice(conditions),
        coupon_mm=rng.choice([0, 0, 200, 500]),
        priority=rng.choice([1, 1, 1, 0.5, 3]),
    )
    if rng.random() < 0.7:
        return changed
    tonnes = day.order_t(plain, plain.min_plates * rng.randint(changed.length_mm, changed.longest_mm))
    share = rng.choice([0, 0.05, 0.3])
    min_t, max_t = math.floor(1000 * tonnes * (1 - share)) / 1000, math.ceil(1000 * tonnes * (1 + share)) / 1000
    return replace(changed, min_plates=0, max_plates=0, min_t=min_t, max_t=max_t)


def _random_plant(rng: random.Random, grades: list[str]) -> Plant:
    casters = [_random_caster(rng, f"CC{n + 1}") for n in range(rng.randint(1, 2))]
    refiners = [Refiner(id=f"R{n + 1}", capacity_charges=rng.choice([1, 4, 20])) for n in range(rng.randint(0, 2))]
    groups = [grades[n : n + rng.randint(1, 3)] for n in range(len(grades))]
    names = [f"G{n + 1}" for n in range(len(groups))]
    grade_sets = [
        grade_set(
            name,
            group,
            followed_by=tuple(other for other in names if other != name and rng.random() < 0.7),
            refiners=tuple(refiner.id for refiner in refiners if rng.random() < 0.7),
            min_charges=rng.choice([0, 0, 0, 2]),
            max_charges=rng.choice([0, 0, 0, 3]),
        )
        for name, group in zip(names, groups, strict=True)
    ]
    return plant(
        name="Random works",
        rush_days=rng.choice([0, 3]),
        density_t_m3=7.85,
        max_surplus_ratio=rng.choice([0, 0.03, 0.2]),
        max_surplus_slab_ratio=rng.choice([1, 1, 1, 0.3, 0.05, 0]),
        cutting=cutting(
            edge_trim_mm=rng.choice([0, 20, 35]),
            end_crop_mm=rng.choice([0, 100, 250]),
            kerf_mm=rng.choice([0, 5, 10]),
            max_plates=rng.choice([1, 4, 10, 10]),
            max_orders=rng.choice([1, 2, 4, 4]),
            max_width_spread_mm=rng.choice([0, 300, 1000]),
            max_abreast=rng.choice([1, 2, 3]),
            max_mosaic_thickness_mm=rng.choice([0, 20, 100]),
            min_yield=rng.choice([0, 0, 0.6, 0.85]),
        ),
        casters=casters,
        grade_sets=grade_sets,
        sensitive_grades=[grade for grade in grades if rng.random() < 0.25],
        mills=[_random_mill(rng, f"PM{n + 1}", casters) for n in range(rng.randint(1, 3))],
        refiners=refiners,
        facilities=[Facility(id="HEAT", capacity_t=rng.choice([0, 20, 500]))] * rng.randint(0, 1),
        substitutions=[Substitution(grade=grades[-1], serves=(grades[0],))] * (len(grades) > 1),
        objective=Objective(
            cast=rng.choice([0, 10, 50]), waste_t=rng.choice([0, 1, 1]), rush_order=rng.choice([3, 10])
        ),
    )


def _random_caster(rng: random.Random, id: str) -> Caster:
    narrowest, lightest, fewest = rng.choice([1000, 1200, 1500]), rng.choice([50, 80, 120]), rng.randint(1, 2)
    least_slabs, most_slabs, shortest = rng.choice([(1, 1, 0), (1, 3, 2000), (2, 3, 5000), (2, 3, 5000), (2, 4, 4000)])
    charge_gap, cast_gap = rng.choice([(0, 0), (500, 500), (3000, 1000), (3000, 6000), (3000, 6000)])
    return caster(
        id,
        strands=rng.randint(1, 2),
        thicknesses_mm=tuple(sorted(rng.sample([200, 220, 250, 300], rng.randint(1, 2)))),
        min_width_mm=narrowest,
        max_width_mm=narrowest + rng.choice([0, 300, 500]),
        max_width_gap_mm=rng.choice([0, 0, 200]),
        min_charges=fewest,
        max_charges=fewest + rng.randint(1, 3),
        min_charge_t=lightest,
        max_charge_t=lightest + rng.choice([5, 20, 40]),
        capacity_charges=rng.choice([0, 2, 4, 8, 8, 8]),
        min_slabs_per_cast_slab=least_slabs,
        max_slabs_per_cast_slab=most_slabs,
        min_cast_slab_length_mm=shortest,
        max_cast_slab_length_mm=rng.choice([9000, 12000]),
        max_charge_gap_mm=charge_gap,
        max_cast_gap_mm=cast_gap,
    )


def _random_mill(rng: random.Random, id: str, casters: list[Caster]) -> Mill:
    widest, capacity = rng.choice([3300, 4200]), rng.choice([60, 300, 2000, 2000])
    rows = [
        plate_limit(max_thickness_mm=20, max_width_mm=3000, min_length_mm=10000, max_length_mm=44000),
        plate_limit(max_thickness_mm=rng.choice([50, 100]), max_width_mm=widest, max_length_mm=30000),
    ]
    if rng.random() < 0.3:
        held = rng.choice(casters)
        condition = rng.choice([{"casters": (held.id,)}, {"slab_thicknesses_mm": held.thicknesses_mm[:1]}])
        rows.insert(0, plate_limit(max_thickness_mm=30, max_width_mm=widest, max_length_mm=20000, **condition))
    return mill(
        id,
        target_t=rng.choice([0, capacity / 4]),
        capacity_t=capacity,
        scale_loss=rng.choice([0, 0.01, 0.02]),
        min_reduction=rng.choice([0, 3, 4]),
        max_broadening=rng.choice([2, 2.5]),
        min_plate_width_mm=rng.choice([0, 1400]),
        slab_limits=(
            slab_limit(max_thickness_mm=240, min_length_mm=rng.choice([2000, 2400])),
            slab_limit(min_width_mm=rng.choice([1000, 1200]), max_length_mm=rng.choice([3400, 4600])),
        ),
        plate_limits=tuple(rows),
    )


def _random_order(rng: random.Random, id: str, site: Plant, grades: list[str], thicknesses: list[float]) -> Order:
    plates = rng.choice([1, 1, 2, 4, 8, 20])
    return order(
        id,
        plates,
        due_in_days=rng.randint(-2, 20),
        grade=rng.choice(grades),
        thickness_mm=rng.choice(thicknesses),
        width_mm=rng.choice([rng.randrange(900, 4400, 10), 1500, 2000, 2500]),
        length_mm=rng.randrange(3000, 14000, 10),
        max_plates=plates + rng.choice([0, 0, 1, 3]),
        facilities=[facility.id for facility in site.facilities if rng.random() < 0.3],
        earliest_date=TODAY + timedelta(rng.randint(-1, 1)) if rng.random() < 0.1 else None,
    )


def _random_item(rng: random.Random, id: str, grades: list[str], thicknesses: list[float]) -> StockItem:
    kind = rng.choice(["plate", "slab", "cast_slab"])
    if kind == "plate":
        thickness, width, length = rng.choice(thicknesses), rng.randint(1500, 3500), rng.randint(6000, 16000)
    else:
        thickness, width = rng.choice([200, 250]), rng.randrange(1000, 2000, 50)
        length = rng.randint(2000, 5000) if kind == "slab" else rng.randint(5000, 12000)
    return item(id, kind, grade=rng.choice(grades), thickness_mm=thickness, width_mm=width, length_mm=length)


def _with_tuples(overrides: dict) -> dict:
    """Lets a test write lists where the model holds tuples."""
    return {name: tuple(value) if isinstance(value, list) else value for name, value in overrides.items()}
