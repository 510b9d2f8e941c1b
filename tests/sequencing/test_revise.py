from platemill.model.design import CastTemplate, ChargeTemplate, Share
from platemill.model.jobs import Budget, ReviseTemplatesRequest
from platemill.model.objective import Objective
from platemill.model.plant import Refiner
from platemill.rules.scoring.capacity import capacities
from platemill.sequencing.revision.anneal import revise_templates
from tests.builders import caster, cutting, day, grade_set, order

ALONE = cutting(edge_trim_mm=0, end_crop_mm=0, max_plates=1)


def revised(orders, start=(), **plant):
    today = day(orders, cutting=ALONE, **plant)
    share = Share(order_ids=tuple(today.order_by_id), room=capacities(today.plant))
    return revise_templates(
        today, ReviseTemplatesRequest(share=share, templates=start, budget=Budget(work=0.4))
    ).templates


def charge_of(grade, **overrides):
    """Ten orders of 3.2 t, which fill one charge."""
    return [order(f"{grade}{number}{overrides}", grade=grade, **overrides) for number in range(10)]


def sets_of(templates):
    return [[charge.grade_set for charge in template.charges] for template in templates]


def test_it_trades_a_grade_for_one_with_rush_orders():
    start = CastTemplate(
        caster="CC1", thickness_mm=200, strand_widths_mm=(1000,), charges=(ChargeTemplate(grade_set="GA"),)
    )
    orders = charge_of("A", due_in_days=9) + charge_of("B")
    assert sets_of(revised(orders, (start,), casters=[caster(capacity_charges=1)])) == [["GB"]]


def test_one_cast_in_the_order_that_the_graph_allows_beats_two():
    # A transition costs 5 and a second cast 50.
    sets = [grade_set("GA", ["A"]), grade_set("GB", ["B"], followed_by=("GA",))]
    templates = revised(charge_of("A") + charge_of("B"), grade_sets=sets, casters=[caster(capacity_charges=2)])
    assert sets_of(templates) == [["GB", "GA"]]


def test_it_casts_nothing_that_does_not_pay():
    # One plate earns 13.2, against 50 for the cast.
    assert revised([order()]) == ()


def test_a_refiner_limits_the_charges():
    sets = [grade_set("GA", ["A"], refiners=("RH",))]
    orders = charge_of("A") + charge_of("A", due_in_days=1)
    (template,) = revised(orders, grade_sets=sets, refiners=[Refiner(id="RH", capacity_charges=1)])
    assert template.charges == (ChargeTemplate(grade_set="GA", refiner="RH"),)


def test_strands_differ_in_width_where_that_pays():
    # Plates 1,000 wide waste steel on any wider slab, and plates 3,500 wide need a slab of 1,400 to broaden from.
    # Five of each weigh 16 t and 22.4 t, and fit one charge only if each strand has the width that suits it.
    wide = charge_of("A", width_mm=3500, length_mm=8000)[:5]
    narrow = charge_of("A", width_mm=1000, length_mm=20000)[:5]
    twin = caster(strands=2, max_width_mm=1400, max_width_gap_mm=400, max_charge_t=38.5, capacity_charges=1)
    (template,) = revised(wide + narrow, casters=[twin], objective=Objective(cast=10))
    assert template.strand_widths_mm == (1000, 1400)
