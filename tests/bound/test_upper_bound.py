"""The bound is never under a valid plan's value, and meets it where nothing is relaxed."""

import random
from dataclasses import replace
from datetime import timedelta
from itertools import combinations_with_replacement, product

import pytest

from platemill.bound.relaxation import upper_bound
from platemill.model.jobs import BoundValueRequest, Budget
from platemill.model.objective import Objective
from platemill.model.plan import MotherPlate, Piece, Slab, StockUse
from platemill.model.plant import AllowanceRow, Facility, Refiner, Substitution
from platemill.mother_plate.bound import bound_value
from platemill.rules.checker import check_plan, check_stock_use
from platemill.rules.geometry.allowances import allowance_bands
from platemill.rules.geometry.rolling import Route
from tests import builders as b

FREE = Objective(cast=0, transition=0, mother_plate=0)
MANY = b.order(plates=1, max_plates=1000)  # worth 3.2 a plate, and 11 once


@pytest.mark.parametrize(
    ("plates", "order", "plant"),
    [
        (80, MANY, {}),  # 8 charges of 32 t
        (40, MANY, {"casters": [b.caster(min_charges=4, capacity_charges=7)]}),  # only one cast fits
        (10, MANY, {"mills": [b.mill(capacity_t=32)]}),
        (5, replace(MANY, facilities=("F",)), {"facilities": [Facility(id="F", capacity_t=16)]}),
        (20, MANY, {"grade_sets": [b.grade_set(refiners=("R",))], "refiners": [Refiner(id="R", capacity_charges=2)]}),
    ],
)
def test_each_capacity_limits_the_bound(plates, order, plant):
    assert upper_bound(b.day([order], objective=FREE, **plant)) == pytest.approx(11 + 3.2 * plates, rel=2e-3)


def test_the_bound_meets_a_perfect_plan():
    # Two casts of four charges, of four slabs of 8 t, each rolled to 25 m with no waste: 256 + 11 − 100 − 32.
    day = b.day([b.order(plates=32, length_mm=25000)], cutting=b.cutting(max_abreast=1))
    slab = b.slab(length_mm=5000, pieces=[b.piece(length_mm=25000)])
    plan = b.plan(day, [b.cast(*[b.charge(b.strand([slab] * 2, [slab] * 2))] * 4)] * 2)
    assert (check_plan(day, plan), plan.metrics.value) == ([], pytest.approx(135))
    assert upper_bound(day, work=0) == pytest.approx(135, abs=0.1)


def test_trim_crop_and_scale_are_counted():
    # The one plate (3.2 t) needs 2,100 × 10,500 mm (3.528 t), from a slab that loses 2% (3.6 t): 0.4 t is waste.
    cutting = b.cutting(edge_trim_mm=50, end_crop_mm=250)
    day = b.day([b.order()], cutting=cutting, mills=[b.mill(scale_loss=0.02)], objective=FREE, max_surplus_ratio=0)
    assert upper_bound(day) == pytest.approx(11 + 3.2 - 0.4, abs=0.01)


def test_the_adder_and_the_coupon_are_counted():
    # The one plate (3.2 t) needs 21 × 2,000 × 10,500 mm (3.528 t).
    cutting = b.cutting(allowances=(AllowanceRow(max_thickness_mm=20, max_width_mm=9000, thickness_adder_mm=1),))
    day = b.day([b.order(coupon_mm=500)], cutting=cutting, objective=FREE, max_surplus_ratio=0)
    assert upper_bound(day) == pytest.approx(11 + 3.2 - 0.328, abs=0.01)


@pytest.mark.parametrize(
    ("order", "value"),
    [
        (b.order(max_length_mm=15000), 11 + 4.8),
        (b.order(plates=0, min_t=5, max_t=7, max_length_mm=15000), 11 + 7),
        (b.order(plates=0, min_t=5, max_t=7), 11 + 6.4),
        (b.order(priority=2), 2 * (11 + 3.2)),
    ],
)
def test_an_order_is_worth_its_longest_and_heaviest(order, value):
    assert upper_bound(b.day([order], objective=FREE)) == pytest.approx(value, abs=0.01)


def test_mother_plates_are_whole():
    # A mother plate holds two plates at most, so five plates take three and not two and a half.
    weights = replace(FREE, mother_plate=1, waste_t=0)
    day = b.day([b.order(plates=5)], cutting=b.cutting(max_plates=2), objective=weights)
    assert upper_bound(day) == pytest.approx(11 + 5 * 3.2 - 3, abs=1e-6)


