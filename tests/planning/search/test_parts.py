from collections import Counter
from random import Random

import pytest

from platemill.model.plan import StockUse
from platemill.model.plant import Facility, Refiner
from platemill.planning.draft import Draft
from platemill.planning.search.parts import split
from platemill.rules.scoring.capacity import capacities
from platemill.rules.scoring.ledger import tally, tally_charge, total
from platemill.rules.scoring.value import slack
from tests import builders as b


@pytest.fixture(scope="module")
def draft():
    """Three casts of two charges. Each charge has an order of its own and a plate of one that they all share."""
    orders = [b.order(f"O{n}", 5, max_plates=7, facilities=["HEAT"] * (n % 2)) for n in range(9)]
    day = b.day(
        [*orders, b.order("shared", 10), b.order("other", 3, grade="B")],
        [b.item("S1"), b.item("S2"), b.item("S3", "slab", grade="B")],
        casters=[b.caster(capacity_charges=20)],
        grade_sets=[b.grade_set(refiners=("R1",)), b.grade_set("GB", "B")],
        refiners=[Refiner(id="R1", capacity_charges=11)],
        facilities=[Facility(id="HEAT", capacity_t=90)],
        mills=[b.mill(target_t=500)],
    )
    charges = [
        b.charge(b.strand([b.slab(f"O{n}")] * 3, [b.slab(f"O{n}"), b.slab("shared")]), refiner="R1") for n in range(6)
    ]
    casts = [b.cast(*charges[at : at + 2]) for at in (0, 2, 4)]
    return Draft.empty(day).changed(casts, [StockUse(item_id="S1", pieces=(b.piece("shared"),))])


@pytest.fixture(params=[(count, whole) for count in (1, 2, 3, 9) for whole in (False, True)], ids=str)
def splits(request, draft):
    count, whole_casts = request.param
    found = [split(draft, count, Random(seed), whole_casts=whole_casts) for seed in range(5)]
    assert {len(parts) for parts in found} == {min(count, 3 if whole_casts else 6)}
    return found


def held(draft, part):
    charges = (tally_charge(draft.day, draft.casts[cast], at) for cast, at in part.places)
    return total([tally(draft.day, (), part.stock), *charges])


def test_each_charge_and_item_is_in_one_part(draft, splits):
    for parts in splits:
        assert sorted(place for part in parts for place in part.places) == draft.free_places
        assert sorted(item_id for part in parts for item_id in part.share.item_ids) == ["S1", "S2", "S3"]
        assert [use for part in parts for use in part.stock if use.item_id in part.share.item_ids] == [*draft.stock]


def test_the_parts_together_may_make_exactly_what_each_order_allows(draft, splits):
    for parts in splits:
        allowed = Counter()
        for part, share in ((part, part.share) for part in parts):
            for order_id in share.order_ids:
                left = draft.day.order_by_id[order_id].max_plates - share.made_plates.get(order_id, 0)
                allowed[order_id] += min(left, share.capped_plates.get(order_id, left))
            assert held(draft, part).made + Counter(share.made_plates) <= draft.ledger.made
        assert allowed == {order.order_id: order.max_plates for order in draft.day.orders}


def test_rooms_hold_what_each_part_has_and_add_up_to_the_plant(draft, splits):
    for parts in splits:
        for kind in ("caster_charges", "refiner_charges", "mill_t", "facility_t"):
            for name, capacity in getattr(capacities(draft.day.plant), kind).items():
                rooms = [getattr(part.share.room, kind)[name] for part in parts]
                uses = [getattr(held(draft, part).used, kind).get(name, 0) for part in parts]
                assert sum(rooms) == pytest.approx(capacity)
                assert all(room >= use for room, use in zip(rooms, uses, strict=True))
        assert sum(part.share.wanted.mill_t["PM1"] for part in parts) == pytest.approx(500)


def test_parts_that_each_use_up_their_surplus_slack_just_meet_the_limit(draft, splits):
    for parts in splits:
        margins = [
            part.share.slack["surplus_ratio"] + slack(draft.day, held(draft, part))["surplus_ratio"] for part in parts
        ]
        assert min(margins) > 0
        assert sum(margins) == pytest.approx(slack(draft.day, draft.ledger)["surplus_ratio"])
