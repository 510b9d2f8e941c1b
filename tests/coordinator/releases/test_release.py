from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.coordinator.book.demand import open_day
from platemill.coordinator.book.expiry import expire
from platemill.coordinator.book.exports import find_absent
from platemill.coordinator.book.intake import Batch, take_events, take_plant
from platemill.coordinator.book.state import Change, State, now
from platemill.coordinator.runs.saved_plans import SavedPlan
from platemill.model.book import Placement
from platemill.model.plan import StockUse
from platemill.model.plant import Facility
from platemill.model.runs import Retention
from platemill.planning.errors import RefusedError
from platemill.rpc import codec
from tests import builders as b
from tests.coordinator.books import added, book_of, cancelled, ended, placed, released, removed, reported, send

# The plan completes DONE with 2 plates of at most 4, and gives PART 3 of its 5, one of them from stock.
DONE, PART = b.order("DONE", 2, max_plates=4), b.order("PART", 5)
DAY = b.day([DONE, PART, b.order("IDLE")], [b.item("USED", length_mm=15000), b.item("SPARE")], max_surplus_ratio=0.3)
WITH_SURPLUS = b.slab(length_mm=3000, pieces=[b.piece("DONE"), b.piece("", x_mm=10000, length_mm=4000)])
STRAND = b.strand([WITH_SURPLUS, b.slab("DONE")], [b.slab("PART"), b.surplus_slab(2500), b.slab("PART")])
FROM_STOCK = StockUse(item_id="USED", pieces=(b.piece("PART"), b.piece("", x_mm=10000, length_mm=5000)))
PLAN = b.plan(DAY, [b.cast(b.charge(STRAND))], [FROM_STOCK])


def commit(state, run_id="r1"):
    released(state, run_id, DAY, PLAN)
    return state


def demand(state):
    return {order.order_id: (order.min_plates, order.max_plates) for order in open_day(state).orders}


def test_plates_come_off_the_demand_and_surplus_becomes_stock():
    state = commit(book_of(DAY))
    assert demand(state) == {"PART": (2, 2), "IDLE": (1, 1)}
    assert open_day(state).stock == (
        b.item("SPARE"),
        b.item("6061A-S1-2", length_mm=4000),
        b.item("6061A-S4", "slab", length_mm=2500),
        b.item("6061A-U1-2", length_mm=5000),
    )


def test_no_later_event_undoes_a_release():
    state = commit(book_of(DAY))
    send(state, placed(DONE, 2), placed(replace(PART, min_plates=6, max_plates=7), 2), added(DAY.stock[0], 2))
    assert demand(state) == {"PART": (3, 4), "IDLE": (1, 1)}
    send(state, cancelled("PART", 3), placed(PART, 4), removed("USED", 3), added(DAY.stock[0], 4))
    assert demand(state)["PART"] == (2, 2)
    assert "USED" not in open_day(state).item_by_id


def test_made_plates_only_confirm_and_scrapped_ones_are_open_again():
    state = commit(book_of(DAY))
    send(state, reported("PART", made=3), reported("DONE", made=2))
    assert demand(state) == {"PART": (2, 2), "IDLE": (1, 1)}
    scrap = reported("DONE", 3, made=1, scrapped=1)
    send(state, scrap, scrap, reported("DONE", 2, made=2))
    assert demand(state)["DONE"] == (1, 3)


@pytest.mark.parametrize(
    ("event", "named"),
    [
        (cancelled("DONE"), "order DONE was cancelled"),
        (placed(replace(PART, width_mm=2100), 2), "order PART was changed"),
        (placed(b.order("PART", 2), 2), "order PART needs fewer plates"),
        (removed("USED"), "item USED was removed"),
        (added(b.item("USED", length_mm=11000), 2), "item USED was changed"),
    ],
)
def test_a_stale_plan_is_refused_by_name(event, named):
    state = book_of(DAY)
    send(state, event)
    with pytest.raises(RefusedError, match=named):
        commit(state)


def test_another_release_makes_a_plan_stale():
    with pytest.raises(RefusedError, match=r"order DONE.*r1.*order PART.*r1.*item USED was consumed by r1"):
        commit(commit(book_of(DAY)), "r2")


def test_a_plant_that_cannot_make_the_plan_makes_it_stale():
    state = book_of(DAY)
    state.apply(take_plant(state, replace(DAY.plant, casters=(b.caster(capacity_charges=0),))))
    with pytest.raises(RefusedError, match=r"the plant has changed.*CC1"):
        commit(state)