def test_casts_are_whole():
    # Five charges take two casts and not one and a quarter. Four charges in one cast would be worth 128 − 10.
    day = b.day([MANY], casters=[b.caster(capacity_charges=5)], objective=replace(FREE, cast=10))
    assert upper_bound(day, work=0) == pytest.approx(11 + 160 - 20, abs=0.1)


@pytest.mark.parametrize(("followed_by", "value"), [((), 14.2), (("GB",), 28.4)])
def test_grade_sets_that_no_transition_connects_need_a_cast_each(followed_by, value):
    sets = [b.grade_set("GA", ["A"], followed_by=followed_by), b.grade_set("GB", ["B"])]
    orders, caster = [b.order("O1"), b.order("O2", grade="B")], b.caster(min_charges=3, capacity_charges=4)
    day = b.day(orders, grade_sets=sets, casters=[caster], objective=FREE)
    assert upper_bound(day, work=0) == pytest.approx(value, abs=0.02)


def test_the_steel_that_a_caster_loses_is_counted():
    # A metre of strand weighs 1.6 t. The crops take 1 m, and the torch 10 mm of each of the longest slabs, of 5 m.
    caster = b.caster(capacity_charges=1, max_charge_t=100, head_crop_mm=400, tail_crop_mm=600, torch_kerf_mm=10)
    day = b.day([b.order(plates=10)], casters=[caster], objective=FREE)
    assert upper_bound(day) == pytest.approx(11 + 32 - 1.6 - 4 * 0.016, abs=0.01)


def test_a_grade_takes_a_whole_charge():
    # One charge for two grades that cannot share it: only one of the orders can be made.
    day = b.day([b.order("O1"), b.order("O2", grade="B")], casters=[b.caster(capacity_charges=1)], objective=FREE)
    assert upper_bound(day) == pytest.approx(14.2, abs=0.01)


@pytest.mark.parametrize("orders", [[], [b.order(width_mm=9000)], [b.order(earliest_date=b.TODAY + timedelta(1))]])
def test_with_nothing_to_make_the_mills_miss_their_targets(orders):
    assert upper_bound(b.day(orders, mills=[b.mill(target_t=10)])) == -5


def test_out_of_time_the_bound_is_only_looser():
    day = b.day([MANY], objective=FREE)
    assert (
        bound_value(day, BoundValueRequest(budget=Budget(seconds=0))).value
        > bound_value(day, BoundValueRequest()).value
    )


def tiny_day(seed):
    """Three orders, one stock item, and one charge that is one cast slab of one or two slabs."""
    rng, works = random.Random(seed), b.random_day(seed).plant
    orders = [
        b.order(
            f"O{n}",
            due_in_days=rng.choice([0, 9]),
            min_plates=rng.randint(1, 2),
            max_plates=rng.randint(2, 4),
            width_mm=rng.choice([1000, 1100, 2000, 2150]),
            length_mm=rng.choice([4000, 7000, 11000]),
        )
        for n in range(3)
    ]
    kind = rng.choice(["plate", "slab", "cast_slab"])
    size = {"width_mm": 2300, "length_mm": 15000} if kind == "plate" else {"length_mm": rng.choice([2500, 4500])}
    shape = {"min_slabs_per_cast_slab": 1, "min_cast_slab_length_mm": 0, "min_charge_t": 0}
    weights = {name: rng.choice([0, 0.3, 2]) for name in Objective.__slots__}
    return b.day(
        orders,
        [b.item(kind=kind, grade="B", **size)],
        substitutions=[Substitution(grade="B", serves=("A",))],
        cutting=replace(works.cutting, max_plates=min(3, works.cutting.max_plates)),
        casters=[b.caster(capacity_charges=1, max_charges=1, max_charge_t=rng.choice([5, 8, 10]), **shape)],
        mills=[b.mill(scale_loss=rng.choice([0, 0.02]), target_t=rng.choice([0, 20]), capacity_t=rng.choice([9, 20]))],
        max_surplus_ratio=rng.choice([0, 1]),
        objective=Objective(**weights | {"early_t_day": 0.02}),
    )


def at_fixed_lengths(day):
    """Each order at its shortest length, and if it has a range, at its longest too."""
    return [replace(order, length_mm=mm) for order in day.orders for mm in {order.length_mm, order.longest_mm}]


