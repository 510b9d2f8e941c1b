"""An ended run's plan, laid out once as the report lays it out."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from platemill.console.steel import Steel
from platemill.console.visit import Visit
from platemill.files.errors import InputError
from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.questions import Comparison
from platemill.model.runs import Run
from platemill.report import places
from platemill.report.page import plan_values, report_data
from platemill.report.stamp import Stamp, release_state_of
from platemill.report.tables import OutputTable, make_tables


@dataclass(frozen=True, slots=True)
class LaidOutPlan:
    day: Day
    plan: Plan
    slabs: list[places.PlacedSlab]
    sheets: list[places.PlacedSheet]
    tables: dict[str, OutputTable]
    stamp: Stamp
    steel: Steel
    values: dict[str, Any]  # for the report's templates


def laid_out(visit: Visit, run: Run, *, wait: bool = False) -> LaidOutPlan:
    """Unless it is to wait, it raises NotReadyError while a large plan is still being laid out."""
    if not run.ended:
        raise InputError(f"run {run.run_id} is {run.state}: wait for its end, or stop it")

    def lay_out() -> LaidOutPlan:
        day, plan = visit.client().get_day_and_plan(run.run_id)
        slabs = list(places.placed_slabs(day, plan))
        sheets = list(places.sheets(day, plan, slabs))
        stamp = Stamp.of(plan, run)
        tables = make_tables(day, plan, slabs, sheets, stamp)
        values = plan_values(day, plan, sheets, stamp) | {"data": report_data(day, plan, tables, sheets)}
        return LaidOutPlan(day, plan, slabs, sheets, tables, stamp, Steel(day, plan), values)

    cache = visit.site.cache
    key = run.run_id, release_state_of(run)  # all that can change in an ended run's lists
    return cache.get(key, lay_out, None) if wait else cache.get(key, lay_out)


def compared(visit: Visit, before_id: str, after_id: str, *, wait: bool = False) -> Comparison:
    """The comparison of two ended runs. It waits, or does not, as `laid_out` does."""
    cache = visit.site.cache
    compare = partial(visit.client().compare_plans, before_id, after_id)
    return cache.get((before_id, after_id), compare, None) if wait else cache.get((before_id, after_id), compare)


def has_plan(run: Run) -> bool:
    """A run that was cancelled in the queue never began."""
    return run.ended and run.state != "failed" and run.start_time is not None


def runs_with_plans(visit: Visit) -> list[Run]:
    """The newest first, and none whose plan is empty."""
    return [run for run in visit.client().list_runs() if has_plan(run) and run.metrics.order_t]
