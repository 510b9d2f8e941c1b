"""Taking a release back, and putting a replan in its place. The plan is that of test_release.py."""

from dataclasses import replace
from datetime import timedelta

import pytest

from platemill.coordinator.book.demand import open_day
from platemill.coordinator.book.marks import mark
from platemill.coordinator.book.plannable import plannable_day
from platemill.coordinator.book.state import Change
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.cautions import cautions
from platemill.coordinator.releases.contents import Contents
from platemill.coordinator.releases.release import release
from platemill.coordinator.releases.replan_book import replan_book
from platemill.coordinator.releases.withdrawal import withdraw
from platemill.model.amounts import Amount
from platemill.model.objective import Wishes
from platemill.model.plan import Step, StockUse
from platemill.model.plant import Downtime
from platemill.model.runs import RunOptions, Steadiness, current_run
from platemill.planning.errors import RefusedError
from tests import builders as b
from tests.coordinator.books import actual, added, book_of, cancelled, ended, finished, placed, released, reported, send
from tests.coordinator.releases.test_release import DAY, DONE, FROM_STOCK, PART, PLAN, STRAND, demand

RUSH = b.order("RUSH")


def booked(state, contents):
    return Booked(state.releases[contents.run_id], contents)


def figures(state):
    """All that a user sees of the book, but for the times."""
    orders = {name: replace(record, update_time=None) for name, record in state.orders.items()}
    items = {name: replace(record, update_time=None) for name, record in state.items.items()}
    return orders, items, [(run.run_id, run.release_time, run.production) for run in state.in_force()]


def first_release():
    state = book_of(DAY)
    return state, released(state, "r1", DAY, PLAN)


def replanned(state, first, run_id="r2"):
    """A replan that drops the surplus slab and a PART slab for a rush order, and uses SPARE in place of USED."""
    send(state, placed(RUSH))
    day = open_day(replan_book(state, booked(state, first), 0).book)
    strand = b.strand(STRAND.cast_slabs[0].slabs, [b.slab("PART"), b.slab("RUSH")])
    plan = b.plan(day, [b.cast(b.charge(strand))], [StockUse(item_id="SPARE", pieces=(b.piece("PART"),))])
    return finished(state, run_id, day, plan, first)


def test_a_withdrawal_leaves_the_book_as_if_there_had_been_no_release():
    state, first = first_release()
    untouched = book_of(DAY)
    for each in (state, untouched):
        send(each, placed(replace(PART, min_plates=6, max_plates=6), 2), cancelled("DONE"))
    send(state, actual("6061A-S2", "not_made"), contents=[first])
    state.apply(withdraw(state, booked(state, first)).change)
    assert figures(state) == figures(untouched)
    assert current_run(stored.run for stored in state.runs.values()) is None
    assert send(state, added(b.item("6061A-S4", "slab")), assign_versions=True).applied == 0  # an export that is behind


def test_a_withdrawn_plan_can_be_released_again():
    state, first = first_release()
    before = figures(state)
    state.apply(withdraw(state, booked(state, first)).change)
    state.apply(release(state, first).change)
    assert figures(state)[:2] == before[:2]


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (actual("6061A-S2-1", "made"), "has reported steel of it as made, scrapped or sent to stock: 6061A-S2$"),
        (actual("USED", "scrapped"), "6061A-U1$"),
        (reported("DONE", made=1), "the ERP reports 1 plate of order DONE as made"),
        (reported("DONE", scrapped=1), "of order DONE as scrapped"),
    ],
)
def test_a_release_is_not_withdrawn_once_something_is_made(event, reason):
    state, first = first_release()
    assert send(state, event, contents=[first]).applied
    with pytest.raises(RefusedError, match=reason):
        withdraw(state, booked(state, first))


def test_a_release_is_neither_withdrawn_nor_superseded_while_a_later_one_uses_its_surplus():
    state, first = first_release()
    day = open_day(state)
    use = StockUse(item_id="6061A-S4", mill="PM1", slabs=(b.slab("IDLE"),))
    later = released(state, "later", day, b.plan(day, stock=[use]), allow_same_date=True)
    with pytest.raises(RefusedError, match="item 6061A-S4 is used by the release of later"):
        withdraw(state, booked(state, first))
    with pytest.raises(RefusedError, match="item 6061A-S4 is used by the release of later"):
        release(state, replanned(state, first), booked(state, first))
    state.apply(withdraw(state, booked(state, later)).change)
    state.apply(withdraw(state, booked(state, first)).change)
    assert open_day(state).stock == DAY.stock


