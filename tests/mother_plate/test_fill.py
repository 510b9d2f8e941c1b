"""Template filling. A charge holds 16 to 32 t: ten default plates, two to a mother plate."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.model.design import FilledCast
from platemill.model.jobs import FillTemplatesRequest
from platemill.model.objective import Objective, Target, Targets
from platemill.model.plant import Facility
from platemill.mother_plate.fill import fill_templates
from tests import builders as b
from tests.designed import designed, template
from tests.shares import budget, plates, whole

NO_SURPLUS = b.cutting(max_surplus_length_mm=0)


def day_of_nine(orders, **plant):
    """A day whose charge holds nine default plates."""
    return b.day(orders, casters=[b.caster(max_charge_t=31)], **plant)


def filled(day, cast=None, start=(), work=0.1, **share):
    casts = (FilledCast(template=cast or template("GA"), slabs=tuple(start)),)
    return fill_templates(day, FillTemplatesRequest(share=whole(day, **share), casts=casts, budget=budget(work)))


def slabs(day, *args, **options):
    return filled(day, *args, **options).casts[0].slabs


def made(day, *args, **options):
    return plates(slabs(day, *args, **options))


def test_the_charge_goes_to_the_orders_that_it_can_complete():
    # Of nine plates, 5 + 4 complete two orders. The 7 would leave room for no other.
    assert made(day_of_nine([b.order("a", 7), b.order("b", 5), b.order("c", 4)])) == {"b": 5, "c": 4}


def test_plates_that_fit_a_charge_exactly_fill_it():
    assert made(b.day([b.order("a", 1, max_plates=12)])) == {"a": 10}


def test_each_grade_goes_to_a_charge_of_its_set_and_none_to_a_kept_charge():
    day = b.day([b.order("a", 6), b.order("b", 4, grade="B")])
    cast = template("GB", "GA")
    assert {(each.slab.grade, each.charge) for each in slabs(day, cast)} == {("B", 0), ("A", 1)}
    assert made(day, replace(cast, charges=(replace(cast.charges[0], kept=True), cast.charges[1]))) == {"a": 6}


def test_a_sensitive_grade_leaves_room_for_the_boundaries():
    # Each end of the cast keeps 1.3 × 4 m, or 8.32 t. The 15.3 t between them hold four plates.
    day = b.day([b.order("a", 1, max_plates=9)], sensitive_grades=["A"], grade_sets=[b.grade_set("GA", "AB")])
    assert made(day) == {"a": 4}


def test_strands_of_unequal_width_share_a_charge_by_their_widths():
    # The wide strand has 36 t and the narrow one 24 t: seven plates of 4.8 t, and seven of 3.2 t.
    caster = b.caster(strands=2, max_width_mm=1500, max_width_gap_mm=500, max_charge_t=60)
    orders = [b.order("wide", 7, width_mm=3000), b.order("narrow", 7, width_mm=1000, length_mm=20000)]
    found = slabs(b.day(orders, casters=[caster]), replace(template("GA"), strand_widths_mm=(1500, 1000)))
    assert plates(each for each in found if each.width_mm == 1500) == {"wide": 7}
    assert plates(each for each in found if each.width_mm == 1000) == {"narrow": 7}


def test_stock_completes_what_the_charge_cannot():
    answer = filled(b.day([b.order("O1", 10)], [b.item()]))
    assert plates(answer.casts[0].slabs) == {"O1": 9} and len(answer.stock) == 1


def test_each_mill_keeps_its_capacity():
    day = b.day([b.order("O1", 1, max_plates=9)], mills=[b.mill("PM1", capacity_t=7), b.mill("PM2", capacity_t=13)])
    found = slabs(day)
    assert [plates(each for each in found if each.mill == mill)["O1"] for mill in ("PM1", "PM2")] == [2, 4]


def test_a_facility_limits_only_the_orders_that_pass_it():
    orders = [b.order("heated", 1, max_plates=5, facilities=["HEAT"]), b.order("plain", 4)]
    assert made(b.day(orders, facilities=[Facility(id="HEAT", capacity_t=7)])) == {"heated": 2, "plain": 4}


@pytest.mark.parametrize("mill", ["PM1", "PM2"])
def test_a_mill_target_draws_the_slabs(mill):
    mills = [b.mill(id, target_t=100 * (id == mill)) for id in ("PM1", "PM2")]
    assert {each.mill for each in slabs(b.day([b.order("O1", 8)], mills=mills))} == {mill}


@pytest.mark.parametrize(("target_t", "winner"), [(0, "plain"), (30, "heated")])
def test_a_facility_target_draws_its_orders(target_t, winner):
    # The rush order's 10 loses to 0.5 for each of 28.8 t.
    orders = [b.order("plain", 9), b.order("heated", 9, due_in_days=4, facilities=["HEAT"])]
    assert made(day_of_nine(orders, facilities=[Facility(id="HEAT", capacity_t=99, target_t=target_t)])) == {winner: 9}


@pytest.mark.parametrize(
    ("ratio", "slack_t", "surplus"), [(0, 0, 0), (0.1, 0, 0), (0.2, 0, 1), (0.4, 0, 3), (0.1, 1, 1)]
)
def test_surplus_plates_replace_waste_up_to_the_hard_ratio(ratio, slack_t, surplus):
    # Each 6 m plate is alone on 10 m of mother plate. Each surplus plate of 4 m, or 1.28 t, is 13.3% of the three.
    day = b.day([b.order("O1", 3, length_mm=6000)], max_surplus_ratio=ratio, cutting=b.cutting(max_plates=1))
    assert made(day, slack={"surplus_ratio": slack_t}) == Counter({"O1": 3, "": surplus})


@pytest.mark.parametrize(("size_mm", "surplus_mm"), [((2000, 8000), 4000), ((800, 10000), 10005)])
def test_a_surplus_plate_lifts_a_sheet_to_the_least_yield(size_mm, surplus_mm):
    # Alone, either plate is 80% of its sheet. The second needs as much again at full width, and a little for rounding.
    order = b.order(width_mm=size_mm[0], length_mm=size_mm[1])
    cutting = b.cutting(min_yield=0.9, max_abreast=1)
    mill = b.mill(slab_limits=(b.slab_limit(min_length_mm=1000 if size_mm[0] < 1000 else 2000),))
    (slab,) = slabs(b.day([order], cutting=cutting, max_surplus_ratio=1, mills=[mill]))
    assert slab.slab.mother_plate.pieces[-1].length_mm == pytest.approx(surplus_mm, abs=100)
    assert made(b.day([order], cutting=cutting, max_surplus_ratio=0, mills=[mill])) == {}


@pytest.mark.parametrize(("ratio", "poor"), [(1, 0), (0.25, 0), (0.1, 1), (0, 1)])
def test_a_poor_plate_fills_the_charge_where_surplus_slabs_may_not(ratio, poor):
    # Without it, a fifth of the charge is surplus and costs 1.28. Its waste and mother plate cost 3.88.
    orders = [b.order("good", 4), b.order("poor", due_in_days=9, thickness_mm=10, length_mm=2000)]
    assert made(b.day(orders, cutting=NO_SURPLUS, max_surplus_slab_ratio=ratio)) == Counter(good=4, poor=poor)


def with_and_without(day, **target):
    wishing = replace(day, plant=replace(day.plant, targets=Targets(**target)))
    return made(wishing), made(day)


def test_the_rush_target_completes_a_rush_order():
    # With no weight on rush, the two later orders earn one completion more.
    orders = [b.order("rush", 9), b.order("a", 4, due_in_days=4), b.order("b", 5, due_in_days=4)]
    day = day_of_nine(orders, objective=Objective(rush_order=0))
    assert with_and_without(day, rush_completion_ratio=Target(min=1, penalty=5)) == ({"rush": 9}, {"a": 4, "b": 5})


def test_the_completion_target_leaves_out_a_partial_order():
    day = day_of_nine([b.order("small", 5), b.order("large", 20, thickness_mm=10, length_mm=20000)])
    found = with_and_without(day, order_completion_ratio=Target(min=1, penalty=50))
    assert found == ({"small": 5}, {"small": 5, "large": 4})


def test_the_yield_target_leaves_out_a_wasteful_plate():
    orders = [b.order("full", 6), b.order("half", thickness_mm=10)]
    day = b.day(orders, cutting=NO_SURPLUS)
    assert with_and_without(day, yield_ratio=Target(min=1, penalty=20)) == ({"full": 6}, {"full": 6, "half": 1})


def test_the_slab_weight_target_leaves_out_a_light_slab():
    day = b.day([b.order("O1", 6, max_plates=7)])
    assert with_and_without(day, average_slab_t=Target(min=6.4, penalty=2)) == ({"O1": 6}, {"O1": 7})


@pytest.mark.parametrize(
    ("condition", "mother_plates"),
    [
        ({"casters": ("CC1",)}, 4),
        ({"casters": ("CC2",)}, 2),
        ({"slab_thicknesses_mm": (200,)}, 4),
        ({"slab_thicknesses_mm": (250,)}, 2),
    ],
)
def test_a_conditional_plate_row_holds_only_for_its_slabs(condition, mother_plates):
    mill = b.mill(plate_limits=(b.plate_limit(max_length_mm=15000, **condition), b.plate_limit()))
    assert len(slabs(b.day([b.order("O1", 4)], mills=[mill]))) == mother_plates


def test_an_order_waits_for_its_earliest_date():
    orders = [b.order("today", 2, earliest_date=b.TODAY), b.order("later", 2, earliest_date=b.TODAY + timedelta(1))]
    assert made(b.day(orders)) == {"today": 2}


def test_made_and_capped_plates_limit_an_order():
    day = b.day([b.order("O1", 1, max_plates=8)])
    assert made(day, made_plates={"O1": 5}) == {"O1": 3}
    assert made(day, made_plates={"O1": 5}, capped_plates={"O1": 2}) == {"O1": 2}


def test_a_banned_mother_plate_is_not_made():
    day = b.day([b.order("O1", 2)])
    (pair,) = slabs(day)
    assert [each.slab for each in slabs(day, banned=(pair.slab.mother_plate,))] == [b.slab()] * 2
    assert slabs(day, banned=(pair.slab.mother_plate, b.slab().mother_plate), slack={"surplus_ratio": 0}) == ()


@pytest.mark.parametrize(("favour", "mother_plates"), [(0.4, 1), (0.6, 2)])
def test_a_favoured_mother_plate_wins_when_the_favour_outweighs_its_cost(favour, mother_plates):
    found = slabs(b.day([b.order("O1", 2)]), favoured=(b.slab().mother_plate,), favour=favour)
    assert len(found) == mother_plates


def test_a_start_that_fills_its_charge_to_the_brim_is_not_given_up():
    answer = filled(b.day([b.order("O1", 11)], [b.item()]), start=[designed()] * 10)
    assert plates(answer.casts[0].slabs) == {"O1": 10} and len(answer.stock) == 1


def test_a_start_that_overfills_its_charge_or_its_order_is_cut_back():
    assert made(b.day([b.order("O1", 1, max_plates=20)]), start=[designed()] * 11) == {"O1": 10}
    assert made(b.day([b.order("O1", 3)]), start=[designed()] * 5) == {"O1": 3}


def test_with_no_work_the_start_stands():
    assert made(b.day([b.order("O1", 6)]), start=[designed()] * 6, work=0) == {"O1": 6}


def test_the_same_seed_and_work_give_the_same_answer():
    day = b.day(b.order(f"O{n}", 1 + n % 3, width_mm=1000 + 70 * n, length_mm=4000 + 410 * n) for n in range(20))
    first, second = (filled(day, template("GA", "GA")) for _ in range(2))
    assert first == second and len(first.casts[0].slabs) > 5
