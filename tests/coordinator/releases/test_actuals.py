"""The shop's reports by id. The plan is that of test_release.py:

C1, H1: S1 (DONE and a surplus plate), S2 (DONE), S3 (PART), S4 (a surplus slab), S5 (PART)
U1, the stock plate USED: PART and a surplus plate
"""

from dataclasses import replace

import pytest

from platemill.coordinator.book.demand import open_day
from platemill.coordinator.book.history import KEPT_ENTRIES, Subject
from platemill.coordinator.book.state import Change, State
from platemill.coordinator.releases.conflicts import settle
from platemill.model.amounts import Amount
from platemill.model.plan import StockUse
from platemill.planning.errors import RefusedError
from platemill.rpc import codec
from tests import builders as b
from tests.coordinator.books import actual, added, book_of, placed, released, removed, reported, send
from tests.coordinator.releases.test_release import DAY, DONE, PART, PLAN, demand

SURPLUS = {"S1-2", "S4", "U1-2"}


class Book:
    def __init__(self, day=DAY, plan=PLAN):
        self.state = book_of(day)
        self.contents = released(self.state, "r1", day, plan)

    def report(self, *words):
        """Each is like "S1 scrapped", or "H1 stock B" with a grade."""
        events = []
        for thing_id, *rest in map(str.split, words):
            events.append(actual(thing_id if thing_id in ("r1", "USED") else f"6061A-{thing_id}", *rest))
        return send(self.state, *events, assign_versions=True, contents=[self.contents])

    def lacks(self):
        return tuple(demand(self.state).get(name, (0,))[0] for name in ("DONE", "PART"))

    def stock(self):
        return {item.item_id.removeprefix("6061A-") for item in open_day(self.state).stock} - {"SPARE"}


@pytest.mark.parametrize(
    ("reports", "lacks", "stock"),
    [
        (["r1 made"], (0, 2), SURPLUS),
        (["r1 made", "S2-1 scrapped"], (1, 2), SURPLUS),
        (["S2-1 scrapped", "r1 made"], (1, 2), SURPLUS),
        (["S1 scrapped"], (1, 2), {"S4", "U1-2"}),
        (["S1-2 scrapped", "S4 not_made"], (0, 2), {"U1-2"}),
        (["S1 stock"], (1, 2), {"S1", "S4", "U1-2"}),
        (["S1M not_made"], (1, 2), {"S1", "S4", "U1-2"}),
        (["S1M stock"], (1, 2), {"S1-1", *SURPLUS}),
        (["S3-1 stock"], (0, 3), {"S3-1", *SURPLUS}),
        (["S1-1 not_made"], (1, 2), {"S4", "U1-2"}),
        (["H1 made", "S1-1 not_made"], (1, 2), {"S1", "S4", "U1-2"}),
        (["C1 not_made"], (2, 4), {"U1-2"}),
        (["S2 made", "C1 not_made"], (1, 4), {"U1-2"}),
        (["H1 stock"], (2, 4), {"S1", "S2", "S3", "S4", "S5", "U1-2"}),
        (["S2-1 made", "H1 stock"], (2, 4), {"S1", "S2-1", "S3", "S4", "S5", "U1-2"}),
        (["S2 made", "H1 scrapped"], (2, 4), {"U1-2"}),
        (["H1 scrapped", "S2 made"], (1, 4), {"U1-2"}),
        (["USED not_made"], (0, 3), {"S1-2", "S4", "USED"}),
        (["U1-1 not_made"], (0, 3), {"S1-2", "S4", "USED"}),
        (["U1 scrapped"], (0, 3), {"S1-2", "S4"}),
        (["r1 not_made"], (2, 5), {"USED"}),
    ],
)
def test_demand_and_stock_follow_and_a_report_can_be_repeated_and_taken_back(reports, lacks, stock):
    book = Book()
    assert book.report(*reports).applied == len(reports)
    assert (book.lacks(), book.stock()) == (lacks, stock)
    assert book.report(*reports).applied == 0
    assert (book.lacks(), book.stock()) == (lacks, stock)
    book.report(*(f"{words.split()[0]} planned" for words in reports))
    assert (book.lacks(), book.stock()) == ((0, 2), SURPLUS)
    assert book.state.runs["r1"].run.production == Book().state.runs["r1"].run.production


def test_the_run_id_takes_every_report_back():
    book = Book()
    book.report("S1 scrapped", "U1 not_made", "r1 planned")
    assert (book.lacks(), book.stock()) == ((0, 2), SURPLUS)


