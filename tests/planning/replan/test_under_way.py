"""What a replan keeps of a day that is under way.

The earlier plan has one cast of four charges, H1 to H4, of which the caster needs three. Each has ten slabs of 2 m in
five cast slabs, is 20 minutes on BOF1 and 20 on LF1, and is cast in 20 minutes, as fast as the caster runs: H1 from
minute 50 to 70, H2 to 90, H3 to 110, and H4 to 131 with the tail crop. Two stock plates give the orders P1 to P3.
"""

import asyncio
from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.model.plan import Step, StockUse
from platemill.model.plant import Downtime, Refiner
from platemill.model.runs import Steadiness
from platemill.model.settings import Settings
from platemill.planning.design_day import design_day
from platemill.planning.errors import RefusedError
from platemill.planning.naming import named
from platemill.planning.questions.explain import explain
from platemill.planning.replan.limits import day_of
from platemill.rules.checker import check_plan
from tests import builders as b
from tests.planning.replan.replanning import plan_of, started
from tests.solvers import DirectSolvers
from tests.tiny_plans import cast_for, question_context, singles

CAST_ORDERS = singles("O", 40)
ORDERS = CAST_ORDERS + singles("P", 3)
CASTER = b.timed_caster(min_charges=3, max_charge_t=33, tail_crop_mm=500)


def day_with(*downtimes, orders=ORDERS, **plant):
    shop = b.melt_shop(downtimes=[Downtime(unit=unit, start_min=start, end_min=end) for unit, start, end in downtimes])
    refiners = [Refiner(id=name, capacity_charges=8, process_min=20) for name in ("LF1", "LF2")]
    stock = [b.item("ONE"), b.item("TWO", length_mm=20000)]
    usual = {"casters": [CASTER], "refiners": refiners, "grade_sets": [b.grade_set(refiners=("LF1", "LF2"))]}
    return b.day(orders, stock, **{**usual, "melt_shop": shop, **plant})


def charge(at):
    starts = {"BOF1": 20 * at, "LF1": 20 * at + 25, "CC1": 20 * at + 50}
    steps = [Step(unit=unit, start_min=start, end_min=start + 20) for unit, start in starts.items()]
    steps[-1] = replace(steps[-1], end_min=steps[-1].end_min + (at == 3))
    return replace(cast_for(CAST_ORDERS[10 * at : 10 * at + 10]).charges[0], refiner="LF1", steps=tuple(steps))


USES = (
    StockUse(item_id="ONE", pieces=(b.piece("P1"),)),
    StockUse(item_id="TWO", pieces=(b.piece("P2"), b.piece("P3", x_mm=10000))),
)
EARLIER = named(b.plan(day_with(), [b.cast(*map(charge, range(4)))], USES), "6061A")
CHARGES = EARLIER.casts[0].charges


def ids(*names):
    return tuple(f"6061A-{name}" for name in names)


def without(*order_ids):
    return [order for order in ORDERS if order.order_id not in order_ids]


def replanned(day, earlier=EARLIER, *, searches=False, **steadiness):
    incumbent = started(day, earlier, Steadiness(**steadiness))
    if searches:
        asyncio.run(design_day(incumbent, DirectSolvers(day), Settings(effort=1), lambda: 3600))
    return plan_of(incumbent, day, earlier, steadiness.get("drop_ids", ()))


def says(plan, words):
    return any(words in note for note in plan.notes)


def test_an_unchanged_day_keeps_everything_and_tells_what_is_done():
    plan = replanned(day_with(), now_min=45)
    assert (plan.casts, plan.stock, plan.ids()) == (EARLIER.casts, EARLIER.stock, EARLIER.ids())
    assert [each.status(45) for each in CHARGES] == ["under way"] * 3 + ["planned"]
    assert [each.status(70) for each in CHARGES] == ["done"] + ["under way"] * 3


def test_two_poured_charges_stay_though_a_cast_needs_three():
    plan = replanned(day_with(("CC1", 92, 1440)), now_min=92)
    (cast,) = plan.casts
    assert cast.cut_short and [each.strands for each in cast.charges] == [each.strands for each in CHARGES[:2]]
    assert cast.charges[1].steps[-1].end_min == 91  # a minute more, for the tail crop
    assert says(plan, "Charge 6061A-H3, due in its converter at 00:40, is not cast: CC1 is down from 01:32")
    assert says(plan, "Charge 6061A-H4, due in its converter at 01:00")


def test_the_tail_runs_out_into_the_downtime_and_a_second_replan_loses_nothing():
    day = day_with(("CC1", 90, 300))
    plan = replanned(day, now_min=90)
    assert day_of(day, plan).plant.melt_shop.downtimes == (Downtime(unit="CC1", start_min=91, end_min=300),)
    assert says(plan, "has it down from 01:31 to 05:00")
    for again in ({}, {"now_min": 200}, {"keep_casts": (1,)}):
        assert replanned(day, plan, **again).casts == plan.casts


