import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

from platemill.model.design import Resources
from platemill.model.jobs import Budget, DesignCastsRequest
from platemill.model.plant import Facility, Refiner
from platemill.rules.geometry.casting import charge_counts, may_follow
from platemill.rules.scoring.capacity import capacities
from platemill.sequencing.candidates import MAX_CANDIDATES, design_casts
from platemill.sequencing.refiners import assign_refiners
from tests.builders import caster, day, grade_set, mill, order, random_day
from tests.designed import designed

ORDERS = [order("O1", 9999), order("LATE", 99, due_in_days=30), order("HOT", 99, facilities=["HEAT"])]


def candidates(slabs, work=1.0, **index):
    today = day(ORDERS, **index)
    request = DesignCastsRequest(
        caster="CC1",
        thickness_mm=200,
        width_mm=1000,
        slabs=tuple(slabs),
        room=capacities(today.plant),
        budget=Budget(work=work),
    )
    return design_casts(today, request).candidates


def sets(cast):
    return [charge.grade_set for charge in cast.template.charges]


def counts(cast):
    return [sum(slab.charge == charge for slab in cast.slabs) for charge in range(len(cast.template.charges))]


@pytest.mark.parametrize("strands", [1, 2])
def test_one_slab_gives_one_candidate_padded_with_surplus_charges(strands):
    (cast,) = candidates([designed(value=-4)], casters=[caster(min_charges=3, strands=strands)])
    assert (sets(cast), counts(cast)) == (["GA"] * 3, [1, 0, 0])
    assert cast.template.strand_widths_mm == (1000,) * strands


@pytest.mark.parametrize("work", [0, 1])
def test_identical_slabs_give_full_casts_of_every_length(work):
    casts = candidates([designed()] * 500, work, casters=[caster(strands=2)])
    assert counts(casts[0]) == [10] * 4
    assert {len(sets(cast)) for cast in casts} == {1, 2, 3, 4}
    assert len(casts) <= MAX_CANDIDATES


def test_the_best_cast_has_the_most_valuable_slabs_and_rush_breaks_ties():
    slabs = [designed("O1", 1)] * 10 + [designed("LATE", 9)] * 10 + [designed("O1", 9)] * 10
    best = candidates(slabs, casters=[caster(max_charges=1)])[0]
    assert best.slabs == (designed("O1", 9),) * 10


def test_sets_are_chosen_so_that_they_chain():
    # Each grade has a wider set that nothing follows. Only A2, B2, C2 make one cast.
    lonely = [grade_set(f"{grade}1", [grade, "Z"]) for grade in "ABC"]
    chained = [
        grade_set("A2", "A", followed_by=("B2",)),
        grade_set("B2", "B", followed_by=("C2",)),
        grade_set("C2", "C"),
    ]
    slabs = [designed(grade=grade, value=value) for grade, value in zip("ABC", (5, 6, 7), strict=True)] * 10
    best = candidates(slabs, grade_sets=lonely + chained)[0]
    assert (sets(best), counts(best)) == (["A2", "B2", "C2"], [10, 10, 10])


def test_a_set_of_only_sensitive_grades_is_never_cast():
    assert candidates([designed()] * 20, sensitive_grades=["A"]) == ()


def test_sensitive_slabs_leave_room_at_the_boundaries():
    # A cast slab is two slabs at least. The first and the last of the cast must be of another grade.
    best = candidates([designed(value=9)] * 30, sensitive_grades=["A"], grade_sets=[grade_set("AB", "AB")])[0]
    assert counts(best) == [8, 10, 8]


def test_a_full_mill_makes_way_for_the_slabs_of_another():
    # PM1 takes three mother plates of 3.2 t. Each grade alone would fit, but not both.
    slabs = [designed(value=9), designed(value=8, grade="B")] * 3 + [designed(mill="PM2")] * 60
    index = {"mills": [mill(capacity_t=9.6), mill("PM2")], "grade_sets": [grade_set("AB", "AB")]}
    best = candidates(slabs, casters=[caster(max_charges=1, capacity_charges=1)], **index)[0]
    assert Counter(slab.value for slab in best.slabs) == {9: 3, 3: 7}


def test_a_facility_limits_the_slabs():
    best = candidates([designed("HOT")] * 20, facilities=[Facility(id="HEAT", capacity_t=20)])[0]
    assert len(best.slabs) == 6


def test_surplus_charges_change_set_when_the_refiner_is_full():
    grade_sets = [grade_set("GA", "A", refiners=("RH",), followed_by=("GB",)), grade_set("GB", "B")]
    index = {"casters": [caster(min_charges=3)], "refiners": [Refiner(id="RH", capacity_charges=1)]}
    assert sets(candidates([designed()] * 30, grade_sets=grade_sets, **index)[0]) == ["GA", "GB", "GB"]


def test_no_room_for_the_shortest_cast_gives_nothing():
    assert candidates([designed()] * 30, casters=[caster(min_charges=3, capacity_charges=2)]) == ()


def test_candidates_on_random_plants_keep_the_rules_and_the_room():
    seen = 0
    for seed in range(40):
        rng, index = random.Random(seed), random_day(seed).plant
        machine, room = index.casters[0], capacities(index)
        grades = sorted({grade for s in index.grade_sets for grade in s.grades})
        slabs = tuple(
            designed(value=rng.uniform(-1, 9), grade=rng.choice(grades), length_mm=rng.randint(2000, 5000))
            for _ in range(rng.choice([3, 80]))
        )
        request = DesignCastsRequest(caster=machine.id, thickness_mm=200, width_mm=1000, slabs=slabs, room=room)
        today = replace(day(ORDERS), plant=index)
        casts = design_casts(today, request).candidates
        assert casts == design_casts(today, request).candidates
        for cast in casts:
            seen += 1
            used = [index.grade_set_by_id[set_id] for set_id in sets(cast)]
            assert len(used) in charge_counts(machine, used)
            assert len(used) <= machine.capacity_charges
            assert all(may_follow(*pair) for pair in pairwise(used))
            assert assign_refiners(index, [cast.template], room, Resources())
            assert len({slab.value for slab in cast.slabs}) == len(cast.slabs)
            charge_t = Counter()
            for slab in cast.slabs:
                assert slab.slab.grade in used[slab.charge].grades
                charge_t[slab.charge] += index.tonnes(200, 1000, slab.slab.length_mm)
            assert max(charge_t.values()) <= machine.max_charge_t
            assert charge_t.total() <= room.mill_t["PM1"] + 1e-6
    assert seen > 50
