from dataclasses import replace

import pytest

from platemill.coordinator.book.marks import mark
from platemill.coordinator.book.plannable import plannable_day
from platemill.coordinator.book.state import Change, State
from platemill.model.objective import Wishes
from platemill.planning.errors import RefusedError
from platemill.rpc import codec
from tests.coordinator.books import book_of, cancelled, placed, send
from tests.coordinator.releases.test_release import DAY, PART, commit


def marked(**marks):
    state = book_of(DAY)
    for order_id, word in marks.items():
        state.apply(mark(state, [order_id], word))
    return state


def test_marks_outlast_events_and_restarts_and_become_the_wishes_of_a_run():
    state, restarted = marked(PART="must", IDLE="hold"), State()
    send(state, placed(replace(PART, max_plates=9), version=2))
    restarted.apply(codec.decode(Change, codec.encode(state.snapshot())))
    assert plannable_day(restarted, Wishes())[0].wishes == Wishes(must_make=("PART",), held=("IDLE",))


def test_a_runs_own_wish_overrides_a_mark():
    day, _ = plannable_day(marked(PART="must", IDLE="hold"), Wishes(must_make=("IDLE",), held=("PART",)))
    assert day.wishes == Wishes(must_make=("IDLE",), held=("PART",))


def test_the_mark_of_a_closed_order_troubles_no_run():
    state = marked(PART="must")
    send(state, cancelled("PART"))
    day, left_out = plannable_day(state, Wishes())
    assert (day.wishes, left_out) == (Wishes(), ())


@pytest.mark.parametrize(
    ("order_ids", "word", "fault"), [(["PART", "GONE"], "hold", "GONE"), (["PART"], "x", "must or")]
)
def test_a_bad_request_marks_nothing(order_ids, word, fault):
    with pytest.raises(RefusedError, match=fault):
        mark(book_of(DAY), order_ids, word)


def test_a_plan_that_makes_an_order_on_hold_is_stale_until_the_mark_is_gone():
    state = marked(PART="hold")
    with pytest.raises(RefusedError, match="order PART was put on hold"):
        commit(state)
    state.apply(mark(state, ["PART"], ""))
    assert commit(state).orders["PART"].released_plates == 3
