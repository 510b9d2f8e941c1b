"""From a request to a run that can start, on a cluster and in the library alike.

The steps are `check_request`, `valid_day`, `day_to_search` and `new_run`. The middle two are slow for a large day.
"""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from platemill.model.day import Day
from platemill.model.runs import Run, RunOptions
from platemill.planning.errors import Code, RefusedError, listed
from platemill.planning.look_ahead.urgency import with_urgencies
from platemill.planning.naming import next_revision
from platemill.planning.replan.start import Replan, check_kept, check_steadiness
from platemill.planning.runs.options import as_planned, check_options
from platemill.rules.validation.day import day_problems, wish_problems
from platemill.rules.validation.flaws import Flaw


class FaultyDayError(RefusedError):
    def __init__(self, code: Code, flaws: Sequence[Flaw]) -> None:
        super().__init__(code, f"the day has faults: {listed(flaws)}")
        self.flaws = flaws


def check_request(options: RunOptions, replan: Replan | None) -> None:
    """Refuse what is wrong whatever the day holds."""
    check_options(options)
    if replan:
        check_steadiness(replan.earlier, replan.steadiness)


def valid_day(given: Day, options: RunOptions, *, is_book: bool = False) -> Day:
    """The day as a run with these options plans it. Raises FaultyDayError, which blames the caller or the book."""
    day = as_planned(given, options)
    if flaws := day_problems(day):
        raise FaultyDayError("FAILED_PRECONDITION" if is_book and not wish_problems(day) else "INVALID_ARGUMENT", flaws)
    return day.with_whole_plates()


def day_to_search(day: Day, options: RunOptions, replan: Replan | None) -> Day:
    """The valid day with the urgencies of its orders. Refuses a replan that keeps what this day does not allow."""
    day = replace(day, urgencies={}) if options.settings.no_look_ahead else with_urgencies(day)
    if replan:
        check_kept(day, replan)
    return day


def new_run(day: Day, options: RunOptions, replan: Replan | None, arrival: datetime, *, is_queued: bool = False) -> Run:
    """The first record of a run, under a new id."""
    return Run(
        run_id=f"run-{arrival:%Y%m%d-%H%M%S}-{secrets.token_hex(3)}",
        state="queued" if is_queued else "running",
        options=options,
        plan_date=day.plan_date,
        orders=len(day.orders),
        stock_items=len(day.stock),
        create_time=arrival,
        start_time=None if is_queued else arrival,
        steadiness=replan.steadiness if replan else None,
        revision=next_revision(day.plan_date, replan.earlier if replan else None),
    )
