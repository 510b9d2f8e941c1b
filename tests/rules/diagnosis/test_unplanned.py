"""Each reason, beside the nearest case in which it would not be true."""

from datetime import timedelta

import pytest

from platemill.model.plan import StockUse
from platemill.model.plant import Facility, Refiner
from platemill.rules.diagnosis.unplanned import list_unplanned
from platemill.rules.scoring.ledger import Ledger, tally
from tests import builders as b

MADE = b.order("O1", 5, facilities=["HEAT"])  # 16 t, all in one charge of grade A
CAST = b.cast(b.charge(b.strand([b.slab()] * 2, [b.slab()] * 3)))
WIDE = b.caster("CC2", max_width_mm=1500)
REFINED = [b.grade_set(), b.grade_set("GB", ["B"], refiners=("R1",))]


def heat(capacity_t):
    return [Facility(id="HEAT", capacity_t=capacity_t)]


@pytest.mark.parametrize(
    ("reason", "order", "plant"),
    [
        ("OUTRANKED", {}, {}),
        ("UNPRODUCIBLE", {"width_mm": 3000, "earliest_date": b.TODAY + timedelta(1)}, {}),
        ("TOO_EARLY", {"earliest_date": b.TODAY + timedelta(1)}, {}),
        ("OUTRANKED", {"earliest_date": b.TODAY}, {}),
        ("FACILITY_FULL", {"facilities": ["HEAT"]}, {"facilities": heat(19.1)}),
        ("OUTRANKED", {"facilities": ["HEAT"]}, {"facilities": heat(19.2)}),
        ("MILLS_FULL", {}, {"mills": [b.mill(capacity_t=19.1)]}),
        ("MILLS_FULL", {}, {"mills": [b.mill(capacity_t=19.1), b.mill("NARROW", max_broadening=1.5)]}),
        ("OUTRANKED", {}, {"mills": [b.mill(capacity_t=19.1), b.mill("PM2")]}),
        ("NO_CAST_OF_GRADE", {"grade": "B"}, {}),
        ("CASTERS_FULL", {"grade": "B"}, {"casters": [b.caster(capacity_charges=1)]}),
        ("NO_CAST_OF_GRADE", {"grade": "B"}, {"casters": [b.caster(capacity_charges=1), WIDE]}),
        ("REFINERS_FULL", {"grade": "B"}, {"grade_sets": REFINED, "refiners": [Refiner(id="R1")]}),
        (
            "NO_CAST_OF_GRADE",
            {"grade": "B"},
            {"grade_sets": REFINED, "refiners": [Refiner(id="R1", capacity_charges=1)]},
        ),
        ("NO_CAST_OF_SECTION", {"width_mm": 2501}, {"casters": [b.caster(), WIDE]}),
        ("OUTRANKED", {"width_mm": 2500}, {"casters": [b.caster(), WIDE]}),
    ],
)
def test_the_reason(reason, order, plant):
    day = b.day([MADE, b.order("O2", **order)], **{"facilities": heat(99)} | plant)
    (entry,) = list_unplanned(day, tally(day, [CAST], ()), [CAST])
    assert (entry.order_id, entry.missing_plates, entry.reason) == ("O2", 1, reason)


def test_a_partly_made_order_counts_what_it_lacks():
    day = b.day([b.order("O1", 7, max_plates=9)])
    (entry,) = list_unplanned(day, tally(day, [CAST], ()), [CAST])
    assert (entry.reason, entry.missing_plates, entry.missing_t) == ("PARTLY_MADE", 2, pytest.approx(6.4))
    assert entry.detail.startswith("The plan makes 5 of its 7 plates. ")


@pytest.mark.parametrize(("items", "reason"), [(1, "STOCK_TAKEN"), (2, "OUTRANKED")])
def test_an_order_that_only_stock_can_give(items, reason):
    day = b.day([b.order("O1"), b.order("O2")], [b.item(f"S{n + 1}") for n in range(items)], casters=[])
    (entry,) = list_unplanned(day, tally(day, (), [StockUse(item_id="S1", pieces=(b.piece(),))]))
    assert entry.reason == reason


@pytest.mark.parametrize("seed", range(30))
def test_the_empty_plan_lists_every_order(seed):
    day = b.random_day(seed)
    entries = list_unplanned(day, Ledger())
    assert [(e.order_id, e.missing_plates) for e in entries] == [(o.order_id, o.min_plates) for o in day.orders]
    assert all(entry.detail.endswith(".") for entry in entries)
