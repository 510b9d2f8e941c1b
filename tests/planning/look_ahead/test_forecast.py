from dataclasses import replace
from datetime import timedelta

from platemill.model.objective import Wishes
from platemill.model.plant import Facility, Refiner
from platemill.planning.look_ahead.forecast import late_orders
from platemill.rules.diagnosis.unplanned import list_unplanned
from platemill.rules.scoring.ledger import Ledger
from tests import builders as b


def after_an_empty_plan(day):
    """By order id: the days from today to its expected date, and its limit."""
    found = late_orders(day, list_unplanned(day, Ledger()))
    return {o.order_id: (o.expected_date and (o.expected_date - b.TODAY).days, o.limit) for o in found}, found


def test_an_order_that_is_due_and_left_out_is_expected_tomorrow():
    day = b.day([b.order("today"), b.order("tomorrow", due_in_days=1)])
    assert after_an_empty_plan(day)[0] == {"today": (1, "NO_CAST_OF_GRADE")}


def test_a_backlog_is_named_with_its_tonnes():
    orders = [b.order(name, 8, due_in_days=days, facilities=["OVEN"]) for name, days in (("second", 3), ("first", 2))]
    late, (entry,) = after_an_empty_plan(b.day(orders, facilities=[Facility(id="OVEN", capacity_t=16)]))
    assert late == {"second": (4, "FACILITY_BACKLOG")}
    assert "need 51 t more of OVEN, which can take about 16 t a day" in entry.detail


def test_the_scarcest_resource_is_the_limit():
    order, refined = b.order(plates=100, due_in_days=1), [b.grade_set(refiners=("R",))]
    assert after_an_empty_plan(b.day([order]))[0] == {"O1": (2, "CASTERS_BACKLOG")}
    assert after_an_empty_plan(b.day([order], mills=[b.mill(capacity_t=100)]))[0] == {"O1": (4, "MILLS_BACKLOG")}
    day = b.day([order], grade_sets=refined, refiners=[Refiner(id="R", capacity_charges=2)])
    assert after_an_empty_plan(day)[0] == {"O1": (6, "REFINERS_BACKLOG")}


def test_what_no_capacity_can_help():
    orders = [
        b.order("wide", width_mm=9000, due_in_days=9),
        b.order("shut", facilities=["OVEN"], due_in_days=9),
        b.order("early", due_in_days=1, earliest_date=b.TODAY + timedelta(5)),
        b.order("held and due"),
        b.order("held", due_in_days=2),
    ]
    day = replace(b.day(orders, facilities=[Facility(id="OVEN")]), wishes=Wishes(held=("held", "held and due")))
    assert after_an_empty_plan(day)[0] == {
        "wide": (None, "UNPRODUCIBLE"),
        "shut": (None, "FACILITY_BACKLOG"),
        "early": (5, "TOO_EARLY"),
        "held and due": (None, "HELD"),
    }
