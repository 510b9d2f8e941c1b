"""Giving each run a series of ids that no other run of this book has had."""

from collections.abc import Iterator
from datetime import date

from platemill.coordinator.book.state import State
from platemill.model.names import date_code, series_in
from platemill.model.plan import Plan
from platemill.planning.naming import next_series


def free_series(state: State, plan_date: date, earlier: Plan | None = None) -> Iterator[str]:
    """The unused series of this date. The stock may have ids that the store forgot, as after a restore."""
    code = date_code(plan_date)
    taken = {
        state.last_series.get(code, ""),
        *(series_in(item_id) for item_id in state.items if item_id.startswith(code)),
    }
    while True:
        taken.add(series := next_series(plan_date, earlier, taken - {""}))
        yield series
