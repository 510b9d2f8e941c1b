"""The LP, the dive, the MIP and annealing. A default plate weighs 3.2 t, and a mother plate holds two and costs 1."""

from functools import cache
from itertools import product
from random import Random

import numpy as np
import pytest

from platemill.master.integer.anneal import anneal
from platemill.master.integer.dive import Dive, round_greedily
from platemill.master.integer.exact import select_exactly
from platemill.master.integer.selection import Selection
from platemill.master.model.columns import Columns
from platemill.master.model.costing import make_columns
from platemill.master.model.problem import MasterProblem
from platemill.master.pricing.component_sources import ComponentSources
from platemill.master.pricing.prices import Prices
from platemill.master.pricing.simple import SimplePricing
from platemill.master.pricing.subproblem import Pricing
from platemill.master.solve import Master
from platemill.model.objective import Objective
from tests import builders as b
from tests.shares import meter, pool, whole


def problem_of(orders, *pools, **plant):
    day = b.day(orders, **plant)
    return MasterProblem(day, whole(day), pools)


def relaxed(problem):
    master = Master(problem, meter(), seed=0)
    master.relax(0.5)
    return master


def made(problem, selection):
    return {order_id: selection.made[row] for order_id, row in problem.index.items() if selection.made[row]}


def single_order_columns(problem):
    patterns = SimplePricing(problem, ComponentSources(problem)).single_orders()
    return make_columns(problem, patterns, np.arange(len(patterns)), np.zeros(len(patterns), np.int64))[0]


def test_the_lp_takes_a_fraction_of_a_pattern_and_prices_the_tonne():
    # 16 t are 2.5 mother plates of two plates. Each earns 6.4 - 1, and two tenths of the order's 11.
    lp = relaxed(problem_of([b.order("O1", 10)], pool(16))).lp
    assert lp.objective == pytest.approx(2.5 * 7.6)
    assert lp.amounts.sum() == pytest.approx(2.5)
    assert lp.prices.supply[0] == pytest.approx(7.6 / 6.4)


def test_plates_beyond_the_minimum_earn_no_bonus_in_the_lp():
    lp = relaxed(problem_of([b.order("O1", 2, max_plates=4)], pool(100))).lp
    assert lp.objective == pytest.approx(2 * 5.4 + 11)


def test_the_lp_pays_for_the_surplus_slabs_of_a_light_pool():
    lp = relaxed(problem_of([b.order("O1", 2)], pool(32, min_t=16))).lp
    assert lp.objective == pytest.approx(5.4 + 11 - 0.4 * (16 - 6.4))


def test_a_grade_flows_into_every_pool_that_holds_it():
    # B has only the second pool, so A takes the first and what B leaves. All six plates fit.
    problem = problem_of([b.order("a", 4), b.order("b", 2, grade="B")], pool(6.4), pool(12.8, "AB"))
    lp = relaxed(problem).lp
    assert lp.objective == pytest.approx(3 * 5.4 + 22)
    assert lp.feed_t == pytest.approx([6.4, 6.4, 6.4])


def test_the_dive_generates_the_column_that_completes_an_order():
    # The LP makes three plates from one and a half pairs. The dive ends with a pair and a single.
    master = relaxed(problem := problem_of([b.order("O1", 3)], pool(100)))
    assert master.lp.objective == pytest.approx(9.6 + 11 - 1.5)
    selection = master.dive(1)
    assert made(problem, selection) == {"O1": 3}
    assert selection.score == pytest.approx(9.6 + 11 - 2)


def test_a_dive_with_no_budget_rounds_the_lp_and_packs_what_is_left():
    lp = relaxed(problem := problem_of([b.order("O1", 5), b.order("O2", 2)], pool(100))).lp
    rng = np.random.default_rng(0)
    dive = Dive(problem, lp, Pricing(problem, rng), rng)
    assert made(problem, dive.run(meter(0))) == {"O1": 5, "O2": 2}
    assert dive.path == []


def test_annealing_completes_the_orders_that_pay_and_gives_up_the_other():
    # The start holds two of each order's three plates. An order needs two mother plates, which cost 14 here.
    # It earns 9.6 t and 1 for completion, so it pays only if it is rush.
    orders = [b.order(f"O{n}", 3) for n in range(10)] + [b.order("late", 3, due_in_days=4)]
    problem = problem_of(orders, pool(200), objective=Objective(mother_plate=7))
    columns, start = single_order_columns(problem), Selection(problem)
    for column in np.flatnonzero(columns.counts[:, 0] == 2).tolist():
        assert start.try_add(columns, column)
    annealed = anneal(problem, columns, start, Prices.guessed(problem), meter(), np.random.default_rng(0))
    assert made(problem, annealed) == {f"O{n}": 3 for n in range(10)}
    assert annealed.score == pytest.approx(10 * (9.6 + 11 - 14))


