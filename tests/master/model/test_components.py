import pytest

from platemill.inventory.allocate import allocate_stock
from platemill.master.model import components
from platemill.master.model.problem import MasterProblem
from platemill.master.model.sources import SourceKind
from platemill.model.jobs import AllocateStockRequest
from platemill.rules.checker import check_plan
from tests import builders as b
from tests.shares import budget, pool, whole


def one_component(orders, items):
    return b.day([b.order(f"O{n}") for n in range(orders)], [b.item(f"S{n}", "slab") for n in range(items)])


def pairs(problem, kind):
    return [
        (order, source)
        for each in problem.components
        for source in each.sources
        if problem.sources.kind[source] == kind
        for order in each.orders
    ]


def test_a_small_problem_tries_every_order_on_every_item():
    day = one_component(300, 20)
    assert len(set(pairs(MasterProblem(day, whole(day)), SourceKind.SLAB))) == 300 * 20


def test_a_large_problem_tries_a_sample_with_every_item_and_all_strands():
    day = one_component(3000, 1000)
    first, second = (MasterProblem(day, whole(day), [pool(100)], seed=seed) for seed in (0, 1))
    on_slabs = pairs(first, SourceKind.SLAB)
    assert len(on_slabs) == components.MAX_STOCK_PAIRS
    assert (len({order for order, _ in on_slabs}), len({source for _, source in on_slabs})) == (3000, 1000)
    assert sorted(order for order, _ in pairs(first, SourceKind.STRAND)) == list(range(3000))
    assert set(on_slabs) != set(pairs(second, SourceKind.SLAB))


def test_a_sample_still_finds_an_order_for_each_item(monkeypatch):
    monkeypatch.setattr(components, "MAX_STOCK_PAIRS", 1)
    day = one_component(300, 20)
    plan = b.plan(day, stock=allocate_stock(day, AllocateStockRequest(share=whole(day), budget=budget())).stock)
    assert check_plan(day, plan) == []
    assert plan.metrics.value == pytest.approx(20 * (3.2 + 11 - 1))