def test_changes_that_leave_the_plan_good_do_not_stop_it():
    state = book_of(DAY)
    send(state, cancelled("IDLE"), removed("SPARE"), placed(b.order("PART", 9, due_in_days=5), 2))
    state.apply(take_plant(state, replace(DAY.plant, rush_days=0, casters=(b.caster(capacity_charges=1),))))
    assert demand(commit(state)) == {"PART": (6, 6)}


def test_an_order_is_found_in_casts_and_on_stock():
    cast = {"cast": 1, "caster": "CC1", "charge": 1, "strand": 1, "cast_slab": 2, "mill": "PM1"}
    assert SavedPlan(DAY, PLAN).placements.of("PART") == (
        Placement(**cast, slab=1, mother_plate="M3", length_mm=10000),
        Placement(**cast, slab=3, mother_plate="M4", length_mm=10000),
        Placement(item_id="USED", length_mm=10000),
    )


def test_only_what_is_closed_and_old_expires_and_never_a_released_run():
    state = commit(book_of(DAY))
    state.apply(Change(runs=(ended("r2"),)))

    def after(days):
        return expire(state, Retention(run_days=30, closed_days=180), now() + timedelta(days=days))

    assert after(29) == Change()
    assert after(31) == Change(expired_run_ids=("r2",))
    assert after(9999) == Change(expired_run_ids=("r2",), expired_order_ids=("DONE",), expired_item_ids=("USED",))


@pytest.mark.parametrize("assign_versions", [True, False])
def test_what_is_still_sent_is_never_forgotten_and_is_seldom_written(assign_versions):
    state, start, written = commit(book_of(DAY)), now(), 0
    export = Batch([*map(placed, DAY.orders), *map(added, DAY.stock)], assign_versions)

    def end_day(number):
        state.apply(change := expire(state, Retention(closed_days=180), start + timedelta(days=number)))
        return len(change.orders) + len(change.items)

    for number in range(400):
        change, receipt = take_events(state, [export])
        state.apply(codec.decode(Change, codec.encode(change)))
        written += len(change.orders) + len(change.items) + end_day(number)
        assert receipt.applied == 0
    assert written == 2 * 5  # DONE and USED were each marked three times and renewed twice
    for number in range(400, 400 + 2 * 181):
        end_day(number)
        assert number >= 400 + 180 or ("DONE" in state.orders and "USED" in state.items)
    assert "DONE" not in state.orders
    assert "USED" not in state.items


def test_without_versions_a_consumed_item_stays_as_it_is():
    state = commit(book_of(DAY))
    assert send(state, added(DAY.stock[0]), removed("USED"), added(DAY.stock[0]), assign_versions=True).applied == 0
    assert state.items["USED"].state == "consumed"


def test_surplus_is_absent_from_an_export_only_once_the_erp_has_sent_it():
    state = commit(book_of(DAY))
    send(state, added(state.items["6061A-S4"].item), assign_versions=True)
    absent = find_absent(state, {"PART"}, {"SPARE"})
    assert ([r.order_id for r in absent.orders], [r.item_id for r in absent.items]) == (["IDLE"], ["6061A-S4"])


def test_surplus_takes_no_id_that_is_in_use():
    state = book_of(DAY)
    send(state, added(b.item("6061A-S4")))
    assert commit(state).items["6061A-S4"].item == b.item("6061A-S4")
    assert "6061B-S4" in state.items


def test_a_plan_is_stale_once_a_facility_of_its_orders_has_gone():
    orders = (replace(DONE, facilities=("KILN",)), PART)
    day = replace(DAY, orders=orders, plant=replace(DAY.plant, facilities=(Facility(id="KILN", capacity_t=99),)))
    state = book_of(day)
    state.apply(take_plant(state, DAY.plant))
    with pytest.raises(RefusedError, match=r"the plant has changed: order DONE.*KILN"):
        released(state, "r1", day, PLAN)


def test_a_date_stays_booked_after_expiry_and_a_restart():
    state, restarted = commit(book_of(DAY)), State()
    state.apply(expire(state, Retention(), now() + timedelta(days=9999)))
    restarted.apply(codec.decode(Change, codec.encode(state.snapshot())))
    day = open_day(restarted)
    plan = b.plan(day, [b.cast(b.charge(b.strand([b.slab("IDLE")])))])
    with pytest.raises(RefusedError, match=rf"a plan for {b.TODAY} is already released \(r1\).*--allow-same-date"):
        released(restarted, "r2", day, plan)
    released(same_day := restarted.copy_of_book(), "r2", day, plan, allow_same_date=True)
    assert same_day.runs["r2"].run.release_time
    released(restarted, "r3", replace(day, plant=day.plant.dated(b.TODAY + timedelta(days=1))), plan)
    assert restarted.runs["r3"].run.release_time
