import pytest

from platemill.inventory.allocate import allocate_stock
from platemill.model.jobs import AllocateStockRequest
from platemill.model.plant import Substitution
from platemill.rules.checker import check_plan
from platemill.rules.scoring.ledger import tally
from tests import builders as b
from tests.shares import budget, whole


def allocated(day, **share):
    stock = allocate_stock(day, AllocateStockRequest(share=whole(day, **share), budget=budget())).stock
    plan = b.plan(day, stock=stock)
    assert check_plan(day, plan) == []
    return plan


def made(day, **share):
    return tally(day, (), allocated(day, **share).stock).made


@pytest.mark.parametrize(
    ("kind", "plates", "value"),
    [("plate", 1, 3.2 + 11), ("slab", 1, 3.2 + 11 - 1), ("cast_slab", 3, 9.6 + 11 - 2)],  # a pair and a single
)
def test_each_kind_of_item_gives_its_plates(kind, plates, value):
    assert allocated(b.day([b.order("O1", plates)], [b.item(kind=kind)])).metrics.value == pytest.approx(value)


def test_the_rest_of_a_stock_plate_returns_to_stock():
    plan = allocated(b.day([b.order()], [b.item(length_mm=16000)], max_surplus_ratio=0))
    assert [(piece.order_id, piece.length_mm) for piece in plan.stock[0].pieces] == [("O1", 10000), ("", 6000)]
    assert plan.metrics.value == pytest.approx(14.2)


def test_the_rest_of_a_cast_slab_returns_to_stock_in_slabs_that_the_mill_takes():
    plan = allocated(b.day([b.order()], [b.item(kind="cast_slab", length_mm=9000)]))
    assert [slab.length_mm for slab in plan.stock[0].slabs] == [2000, 3500, 3500]
    assert plan.metrics.waste_t == pytest.approx(0)


def test_narrow_plates_lie_abreast_on_a_stock_plate():
    plan = allocated(b.day([b.order("O1", 4, width_mm=1000, length_mm=5000)], [b.item()]))
    assert (plan.metrics.mosaics, plan.metrics.value) == (1, pytest.approx(3.2 + 11 - 1))


def test_an_item_that_would_be_mostly_waste_stays_in_stock():
    # 0.4 t of plate and a complete order do not pay for 2.8 t of waste.
    order = b.order(due_in_days=9, width_mm=500, length_mm=5000)
    assert made(b.day([order], [b.item()], cutting=b.cutting(max_surplus_length_mm=0))) == {}


@pytest.mark.parametrize("kind", ["plate", "slab", "cast_slab"])
@pytest.mark.parametrize(("grade", "served"), [("A", {"a"}), ("B", {"a", "b"}), ("C", {"b", "c"})])
def test_substitution_is_one_way_and_not_transitive(kind, grade, served):
    rows = [Substitution(grade="B", serves=("A",)), Substitution(grade="C", serves=("B",))]
    stock = [b.item(f"S{n}", kind, grade=grade) for n in range(3)]
    assert set(made(b.day([b.order(id, grade=id.upper()) for id in "abc"], stock, substitutions=rows))) == served


def test_a_full_mill_stops_slabs_but_not_plates():
    day = b.day([b.order("O1", 1, max_plates=2)], [b.item("S1"), b.item("S2", "slab")], mills=[b.mill(capacity_t=3)])
    assert [use.item_id for use in allocated(day).stock] == ["S1"]


def test_only_the_items_of_the_share_are_used():
    day = b.day([b.order("O1", 1, max_plates=2)], [b.item("S1"), b.item("S2")])
    assert [use.item_id for use in allocated(day, item_ids=("S2",)).stock] == ["S2"]
