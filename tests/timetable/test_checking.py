"""A valid timetable that is at every limit, and one step past each."""

from dataclasses import replace

import pytest

from platemill.timetable.checking import timetable_faults
from platemill.timetable.problem import Routing, ShopLimits
from tests.tiny_shops import stage, steps

SHOP = ShopLimits(
    horizon_min=22, transfer_min=1, max_wait_min=2, setup_min={"C": 3}, closed=steps(("B", 8, 11)), room={"B": 3}
)
CHARGE = Routing((stage(B=4), stage(C=(4, 5), D=4)))
CASTS = [(CHARGE, CHARGE), (CHARGE,)]
FIRST, SECOND, THIRD = [("B", 0, 4), ("C", 5, 10)], [("B", 4, 8), ("C", 10, 15)], [("B", 11, 15), ("C", 18, 22)]


def rules(second=SECOND, third=THIRD, **shop):
    timetable = ((steps(*FIRST), steps(*second)), (steps(*third),))
    return [fault[:2] for fault in timetable_faults(replace(SHOP, **shop), CASTS, timetable)]


def test_the_limits_include_their_ends():
    assert rules() == []


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("T1", {"third": []}),
        ("T1", {"third": [("X", 11, 15), ("C", 18, 22)]}),
        ("T1", {"third": [("B", 11, 15), ("C", 18, 21)]}),
        ("T1", {"horizon_min": 21}),
        ("T1", {"earliest_min": 1}),
        ("T2", {"max_wait_min": 1}),
        ("T2", {"transfer_min": 2}),
        ("T3", {"second": [("B", 4, 8), ("C", 11, 15)]}),
        ("T3", {"second": [("B", 4, 8), ("D", 10, 14)]}),
        ("T4", {"second": [("B", 3, 7), ("C", 10, 15)]}),
        ("T4", {"setup_min": {"C": 4}}),
        ("T4", {"closed": steps(("B", 8, 12))}),
        ("K2", {"room": {"B": 2}}),
    ],
)
def test_a_breach_is_found(rule, change):
    assert rules(**change) == [rule]