def test_a_replan_books_the_difference_and_its_withdrawal_restores_the_first_release():
    state, first = first_release()
    second = replanned(state, first)
    send(state, actual("6061A-U1", "not_made"), contents=[first])
    before = figures(state)
    step = release(state, second, booked(state, first))
    state.apply(step.change)
    assert (step.preview.covered, step.preview.reopened) == (Amount(1, 3.2), Amount())
    assert demand(state) == {"PART": (3, 3), "IDLE": (1, 1)}
    assert [item.item_id for item in open_day(state).stock] == ["USED", "6061A-S1-2"]
    assert [(each.run.release_state, each.run.supersedes_run_id) for each in state.runs.values()] == [
        ("superseded", ""),
        ("released", "r1"),
    ]
    state.apply(withdraw(state, booked(state, second), booked(state, first)).change)
    assert figures(state) == before


def test_reports_pass_to_the_replan_and_back():
    state, first = first_release()
    second = replanned(state, first)
    send(state, actual("6061A-S2-1", "scrapped"), contents=[first])
    state.apply(release(state, second, booked(state, first)).change)
    assert demand(state)["DONE"] == (1, 3)
    send(state, actual("6061A-S1", "scrapped"), actual("6061B-S1", "made"), contents=[second])
    with pytest.raises(RefusedError, match=r"sent to stock: 6061B-S1$"):
        withdraw(state, booked(state, second), booked(state, first))
    send(state, actual("6061B-S1", "planned", version=2), contents=[second])
    state.apply(withdraw(state, booked(state, second), booked(state, first)).change)
    assert demand(state)["DONE"] == (2, 4)


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (actual("6061A-U1", "made"), "lacks or alters what the shop has reported as made: 6061A-U1"),
        (cancelled("RUSH"), "order RUSH was cancelled"),
        (added(b.item("SPARE", width_mm=2100), 2), "item SPARE was changed"),
    ],
)
def test_a_replan_goes_stale(event, reason):
    state, first = first_release()
    second = replanned(state, first)
    send(state, event, contents=[first])
    with pytest.raises(RefusedError, match=f"stale; replan r1 again: .*{reason}"):
        release(state, second, booked(state, first))


@pytest.mark.parametrize("thing_id", ["r2", "6061A-C1", "6061A-H1"])
def test_a_report_on_a_whole_does_not_pass_to_parts_that_only_the_other_plan_has(thing_id):
    state, first = first_release()
    shorter = replace(
        first.plan.casts[0].charges[0],
        strands=(b.strand(first.plan.casts[0].charges[0].strands[0].cast_slabs[0].slabs),),
    )
    plan = replace(first.plan, casts=(replace(first.plan.casts[0], charges=(shorter,)),), stock=())
    state.apply(Change(runs=(ended("r2", earlier_run_id="r1"),)))
    second = Contents("r2", DAY, plan)
    state.apply(release(state, second, booked(state, first)).change)
    assert send(state, actual(thing_id, "made"), contents=[second]).applied
    state.apply(withdraw(state, booked(state, second), booked(state, first)).change)
    assert state.runs["r1"].run.production.made.plates == 2


def test_what_a_replan_plans_again_loses_its_report_until_that_replan_is_withdrawn():
    state, first = first_release()
    send(state, actual("6061A-S2", "not_made"), contents=[first])
    second = replanned(state, first)
    send(state, actual("6061A-S1", "not_made"), contents=[first])  # of which the replan knows nothing
    state.apply(release(state, second, booked(state, first)).change)
    assert demand(state)["DONE"] == (1, 3)
    state.apply(withdraw(state, booked(state, second), booked(state, first)).change)
    assert demand(state)["DONE"] == (2, 4)


def test_a_replan_keeps_the_plates_of_an_order_whose_totals_say_that_some_are_made():
    state, first = first_release()
    second = replanned(state, first)
    send(state, reported("PART", made=3), cancelled("PART"))
    seen = replan_book(state, booked(state, first), 0)
    assert seen.keep_ids == ("6061A-S3", "6061A-S5", "6061A-U1")
    assert open_day(seen.book).order_by_id["PART"] == b.order("PART", 3)
    send(state, placed(PART, 3))
    with pytest.raises(RefusedError, match=r"lacks plates that are reported.*3 plates of order PART as made"):
        release(state, second, booked(state, first))


def test_a_replan_is_not_withdrawn_once_a_later_release_has_made_up_for_what_it_dropped():
    state, first = first_release()
    second = replanned(state, first)
    state.apply(release(state, second, booked(state, first)).change)
    day = open_day(state)
    released(state, "r3", day, b.plan(day, [b.cast(b.charge(b.strand([b.slab("PART")] * 3)))]), allow_same_date=True)
    with pytest.raises(RefusedError, match="order PART would get its plates twice, since r3"):
        withdraw(state, booked(state, second), booked(state, first))


