"""A metre of these plates weighs 0.32 t, and needs 200 mm of slab."""

from dataclasses import replace

import pytest

from platemill.model.objective import Wishes
from platemill.model.plan import StockUse
from platemill.model.runs import Steadiness
from platemill.model.settings import Settings
from platemill.planning.design_day import design_day
from platemill.planning.draft import Draft
from platemill.planning.incumbent import Incumbent
from platemill.planning.remainders import unmet_remainders
from platemill.planning.replan.preferences import Preferences
from platemill.planning.replan.start import starting_draft
from platemill.planning.search.approvals import Approvals
from platemill.planning.stranding.mending import without_stranding
from platemill.rules.geometry.mother_plates import patterns_of
from tests import builders as b
from tests.solvers import DirectSolvers, planned
from tests.tiny_plans import ScriptedChecker, by_weight

RANGE = {"length_mm": 10000, "max_length_mm": 12000}
THREE_SHORT = by_weight("W", 9.6, 9.92, **RANGE)  # 30 to 31 m: a first plate may have at most 11 m
TWO_LONG = by_weight("W", 7.36, 7.68, **RANGE)  # 23 to 24 m: a first plate needs at least 11 m


def lengths_mm(plan, order_id="W"):
    sheets = [*(pattern.mother_plate for pattern in patterns_of(plan.casts, plan.stock)), *plan.stock]
    return sorted(piece.length_mm for sheet in sheets for piece in sheet.pieces if piece.order_id == order_id)


def slab(*plates_mm):
    pieces = [b.piece("W", x_mm=sum(plates_mm[:at]), length_mm=mm) for at, mm in enumerate(plates_mm)]
    return b.slab("W", sum(plates_mm) // 5, pieces=pieces)


def cast_with(first, surplus_mm=3000):
    others = [b.surplus_slab(surplus_mm)] * 2
    return b.cast(b.charge(b.strand([first, *others], others)))


def mended(day, casts=(), stock=()):
    draft = Draft.empty(day).changed(casts, stock)
    assert unmet_remainders(day, draft.ledger)
    return without_stranding(draft)


@pytest.mark.parametrize("item", [b.item(length_mm=12000), b.item(kind="slab", length_mm=2400)], ids=["plate", "slab"])
def test_a_run_cuts_stock_so_that_later_plates_can_finish_the_order(item):
    plan = planned(b.day([THREE_SHORT], [item], casters=[]))
    assert lengths_mm(plan) == [11000]
    assert not any("by weight" in note for note in plan.notes)


@pytest.mark.parametrize(("order", "plate_mm"), [(THREE_SHORT, 12000), (TWO_LONG, 10000)], ids=["shorter", "longer"])
def test_a_slab_of_a_cast_follows_its_plate(order, plate_mm):
    draft = mended(b.day([order]), [cast_with(slab(plate_mm))])
    assert (lengths_mm(draft), draft.metrics.waste_t) == ([11000], pytest.approx(0))


def test_a_slab_keeps_its_length_in_a_charge_that_may_not_be_lighter():
    lightest = b.caster(min_charge_t=16.64)
    draft = mended(b.day([THREE_SHORT], casters=[lightest]), [cast_with(slab(12000), 2000)])
    assert (lengths_mm(draft), draft.metrics.waste_t) == ([11000], pytest.approx(0.32))


def test_a_longer_slab_from_stock_leaves_less_to_return():
    use = StockUse(item_id="S1", mill="PM1", slabs=(slab(10000), b.surplus_slab(4000)))
    draft = mended(b.day([TWO_LONG], [b.item(kind="cast_slab")]), stock=[use])
    assert [each.length_mm for each in draft.stock[0].slabs] == [2200, 3800]


def test_several_plates_share_a_change_that_one_cannot_take():
    draft = mended(b.day([THREE_SHORT]), [cast_with(slab(11500, 11500), 2500)])
    assert sum(lengths_mm(draft)) == 21000


def test_an_order_gives_up_a_plate_that_cannot_grow():
    full = b.caster(max_charge_t=22.4)
    assert lengths_mm(mended(b.day([TWO_LONG], casters=[full]), [cast_with(slab(10000))])) == []


def test_but_not_at_the_cost_of_an_order_that_must_be_made():
    shared = b.slab("W", 4000, pieces=[b.piece("W"), b.piece("MUST", x_mm=10000)])
    mill = b.mill(slab_limits=(b.slab_limit(min_length_mm=4000, max_length_mm=4000),))
    day = b.day([TWO_LONG, b.order("MUST")], mills=[mill], cutting=b.cutting(min_yield=0.9))
    casts = [b.cast(b.charge(b.strand([shared, b.surplus_slab(4000), b.surplus_slab(4000)])))]
    assert lengths_mm(mended(day, casts)) == []
    assert lengths_mm(mended(replace(day, wishes=Wishes(must_make=("MUST",))), casts), "MUST") == [10000]


def test_where_no_steel_gives_a_length_that_helps_the_plate_is_made_and_noted():
    plan = planned(b.day([TWO_LONG], [b.item(length_mm=10500)], casters=[]))
    assert lengths_mm(plan) == [10500]
    assert any("1 order by weight: W" in note for note in plan.notes)


def test_a_replan_starts_mended_and_alters_no_kept_cast():
    day = b.day([THREE_SHORT])
    earlier = b.plan(day, [cast_with(slab(12000))])
    assert lengths_mm(starting_draft(day, earlier, Steadiness())) == [11000]
    assert starting_draft(day, earlier, Steadiness(keep_casts=(1,))).casts == earlier.casts


def test_a_kept_stock_use_stays_and_the_free_plate_takes_the_change():
    day = b.day([THREE_SHORT], [b.item(name, length_mm=12000) for name in ("S1", "S2")])
    kept, free = (StockUse(item_id=name, pieces=(b.piece("W", length_mm=11000),)) for name in ("S1", "S2"))
    draft = without_stranding(Draft.empty(day, Preferences(kept_stock={"S1": kept})).changed((), [kept, free]))
    assert (draft.stock[0], lengths_mm(draft)) == (kept, [10000, 11000])


async def test_under_a_pattern_checker_the_mended_plate_is_the_one_approved():
    day, checker = b.day([THREE_SHORT], [b.item(kind="slab", length_mm=2400)], casters=[]), ScriptedChecker()
    incumbent = Incumbent(day, elapsed_s=lambda: 0, approvals=Approvals(checker))
    plan = incumbent.plan(await design_day(incumbent, DirectSolvers(day), Settings(effort=1), lambda: 3600))
    assert lengths_mm(plan) == [11000]
    assert set(patterns_of(plan.casts, plan.stock)) <= set(checker.asked)


def test_what_a_pattern_checker_leaves_is_mended_with_approved_patterns_only():
    use = StockUse(item_id="S1", mill="PM1", slabs=(slab(10000),))
    other = StockUse(item_id="S2", mill="PM1", slabs=(b.slab("O1"),))
    day = b.day([TWO_LONG, b.order()], [b.item(name, "slab", length_mm=2400) for name in ("S1", "S2")])
    approvals = Approvals(ScriptedChecker())
    approvals.trust(patterns_of((), [use]))
    draft = Draft.empty(day).changed((), [use, other])
    assert lengths_mm(without_stranding(draft)) == [11000]
    assert Incumbent(day, elapsed_s=lambda: 0, draft=draft, approvals=approvals).best.stock == ()
