"""The method, run in the test's own process: each request goes straight to its solver function."""

import asyncio
import time
from collections.abc import Callable

from structlog.testing import capture_logs

from platemill.cast_slab.arrange import arrange_cast
from platemill.inventory.allocate import allocate_stock
from platemill.model import jobs
from platemill.model.day import Day
from platemill.model.plan import Plan
from platemill.model.settings import Settings
from platemill.mother_plate.bound import bound_value
from platemill.mother_plate.design import design_slabs
from platemill.mother_plate.fill import fill_templates
from platemill.planning.design_day import design_day
from platemill.planning.draft import Draft
from platemill.planning.incumbent import Incumbent
from platemill.rules.checker import check_plan
from platemill.sequencing.candidates import design_casts
from platemill.sequencing.revision.anneal import revise_templates
from platemill.sequencing.scheduling.casts import schedule_casts
from platemill.sequencing.selection import select_casts
from platemill.width.choose import choose_widths
from tests import builders as b

FUNCTIONS: dict[type, Callable] = {
    jobs.AllocateStockRequest: allocate_stock,
    jobs.ArrangeCastRequest: arrange_cast,
    jobs.BoundValueRequest: bound_value,
    jobs.ChooseWidthsRequest: choose_widths,
    jobs.DesignCastsRequest: design_casts,
    jobs.DesignSlabsRequest: design_slabs,
    jobs.FillTemplatesRequest: fill_templates,
    jobs.ReviseTemplatesRequest: revise_templates,
    jobs.ScheduleCastsRequest: schedule_casts,
    jobs.SelectCastsRequest: select_casts,
}


class DirectSolvers:
    """A solver's exception is not turned into a failed job, so it fails the test."""

    def __init__(self, day: Day, slots: int = 1) -> None:
        self.day, self.slots = day, slots

    async def call(self, request):
        await asyncio.sleep(0)
        return FUNCTIONS[type(request)](self.day, request)


def planned(
    day: Day,
    *,
    effort: int = 1,
    solvers: DirectSolvers | None = None,
    until: Callable[[Draft], bool] = lambda _: False,
    **settings,
) -> Plan:
    """The plan of a run that only work limits, or whose time ends once its plan passes `until`. It is checked."""
    began = time.monotonic()
    incumbent = Incumbent(day, elapsed_s=lambda: time.monotonic() - began)

    def seconds_left() -> float:
        return 0 if until(incumbent.best) else 3600

    run = design_day(incumbent, solvers or DirectSolvers(day), Settings(effort=effort, **settings), seconds_left)
    plan = incumbent.plan(asyncio.run(run))
    assert check_plan(day, plan) == []
    return plan


def plan_random_day(seed: int, *, with_mill_features: bool = False, with_melt_shop: bool = False) -> None:
    day = b.with_mill_features(b.random_day(seed), seed) if with_mill_features else b.random_day(seed)
    day = b.with_melt_shop(day, seed) if with_melt_shop else day
    plan_soundly(day, seed)


def plan_soundly(day: Day, seed: int) -> Plan:
    """The plan is valid and within its bound, and no solver has handed the checker a draft that breaks a rule."""
    with capture_logs() as logs:
        plan = planned(day, seed=seed, solvers=DirectSolvers(day, slots=1 + (seed % 4 == 0)))
    faults = [log for log in logs if log["event"] in ("draft_refused", "bound_dropped")]
    assert faults == [], faults
    assert b.plan(day).metrics.value <= plan.metrics.value <= plan.bound.value + 1e-6
    return plan
