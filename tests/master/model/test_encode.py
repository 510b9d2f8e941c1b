from dataclasses import replace

import pytest

from platemill.master.integer.selection import Selection
from platemill.master.model.decode import designed_slabs, stock_uses
from platemill.master.model.encode import encode
from platemill.master.model.limits import Pool
from platemill.master.model.problem import MasterProblem
from platemill.master.solve import Master
from platemill.rules.checker import check_stock_use
from platemill.rules.scoring.ledger import tally
from platemill.rules.scoring.value import value_terms
from tests import builders as b
from tests.designed import designed
from tests.shares import meter, pool, whole


def selection_of(problem, start):
    selection = Selection(problem)
    for column, feed in enumerate(start.feeds):
        selection.add(start.columns, column, feed)
    return selection


def test_solutions_of_random_days_are_valued_as_the_ledger_does_and_survive_a_round_trip():
    kinds, mosaics, surplus_t = set(), 0, 0
    for seed in range(60):
        day = b.random_day(seed)
        caster, grades = day.plant.casters[0], day.plant.grade_sets[0].grades
        section = {"thickness_mm": caster.thicknesses_mm[0], "widths_mm": (caster.max_width_mm,)}
        problem = MasterProblem(day, whole(day), [Pool(caster=caster.id, grades=grades, min_t=0, max_t=150, **section)])
        columns, selection = Master(problem, meter(0.02), seed).solve()
        slabs, stock = list(designed_slabs(problem, columns, selection)), stock_uses(problem, columns, selection)
        assert not any(check_stock_use(day, use) for use in stock), seed

        charge = b.charge(b.strand(each.slab for _, each in slabs))
        cast = b.cast(charge, thickness_mm=section["thickness_mm"], strand_widths_mm=section["widths_mm"])
        terms = value_terms(day, ledger := tally(day, [cast], stock))
        assert selection.value == pytest.approx(sum(terms.values()) - terms["cast"] - terms["mill_shortfall_t"]), seed

        start = encode(problem, slabs, stock)
        again = selection_of(problem, start)
        assert again.made.tolist() == selection.made.tolist(), seed
        assert again.value >= selection.value - 1e-6 and again.is_within_limits, seed
        assert {use.item_id for use in stock_uses(problem, start.columns, again)} == ledger.item_ids, seed
        kinds |= {day.item_by_id[use.item_id].kind for use in stock}
        mosaics, surplus_t = mosaics + ledger.mosaics, surplus_t + ledger.surplus_plate_t
    assert kinds == {"plate", "slab", "cast_slab"} and mosaics and surplus_t


def test_a_start_loses_what_the_problem_has_no_orders_or_steel_for():
    day = b.day([b.order("O1", 5), b.order("O2", 5)])
    problem = MasterProblem(day, whole(day, order_ids=("O1",), made_plates={"O1": 3}), [pool(32)])
    slabs = [replace(designed(), mill="gone"), designed("O2"), designed(), designed(), designed()]
    start = encode(problem, [(0, slab) for slab in slabs], ())
    assert selection_of(problem, start).made.tolist() == [2]
