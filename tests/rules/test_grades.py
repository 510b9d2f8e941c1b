"""Grades as customers write them: in the plant, in a record and in a file."""

from dataclasses import replace

import pytest

from platemill.files.day import load_orders
from platemill.files.errors import InputError
from platemill.model.day import StockItem
from platemill.model.plant import GradeAlias, GradeSuffix
from platemill.rules.grades import GradeNames
from platemill.rules.validation.plant import plant_problems
from tests import builders

PLANT = builders.plant(
    grade_sets=[builders.grade_set(grades=["A36", "DH36", "S355J2", "S355J2+M"])],
    grade_aliases=(GradeAlias(grade="A36", names=("ASTM A36",)), GradeAlias(grade="DH36", names=("D36", "LR DH 36"))),
    grade_suffixes=(
        GradeSuffix(suffix="+N", condition="N"),
        GradeSuffix(suffix="+M", condition="TMCP"),
        GradeSuffix(suffix="+AR"),
    ),
)
NAMES = GradeNames(PLANT)


@pytest.mark.parametrize(
    ("typed", "resolved"),
    [
        ("a36", ("A36", "")),
        (" astm  a36", ("A36", "")),
        ("D36", ("DH36", "")),
        ("S355J2+N", ("S355J2", "N")),
        ("d36 +n", ("DH36", "N")),
        ("S355J2+AR", ("S355J2", "")),
        ("S355J2+M", ("S355J2+M", "")),
        ("A-36", None),
        ("S355J2+QT", None),
        ("S460+N", None),
        ("+N", None),
    ],
)
def test_only_what_the_plant_lists_is_resolved(typed, resolved):
    assert NAMES.resolve(typed) == resolved


@pytest.mark.parametrize(("typed", "near"), [("A-36", "A36"), ("EN 10025 S355J2", "S355J2"), ("S355J2+QT", "S355J2")])
def test_a_near_miss_is_proposed(typed, near):
    assert NAMES.advice(typed).startswith(f"if {near!r} is meant")


def test_a_slab_takes_no_condition_from_its_suffix():
    slab = StockItem(item_id="S", kind="slab", grade="D36+N", thickness_mm=250, width_mm=2000, length_mm=3000)
    assert NAMES.resolved(slab) == replace(slab, grade="DH36")
    assert NAMES.resolved(replace(slab, kind="plate")).condition == "N"


@pytest.mark.parametrize(
    ("changes", "flaw"),
    [
        ({"grade_aliases": (GradeAlias(grade="A37", names=("X",)),)}, "did you mean 'A36'"),
        ({"grade_aliases": (GradeAlias(grade="A36", names=("dh36",)),)}, "already means 'DH36'"),
        ({"grade_suffixes": (GradeSuffix(suffix="+N"), GradeSuffix(suffix="+n"))}, "grade_suffixes[0]"),
        ({"grade_suffixes": (GradeSuffix(suffix=""),)}, "empty"),
    ],
)
def test_a_faulty_list_is_refused(changes, flaw):
    assert plant_problems(PLANT) == []
    (found,) = plant_problems(replace(PLANT, **changes))
    assert flaw in found.message


def read(folder, header, *rows):
    (folder / "orders.csv").write_text("\n".join([f"{header},Qty,Due", *(f"{row},1,2026-03-04" for row in rows)]))
    return [(order.grade, order.condition) for order in load_orders(folder / "orders.csv", PLANT).day.orders]


def test_a_file_may_have_them_in_a_column_or_in_a_description(tmp_path):
    names = ["ASTM A36", "LR DH 36", "S355J2+N", "S355J2 +N", "S355J2"]
    wanted = [("A36", ""), ("DH36", ""), ("S355J2", "N"), ("S355J2", "N"), ("S355J2", "")]
    assert read(tmp_path, "Grade,Size", *(f"{name},20x2000x6000" for name in names)) == wanted
    assert read(tmp_path, "Description", *(f"Plate {name} 20x2000x6000" for name in names)) == wanted


def test_a_suffix_that_contradicts_the_condition_is_an_error(tmp_path):
    header = "Grade,Size,Delivery condition"
    assert read(tmp_path, header, "A36+N,20x2000x6000,n") == [("A36", "N")]
    with pytest.raises(InputError, match=r"row 2, column 'Grade'.*means the condition 'N', but 'TMCP' is given"):
        read(tmp_path, header, "A36+N,20x2000x6000,TMCP")
