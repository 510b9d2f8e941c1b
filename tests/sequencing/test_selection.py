import random
from dataclasses import replace
from itertools import compress, product

import pytest

from platemill.model.design import Resources, Share
from platemill.model.jobs import SelectCastsRequest
from platemill.model.plant import Facility, Refiner
from platemill.rules.scoring.capacity import capacities
from platemill.sequencing.selection import select_casts
from tests.builders import caster, day, grade_set, mill, order, piece
from tests.designed import candidate

ORDERS = [*(order(name, 40) for name in "PQR"), order("HOT", 40, facilities=["HEAT"])]


def select(casts, share=None, orders=ORDERS, **index):
    today = day(orders, **index)
    whole = replace(share or Share(), room=capacities(today.plant))
    return select_casts(today, SelectCastsRequest(share=whole, candidates=tuple(casts))).casts


def worth(casts):
    return sorted(round(sum(slab.value for slab in cast.slabs)) for cast in casts)


def test_a_cast_must_pay_for_itself_its_transitions_and_its_surplus():
    # 50 for the cast, 5 for the change, and 0.4 for each of the 2 × 12.8 t that the charges lack: 65.24.
    assert worth(select([candidate("P", 65, ["GA", "GB"], slabs=1)])) == []
    assert worth(select([candidate("P", 66, ["GA", "GB"], slabs=1)])) == [66]
    assert select([]) == ()


def test_plates_made_elsewhere_count_against_an_order():
    casts = [candidate("P", 100), candidate("P", 90), candidate("Q", 80)]
    assert worth(select(casts, Share(made_plates={"P": 30}))) == [80, 90, 100]
    assert worth(select(casts, Share(made_plates={"P": 31}))) == [80, 100]
    assert worth(select(casts, Share(made_plates={"P": 36}))) == [80]


def test_a_facility_limits_the_selection():
    casts = [candidate("HOT", 100), candidate("HOT", 90)]
    assert worth(select(casts, facilities=[Facility(id="HEAT", capacity_t=31)])) == [100]


def test_each_charge_gets_a_refiner_within_the_room():
    index = {
        "grade_sets": [grade_set("GA", "A", refiners=("RH", "LF")), grade_set("GB", "B", refiners=("RH",))],
        "refiners": [Refiner(id="RH", capacity_charges=1), Refiner(id="LF", capacity_charges=1)],
    }
    casts = select([candidate("P", 100), candidate("Q", 90, ["GB"]), candidate("R", 80, ["GB"])], **index)
    assert worth(casts) == [90, 100]
    assert [cast.template.charges[0].refiner for cast in casts] == ["LF", "RH"]


@pytest.mark.parametrize(
    ("wanted", "pays"),
    [
        (Resources(mill_t={"PM1": 9}), False),  # 4.5
        (Resources(mill_t={"PM1": 11}), True),  # 5.5
        (Resources(facility_t={"HEAT": 11}), True),
        (Resources(caster_charges={"CC1": 1}), True),
        (Resources(refiner_charges={"LF": 1}), True),
    ],
)
def test_usage_targets_can_make_a_cast_pay(wanted, pays):
    index = {
        "facilities": [Facility(id="HEAT", capacity_t=99)],
        "refiners": [Refiner(id="LF", capacity_charges=1)],
        "grade_sets": [grade_set(refiners=("LF",))],
    }
    assert bool(select([candidate("HOT", 45)], Share(wanted=wanted), **index)) == pays


def test_the_surplus_slab_ratio_may_use_the_slack():
    # 9.6 t of the 16 t are surplus: 1.6 t more than half.
    casts, index = [candidate("P", 100, slabs=2)], {"max_surplus_slab_ratio": 0.5}
    assert not select(casts, Share(slack={"surplus_slab_ratio": 1.5}), **index)
    assert select(casts, Share(slack={"surplus_slab_ratio": 1.7}), **index)


def test_a_cast_without_surplus_plate_makes_room_for_one_with_it():
    # Half of the first cast's 32 t is surplus. A ratio of 0.4 needs 40 t in all.
    rich = candidate("P", 200, length_mm=4000, pieces=[piece("P"), piece("", x_mm=10000)])
    assert worth(select([rich], max_surplus_ratio=0.4)) == []
    assert worth(select([rich, candidate("Q", 40)], max_surplus_ratio=0.4)) == [40, 200]


def test_the_charges_left_over_should_still_make_a_cast():
    # Of 6 charges, a cast of 4 strands two. One of 3 leaves room for another.
    casts = [candidate("P", 450, ["GA"] * 4), candidate("Q", 400, ["GA"] * 3)]
    assert worth(select(casts, casters=[caster(min_charges=3, capacity_charges=6)])) == [400]


@pytest.mark.parametrize("seed", range(10))
def test_the_selection_matches_brute_force(seed):
    rng = random.Random(seed)
    specs = [(rng.choice("PQR"), rng.randint(30, 200), rng.randint(1, 3), rng.randint(5, 9)) for _ in range(8)]

    def fits(chosen):
        plates = [sum(charges * slabs for name, _, charges, slabs in chosen if name == one) for one in "PQR"]
        return max(plates) <= 25 and 3.2 * sum(plates) <= 130 and sum(charges for _, _, charges, _ in chosen) <= 6

    subsets = (list(compress(specs, mask)) for mask in product([0, 1], repeat=len(specs)))
    optimum = max(sum(value - 50 for _, value, _, _ in chosen) for chosen in subsets if fits(chosen))
    casts = [candidate(name, value, ["GA"] * charges, slabs=slabs) for name, value, charges, slabs in specs]
    index = {"casters": [caster(capacity_charges=6)], "mills": [mill(capacity_t=130)]}
    selected = select(casts, orders=[order(name, 25) for name in "PQR"], **index)
    assert sum(value - 50 for value in worth(selected)) == optimum
