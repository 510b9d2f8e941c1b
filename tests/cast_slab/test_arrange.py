"""Optima derived by hand. A metre of strand weighs 1.6 t, so the tiny caster's charge is 10 to 20 m in all."""

import subprocess
import sys
from dataclasses import replace

import pytest

from platemill.cast_slab.arrange import arrange_cast
from platemill.model.design import CastTemplate, ChargeTemplate, DesignedSlab, FilledCast, Resources
from platemill.model.jobs import ArrangeCastRequest
from platemill.rules.checker import check_cast
from tests import builders as b

MILLS = [b.mill(), b.mill("PM2")]
MIXED = {"grade_sets": [b.grade_set("GA", ["S", "A"])], "sensitive_grades": ["S"]}
OPEN, KEPT = ChargeTemplate(grade_set="GA"), ChargeTemplate(grade_set="GA", kept=True)


def slabs(*lengths_mm, grade="A", mill="PM1", value=10, width_mm=1000):
    designs = []
    for length_mm in lengths_mm:
        slab = b.slab(grade, length_mm, grade)
        slab = replace(slab, mother_plate=replace(slab.mother_plate, length_mm=length_mm * width_mm // 200))
        designs.append(DesignedSlab(slab=slab, width_mm=width_mm, mill=mill, value=value))
    return designs


def arrange(designs, charges=(OPEN,), widths=(1000,), kept_gap_mm=0, room=None, caster=None, **plant):
    """The arranged cast, checked unless it has kept charges."""
    caster = b.caster(strands=len(widths), max_width_mm=1200, max_width_gap_mm=200, **caster or {})
    day = b.day([b.order(grade, grade=grade) for grade in "ABS"], casters=[caster], **{"mills": MILLS} | plant)
    template = CastTemplate(
        caster="CC1", thickness_mm=200, strand_widths_mm=widths, charges=charges, kept_gap_mm=kept_gap_mm
    )
    request = ArrangeCastRequest(
        cast=FilledCast(template=template, slabs=tuple(designs)), room=Resources(mill_t=room or {})
    )
    cast = b.cast(*arrange_cast(day, request).charges, strand_widths_mm=widths)
    if cast.charges and KEPT not in charges:
        assert check_cast(day, cast) == []
    return cast


def outcome(cast):
    """The millimetres of order slab and of surplus slab."""
    every = [slab for charge in cast.charges for slab in charge.slabs()]
    return tuple(sum(s.length_mm for s in every if bool(s.mother_plate) == rolled) for rolled in (True, False))


def test_a_pool_is_parted_to_the_millimetre():
    # Only 4,900 + 4,800 + 4,100 + 3,700 + 2,500 and its like make 20 m twice.
    designs = slabs(4900, 4800, 4100, 3700, 2500, 4650, 4550, 3900, 3600, 3300)
    assert outcome(arrange(designs, (OPEN, OPEN))) == (40000, 0)


@pytest.mark.parametrize(
    ("lengths_mm", "charges", "surplus_mm"),
    [
        ((), 1, 10000),
        ((3000, 3000), 1, 4000),
        ((3000, 3000, 3500), 1, 2000),  # 500 mm short, and no slab is under 2,000 mm
        ((3000,) * 4, 2, 8000),  # every charge must reach 10 m
        ((4500,) * 3, 1, 2000),  # too long for a triple, so one of them needs a partner
    ],
)
def test_the_least_surplus(lengths_mm, charges, surplus_mm):
    assert outcome(arrange(slabs(*lengths_mm), (OPEN,) * charges)) == (sum(lengths_mm), surplus_mm)


@pytest.mark.parametrize(("room_t", "surplus_mm"), [(4.7, 2000), (4.8, 0)])
def test_a_lone_slab_changes_mill_only_within_the_room(room_t, surplus_mm):
    cast = arrange(slabs(3000, 3000, 3000, 3000) + slabs(3000, mill="PM2"), room={"PM1": room_t})
    assert outcome(cast) == (15000, surplus_mm)


def test_a_slab_stays_with_a_mill_that_alone_can_roll_it():
    mills = [b.mill(), b.mill("PM2", scale_loss=0.01)]
    designs = slabs(3000, 3000, 3000, 3000) + slabs(3000, mill="PM2")
    lone = designs[-1].slab
    designs[-1] = replace(designs[-1], slab=replace(lone, mother_plate=replace(lone.mother_plate, length_mm=14850)))
    assert outcome(arrange(designs, room={"PM1": 99, "PM2": 99}, mills=mills)) == (15000, 2000)


def test_a_slab_moves_to_another_grade_set_that_holds_it():
    sets = [b.grade_set("GA", ["A"], followed_by=("GB",)), b.grade_set("GB", ["A", "B"])]
    cast = arrange(slabs(*[2500] * 8), (OPEN, ChargeTemplate(grade_set="GB")), grade_sets=sets)
    assert outcome(cast) == (20000, 0)


def test_the_least_value_is_dropped():
    # 21 m are offered. Without the 3,001 mm slab, the rest make two triples.
    designs = slabs(*[3000] * 5, value=10) + slabs(3001, value=2) + slabs(2999, value=3)
    assert outcome(arrange(designs)) == (17999, 0)


def test_a_slab_of_no_value_is_not_dropped_to_save_surplus():
    assert outcome(arrange(slabs(3000, 3000, 3000, 3000) + slabs(3000, mill="PM2", value=0))) == (15000, 2000)


@pytest.mark.parametrize(
    ("clean_mm", "surplus_mm"), [((), 8000), ((2500,), 6000), ((2500, 2500), 4000), ((2500,) * 4, 0)]
)
def test_the_edges_are_kept_clean(clean_mm, surplus_mm):
    # Each edge takes two slabs that are not sensitive. A surplus slab of 2,000 mm stands in for each that is lacking.
    assert outcome(arrange(slabs(3000, 3000, grade="S") + slabs(*clean_mm), **MIXED)) == (
        6000 + sum(clean_mm),
        surplus_mm,
    )


def test_between_kept_charges_of_its_set_a_charge_has_no_edges():
    cast = arrange(slabs(*[3000] * 4, grade="S"), (KEPT, OPEN, KEPT), **MIXED)
    assert (len(cast.charges), outcome(cast)) == (1, (12000, 0))


NO_GAPS = {"max_charge_gap_mm": 0, "max_cast_gap_mm": 0}


def test_strands_with_no_gap():
    # 4,100 + 2,300 + 2,600 = 3,500 + 3,300 + 2,200.
    assert outcome(arrange(slabs(4100, 3500, 3300, 2600, 2300, 2200), widths=(1000, 1000), caster=NO_GAPS)) == (
        18000,
        0,
    )


def test_strands_of_unequal_width_are_levelled_with_surplus():
    designs = slabs(3000, 3500) + slabs(2000, 2000, width_mm=1200)
    assert outcome(arrange(designs, widths=(1000, 1200), caster=NO_GAPS)) == (10500, 2500)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_open_charges_make_up_for_the_kept_gap(sign):
    # The kept charges are 5,000 mm past the limit, so both open ones must lean the other way.
    cast = arrange(slabs(*[2500, 2500, 4000, 4000] * 2), (KEPT, OPEN, OPEN), (1000, 1000), kept_gap_mm=sign * 11000)
    gaps = [charge.strands[0].length_mm - charge.strands[1].length_mm for charge in cast.charges]
    assert outcome(cast) == (26000, 0)
    assert abs(sign * 11000 + sum(gaps)) <= 6000
    assert max(map(abs, gaps)) <= 3000


def test_where_surplus_slabs_are_barred_a_slab_is_dropped_instead():
    designs = slabs(3000, 3000, 3000, 3000) + slabs(3000, mill="PM2")
    assert outcome(arrange(designs, max_surplus_slab_ratio=0)) == (12000, 0)


@pytest.mark.parametrize(
    "case",
    [
        {"sensitive_grades": ["A"]},
        {"max_surplus_slab_ratio": 0},
        {"mills": [b.mill(slab_limits=(b.slab_limit(max_thickness_mm=150),))]},
        {"caster": {"min_charge_t": 0, "max_charge_t": 6}},  # the shortest cast slab weighs 6.4 t
        {"charges": (KEPT, OPEN), "widths": (1000, 1000), "kept_gap_mm": 9001},
    ],
)
def test_a_cast_that_cannot_be_arranged_gives_no_charges(case):
    assert arrange(slabs(3000, 3000), **case).charges == ()


def test_the_heavy_libraries_wait_until_they_are_needed():
    code = "import sys, platemill.cast_slab.arrange; print({'ortools', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
