"""Slab design for a mould, and its grouping by grade set. A charge holds up to ten default plates."""

import pytest

from platemill.model.jobs import DesignSlabsRequest
from platemill.mother_plate.design import design_slabs
from tests import builders as b
from tests.shares import budget, plates, whole

WIDE = b.caster(max_width_mm=2000)
BOTH_WAYS = pytest.mark.parametrize("work", [0, 0.1], ids=["bfd", "column generation"])


def designed(day, width_mm=1000, work=0.1):
    request = DesignSlabsRequest(
        share=whole(day), caster="CC1", thickness_mm=200, width_mm=width_mm, budget=budget(work)
    )
    return design_slabs(day, request).slabs


@BOTH_WAYS
def test_a_fixed_width_makes_only_what_it_can_be_rolled_to(work):
    # 1,000 mm broadens to 2,500 mm at most.
    slabs = designed(b.day([b.order("a", 4), b.order("wide", 2, width_mm=3900)], casters=[WIDE]), work=work)
    assert [(each.width_mm, each.slab.length_mm) for each in slabs] == [(1000, 4000)] * 2
    assert [each.value for each in slabs] == pytest.approx([6.4 - 1 + 11 / 2] * 2)


@BOTH_WAYS
def test_a_free_width_makes_what_no_one_width_could(work):
    orders = [b.order("narrow", 2, width_mm=1000), b.order("wide", 2, width_mm=3900)]
    slabs = designed(b.day(orders, casters=[WIDE], cutting=b.cutting(max_abreast=1)), width_mm=0, work=work)
    assert {(each.width_mm, *plates([each])) for each in slabs} == {(1000, "narrow"), (2000, "wide")}


@BOTH_WAYS
def test_the_mill_limits_the_design(work):
    assert plates(designed(b.day([b.order("a", 1, max_plates=9)], mills=[b.mill(capacity_t=13)]), work=work)) == {
        "a": 4
    }


@BOTH_WAYS
def test_stock_in_the_share_is_left_alone(work):
    assert plates(designed(b.day([b.order("a", 2)], [b.item(), b.item("S2", "slab")]), work=work)) == {"a": 2}


@BOTH_WAYS
def test_an_order_for_a_million_plates_gives_only_what_the_caster_holds(work):
    day = b.day([b.order("a", 1, max_plates=10**6)], casters=[b.caster(capacity_charges=2, max_charge_t=33)])
    assert plates(designed(day, work=work)) == {"a": 20}


def test_one_charge_goes_to_the_grade_set_that_fills_it_best():
    # The LP takes all three. A and B together earn two completions, and C alone earns one.
    sets = [b.grade_set("GC", "C"), b.grade_set("GA", "A"), b.grade_set("GAB", "AB")]
    orders = [b.order("a", 2), b.order("b", 2, grade="B"), b.order("c", 4, grade="C")]
    day = b.day(orders, grade_sets=sets, casters=[b.caster(capacity_charges=1)])
    assert plates(designed(day)) == {"a": 2, "b": 2}


def test_charges_are_shared_among_the_grade_sets_in_whole_numbers():
    # Of three charges, A fills one and B two. The LP would also take the two rush plates of C.
    orders = [b.order("a", 10), b.order("b", 2, max_plates=30, grade="B"), b.order("c", 2, grade="C")]
    sets = [b.grade_set(f"G{grade}", grade) for grade in "ABC"]
    day = b.day(orders, grade_sets=sets, casters=[b.caster(capacity_charges=3, max_charge_t=32.1)])
    assert plates(designed(day)) == {"a": 10, "b": 20}
