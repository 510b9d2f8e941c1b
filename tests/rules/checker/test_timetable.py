"""Rules T1 to T4. The charge here is 10 m long, and so takes 10 to 40 minutes to cast."""

import pytest

from platemill.model.plan import Charge, Step
from platemill.model.plant import Downtime
from platemill.rules.checker import check_plan
from tests import builders as b


def charge(converting, casting, converter="BOF1"):
    steps = (Step(unit=unit, start_min=s, end_min=e) for unit, (s, e) in ((converter, converting), ("CC1", casting)))
    return Charge(grade_set="GA", strands=(b.strand([b.surplus_slab(5000)] * 2),), steps=tuple(steps))


def down(unit, start, end):
    return {"downtimes": [Downtime(unit=unit, start_min=start, end_min=end)]}


FIRST = charge((0, 20), (25, 45))


@pytest.mark.parametrize(
    ("casts", "shop", "rules"),
    [
        ([[FIRST, charge((20, 40), (45, 55))], [charge((50, 70), (85, 125))]], {"horizon_min": 125}, []),
        ([[Charge(grade_set="GA", strands=FIRST.strands)]], {}, ["T1"]),
        ([[charge((0, 20), (25, 45), "BOF9")]], {}, ["T1"]),
        ([[charge((1, 20), (25, 45))]], {}, ["T1"]),
        ([[charge((0, 20), (25, 34))]], {}, ["T1"]),
        ([[charge((0, 20), (25, 66))]], {}, ["T1"]),
        ([[FIRST]], {"horizon_min": 44}, ["T1"]),
        ([[charge((0, 20), (24, 45))]], {}, ["T2"]),
        ([[charge((0, 20), (36, 56))]], {}, ["T2"]),
        ([[FIRST, charge((20, 40), (46, 56))]], {}, ["T3"]),
        ([[FIRST, charge((19, 39), (45, 55))]], {}, ["T4"]),
        ([[FIRST], [charge((49, 69), (74, 94))]], {}, ["T4"]),
        ([[FIRST]], down("BOF1", 19, 30), ["T4"]),
        ([[FIRST], [charge((50, 70), (75, 95))]], down("CC1", 45, 75), []),
    ],
)
def test_each_rule_at_its_limit(casts, shop, rules):
    day = b.day(casters=[b.timed_caster()], melt_shop=b.melt_shop(**shop))
    assert [breach.rule for breach in check_plan(day, b.plan(day, [b.cast(*own) for own in casts]))] == rules


def test_waiting_costs():
    day = b.day(casters=[b.timed_caster()], melt_shop=b.melt_shop())
    prompt, late = (b.plan(day, [b.cast(each)]).metrics for each in (FIRST, charge((0, 20), (35, 55))))
    assert (late.waiting_min, prompt.value - late.value) == (10, pytest.approx(0.2))