def test_annealing_ends_within_the_limits():
    # Forty single plates fit. Of the sixty orders, the forty rush ones pay best.
    orders = [b.order(f"O{n}", due_in_days=0 if n < 40 else 4) for n in range(60)]
    problem = problem_of(orders, pool(129))
    columns, prices = single_order_columns(problem), Prices.guessed(problem, 1)
    annealed = anneal(problem, columns, Selection(problem), prices, meter(), np.random.default_rng(0))
    assert made(problem, annealed) == {f"O{n}": 1 for n in range(40)}


def test_the_mip_sees_that_the_best_order_for_each_plate_cannot_be_completed():
    # Four plates fit. Plate by plate, the rush order pays more; but as 4 of 5 it makes 10.8 - 1, against 10.7 + 1.
    problem = problem_of([b.order("rush", 5), b.order("late", 4, due_in_days=4)], pool(13))
    columns, greedy = single_order_columns(problem), Selection(problem)
    round_greedily(problem, greedy, columns, np.zeros(len(columns)))
    assert made(problem, greedy) == {"rush": 4}
    exact = select_exactly(problem, columns, meter())
    assert made(problem, exact) == {"late": 4}
    assert exact.score == pytest.approx(12.8 * 0.99 - 2 + 1)


def best_score(day, max_mm):
    """Every packing of plates of one width on mother plates of 10 to 25 m, in so many millimetres of them."""
    orders = day.orders

    @cache
    def packings(left):
        """The (mother plates, their length) of each way to pack these plates."""
        if not any(left):
            return {(0, 0)}
        found = set()
        for counts in product(*(range(count + 1) for count in left)):
            length = sum(count * order.length_mm for count, order in zip(counts, orders, strict=True))
            if 0 < length <= 25000:
                rest = packings(tuple(have - count for have, count in zip(left, counts, strict=True)))
                found |= {(sheets + 1, total + max(length, 10000)) for sheets, total in rest}
        return found

    scores = []
    for counts in product(*(range(order.max_plates + 1) for order in orders)):
        earned = 0
        for count, order in zip(counts, orders, strict=True):
            earned += count * (day.plate_value(order) + day.plate_t(order))  # the whole sheet is charged as waste
            earned += day.completion_value(order) if count >= order.min_plates else -(count > 0)
        scores += (earned - sheets - 0.00032 * total for sheets, total in packings(counts) if total <= max_mm)
    return max(scores)


@pytest.mark.parametrize("seed", range(20))
def test_the_master_reaches_the_optimum_of_brute_force(seed):
    rng = Random(seed)
    orders = [
        b.order(id, rng.randint(1, 3), rng.choice([0, 10]), length_mm=rng.randrange(4000, 15000, 500)) for id in "abc"
    ]
    max_mm = rng.randrange(20_000, 70_000, 1000) + 100
    problem = problem_of(orders, pool(0.00032 * max_mm), max_surplus_ratio=0)
    _, selection = Master(problem, meter(0.2), seed).solve()
    assert selection.is_within_limits
    assert selection.score == pytest.approx(best_score(problem.day, max_mm))


def test_annealing_tells_columns_apart_even_if_their_keys_collide(monkeypatch):
    problem = problem_of([b.order("many", 12, thickness_mm=10), b.order("one", 1, thickness_mm=40)], pool(500))
    columns = Columns.join([single_order_columns(problem), relaxed(problem).lp.columns])
    monkeypatch.setattr(Columns, "claim_keys", lambda self: np.zeros(len(self), np.int64))
    selection = anneal(problem, columns, Selection(problem), Prices.guessed(problem), meter(), np.random.default_rng(0))
    assert made(problem, selection) == {"many": 12, "one": 1}


def test_annealing_leaves_out_what_its_start_has_over_an_order():
    problem = problem_of([b.order("O1", 2)], pool(500))
    columns, start = single_order_columns(problem), Selection(problem)
    for _ in range(50):
        start.add(columns, 0, 0)
    selection = anneal(problem, columns, start, Prices.guessed(problem), meter(), np.random.default_rng(0))
    assert made(problem, selection) == {"O1": 2}
