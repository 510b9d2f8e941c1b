from dataclasses import replace
from datetime import timedelta

from platemill.model.objective import Wishes
from platemill.model.plan import StockUse
from platemill.model.plant import Downtime
from platemill.planning.horizon import next_day
from platemill.rules.validation.day import day_problems
from tests import builders as b


def test_the_next_day_has_what_the_plan_leaves():
    orders = [b.order("DONE", 2, max_plates=5), b.order("PART", 5, max_plates=6), b.order("OPEN")]
    stock = [b.item("USED"), b.item("surplus-2026-03-02-1")]
    day = replace(b.day(orders, stock), wishes=Wishes(must_make=("DONE", "PART"), held=("OPEN",)))
    slabs = [b.slab("DONE"), b.slab("PART"), b.slab("PART")], [b.slab("PART"), b.surplus_slab()]
    plan = b.plan(day, [b.cast(b.charge(b.strand(*slabs)))], [StockUse(item_id="USED", pieces=(b.piece("DONE"),))])

    later = next_day(day, plan)
    assert later.plan_date == b.TODAY + timedelta(1)
    assert later.orders == (b.order("PART", 2, max_plates=3), orders[2])
    assert later.stock == (stock[1], b.item("surplus-2026-03-02-2", "slab"))
    assert (later.wishes, day_problems(later)) == (Wishes(must_make=("PART",), held=("OPEN",)), [])


def test_a_downtime_is_not_repeated_but_may_last_or_lie_ahead():
    downtimes = [
        Downtime(unit="CC1", start_min=0, end_min=1440),
        Downtime(unit="BOF1", start_min=1400, end_min=1500),
        Downtime(unit="CC1", start_min=10, end_min=20, plan_date=b.TODAY + timedelta(2)),
    ]
    day, found = b.day(casters=[b.timed_caster()], melt_shop=b.melt_shop(downtimes=downtimes)), []
    for _ in range(3):
        day = next_day(day, b.plan(day))
        found.append([(each.unit, each.start_min, each.end_min) for each in day.plant.melt_shop.downtimes])
    assert found == [[("BOF1", 0, 60), ("CC1", 1450, 1460)], [("CC1", 10, 20)], []]
