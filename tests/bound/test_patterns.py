"""The bound from whole patterns: it is tighter than that by area, and misses no layout that the checker accepts."""

import random
from dataclasses import replace

import pytest

from platemill.bound.patterns import generation
from platemill.bound.relaxation import upper_bound
from platemill.model.objective import Objective
from platemill.model.plan import MotherPlate, Piece, Slab, StockUse
from platemill.rules.checker import check_plan
from platemill.rules.geometry.allowances import NO_ALLOWANCE, allowance_of
from platemill.rules.geometry.rolling import Route
from tests import builders as b

NO_CASTS = {"casters": [b.caster(capacity_charges=0)]}
FREE_CASTS = Objective(cast=0, transition=0)


def test_patterns_compete_for_plates():
    # A mother plate is 10 to 13 m long. Each long plate needs the one short plate to fill it.
    orders = [b.order("O1", 2, length_mm=7000), b.order("O2", 1, length_mm=3000)]
    mill = b.mill(plate_limits=(b.plate_limit(min_length_mm=10000, max_length_mm=13000),))
    day = b.day(orders, mills=[mill], cutting=b.cutting(max_abreast=1), objective=FREE_CASTS, max_surplus_ratio=0)
    assert upper_bound(day) == pytest.approx(22 + 17 * 0.32 - 2 - 3 * 0.32, abs=0.02)
    assert upper_bound(day, work=0) > upper_bound(day) + 0.9


def test_the_patterns_mother_plates_are_whole():
    # By area, seven plates of 5 m take three mother plates. Only two fit on each, which makes 3.5, and so four.
    mill = b.mill(plate_limits=(b.plate_limit(max_length_mm=14999),))
    orders = [b.order("O1", 3, length_mm=5000), b.order("O2", 3, length_mm=5000), b.order("O3", length_mm=5000)]
    day = b.day(orders, mills=[mill], cutting=b.cutting(max_abreast=1), objective=replace(FREE_CASTS, waste_t=0))
    assert upper_bound(day, work=0) == pytest.approx(33 + 7 * 1.6 - 3)
    assert upper_bound(day) == pytest.approx(33 + 7 * 1.6 - 4)


def test_a_stock_slab_is_rolled_to_one_thickness():
    orders = [b.order("O1"), b.order("O2", thickness_mm=25, length_mm=8000)]
    day = b.day(orders, [b.item(kind="slab", length_mm=4000)], max_surplus_ratio=0, **NO_CASTS)
    assert upper_bound(day) == pytest.approx(11 + 3.2 - 3.2 - 1, abs=0.02)


def test_a_stock_plate_is_worth_its_best_fill():
    # By area, it would hold one and two thirds of these.
    day = b.day([b.order(f"O{n}", length_mm=6000) for n in range(3)], [b.item()], **NO_CASTS)
    assert upper_bound(day) == pytest.approx(11 + 1.92, abs=0.02)  # the rest goes back to stock


def test_no_surplus_plate_lies_beside_a_plate_where_nothing_may_lie_abreast():
    cutting = b.cutting(max_abreast=1, min_surplus_width_mm=1000, max_surplus_length_mm=10000)
    day = b.day([b.order()], [b.item(width_mm=3500)], cutting=cutting, **NO_CASTS)
    assert upper_bound(day, work=0) == pytest.approx(11 + 3.2 - 2.4, abs=0.02)


def test_more_work_gives_a_tighter_bound_and_the_same_work_the_same():
    day = next(day for day in map(b.random_day, range(50)) if len(day.orders) == 60 and upper_bound(day, work=0) > 100)
    assert upper_bound(day, work=0) > upper_bound(day, work=0.1) == upper_bound(day, work=0.1) >= upper_bound(day)


def random_layout(rng, orders, kerf_mm):
    """Pieces from (0, 0) in lanes or sections, of any lengths in their ranges. One may be a surplus plate."""
    sizes = [
        (o.order_id, o.width_mm, rng.choice([o.longest_mm, rng.randint(o.length_mm, o.longest_mm)])) for o in orders
    ]
    sizes = [*sizes, *rng.choices(sizes, k=rng.randint(0, 3))]
    if rng.random() < 0.4:
        sizes.append(("", rng.choice([1000, sizes[0][1], 1500]), rng.choice([4000, 6000, max(4000, sizes[0][2])])))
    strips = [[] for _ in range(rng.randint(1, 3))]
    for size in rng.sample(sizes, len(sizes)):
        min(rng.choices(strips, k=3), key=len).append(size)
    in_lanes, pieces, across = rng.random() < 0.6, [], 0
    for strip in filter(None, strips):
        along = 0
        for order_id, width_mm, length_mm in strip:
            x_mm, y_mm = (along, across) if in_lanes else (across, along)
            pieces.append(Piece(order_id=order_id, x_mm=x_mm, y_mm=y_mm, width_mm=width_mm, length_mm=length_mm))
            along += (length_mm if in_lanes else width_mm) + kerf_mm
        across += max(size[1 if in_lanes else 2] for size in strip) + kerf_mm
    return pieces


