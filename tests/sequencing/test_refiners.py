from dataclasses import replace

from platemill.model.design import ChargeTemplate, Resources
from platemill.sequencing.refiners import assign_refiners
from tests.builders import grade_set, plant
from tests.designed import template

WORKS = plant(
    grade_sets=[grade_set("ANY", refiners=("RH", "LF")), grade_set("VACUUM", refiners=("RH",)), grade_set("NONE")]
)


def refiners(cast, wanted=None, **room):
    limits = Resources(refiner_charges=room), Resources(refiner_charges=wanted or {})
    assigned = assign_refiners(WORKS, [cast], *limits)
    return assigned and [charge.refiner for charge in assigned[0].charges]


def test_a_charge_with_a_choice_makes_way():
    assert refiners(template("ANY", "NONE", "VACUUM"), RH=1, LF=1) == ["LF", "", "RH"]


def test_too_little_room_gives_none():
    assert refiners(template("VACUUM", "VACUUM"), RH=1, LF=9) is None


def test_the_refiner_that_others_need_is_spared_unless_a_target_wants_it():
    assert refiners(template("ANY", "ANY"), RH=9, LF=9) == ["LF", "LF"]
    assert sorted(refiners(template("ANY", "ANY"), {"RH": 1}, RH=9, LF=9)) == ["LF", "RH"]


def test_a_kept_charge_keeps_its_refiner_and_uses_no_room():
    kept = ChargeTemplate(grade_set="VACUUM", refiner="RH", kept=True)
    assert refiners(replace(template(), charges=(kept, ChargeTemplate(grade_set="ANY"))), LF=1) == ["RH", "LF"]
