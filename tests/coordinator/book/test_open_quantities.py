"""Exports that give what is still open, and stock exports that are behind or have ids of their own."""

from dataclasses import replace

import pytest

from platemill.coordinator.book.demand import open_day
from platemill.coordinator.book.exports import find_absent, preview_export
from platemill.coordinator.book.intake import take_habits
from platemill.coordinator.releases.booked import Booked
from platemill.coordinator.releases.withdrawal import withdraw
from platemill.model.book import ErpHabits
from platemill.model.events import Event, OpenQuantity, export_events, with_item_ids
from platemill.model.plan import StockUse
from platemill.planning.errors import RefusedError
from tests import builders as b
from tests.coordinator.books import actual, book_of, released, removed, reported, send
from tests.coordinator.releases.test_release import DAY, commit
from tests.tiny_plans import by_weight


class Erp:
    """One order, O1, and the exports that give its open quantity."""

    def __init__(self, habit=""):
        self.state, self.releases = book_of(b.day()), []
        self.state.apply(take_habits(self.state, ErpHabits(open_falls_at=habit)))

    def export(self, still_open, total=None, others=()):
        given = OpenQuantity(taken_off=total and total - still_open)
        orders = (b.order("O1", still_open), *others)
        return send(self.state, *(Event(order_placed=o, open_quantity=given) for o in orders), assign_versions=True)

    def release(self, *order_ids):
        day = open_day(self.state)
        plan = b.plan(day, [b.cast(b.charge(b.strand(list(map(b.slab, order_ids)))))])
        self.releases.append(released(self.state, f"r{len(self.releases)}", day, plan, allow_same_date=True))

    def live(self, story):
        """`4/10` exports 4 open of 10, `4` the same with no total, `+6` releases 6 plates, and `=4` checks the book."""
        for word in story.split():
            last = self.releases[-1] if self.releases else None
            if word == "scrap":
                send(self.state, actual(f"{last.plan.series}-S1", "scrapped"), contents=[last])
            elif word == "withdraw":
                self.state.apply(withdraw(self.state, Booked(self.state.releases[last.run_id], last)).change)
            elif word[0] == "+":
                self.release(*["O1"] * int(word))
            elif word[0] == "=":
                assert self.state.orders["O1"].open_plates == int(word[1:]), story
            else:
                assert self.export(*map(int, word.split("/"))).refusals == ()
        return self


@pytest.mark.parametrize(
    "story",
    [
        "10/10 +6 4/10 =4 4/10 =4",  # lowered at release
        "10/10 +6 10/10 =4 7/10 =4 4/10 =4",  # at shipment
        "6/10 =6 +2 4/10 =4 6/10 =4",  # partly delivered before
        "6/10 +2 6/10 =4 +4 =0 2/10 =0",
        "10/10 +6 6/12 =6 2/8 =2",  # the customer raises it, and lowers it
        "10/10 +6 1/10 =1",  # three more are delivered from elsewhere
        "10/10 +6 scrap 4/10 =5 5/10 =5 4/10 =4",  # the ERP learns of scrap late
        "10/10 +6 withdraw 4/10 =10 +4 6/10 =6",
        "6/10 +2 withdraw 4/10 =6 6/10 =6",
        "10 +6 4 =4 +1 3 =3",  # with no total, all habits agree here
        "10 +6 10 =4",
        "10 +6 +2 4 =2 2 =2",  # an export that is one release behind
        "10 +6 2 =2",
        "10 +6 scrap 4 =5 5 =5",
        "10 12 =12 +6 6/20 =6",  # a total turns up
        "6/10 +2 4 =4",  # and goes
    ],
)
def test_released_plates_come_off_once_without_a_question(story):
    Erp().live(story)


@pytest.mark.parametrize(
    ("habit", "story"),
    [
        ("release", "10 +6 7 =7"),
        ("shipment", "10 +6 7 =4 4 =4 6 =6"),
        ("release", "10 +6 12 =12"),
        ("shipment", "10 +6 12 =6"),
    ],
)
def test_where_the_figures_cannot_tell_the_habit_is_asked_for(habit, story):
    Erp(habit).live(story)
    erp, doubtful = Erp().live("10 +6"), int(story.split()[2])
    preview = preview_export(erp.state.copy_of_book(), b.day([b.order("O1", doubtful)]), {"O1": OpenQuantity()})
    assert f"has gone from 10 to {doubtful}, and 6 are released" in preview.questions["open_falls_at"]
    assert "SetErpHabits" in erp.export(doubtful).refusals[0].reason
    erp.live("=4")


def test_an_unchanged_figure_is_a_raised_order_only_if_the_erp_has_booked_the_release():
    erp = Erp("release")
    erp.export(2, others=[b.order("O2", 3)])
    erp.release("O1", "O1", "O2")
    erp.export(2, others=[b.order("O2", 3)])
    erp.live("=0").export(2, others=[b.order("O2", 2)])
    erp.live("=2")


@pytest.mark.parametrize("still_open", [10, 4])
def test_a_regraded_order_is_not_inflated_whether_or_not_the_erp_opens_its_plates_again(still_open):
    erp = Erp("release").live("10 +6 4")
    event = Event(order_placed=b.order("O1", still_open, grade="B"), open_quantity=OpenQuantity())
    assert send(erp.state, event, assign_versions=True).applied
    erp.live("=10")


