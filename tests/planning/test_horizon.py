from dataclasses import replace
from datetime import timedelta

from platemill.model.objective import Wishes
from platemill.model.plan import StockUse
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
