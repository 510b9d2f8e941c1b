"""The tiny plant casts 200 × 1,000 mm slabs of 2 to 5 m, and broadens them up to 2,500 mm."""

import random
from dataclasses import replace

import pytest

from platemill.model.day import Day
from platemill.model.plant import Substitution
from platemill.rules.diagnosis.producible import blocks_by_mill, unproducible
from platemill.rules.geometry.rolling import Route
from tests import builders as b


def detail(order, others=(), stock=(), **plant):
    return unproducible(b.day([order, *others], stock, **plant)).get(order.order_id)


def mill(**limits):
    return {"mills": [b.mill(**limits)]}


@pytest.mark.parametrize(
    ("order", "plant"),
    [
        (b.order(width_mm=2500, length_mm=20000), {}),  # the longest slab, at the most broadening
        (b.order(width_mm=100, length_mm=100), {}),  # the rest of the mother plate is waste
        (b.order(thickness_mm=4, width_mm=1000), {}),  # short enough for the mill only when 2,500 mm wide
        (b.order(thickness_mm=66.6, width_mm=1000), {}),
        (b.order(), {"casters": [b.caster(capacity_charges=0)]} | mill(capacity_t=0)),
        (b.order(), {"casters": [b.caster(thicknesses_mm=(50, 200, 400))]}),
        (b.order(width_mm=3000), {"casters": [b.caster(), b.caster("CC2", max_width_mm=1200)]}),
        (b.order(), mill(plate_limits=(b.plate_limit(max_width_mm=2200, max_length_mm=9000), b.plate_limit()))),
        (b.order(), {"grade_sets": [b.grade_set(grades=["A", "B"])], "sensitive_grades": ["A"]}),
    ],
)
def test_an_order_that_can_just_be_made(order, plant):
    assert detail(order, **plant) is None


@pytest.mark.parametrize(
    ("order", "plant", "words"),
    [
        (b.order(grade="Z"), {}, "grade Z is in no grade set"),
        (b.order(), {"sensitive_grades": ["A"]}, "is sensitive"),
        (b.order(), {"grade_sets": [b.grade_set(min_charges=5)]}, "number of charges"),
        (b.order(), {"casters": [b.caster(thicknesses_mm=(400,))]}, "slab limits"),
        (b.order(), {"casters": [b.caster(min_cast_slab_length_mm=0, max_cast_slab_length_mm=3999)]}, "cast slab"),
        (b.order(thickness_mm=101), {}, "101 mm thick, and the mill rolls at most 100 mm"),
        (b.order(thickness_mm=67), {}, "min_reduction of 3 allows 66.67 mm"),
        (b.order(width_mm=4001), {}, "4,001 mm wide, and at 20 mm the mill rolls at most 4,000 mm"),
        (b.order(width_mm=2501), {}, "max_broadening of 2.5 takes the widest slab to 2,500 mm"),
        (b.order(), mill(min_broadening=4.1, max_broadening=5), "min_broadening of 4.1"),
        (
            b.order(thickness_mm=10, length_mm=40001),
            {},
            "40,001 mm long, and at this section the mill rolls at most 40,000",
        ),
        (b.order(length_mm=25010), {}, "the largest slab rolls to 10 mm less"),
        (b.order(thickness_mm=3.2), {}, "the smallest slab rolls to 10,000 mm more"),
        # Beside the shortest slab, a cast slab of 6,000 mm leaves 4,000 mm, which rolls to 20,000 mm.
        (b.order(length_mm=20010), {"casters": [b.caster(max_cast_slab_length_mm=6000)]}, "10 mm less"),
        (
            b.order(width_mm=2450),
            {"cutting": b.cutting(edge_trim_mm=35, end_crop_mm=9)},
            "but for the edge trim of 35 mm",
        ),
        (b.order(length_mm=25000), {"cutting": b.cutting(end_crop_mm=1)}, "but for the end crop of 1 mm"),
    ],
)
def test_the_detail_names_the_limit(order, plant, words):
    assert words in detail(order, **plant)