def test_an_off_grade_charge_is_stock_of_its_real_grade():
    book = Book()
    book.report("H1 stock b")
    assert open_day(book.state).item_by_id["6061A-S4"] == b.item("6061A-S4", "slab", grade="B", length_mm=2500)
    assert book.state.items["6061A-S1"].item == b.item("6061A-S1", "slab", grade="B", length_mm=3000)
    send(book.state, added(b.item("6061A-S1", "slab", length_mm=2990)))  # from an ERP that has yet to hear of it
    assert book.state.items["6061A-S1"].item == b.item("6061A-S1", "slab", grade="B", length_mm=2990)


def test_a_stock_slab_that_is_cut_for_one_slab_does_not_come_back_for_another():
    day = b.day([DONE, PART], [b.item("LONG", "cast_slab")])
    use = StockUse(item_id="LONG", mill="PM1", slabs=(b.slab("DONE"), b.slab("PART"), b.surplus_slab()))
    book = Book(day, b.plan(day, stock=[use]))
    book.report("S1 not_made")
    assert (book.lacks(), book.stock()) == ((2, 4), {"S1", "S3"})
    book.report("S2 not_made")
    assert (book.lacks(), book.stock()) == ((2, 5), {"LONG"})


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (actual("6061A-S9", "made"), "no release in force has '6061A-S9'"),
        (actual("SPARE", "made"), "no release in force has 'SPARE'"),
        (actual("6061A-S1", "lost"), "give one of made, scrapped"),
        (actual("6061A-S1", "made", "B"), "only for steel that goes to stock"),
        (actual(" ", "made"), "id has 0 characters"),
    ],
)
def test_a_wrong_report_is_refused(event, reason):
    book = Book()
    (refusal,) = send(book.state, event, contents=[book.contents]).refusals
    assert reason in refusal.reason


def test_an_id_is_found_in_any_case_and_the_highest_version_wins():
    book = Book()
    events = actual(" 6061a-s2 ", "made", version=3), actual("6061A-S2", "scrapped", version=2)
    assert send(book.state, *events, contents=[book.contents]).applied == 1
    assert (book.lacks(), book.state.orders["DONE"].made_plates) == ((0, 2), 1)


def test_surplus_that_a_later_release_uses_is_not_reported_away_in_silence():
    book = Book()
    day = open_day(book.state)
    use = StockUse(item_id="6061A-S4", mill="PM1", slabs=(b.slab("IDLE"),))
    later = released(book.state, "r2", day, b.plan(day, stock=[use]), allow_same_date=True)
    (refusal,) = book.report("H1 scrapped").refusals
    assert "item 6061A-S4 is used by the release of r2, as 6061B-U1" in refusal.reason
    assert (book.lacks(), book.state.releases["r1"].actuals) == ((0, 2), ())
    send(book.state, actual("r2", "not_made"), contents=[later])
    assert book.report("H1 scrapped").applied
    assert (book.lacks(), book.stock()) == ((2, 4), {"U1-2"})


def test_an_item_that_the_erp_has_removed_does_not_come_back():
    book = Book()
    send(book.state, removed("USED"))
    book.report("USED not_made")
    assert book.state.items["USED"].state == "removed"


def test_a_report_by_an_items_id_is_corrected_by_that_id():
    book = Book()
    book.report("USED not_made")
    assert book.report("USED made").applied
    assert (book.lacks(), book.stock()) == ((0, 2), SURPLUS)


def test_surplus_that_is_scrapped_keeps_its_history_and_what_the_erp_said_of_it():
    book = Book()
    surplus = book.state.items["6061A-S4"].item
    send(book.state, removed("6061A-S1-2"))
    book.report("S4 scrapped", "S1-2 scrapped")
    assert send(book.state, added(surplus)).applied == 0
    assert book.stock() == {"U1-2"}
    assert book.state.history.of(Subject("item", "6061A-S4"))[-1].detail == "6061A-S4 scrapped: no longer in stock"
    book.report("S4 stock", "S1-2 stock")
    assert book.stock() == {"S4", "U1-2"}


@pytest.mark.parametrize(("choice", "stocked"), [("", 0), ("stock", 1)])
def test_scrap_by_totals_from_before_a_change_does_not_come_off_the_new_plates(choice, stocked):
    book = Book()
    send(book.state, reported("DONE", scrapped=1), placed(replace(DONE, grade="B"), 2))
    day = open_day(book.state)
    plan = b.plan(day, [b.cast(b.charge(b.strand([b.slab("DONE", grade="B")] * 2), grade_set="GB"))])
    released(book.state, "r2", day, plan, allow_same_date=True)
    if choice:
        book.state.apply(settle(book.state, "DONE", choice, "", {"r1": book.contents}))
    assert (book.lacks()[0], len(book.stock() - SURPLUS)) == (0, stocked)


