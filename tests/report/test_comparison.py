from dataclasses import replace

import pytest

from platemill.model.plan import StockUse
from platemill.model.questions import OrderChange
from platemill.report.comparison import compare
from tests import builders as b
from tests.report.sample import mill_day, mill_plan
from tests.tiny_plans import cast_for, singles

ORDERS = singles("O", 8)
DAY = b.day(ORDERS, [b.item()])
BEFORE = DAY, b.plan(DAY, [cast_for(ORDERS[:6])])


def test_another_sequence_of_the_same_slabs_moves_nothing():
    found = compare(BEFORE, (DAY, b.plan(DAY, [cast_for(ORDERS[5::-1])])))
    assert (found.gained, found.lost, found.moved, found.notes, found.unchanged_mother_plates) == ((), (), (), (), 6)


def test_orders_are_gained_lost_and_moved():
    day = replace(DAY, orders=DAY.orders[1:])
    after = b.plan(day, [cast_for(ORDERS[2:])], [StockUse(item_id="S1", pieces=(b.piece("O2"),))])
    found = compare(BEFORE, (day, after))
    assert [each.order_id for each in found.gained] == ["O7", "O8"]
    assert found.lost == (OrderChange(order_id="O1", plates_before=1),)
    assert found.moved == (OrderChange(order_id="O2", plates_before=1, plates_after=1),)
    assert (found.after, found.unchanged_mother_plates) == (after.metrics, 4)
    assert found.notes == ("The order books differ: 0 added, 1 removed, 0 changed.",)


def test_the_length_of_a_plate_moves_an_order_and_its_tonnes_complete_it():
    day = mill_day()
    before, longer, shorter = ((day, mill_plan(day, weight_mm)) for weight_mm in (7000, 8000, 6000))
    assert [each.order_id for each in compare(before, longer).moved] == ["WEIGHT"]
    (lost,) = compare(before, shorter).lost
    assert (lost.order_id, lost.before_t, lost.after_t) == ("WEIGHT", pytest.approx(4.16), pytest.approx(3.84))
