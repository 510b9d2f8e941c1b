"""The steps of a replan around its search, as a run takes them."""

from platemill.planning.incumbent import Incumbent
from platemill.planning.naming import named, next_series
from platemill.planning.replan.limits import day_of
from platemill.planning.replan.start import Replan, check_kept, check_steadiness, starting_draft
from platemill.rules.checker import check_plan


def started(day, earlier, steadiness, saved=None):
    check_steadiness(earlier, steadiness)
    check_kept(day, Replan(earlier, steadiness))
    return Incumbent(day, elapsed_s=lambda: 0, draft=starting_draft(day, earlier, steadiness), start=saved)


def plan_of(incumbent, day, earlier, drop_ids=()):
    """It has passed the checker, for the day with which it is handed over."""
    plan = named(incumbent.plan(), next_series(day.plan_date, earlier), earlier, drop_ids)
    assert day_of(day, plan) == incumbent.day_for(plan)
    assert check_plan(day_of(day, plan), plan) == []
    return plan
