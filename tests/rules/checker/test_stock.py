"""I1 to I3."""

import pytest

from platemill.model.plan import StockUse
from platemill.rules.checker import check_plan
from tests import builders as b

STOCK = [b.item("PLATE"), b.item("SLAB", "slab", length_mm=4000), b.item("CAST", "cast_slab", length_mm=8000)]
DAY = b.day([b.order(plates=9)], STOCK)
PLATE = StockUse(item_id="PLATE", pieces=(b.piece(),))


def cut(item_id, *slabs, **fields):
    return StockUse(item_id=item_id, **{"mill": "PM1", "slabs": slabs} | fields)


def broken(*uses):
    return [breach.rule for breach in check_plan(DAY, b.plan(DAY, stock=uses))]


def test_each_kind_of_stock_can_be_used():
    assert broken(PLATE, cut("SLAB", b.slab()), cut("CAST", b.slab(), b.slab(), b.surplus_slab(4000))) == []


@pytest.mark.parametrize(
    ("rule", "uses"),
    [
        ("I1", [PLATE, PLATE]),
        ("I1", [StockUse(item_id="GONE", pieces=(b.piece(),))]),
        ("I2", [cut("PLATE", b.slab(), pieces=(b.piece(),))]),
        ("I3", [cut("SLAB", b.slab(), pieces=(b.piece(),))]),
        ("I3", [cut("SLAB", b.slab(), b.slab())]),
        ("I3", [cut("CAST", *[b.slab()] * 4)]),
        ("I3", [cut("SLAB", b.slab(length_mm=4001))]),
        ("I3", [cut("CAST", b.surplus_slab())]),
        ("I3", [cut("CAST", b.slab(grade="B"))]),
        ("S1", [cut("SLAB", b.slab(), mill="")]),
    ],
)
def test_a_breach_is_caught_alone(rule, uses):
    assert broken(*uses) == [rule]