@pytest.mark.parametrize("kind", ["plate", "slab", "cast_slab"])
def test_stock_makes_a_grade_that_cannot_be_cast(kind):
    order, stock = b.order(grade="Z"), [b.item(kind=kind)]
    serves = [Substitution(grade="A", serves=("Z",))]
    assert detail(order, stock=stock)
    assert not detail(order, stock=stock, substitutions=serves)
    assert detail(order, stock=[b.item(kind=kind, length_mm=1999)], substitutions=serves)


@pytest.mark.parametrize(
    ("others", "stock", "surplus_ratio", "is_made"),
    [
        ([], [], 0, False),
        ([], [], 0.1, True),
        ([b.order("O2", width_mm=1000, length_mm=16000)], [], 0, True),
        ([b.order("O2", width_mm=1000, length_mm=13000)], [], 0, False),
        ([b.order("O2", width_mm=1000, length_mm=16000, grade="B")], [], 0, False),
        ([b.order("O2", 2, width_mm=2000, length_mm=4000)], [], 0, False),  # too wide for one lane, or to lie abreast
        ([b.order("O2", 3, width_mm=1000, length_mm=4000)], [], 0, False),  # 16 m² of the 18 that it takes
        ([b.order("O2", 4, width_mm=1000, length_mm=4000)], [], 0, True),
        ([], [b.item()], 0, True),  # a stock plate has no yield to reach
    ],
)
def test_min_yield(others, stock, surplus_ratio, is_made):
    # The smallest mother plate at 20 mm has 20 m². The order has one plate of 4 m², and the yield calls for 18 m².
    order = b.order(width_mm=1000, length_mm=4000)
    cutting = b.cutting(min_yield=0.9, max_surplus_length_mm=16000, max_mosaic_thickness_mm=0)
    found = detail(order, others, stock, cutting=cutting, max_surplus_ratio=surplus_ratio)
    assert found is None if is_made else "min_yield of 0.9" in found


@pytest.mark.parametrize(("abreast", "is_made"), [(1, False), (2, True)])
def test_min_yield_by_a_mosaic_alone(abreast, is_made):
    # Mother plates are at least 2,000 mm wide, so one lane of 1,000 mm covers half at best.
    cutting = b.cutting(min_yield=0.9, max_abreast=abreast)
    found = detail(
        b.order(plates=2, width_mm=1000), cutting=cutting, max_surplus_ratio=0, **mill(min_plate_width_mm=2000)
    )
    assert (found is None) == is_made


def test_each_mill_states_its_own_limit():
    mills = [b.mill("WIDE", min_reduction=11), b.mill("NARROW", max_broadening=1.5), b.mill("ABLE")]
    day = b.day([b.order()], mills=[*mills, b.mill("THIN", slab_limits=(b.slab_limit(max_thickness_mm=150),))])
    blocks = blocks_by_mill(day, day.orders[0])
    assert list(blocks) == ["WIDE", "NARROW", "THIN"]
    assert "min_reduction of 11" in blocks["WIDE"]
    assert "to 1,500 mm" in blocks["NARROW"]
    assert "slab limits of THIN" in blocks["THIN"]


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_trying_every_width(seed):
    rng = random.Random(seed)
    caster = b.caster(thicknesses_mm=(200, 250), min_width_mm=1200, max_width_mm=1202)
    index = b.random_day(seed).plant
    plant = b.plant(casters=[caster], mills=index.mills, cutting=replace(index.cutting, min_yield=0))
    sizes = [(rng.choice([4, 8, 20, 55]), rng.randint(1500, 3100), rng.randint(3000, 45000)) for _ in range(12)]
    orders = tuple(
        b.order(f"O{n}", thickness_mm=t, width_mm=w, length_mm=length) for n, (t, w, length) in enumerate(sizes)
    )
    routes = [Route(m, t, w, "CC1") for m in plant.mills for t in (200, 250) for w in (1200, 1201, 1202)]
    trims, crops = 2 * plant.cutting.edge_trim_mm, 2 * plant.cutting.end_crop_mm

    def is_rolled(order):
        widths = range(order.width_mm + trims, 3006)
        return any(r.slab_lengths_mm(order.thickness_mm, w, order.length_mm + crops) for w in widths for r in routes)

    assert set(unproducible(Day(plant=plant, orders=orders))) == {o.order_id for o in orders if not is_rolled(o)}