@pytest.mark.parametrize(("choice", "lacks"), [("keep", None), ("stock", (4, 4))])
def test_plates_made_outside_every_release_do_not_complete_a_changed_order_either(choice, lacks):
    state = book_of(b.day([b.order("O1", 4)]))
    send(state, reported("O1", made=4), placed(b.order("O1", 4, grade="B"), 2))
    assert (demand(state), "4 plates" in state.orders["O1"].conflict) == ({"O1": (4, 4)}, True)
    state.apply(settle(state, "O1", choice, "", {}))
    assert (demand(state).get("O1"), state.orders["O1"].conflict) == (lacks, "")


def test_scrap_that_the_shop_and_the_erp_both_report_counts_once():
    book = Book()
    book.report("S2-1 scrapped")
    send(book.state, reported("DONE", made=1, scrapped=1))
    assert book.lacks() == (1, 2)
    send(book.state, reported("DONE", 2, scrapped=2))
    assert book.lacks() == (2, 2)


def test_plates_made_beyond_the_release_are_credited_through_later_releases_until_corrected():
    book = Book()
    send(book.state, reported("PART", made=4))
    assert book.lacks() == (0, 1)
    day = open_day(book.state)
    released(book.state, "r2", day, b.plan(day, [b.cast(b.charge(b.strand([b.slab("PART")])))]), allow_same_date=True)
    assert book.lacks() == (0, 0)
    send(book.state, reported("PART", 2, made=3))
    assert book.lacks() == (0, 1)


@pytest.mark.parametrize("change", [{"grade": "B"}, {"thickness_mm": 30}, {"length_mm": 10001}, {"condition": "N"}])
def test_plates_do_not_complete_an_order_that_has_changed_until_a_planner_keeps_them(change):
    book = Book()
    send(book.state, placed(replace(DONE, **change), 2))
    assert book.lacks() == (2, 2)
    assert book.state.orders["DONE"].conflict.startswith("r1 released 2 plates (6.400 t) of A, 20 × 2,000 × 10,000 mm")
    book.state.apply(settle(book.state, "DONE", "keep", "", {}))
    assert (book.lacks(), book.state.orders["DONE"].conflict) == ((0, 2), "")
    send(book.state, placed(replace(DONE, **change, width_mm=2100), 3))
    assert book.lacks() == (2, 2)
    send(book.state, placed(replace(DONE, max_length_mm=12000), 4))
    assert (book.lacks(), book.state.orders["DONE"].conflict) == ((0, 2), "")
    with pytest.raises(RefusedError, match="nothing is to settle"):
        settle(book.state, "DONE", "keep", "", {})


def test_unwanted_plates_go_to_stock_though_the_erp_has_them_as_made():
    book = Book()
    book.report("S2-1 scrapped")
    send(book.state, reported("DONE", made=2, scrapped=1), placed(replace(DONE, grade="B"), 2))
    book.state.apply(settle(book.state, "DONE", "stock", "", {"r1": book.contents}))
    assert (book.lacks(), book.stock(), book.state.orders["DONE"].conflict) == ((2, 2), {"S1-1", *SURPLUS}, "")
    assert book.state.runs["r1"].run.production.stocked == Amount(1, 3.2)


def test_an_event_that_changes_nothing_is_not_applied_but_its_version_counts():
    state = Book().state
    revision, item = state.book_revision, DAY.stock[1]
    repeats = placed(PART, 5), added(item, 5), added(DAY.stock[0], 5), removed("NEVER"), reported("PART", 5)
    assert (send(state, *repeats).applied, state.book_revision) == (0, revision)
    assert send(state, placed(replace(PART, max_plates=9), 4), removed("SPARE", 4), reported("PART", 4, 1)).applied == 0


def test_a_history_says_what_happened_and_survives_a_snapshot():
    book, restarted = Book(), State()
    book.report("S2 scrapped", "USED not_made")
    send(book.state, placed(replace(DONE, max_plates=5), 2))
    restarted.apply(codec.decode(Change, codec.encode(book.state.snapshot())))

    def history(*subject):
        return [f"{entry.action} {entry.detail}".strip() for entry in restarted.history.of(Subject(*subject))]

    assert history("order", "DONE") == [
        "placed",
        "released 2 plates (6.400 t) off the open demand",
        "reported 6061A-S2 scrapped: 1 plate (3.200 t) open again",
        "changed max_plates 4 → 5",
    ]
    assert history("item", "USED") == ["added", "released consumed", "reported 6061A-U1 not made: back in stock"]
    assert history("run", "r1")[1:] == ["reported scrapped: 6061A-S2", "reported not made: 6061A-U1"]


def test_a_long_history_keeps_its_start_and_its_end():
    state = book_of(b.day([b.order()]))
    send(state, *(placed(b.order(plates=number), number) for number in range(2, 300)))
    entries = state.history.of(Subject("order", "O1"))
    assert (len(entries), entries[0].action) == (KEPT_ENTRIES, "placed")
    assert entries[-1].detail.startswith("min_plates 298 → 299")