@pytest.mark.parametrize("now_min", [85, 100, 600])
def test_an_interrupted_charge_keeps_the_cast_slabs_that_were_cast(now_min):
    plan = replanned(day_with(("CC1", 100, 1440)), now_min=now_min)
    *whole, last = plan.casts[0].charges
    assert tuple(whole) == CHARGES[:2]
    assert last.strands[0].cast_slabs == CHARGES[2].strands[0].cast_slabs[:2]  # 8 m of the 10 m that have run
    assert last.steps[-1].end_min == 100
    assert says(plan, "It keeps the 4 of its 10 slabs") and says(plan, "loses the others: 6061A-S25, ")


def test_a_charge_in_the_converter_takes_another_refiner():
    plan = replanned(day_with(("LF1", 65, 1440)), now_min=50)
    charges = plan.casts[0].charges
    assert [each.refiner for each in charges] == ["LF1", "LF1", "LF2", "LF2"]
    assert charges[2].steps[0] == CHARGES[2].steps[0] and not plan.casts[0].cut_short


def test_a_charge_in_a_converter_that_breaks_is_named_and_those_before_it_stay():
    plan = replanned(day_with(("BOF1", 30, 1440)), now_min=30)
    assert [each.id for each in plan.casts[0].charges] == list(ids("H1"))
    assert says(plan, "Charge 6061A-H2, due in its converter at 00:20, is not cast: BOF1 is down from 00:30")


def test_charges_that_had_not_begun_make_a_later_cast():
    plan = replanned(day_with(("CC1", 50, 200)), now_min=10)
    (cast,) = plan.casts
    assert [each.strands for each in cast.charges] == [each.strands for each in CHARGES[1:]]
    assert cast.charges[0].steps[-1].start_min >= 200 and says(plan, "Charge 6061A-H1, due in")


def test_a_charge_that_was_made_overrules_a_downtime():
    day = day_with(("BOF1", 25, 30))
    assert len(replanned(day, now_min=200).casts[0].charges) == 1
    plan = replanned(day, now_min=200, keep_ids=ids("H2"))
    assert plan.casts == EARLIER.casts and says(plan, "BOF1 is down from 00:25 to 00:30, but")


def test_a_slab_that_was_made_does_not_finish_its_interrupted_charge():
    day = day_with(("CC1", 100, 1440))
    for slab, count in (("S22", 4), ("S29", 10)):
        assert len(list(replanned(day, now_min=100, keep_ids=ids(slab)).casts[0].charges[2].slabs())) == count


def test_a_capacity_below_what_is_poured_is_raised_just_enough():
    day = day_with(casters=[replace(CASTER, capacity_charges=0)])
    plan = replanned(day, now_min=30, searches=True)
    assert plan.metrics.charges == day_of(day, plan).plant.casters[0].capacity_charges == 2
    assert says(plan, "capacity_charges of 0, so this plan's day has 2") and plan.bound is None


def test_a_poured_slab_without_an_order_goes_to_stock_beyond_the_limit_and_nothing_adds_to_that():
    day = day_with(orders=without("O1") + singles("N", 29), max_surplus_slab_ratio=0)
    plan = replanned(day, now_min=200, searches=True)
    surplus = [
        slab.id for cast in plan.casts for each in cast.charges for slab in each.slabs() if not slab.mother_plate
    ]
    assert surplus == list(ids("S1")) and len(plan.casts) == 2
    assert day_of(day, plan).plant.max_surplus_slab_ratio == pytest.approx(plan.metrics.surplus_slab_ratio, abs=1e-4)
    assert says(plan, "sends 1 slab to stock") and says(plan, "more surplus than max_surplus_slab_ratio of 0")


def test_a_slab_that_is_not_yet_poured_is_no_reason_to_exceed_the_limit():
    day = day_with(orders=without("O40"), max_surplus_slab_ratio=0)
    plan = replanned(day, now_min=30)
    assert plan.metrics.charges == 3 and day_of(day, plan) == day


def test_cut_stock_stays_though_a_rush_order_wants_it():
    later = [replace(order, due_date=b.TODAY + timedelta(20)) for order in ORDERS]
    day = day_with(orders=[*later, b.order("RUSH")], casters=[replace(CASTER, capacity_charges=4)])
    assert replanned(day, searches=True, keep_casts=(1,)).stock != EARLIER.stock
    plan = replanned(day, searches=True, now_min=1)
    assert (plan.stock, plan.kept_item_ids) == (EARLIER.stock, ("ONE", "TWO"))
    assert replanned(day, searches=True, keep_casts=(1,), keep_ids=("ONE", *ids("U2"))).stock == EARLIER.stock


def test_kept_stock_stays_in_a_plan_without_casts():
    earlier = named(b.plan(day_with(), (), USES), "6061A")
    plan = replanned(day_with(), earlier, searches=True, keep_ids=("TWO",))
    assert USES[1] in plan.stock and plan.metrics.charges == 4


