"""Each cause with its figures, beside the nearest case in which it would not be true."""

from dataclasses import replace

import pytest

from platemill.model.plan import LateOrder
from platemill.rules.diagnosis.unplanned import list_unplanned, urgent_first
from platemill.rules.scoring.ledger import tally
from tests import builders as b

# One charge, of 16 t of plates that waste nothing. Four fifths are due today, and the rest in 20 days.
MADE = [b.order("SOON", 4), b.order("FAR", 1, due_in_days=20)]
CAST = b.cast(b.charge(b.strand([b.slab("SOON")] * 2, [b.slab("SOON"), b.slab("SOON"), b.slab("FAR")])))
FULL = {"casters": [b.caster(max_charge_t=16, capacity_charges=1)]}
A_CHARGE_LEFT = {"casters": [b.caster(max_charge_t=16, capacity_charges=2)]}
NO_MOSAIC = {"cutting": b.cutting(max_abreast=1)}


def why(*orders, kept=(), **plant):
    day = b.day([*MADE, *orders], **plant)
    return list_unplanned(day, tally(day, [CAST], ()), [CAST], kept)[0]


def order(plates=5, **changes):
    return b.order("OUT", plates, **changes)


def test_an_order_that_can_wait_says_who_got_its_steel():
    entry = why(order(due_in_days=9), **FULL)
    assert (entry.reason, entry.cause) == ("OUTRANKED", "DUE_LATER")
    assert entry.detail == (
        "It is not due for 9 days. Orders due sooner take 80% of the steel it could use. "
        "The one charge that suits it is 100% full, and no caster that could make it has a charge left."
    )


@pytest.mark.parametrize(
    ("cause", "figures", "orders", "plant"),
    [
        ("OUTRANKED", "has room for 16.0 t more.", [order(due_in_days=9)], {}),
        ("DUE_LATER", "has room for 16.0 of the 19.2 t that it lacks.", [order(6, due_in_days=9)], {}),
        ("CHARGES_FULL", "100% full", [order(due_in_days=3)], FULL),
        ("LOW_PRIORITY", "is 0.5", [order(priority=0.5)], FULL),
        ("RARE_GRADE", "lack 12.8 t in all, and a charge weighs at least 16 t", [order(4)], FULL),
        ("HIGH_WASTE", "width of 690 mm, at least 30% of", [order(10, width_mm=690)], NO_MOSAIC),
        ("OUTRANKED", "", [order(10, width_mm=690)], {}),
        ("SMALL_ORDER", "only 1.6 t, so at least 50% of", [order(1, length_mm=4000, thickness_mm=25)], {}),
        ("SMALL_ORDER", "No other order", [order(1, length_mm=5000, width_mm=1699, due_in_days=9)], A_CHARGE_LEFT),
        ("DUE_LATER", "No other order", [order(1, length_mm=5000, width_mm=1699, due_in_days=9)], FULL),
        ("DUE_LATER", "", [order(1, length_mm=5000, width_mm=1700, due_in_days=9)], A_CHARGE_LEFT),
        ("SMALL_ORDER", "2 other orders", [order(1, length_mm=5000, width_mm=1700)], A_CHARGE_LEFT),
        ("RARE_GRADE", "2 other orders", [order(1, length_mm=5000, width_mm=1700)], FULL),
        ("MILLS_FULL", "it has room for 15.0 of the 16.0 t", [order()], {"mills": [b.mill(capacity_t=31)]}),
        ("OUTRANKED", "", [order()], {"mills": [b.mill(capacity_t=32)]}),
        ("OUTRANKED", "", [order()], {"mills": [b.mill(capacity_t=31), b.mill("PM2")]}),
        ("MILLS_FULL", "Only PM1 ", [order()], {"mills": [b.mill(capacity_t=31), b.mill("PM2", max_broadening=1.5)]}),
        ("RARE_GRADE", "lack 12.8 t", [order(4, grade="B")], {}),
        ("NO_CAST_OF_GRADE", "12.8 t of it rush", [order(4, grade="B"), b.order("B", 1, 9, grade="B")], {}),
        ("CASTERS_FULL", "none of it rush. It is not due for 9 days.", [order(grade="B", due_in_days=9)], FULL),
    ],
)  # fmt: skip
def test_the_cause(cause, figures, orders, plant):
    entry = why(*orders, **plant)
    assert entry.cause == cause and figures in entry.detail, entry


def test_the_due_date_is_not_blamed_where_the_steel_went_to_orders_due_later():
    day = b.day([b.order("SOON", 4, due_in_days=9), MADE[1], order(due_in_days=9)], **FULL)
    assert list_unplanned(day, tally(day, [CAST], ()), [CAST])[0].cause == "CHARGES_FULL"


@pytest.mark.parametrize(("capacity_t", "cause"), [(16.16, "MILLS_FULL"), (16.17, "SMALL_ORDER")])
def test_a_mill_counts_as_full_from_99_percent(capacity_t, cause):
    assert why(order(1, width_mm=1000, length_mm=500), mills=[b.mill(capacity_t=capacity_t)]).cause == cause


def test_the_room_in_a_kept_cast_is_of_no_use():
    assert why(order(), kept=[0]).cause == "KEPT_CASTS"


def test_a_partly_made_order_says_why_the_rest_is_not():
    day = b.day([replace(MADE[0], min_plates=9, max_plates=9), MADE[1]], **FULL)
    (entry,) = list_unplanned(day, tally(day, [CAST], ()), [CAST])
    assert (entry.reason, entry.cause) == ("PARTLY_MADE", "CHARGES_FULL")


def test_rush_and_late_orders_come_first():
    day = b.day([b.order(name, 1, days) for name, days in {"far": 8, "near": 5, "late": 9, "rush": 3}.items()])
    late = [LateOrder(order_id="late", due_date=day.order_by_id["late"].due_date)]
    entries = urgent_first(day, list_unplanned(day, tally(day, (), ())), late)
    assert [entry.order_id for entry in entries] == ["rush", "late", "near", "far"]