def layouts(day, x_mm, y_mm):
    """Every layout in one or two lanes, with the width and length that it takes."""
    kerf = day.plant.cutting.kerf_mm
    lanes = [lane for size in (1, 2, 3) for lane in combinations_with_replacement(at_fixed_lengths(day), size)]
    pairs = [pair for pair in combinations_with_replacement(lanes, 2) if sum(map(len, pair)) <= 3]
    for layout in [(lane,) for lane in lanes] + pairs:
        pieces, y = [], y_mm
        for lane in layout:
            x = x_mm + max(order.coupon_mm for each in layout for order in each)
            for order in lane:
                pieces.append(
                    Piece(order_id=order.order_id, x_mm=x, y_mm=y, width_mm=order.width_mm, length_mm=order.length_mm)
                )
                x += order.length_mm + kerf
            y += max(order.width_mm for order in lane) + kerf
        yield tuple(pieces), y - kerf + y_mm, max(piece.x_mm + piece.length_mm for piece in pieces) + x_mm


def with_surplus(day, pieces, width_mm, length_mm, x_mm, y_mm):
    """The layout as it is, and with a surplus plate that takes the rest of the sheet's length."""
    start = max(piece.x_mm + piece.length_mm for piece in pieces) + day.plant.cutting.kerf_mm
    rest = Piece(x_mm=start, y_mm=y_mm, width_mm=width_mm - 2 * y_mm, length_mm=min(12000, length_mm - x_mm - start))
    return [pieces, (*pieces, rest)] if rest.length_mm >= 4000 else [pieces]


def all_slabs(day):
    """Every valid slab of grade A for those layouts: the shortest and the longest at the narrowest width."""
    route, probe = Route(day.plant.mills[0], 200, 1000), replace(day, stock=(b.item(kind="slab", length_mm=5000),))
    bands = (band for order in day.orders for band in allowance_bands(day.plant.cutting, 20, order.condition))
    allowances = {band.allowance for band in bands}
    for (_, _, adder_mm), (pieces, width_mm, needed_mm) in (
        (a, each) for a in allowances for each in layouts(day, a[1], a[0])
    ):
        lengths = route.slab_lengths_mm(20, width_mm, needed_mm, adder_mm)
        crop_mm = needed_mm - max(piece.x_mm + piece.length_mm for piece in pieces)
        for length_mm in {*lengths[:1], *lengths[-1:]}:
            rolled_mm = route.plate_length_mm(length_mm, 20 + adder_mm, width_mm)
            for filled in with_surplus(day, pieces, width_mm, rolled_mm, crop_mm, pieces[0].y_mm):
                plate = MotherPlate(thickness_mm=20, width_mm=width_mm, length_mm=rolled_mm, pieces=filled)
                slab = Slab(grade="A", length_mm=length_mm, mother_plate=plate)
                if not check_stock_use(probe, StockUse(item_id="S1", mill="PM1", slabs=(slab,))):
                    yield slab


def best_value(day):
    (item,), slabs = day.stock, list(all_slabs(day))
    if item.kind == "plate":
        filled = (p for pieces, *_ in layouts(day, 0, 0) for p in with_surplus(day, pieces, 2300, 15000, 0, 0))
        uses = [StockUse(item_id="S1", pieces=pieces) for pieces in filled]
    else:
        uses = [StockUse(item_id="S1", mill="PM1", slabs=(replace(slab, grade="B"),)) for slab in slabs]
    loads = [load for size in (1, 2) for load in combinations_with_replacement(slabs, size)]
    most_mm = day.plant.casters[0].max_charge_t / 0.0016
    casts = [[b.cast(b.charge(b.strand(load)))] for load in loads if sum(slab.length_mm for slab in load) <= most_mm]
    stock = [[use] for use in uses if not check_stock_use(day, use)]
    plans = [b.plan(day, *parts) for parts in product([[], *casts], [[], *stock])]
    plans.sort(key=lambda plan: -plan.metrics.value)
    return next(plan.metrics.value for plan in plans if not check_plan(day, plan))


@pytest.mark.parametrize("seed", range(30))
def test_no_plan_found_by_brute_force_beats_the_bound(seed):
    day = tiny_day(seed)
    assert best_value(day) <= upper_bound(day)


@pytest.mark.parametrize("seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(12, 60))])
def test_nor_does_one_with_the_orders_and_allowances_of_real_mills(seed):
    day = tiny_day(seed)
    day = b.with_mill_features(replace(day, orders=day.orders[:2]), seed)
    assert best_value(day) <= upper_bound(day)
