from dataclasses import replace
from datetime import timedelta

from platemill.coordinator.book import plannable
from platemill.coordinator.book.intake import take_plant
from platemill.coordinator.book.plannable import plannable_day, with_problem
from platemill.coordinator.book.state import Change
from platemill.model.book import ItemRecord
from platemill.model.objective import Wishes
from platemill.model.plant import Downtime, Facility
from platemill.rules.validation.day import day_problems
from tests import builders as b
from tests.coordinator.books import book_of, cancelled, send

KILN = [Facility(id="KILN", capacity_t=9)]


def test_an_order_is_left_out_while_the_plant_lacks_its_facility():
    day = b.day([b.order("HOT", facilities=("KILN",)), b.order("COLD")], facilities=KILN)
    state = book_of(day)
    state.apply(take_plant(state, b.plant()))
    planned, left_out = plannable_day(state, Wishes(must_make=("HOT", "COLD")))
    assert planned == replace(b.day([b.order("COLD")]), wishes=Wishes(must_make=("COLD",)))
    assert left_out[0].startswith("order HOT: facilities: the plant has no facility 'KILN'")
    assert left_out[1:] == ("the wish for order HOT: the order is left out",)
    assert [bool(with_problem(state, record).problem) for record in state.orders.values()] == [True, False]

    state.apply(take_plant(state, day.plant))
    assert plannable_day(state, Wishes()) == (day, ())


def test_a_wish_for_a_closed_order_is_dropped_and_a_misspelt_one_is_still_a_fault():
    state = book_of(b.day([b.order()]))
    send(state, cancelled("O1"))
    planned, left_out = plannable_day(state, Wishes(held=("O1", "01")))
    assert left_out == ("the wish for order O1: the order is cancelled",)
    assert [flaw.message for flaw in day_problems(planned)] == ["the day has no order '01'; check the id"]


def test_stored_stock_that_is_not_valid_is_left_out():
    state = book_of(b.day(stock=[b.item()]))
    state.apply(Change(items=(ItemRecord(item_id="r1-1", item=b.item("r1-1", length_mm=0)),)))
    planned, (reason,) = plannable_day(state, Wishes())
    assert planned.stock == (b.item(),)
    assert reason.startswith("item r1-1: length_mm")


def test_a_book_over_the_limit_gives_its_most_urgent_orders_and_its_oldest_stock(monkeypatch):
    monkeypatch.setattr(plannable, "MAX_RECORDS", 2)
    orders = [b.order(f"IN{days}", due_in_days=days) for days in (5, 9, 1, 7)]
    planned, left_out = plannable_day(book_of(b.day(orders, map(b.item, "ABC"))), Wishes(must_make=("IN9",)))
    assert (set(planned.order_by_id), set(planned.item_by_id)) == ({"IN9", "IN1"}, {"A", "B"})
    assert left_out == (
        "the orders that are due last, 2 in all: a run takes 2 at most",
        "the newest stock items, 1 in all: a run takes 2 at most",
    )


def test_a_long_report_is_cut_short():
    state = book_of(b.day([b.order(f"O{number}", facilities=("KILN",)) for number in range(50)], facilities=KILN))
    state.apply(take_plant(state, b.plant()))
    _, left_out = plannable_day(state, Wishes())
    assert (len(left_out), left_out[-1][:11]) == (21, "and 30 more")


def test_the_downtimes_of_the_plants_own_date_lapse_on_another_and_the_run_says_so():
    tomorrow = b.TODAY + timedelta(1)
    todays, tomorrows = Downtime(unit="CC1", end_min=600), Downtime(unit="BOF1", end_min=60, plan_date=tomorrow)
    state = book_of(b.day(casters=[b.timed_caster()], melt_shop=b.melt_shop(downtimes=[todays, tomorrows])))
    planned, left_out = plannable_day(state, Wishes(), b.TODAY)
    assert (planned.plant.melt_shop.downtimes[0], left_out) == (todays, ())
    planned, left_out = plannable_day(state, Wishes(), tomorrow)
    assert planned.plant.melt_shop.downtimes == (tomorrows,)
    assert left_out == ("the downtimes of CC1: they were given for the plant's plan_date, 2026-03-02",)