def test_slabs_that_a_replan_dropped_can_still_be_reported_as_stock():
    state, first = first_release()
    second = replanned(state, first)
    state.apply(release(state, second, booked(state, first)).change)
    before, both = open_day(state), [first, second]
    assert "report them as stock" in send(state, actual("6061A-S5", "made"), contents=both).refusals[0].reason
    assert send(state, *[actual("6061A-S4", "stock"), actual("6061A-S5", "stock")] * 2, contents=both).applied == 2
    assert sorted(open_day(state).item_by_id.keys() - before.item_by_id.keys()) == ["6061A-S4", "6061A-S5"]
    with pytest.raises(RefusedError, match="sent to stock: 6061A-S4, 6061A-S5"):
        withdraw(state, booked(state, second), booked(state, first))
    send(state, actual("6061A-S4", "planned"), actual("6061A-S5", "not_made"), contents=both)
    assert open_day(state) == before


def test_no_plan_uses_the_surplus_of_a_later_date():
    state, _ = first_release()
    stock = (len(plannable_day(state, Wishes(), b.TODAY + timedelta(days))[0].stock) for days in (-1, 0, 1))
    assert list(stock) == [1, 4, 4]


def test_two_replans_of_one_plan_are_never_both_released():
    state = book_of(DAY)
    send(state, placed(b.order("DONE", 9), 2), placed(b.order("PART", 20), 2))
    plan = b.plan(DAY, PLAN.casts)
    first = finished(state, "r1", DAY, plan)
    one, other = (finished(state, run_id, DAY, plan, first) for run_id in ("r2", "r3"))
    state.apply(release(state, one).change)
    with pytest.raises(RefusedError, match="r3 has casts or slabs in common with r2"):
        release(state, other, allow_same_date=True)


def test_a_replan_sees_the_book_with_its_own_plan_still_to_make():
    state, first = first_release()
    send(state, placed(RUSH))
    seen = replan_book(state, booked(state, first), 0)
    assert (seen.keep_ids, seen.drop_ids, seen.left_out) == ((), (), [])
    assert open_day(seen.book) == replace(DAY, orders=(*DAY.orders, RUSH))


@pytest.mark.parametrize(
    ("change", "expected", "left_out"),
    [
        (lambda state: None, replace(DONE, min_plates=3, max_plates=5), 0),
        (lambda state: send(state, cancelled("DONE")), b.order("DONE", 2), 0),
        (lambda state: state.apply(mark(state, ["DONE"], "hold")), b.order("DONE", 2), 0),
        (lambda state: send(state, placed(replace(DONE, grade="B"), 2)), b.order("DONE", 2), 1),
    ],
)
def test_what_is_reported_stays_in_a_replan_and_its_order_has_room_for_it(change, expected, left_out):
    state, first = first_release()
    reports = actual("6061A-S1", "made"), actual("6061A-S2", "scrapped"), actual("USED", "not_made")
    send(state, *reports, contents=[first])
    change(state)
    seen = replan_book(state, booked(state, first), 0)
    assert (seen.keep_ids, seen.drop_ids, len(seen.left_out)) == (("6061A-S1", "6061A-S2"), ("6061A-U1",), left_out)
    assert (open_day(seen.book).order_by_id["DONE"], seen.book.orders["DONE"].mark) == (expected, "")


def warnings_on(state, day, plan):
    return " ".join(cautions(state, finished(state, "new", day, plan), None))


def test_a_release_is_warned_of_a_skipped_date_and_a_poor_plan():
    state, _ = first_release()
    for days, expected in ((1, ""), (2, "for 2026-03-03,"), (4, "for 2026-03-03 to 2026-03-05,"), (-1, "a later date")):
        day = replace(DAY, plant=DAY.plant.dated(b.TODAY + timedelta(days)))
        found = warnings_on(state, day, b.plan(day, stock=[FROM_STOCK]))
        assert expected in found if expected else not found
    assert "is empty" in warnings_on(state, DAY, b.plan(DAY))
    assert "value is negative" in warnings_on(state, DAY, PLAN)


def test_a_release_is_warned_of_a_newer_replan_and_of_a_downtime_that_it_ignores():
    day = replace(DAY, plant=replace(DAY.plant, melt_shop=b.melt_shop(), casters=(b.timed_caster(),)))
    charge = replace(b.charge(STRAND), steps=(Step(unit="CC1", start_min=60, end_min=90),))
    state = book_of(day)
    contents = finished(state, "r1", day, b.plan(day, [b.cast(charge)]))

    def told(run_id, days, start_min, end_min, **fields):
        options = RunOptions(downtimes=(Downtime(unit="CC1", start_min=start_min, end_min=end_min),))
        state.apply(Change(runs=(ended(run_id, b.TODAY + timedelta(days), options=options, **fields),)))
        return " ".join(cautions(state, contents, None))

    assert "CC1" not in (found := told("r2", 0, 90, 200, steadiness=Steadiness()))
    assert "newer replan of this date, which this release ignores: r2" in found
    assert "uses CC1 while r3 has it down, from 01:20 to 03:20" in told("r3", 0, 80, 200)
    overnight = told("r0", -1, 1400, 1510, release_time=state.runs["r1"].run.create_time)
    assert "uses CC1 while r0 has it down, from 00:00 to 01:10" in overnight
