"""C1 to C7. Surplus slabs stand for any slabs: a pair of 2,500 mm is 5 m and 8 t."""

import pytest

from platemill.rules.checker import check_cast
from tests import builders as b

PAIR, LONG_PAIR, SENSITIVE = [b.surplus_slab(2500)] * 2, [b.surplus_slab(3000)] * 2, [b.surplus_slab(2500, "S")] * 2
SETS = [
    b.grade_set("GA", ["A", "S"], followed_by=("GB",)),
    b.grade_set("GB", ["A", "S"]),
    b.grade_set("FEW", max_charges=1),
    b.grade_set("MANY", min_charges=2),
    b.grade_set("REFINED", refiners=("R1",)),
]


def single(*cast_slabs, **charge):
    return b.charge(b.strand(*cast_slabs or (PAIR, PAIR)), **charge)


def twin(first=(PAIR,), second=(PAIR,)):
    return b.charge(b.strand(*first), b.strand(*second))


def breaches(cast, **caster):
    return check_cast(b.day(casters=[b.caster(**caster)], grade_sets=SETS, sensitive_grades=["S"]), cast)


@pytest.mark.parametrize(
    ("cast", "caster"),
    [
        (b.cast(single()), {"max_charge_t": 16, "max_charges": 1, "max_cast_slab_length_mm": 5000}),
        (b.cast(single(PAIR, SENSITIVE), single(SENSITIVE, PAIR)), {}),  # no change of grade set between them
        (b.cast(single(PAIR, SENSITIVE, PAIR), single(grade_set="GB")), {}),
        (b.cast(single(grade_set="REFINED", refiner="R1")), {}),
        (b.cast(twin([PAIR, PAIR])), {"strands": 2, "max_charge_gap_mm": 5000, "max_cast_gap_mm": 5000}),
        (b.cast(twin([LONG_PAIR]), twin([PAIR], [LONG_PAIR])), {"strands": 2, "max_cast_gap_mm": 0}),
        (b.cast(twin(), strand_widths_mm=(1000, 1200)), {"strands": 2, "max_width_mm": 1200, "max_width_gap_mm": 200}),
    ],
)
def test_valid_casts_pass(cast, caster):
    assert breaches(cast, **caster) == []


@pytest.mark.parametrize(
    ("rule", "cast", "caster"),
    [
        ("C1", b.cast(), {}),
        ("C1", b.cast(single(), caster="CC9"), {}),
        ("C1", b.cast(single(grade_set="G9")), {}),
        ("C1", b.cast(single(), thickness_mm=210), {}),
        ("C1", b.cast(single(), strand_widths_mm=(1001,)), {}),
        ("C1", b.cast(single()), {"strands": 2}),
        (
            "C1",
            b.cast(twin(), strand_widths_mm=(1000, 1201)),
            {"strands": 2, "max_width_mm": 2000, "max_width_gap_mm": 200},
        ),
        ("C1", b.cast(twin([PAIR], [])), {"strands": 2, "min_charge_t": 0, "max_charge_gap_mm": 5000}),
        ("C2", b.cast(single()), {"min_charges": 2}),
        ("C2", b.cast(*[single()] * 5), {}),
        ("C2", b.cast(*[single(grade_set="FEW")] * 2), {}),
        ("C2", b.cast(single(grade_set="MANY")), {}),
        ("C3", b.cast(single(grade_set="GB"), single()), {}),
        ("C4", b.cast(single()), {"min_charge_t": 16.01}),
        ("C4", b.cast(single()), {"min_charge_t": 0, "max_charge_t": 15.99}),
        ("C4", b.cast(single(PAIR, [b.surplus_slab(2500, "B")] * 2)), {}),
        ("C4", b.cast(single(refiner="R1")), {}),
        ("C4", b.cast(single(grade_set="REFINED")), {}),
        ("C5", b.cast(single(PAIR, PAIR, [])), {"min_slabs_per_cast_slab": 0, "min_cast_slab_length_mm": 0}),
        ("C5", b.cast(single(PAIR, [b.surplus_slab(5000)])), {}),
        ("C5", b.cast(single(PAIR + PAIR)), {}),
        ("C5", b.cast(single()), {"min_cast_slab_length_mm": 5001}),
        ("C5", b.cast(single()), {"max_cast_slab_length_mm": 4999}),
        ("C6", b.cast(twin([PAIR] * 3)), {"strands": 2, "max_charge_gap_mm": 10**4, "max_cast_gap_mm": 10**4}),
        ("C6", b.cast(twin([LONG_PAIR])), {"strands": 2, "max_charge_gap_mm": 999}),
        ("C6", b.cast(twin([LONG_PAIR]), twin([LONG_PAIR])), {"strands": 2, "max_cast_gap_mm": 1999}),
        ("C7", b.cast(single(SENSITIVE, PAIR)), {}),
        ("C7", b.cast(single(PAIR, SENSITIVE)), {}),
        ("C7", b.cast(single(PAIR, SENSITIVE), single(grade_set="GB")), {}),
        ("C7", b.cast(single(), single(SENSITIVE, PAIR, grade_set="GB")), {}),
    ],
)
def test_a_breach_is_caught_alone(rule, cast, caster):
    assert {breach.rule for breach in breaches(cast, **caster)} == {rule}


def test_a_breach_names_its_place_and_its_numbers():
    (breach,) = breaches(b.cast(single(), single(PAIR, [b.surplus_slab(3100), b.surplus_slab(1900)])))
    assert str(breach) == (
        "S1 cast, charge 2, strand 1, cast slab 2, slab 2: the slab is 1900 mm long, and PM1 takes 2000 to 5000"
    )
