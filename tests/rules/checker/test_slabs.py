"""S1 to S5, on a 200 × 1,000 × 2,400 mm slab that rolls to 20 × 2,000 × 12,000 mm and holds 10,000 mm of plate."""

import math
from dataclasses import replace

import pytest

from platemill.model.plan import StockUse
from platemill.rules.checker import check_cast, check_stock_use
from tests import builders as b

SLAB = b.slab(length_mm=2400)


def broken(slab=SLAB, min_yield=0, **mill):
    day = b.day([b.order()], mills=[b.mill(**mill)], cutting=b.cutting(min_yield=min_yield))
    cast = b.cast(b.charge(b.strand([slab, b.surplus_slab(2400)], [b.surplus_slab(2600)] * 2)))
    return {breach.rule for breach in check_cast(day, cast)}


def rolled(**changes):
    return replace(SLAB, mother_plate=replace(SLAB.mother_plate, **changes))


def test_limits_include_their_ends():
    slabs = (b.slab_limit(max_thickness_mm=200, max_width_mm=1000, min_length_mm=2400, max_length_mm=2600),)
    plates = (b.plate_limit(max_thickness_mm=20, max_width_mm=2000, min_length_mm=12000, max_length_mm=12000),)
    limits = {"min_broadening": 2, "max_broadening": 2, "min_reduction": 10, "min_plate_width_mm": 2000}
    assert broken(min_yield=10 / 12, slab_limits=slabs, plate_limits=plates, **limits) == set()


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("S1", {"id": "PM2"}),
        ("S1", {"slab_limits": (b.slab_limit(max_thickness_mm=199),)}),
        ("S1", {"slab_limits": (b.slab_limit(min_width_mm=1001), b.slab_limit())}),  # the first row that matches
        ("S1", {"slab_limits": (b.slab_limit(min_length_mm=2401),)}),
        ("S1", {"slab_limits": (b.slab_limit(max_length_mm=2599),)}),  # only the surplus slabs are too long
        ("S2", {"slab": rolled(length_mm=12001)}),
        ("S2", {"slab": rolled(length_mm=11998)}),
        ("S2", {"scale_loss": 0.01}),
        ("S3", {"plate_limits": (b.plate_limit(max_width_mm=1999),)}),
        ("S3", {"plate_limits": (b.plate_limit(max_thickness_mm=19),)}),
        ("S3", {"plate_limits": (b.plate_limit(min_length_mm=12001),)}),
        ("S3", {"plate_limits": (b.plate_limit(max_length_mm=11999), b.plate_limit())}),
        ("S3", {"min_plate_width_mm": 2001}),
        ("S4", {"max_broadening": 1.99}),
        ("S4", {"min_broadening": 2.01}),
        ("S4", {"min_reduction": 10.01}),
        ("S5", {"min_yield": 0.84}),
    ],
)
def test_a_breach_is_caught_alone(rule, changes):
    assert broken(**changes) == {rule}


def test_scale_loss_shortens_the_plate():
    assert broken(rolled(length_mm=11880), scale_loss=0.01) == set()


def test_a_surplus_plate_counts_towards_the_yield():
    slab = b.slab(length_mm=2800, pieces=[b.piece(), b.piece("", x_mm=10000, length_mm=4000)])
    assert broken(slab, min_yield=1) == set()


@pytest.mark.parametrize(
    ("condition", "rules"),
    [
        ({"casters": ("CC1",)}, {"S3"}),
        ({"casters": ("CC2",)}, set()),
        ({"slab_thicknesses_mm": (200,)}, {"S3"}),
        ({"slab_thicknesses_mm": (250,)}, set()),
    ],
)
def test_a_conditional_row_holds_only_where_it_says(condition, rules):
    assert broken(plate_limits=(b.plate_limit(max_length_mm=9000, **condition), b.plate_limit())) == rules


def test_a_row_for_a_caster_does_not_hold_for_stock():
    rows = (b.plate_limit(max_length_mm=9000, casters=("CC1",)), b.plate_limit())
    day = b.day([b.order()], [b.item(kind="slab")], mills=[b.mill(plate_limits=rows)])
    assert check_stock_use(day, StockUse(item_id="S1", mill="PM1", slabs=(b.slab(),))) == []


@pytest.mark.parametrize("changes", [{"thickness_mm": 0}, {"width_mm": 0}, {"thickness_mm": math.nan}])
def test_an_impossible_plate_is_a_breach_and_no_crash(changes):
    assert "S3" in broken(rolled(**changes))
