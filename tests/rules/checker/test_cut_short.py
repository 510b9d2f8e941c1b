"""Rules C9 and N1."""

from dataclasses import replace

import pytest

from platemill.model.plan import Step, StockUse
from platemill.rules.checker import check_plan
from tests import builders as b

CASTER = b.caster(strands=2, min_charges=3, min_charge_t=32, max_charge_t=64, max_cast_gap_mm=3000)
DAY = b.day(casters=[CASTER], sensitive_grades=["X"], grade_sets=[b.grade_set(grades=["A", "X"])])


def charge(first="AAA", second="AAA", extra_mm=0):
    """A cast slab of 4 m for each letter, of that grade. Without a melt shop, only C9 reads its step."""
    strands = (
        b.strand(*([b.surplus_slab(2000 + more_mm, grade)] * 2 for grade in grades))
        for grades, more_mm in ((first, extra_mm), (second, 0))
    )
    return replace(b.charge(*strands), steps=(Step(unit="BOF1", start_min=10, end_min=30),))


def broken(charges, *, cut_short, now_min=11):
    plan = replace(b.plan(DAY, [b.cast(*charges, cut_short=cut_short)]), now_min=now_min)
    return {breach.rule for breach in check_plan(DAY, plan)}


@pytest.mark.parametrize(
    ("charges", "rule", "is_lifted"),
    [
        ([charge()], "C2", True),
        ([charge()] * 5, "C2", False),
        ([charge(), charge(), charge("A", "A")], "C4", True),
        ([charge(), charge(), charge("A" * 6, "A" * 6)], "C4", True),
        ([charge(), charge("A", "A"), charge()], "C4", False),
        ([charge(extra_mm=300)] * 3, "C6", True),
        ([charge(), charge(), charge(extra_mm=600)], "C6", False),
        ([charge(), charge(), charge("AAX")], "C7", True),
        ([charge("XAA"), charge(), charge()], "C7", False),
    ],
)
def test_a_cast_that_is_cut_short_is_free_of_just_these_limits(charges, rule, is_lifted):
    assert broken(charges, cut_short=False) == {rule}
    assert broken(charges, cut_short=True) == (set() if is_lifted else {rule})


def test_every_charge_of_a_cast_that_is_cut_short_has_begun():
    assert broken([charge()], cut_short=True, now_min=10) == {"C9"}
    assert broken([charge(), replace(charge(), steps=())], cut_short=True) == {"C9"}


def test_an_id_names_one_thing():
    day = b.day([b.order()], [b.item("S", "slab")])
    cast = b.cast(b.charge(b.strand([b.surplus_slab(5000)] * 2)), id="X")
    for slab_id, rules in (("Y", []), ("X", ["N1"])):
        use = StockUse(item_id="S", mill="PM1", slabs=(replace(b.slab(), id=slab_id),))
        assert [breach.rule for breach in check_plan(day, b.plan(day, [cast], [use]))] == rules