def test_cut_stock_keeps_the_plates_that_are_still_ordered():
    plan = replanned(day_with(orders=without("P1", "P2")), now_min=1)
    assert plan.stock == (replace(USES[1], pieces=USES[1].pieces[1:]),)
    assert says(plan, "only some of the plates from 1 stock item: TWO") and says(plan, "from 1 stock item: ONE")


def test_what_was_not_made_leaves_the_plan():
    plan = replanned(day_with(), now_min=200, drop_ids=ids("H3", "H4", "U1"))
    assert (plan.metrics.charges, plan.casts[0].cut_short, plan.stock) == (2, True, USES[1:])
    assert replanned(day_with(), now_min=200, drop_ids=ids("C1")).casts == ()


def test_a_kept_slab_has_the_first_claim_on_the_mill():
    plan = replanned(day_with(mills=[b.mill(capacity_t=7)]), now_min=200, keep_ids=ids("S35"))
    rolled = [slab.id for each in plan.casts[0].charges for slab in each.slabs() if slab.mother_plate]
    assert (rolled, plan.metrics.charges) == (list(ids("S1", "S35")), 4)


def test_without_a_melt_shop_a_kept_slab_keeps_its_cast():
    day = day_with(orders=without("O40"), melt_shop=None)
    plan = replanned(day, keep_ids=ids("S1"))
    assert (plan.kept_casts, plan.metrics.charges, plan.metrics.mother_plates) == ((1,), 4, 39)


@pytest.fixture(scope="module")
def cut_short():
    day = day_with(("CC1", 100, 300))
    return day, replanned(day, now_min=100)


def test_a_replan_for_another_date_has_no_cast_cut_short(cut_short):
    day = day_with(plan_date=b.TODAY + timedelta(1))
    plan = replanned(day, cut_short[1])
    assert (plan.now_min, plan.kept_casts, plan.kept_item_ids) == (0, (), ())


def test_a_run_resumes_with_a_cast_cut_short(cut_short):
    day, plan = cut_short
    assert plan_of(started(day, EARLIER, Steadiness(now_min=100), saved=plan), day, EARLIER).casts == plan.casts


async def test_a_trial_keeps_what_has_happened(cut_short):
    day, plan = cut_short
    day = replace(day, orders=(*day.orders, *singles("N", 12)))
    trial = (await explain(question_context(), day, plan, day.order_by_id["O40"], lambda: 600)).trial
    assert check_plan(trial.day, trial.plan) == []
    assert (trial.plan.casts[0], trial.plan.stock) == (plan.casts[0], plan.stock)


@pytest.mark.parametrize("steadiness", [{"now_min": 99}, {"not_begun": True}])
def test_time_does_not_run_backwards(cut_short, steadiness):
    with pytest.raises(RefusedError, match="the earlier plan was made at 01:40"):
        replanned(*cut_short, **steadiness)


@pytest.mark.parametrize(
    ("day", "steadiness", "words"),
    [
        (day_with(), {"keep_ids": ("H1",)}, "no 'H1' to keep"),
        (day_with(), {"drop_ids": ids("H9")}, "no '6061A-H9' to drop"),
        (day_with(), {"drop_ids": ids("S3")}, "S3 is a slab"),
        (day_with(), {"drop_ids": ids("H2"), "keep_ids": ids("S25")}, "H2 cannot be dropped"),
        (day_with(), {"drop_ids": ids("U1"), "keep_ids": ("ONE",)}, "both kept and dropped"),
        (day_with(), {"drop_ids": ids("H3"), "now_min": 200}, "drop the later 6061A-H4 too"),
        (day_with(orders=without("O12")), {"keep_ids": ids("H2")}, "slab 6061A-S12 in charge 6061A-H2 of cast .*O12"),
        (day_with(orders=without("P1")), {"keep_ids": ("ONE",)}, "stock ONE: piece 1 is for P1"),
        (
            day_with(("CC1", 120, 200)),
            {"keep_casts": (1,), "now_min": 100},
            "charge 6061A-H4 of cast 6061A-C1: it is on CC1 from 01:50 to 02:11, which is down from 02:00 to 03:20",
        ),
        (day_with(("CC1", 120, 200)), {"keep_ids": ids("H4"), "now_min": 10}, "charge 6061A-H4 .* is down from 02:00"),
        (day_with(casters=[b.timed_caster("CC2")]), {"now_min": 100}, "cast 6061A-C1: the plant has no caster 'CC1'"),
        (
            day_with(melt_shop=None),
            {"keep_ids": ids("H1"), "drop_ids": ids("H3", "H4")},
            "has 2 charge.*can be cut short",
        ),
    ],
)
def test_what_cannot_be_kept_or_dropped_is_refused_by_name(day, steadiness, words):
    with pytest.raises(RefusedError, match=words):
        replanned(day, **steadiness)