def planted(rng):
    """A day whose orders are the plates of one random layout, and the plan of that layout, which may be invalid."""
    orders = [
        b.order(
            f"O{n}",
            due_in_days=rng.choice([0, 9]),
            width_mm=rng.choice([700, 1000, 1100, 1300, 1900]),
            length_mm=(length_mm := rng.choice([3000, 4000, 4100, 7000, 8000])),
            max_length_mm=length_mm + 1500 if rng.random() < 0.25 else 0,
            coupon_mm=rng.choice([0, 0, 0, 300]),
        )
        for n in range(rng.randint(1, 4))
    ]
    shape = {"min_slabs_per_cast_slab": 1, "min_cast_slab_length_mm": 0, "min_charge_t": 0}
    kind, seed = rng.choice(["cast", "cast", "plate", "slab", "cast_slab"]), rng.randrange(1000)
    weights = {name: rng.choice([0, 0.3, 2]) for name in Objective.__slots__}
    plant = b.with_mill_features(
        b.day(
            cutting=b.cutting(
                kerf_mm=rng.choice([0, 10]),
                edge_trim_mm=rng.choice([0, 35]),
                end_crop_mm=rng.choice([0, 250]),
                max_abreast=rng.randint(1, 3),
            ),
            casters=[b.caster(capacity_charges=int(kind == "cast"), **shape)],
            mills=[b.mill(scale_loss=rng.choice([0, 0.02]), target_t=rng.choice([0, 20]), max_broadening=4)],
            max_surplus_ratio=rng.choice([0, 1, 1]),
            objective=rng.choice([FREE_CASTS, Objective(**weights | {"early_t_day": 0.02})]),
        ),
        seed,
    ).plant
    pieces = random_layout(rng, orders, plant.cutting.kerf_mm)
    width_mm = max(piece.y_mm + piece.width_mm for piece in pieces) + rng.choice([0, 0, 130])
    allowance = NO_ALLOWANCE if kind == "plate" else allowance_of(plant.cutting, 20, width_mm, "")
    x_mm = allowance.end_crop_mm + max(order.coupon_mm for order in orders)
    pieces = tuple(replace(p, x_mm=p.x_mm + x_mm, y_mm=p.y_mm + allowance.edge_trim_mm) for p in pieces)
    width_mm += allowance.trims_mm
    length_mm = max(piece.x_mm + piece.length_mm for piece in pieces) + allowance.end_crop_mm

    day = replace(b.day([with_quantity(rng, order, pieces) for order in orders]), plant=plant)
    if kind == "plate":
        day = replace(day, stock=(b.item(width_mm=width_mm, length_mm=length_mm),))
        return day, b.plan(day, stock=[StockUse(item_id="S1", pieces=pieces)])
    route, adder_mm = Route(plant.mills[0], 200, 1000), allowance.thickness_adder_mm
    slab_mm = next(iter(route.slab_lengths_mm(20, width_mm, length_mm, adder_mm)), 1)
    rolled_mm = route.plate_length_mm(slab_mm, 20 + adder_mm, width_mm)
    plate = MotherPlate(thickness_mm=20, width_mm=width_mm, length_mm=rolled_mm, pieces=pieces)
    slab = Slab(grade="A", length_mm=slab_mm, mother_plate=plate)
    if kind == "cast":
        return day, b.plan(day, [b.cast(b.charge(b.strand([slab])))])
    day = replace(day, stock=(b.item(kind=kind, length_mm=slab_mm),))
    return day, b.plan(day, stock=[StockUse(item_id="S1", mill="PM1", slabs=(slab,))])


def with_quantity(rng, order, pieces):
    """The order for just its pieces, by count or by weight."""
    own = [piece for piece in pieces if piece.order_id == order.order_id]
    if rng.random() < 0.8:
        return replace(order, min_plates=len(own), max_plates=len(own))
    tonnes = b.plant().tonnes(20, order.width_mm, sum(piece.length_mm for piece in own))
    return replace(order, min_plates=0, max_plates=0, min_t=tonnes, max_t=tonnes)


def planted_plans(seed, count):
    rng = random.Random(seed)
    while count:
        day, plan = planted(rng)
        if not check_plan(day, plan):
            count -= 1
            yield day, plan


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(1, 30))])
def test_no_planted_layout_beats_the_bound_and_many_meet_it(seed):
    gaps = [upper_bound(day) - plan.metrics.value for day, plan in planted_plans(seed, 150)]
    assert min(gaps) >= 0
    assert sum(gap < 0.05 for gap in gaps) > 15


def test_a_search_that_runs_out_of_nodes_still_proves_its_bound(monkeypatch):
    monkeypatch.setattr(generation, "_MOST_NODES", 3)
    monkeypatch.setattr(generation, "_ROUNDS", 4)
    assert all(upper_bound(day) >= plan.metrics.value for day, plan in planted_plans("few nodes", 60))