def test_the_preview_says_where_the_erp_disagrees():
    erp = Erp("release").live("10 +6")

    def warning(still_open):
        day = b.day([b.order("O1", still_open)])
        return "".join(preview_export(erp.state.copy_of_book(), day, {"O1": OpenQuantity()}).warnings)

    assert "still open in the export" in warning(10)
    assert warning(4) == ""
    erp.live("scrap")
    assert "since lost or taken back" in warning(4)


def test_a_whole_export_does_not_close_an_order_that_the_erp_has_as_done_though_its_plates_were_lost():
    erp = Erp().live("4/4 +3 scrap =2")
    assert [record.order_id for record in find_absent(erp.state, set(), set()).orders] == ["O1"]
    erp = Erp().live("4/4 +4 scrap =1")
    assert find_absent(erp.state, set(), set()).orders == ()
    (warning,) = preview_export(erp.state.copy_of_book(), b.day([b.order("O2")])).warnings
    assert warning.endswith("correct the ERP: O1")


def test_a_book_that_kept_the_open_quantity_as_the_total_is_mended_by_the_next_export():
    erp = Erp().live("10/10 +6")
    send(erp.state, Event(order_placed=b.order("O1", 4)), assign_versions=True)
    erp.live("=0 4/10 =4")


def test_earlier_deliveries_in_a_total_of_made_plates_are_not_credited_again():
    erp = Erp().live("6/10 +2")
    send(erp.state, reported("O1", made=6))
    erp.live("=4")
    send(erp.state, reported("O1", 2, made=7))
    erp.live("=3 3/10 =3")
    (refusal,) = send(Erp().live("6 +2").state, reported("O1", made=6)).refusals
    assert "4 plates (12.800 t) made beyond those released" in refusal.reason


def test_an_open_weight_agrees_within_its_rounding():
    size = {"length_mm": 9873, "max_length_mm": 11000}  # the plates of 10 m weigh 3.2 t
    erp = Erp()
    for least_t, taken_off in ((16, 0), (9.601, 6.399)):
        order = by_weight("O1", least_t, least_t + 1, **size)
        send(
            erp.state, Event(order_placed=order, open_quantity=OpenQuantity(taken_off=taken_off)), assign_versions=True
        )
        if not taken_off:
            erp.release("O1", "O1")
    assert erp.state.orders["O1"].open_t == pytest.approx(9.6, abs=0.002)


def test_a_wrong_answer_is_refused():
    with pytest.raises(RefusedError, match="open_falls_at is 'noon': give release or shipment"):
        Erp("noon")


def send_stock(state, *items, **answers):
    """As `send --whole-book` does. Returns the preview, and the ids that are in stock afterwards."""
    state.apply(take_habits(state, ErpHabits(**answers)))
    preview = preview_export(state.copy_of_book(), replace(DAY, orders=(), stock=items))
    if not preview.questions:
        day = with_item_ids(replace(DAY, orders=(), stock=items), preview.item_ids)
        gone = (*preview.left_item_ids, *(each.item_id for each in find_absent(state, set(), {*day.item_by_id}).items))
        assert send(state, *export_events(day), *map(removed, gone), assign_versions=True).refusals == ()
    return preview, sorted(item.item_id.removeprefix("6061A-") for item in open_day(state).stock)


def test_an_export_that_lists_consumed_or_released_steel_adds_nothing():
    state = commit(book_of(DAY))
    waiting, surplus = b.item("6061A-S2", "slab"), state.items["6061A-S4"].item
    preview, stock = send_stock(state, *DAY.stock, waiting, surplus)
    assert stock == ["S1-2", "S4", "SPARE", "U1-2"]
    assert preview.warnings[0].endswith("not made: USED, 6061A-S2")


def test_surplus_under_the_erps_own_id_is_asked_about_and_then_counted_once():
    state, twin = commit(book_of(DAY)), b.item("Y7", "slab", length_mm=2500)
    assert "Y7 (like 6061A-S4)" in send_stock(state, twin)[0].questions["surplus_ids"]
    assert send_stock(state.copy_of_book(), twin, surplus_ids="ours")[1] == ["S1-2", "S4", "U1-2", "Y7"]
    assert send_stock(state, twin, surplus_ids="own")[1] == ["S1-2", "S4", "U1-2"]
    assert send_stock(state, twin, replace(twin, item_id="Y8"))[1] == ["S1-2", "S4", "U1-2", "Y8"]
    send_stock(state, replace(twin, length_mm=2490))
    assert state.require_item("Y7").item == b.item("6061A-S4", "slab", length_mm=2490)
    assert send_stock(state, DAY.stock[1])[1] == ["S1-2", "SPARE", "U1-2"]


def test_like_items_are_counted_whichever_of_them_was_consumed():
    def row(count):
        return [b.item(f"T#{number + 1}" if count > 1 else "T") for number in range(count)]

    day = b.day([b.order()], row(3))
    state = book_of(day)
    released(state, "r1", day, b.plan(day, stock=[StockUse(item_id="T#1", pieces=(b.piece(),))]))
    assert [len(send_stock(state, *row(count))[1]) for count in (3, 2, 2, 3, 1, 4)] == [2, 2, 2, 3, 1, 4]
