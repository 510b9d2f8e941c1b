from dataclasses import replace
from datetime import date

import pytest

from platemill.model.objective import Objective, Target, Targets
from platemill.model.plant import Facility, Substitution
from platemill.rules.validation.day import day_problems, item_problems, order_problems, plant_problems
from platemill.rules.validation.plant import plant_warnings
from tests.builders import caster, cutting, day, grade_set, item, mill, order, plant, plate_limit

NAN = float("nan")


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"casters": [caster(capacity_charges=0)], "mills": [mill(capacity_t=0, target_t=100)]},
        {"casters": [], "mills": [], "grade_sets": []},
        {"grade_sets": [grade_set(min_charges=2)]},  # no maximum of its own
    ],
)
def test_valid_plants(changes):
    assert plant_problems(plant(**changes)) == []


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"density_t_m3": 7850}, "density_t_m3"),
        ({"max_surplus_ratio": 3}, "max_surplus_ratio"),
        ({"cutting": cutting(max_plates=0)}, "cutting.max_plates"),
        ({"cutting": cutting(kerf_mm=-1)}, "cutting.kerf_mm"),
        ({"objective": Objective(cast=NAN)}, "objective.cast"),
        ({"targets": Targets(yield_ratio=Target(min=90))}, "targets.yield_ratio.min"),
        ({"casters": [caster(min_charge_t=300, max_charge_t=250)]}, "casters[0].max_charge_t"),
        ({"casters": [caster(strands=3)]}, "casters[0].strands"),
        ({"casters": [caster(thicknesses_mm=[])]}, "casters[0].thicknesses_mm"),
        ({"casters": [caster(thicknesses_mm=[900])]}, "casters[0]"),
        ({"casters": [caster(min_width_mm=9000, max_width_mm=9000)]}, "casters[0]"),
        ({"casters": [caster(), caster()]}, "casters[1].id"),
        ({"casters": [caster(str(number)) for number in range(101)]}, "casters"),
        ({"grade_sets": [grade_set(followed_by=["GX"])]}, "grade_sets[0].followed_by"),
        ({"grade_sets": [grade_set(refiners=["RH"])]}, "grade_sets[0].refiners"),
        ({"grade_sets": [grade_set(grades=[])]}, "grade_sets[0].grades"),
        ({"sensitive_grades": ["a"]}, "sensitive_grades"),
        ({"mills": [mill(plate_limits=[plate_limit(casters=["CC9"])])]}, "mills[0].plate_limits[0].casters"),
        ({"facilities": [Facility(id="A|B")]}, "facilities[0].id"),
        ({"substitutions": [Substitution(grade="A"), Substitution(grade="A")]}, "substitutions[1].grade"),
    ],
)
def test_each_flaw_of_a_plant_is_placed(changes, field):
    assert [flaw.field for flaw in plant_problems(plant(**changes))] == [field]


def test_likely_slips_are_warned_of():
    index = plant(
        sensitive_grades=["Z"], casters=[caster(thicknesses_mm=[200, 900])], mills=[mill(capacity_t=1, target_t=2)]
    )
    assert plant_problems(index) == []
    fields = [warning.field for warning in plant_warnings(index)]
    assert fields == ["sensitive_grades[0]", "casters[0].thicknesses_mm", "mills[0].target_t"]


@pytest.mark.parametrize(
    "changes",
    [
        {"order_id": " O1"},
        {"order_id": "O\n1"},
        {"order_id": "O" * 201},
        {"grade": ""},
        {"thickness_mm": NAN},
        {"thickness_mm": 10.00001},
        {"width_mm": 0},
        {"min_plates": 0},
        {"min_plates": 2},
        {"max_plates": 1_000_001},
        {"due_date": date.min},
        {"facilities": ("PAINT",)},
    ],
)
def test_each_flaw_of_an_order_is_placed(changes):
    assert [flaw.field for flaw in order_problems(plant(), order(**changes))] == list(changes)


def test_an_order_that_the_plant_cannot_make_is_valid():
    assert order_problems(plant(), order(grade="unknown", width_mm=90_000)) == []


def test_stock_needs_a_known_kind():
    assert [flaw.field for flaw in item_problems(replace(item(), kind="coil"))] == ["kind"]


def test_a_day_has_the_flaws_of_its_parts():
    flaws = day_problems(day([order(), order()], [item(width_mm=-1)], rush_days=-1))
    assert [flaw.field for flaw in flaws] == ["plant.rush_days", "orders['O1']", "stock['S1'].width_mm"]
