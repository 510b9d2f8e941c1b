import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from platemill.files.day import read_day
from platemill.model import jobs
from platemill.model.objective import PRESETS, Objective
from platemill.model.plant import Refiner
from platemill.planning.solvers import JobFailedError
from tests import builders as b
from tests.solvers import DirectSolvers, planned

ROOT = Path(__file__).parents[2]
# Twenty plates fill one cast, and the last comes from stock.
DAY = b.day([b.order("a", 10), b.order("b", 10), b.order("c", length_mm=9000)], [b.item(length_mm=9000)])


class Failing(DirectSolvers):
    def __init__(self, day, kind):
        super().__init__(day)
        self.kind, self.failures = kind, 0

    async def call(self, request):
        if isinstance(request, self.kind):
            self.failures += 1
            raise JobFailedError("no service took it")
        return await super().call(request)


def test_each_phase_is_recorded_and_the_optimum_is_reached():
    # 66.88 t and three rush orders, less ten mother plates and a cast.
    plan = planned(DAY)
    assert [each.phase for each in plan.phases] == [
        "first plan",
        "stock",
        "cast design",
        "template filling",
        "improvement",
    ]
    assert plan.phases[1].metrics.value == pytest.approx(2.88 + 11)
    assert plan.metrics.value == plan.progress[-1].value == pytest.approx(66.88 + 33 - 10 - 50)
    values = [point.value for point in plan.progress]
    assert values == sorted(set(values))


@pytest.mark.parametrize(
    "kind",
    [
        jobs.AllocateStockRequest,
        jobs.BoundValueRequest,
        jobs.DesignSlabsRequest,
        jobs.DesignCastsRequest,
        jobs.SelectCastsRequest,
        jobs.FillTemplatesRequest,
        jobs.ReviseTemplatesRequest,
    ],
)
def test_the_method_still_casts_when_one_kind_of_job_always_fails(kind):
    solvers = Failing(DAY, kind)
    assert planned(DAY, solvers=solvers).metrics.casts == 1 and solvers.failures


def test_a_search_that_has_stalled_restarts_from_the_papers_pass_before_it_ends(monkeypatch):
    monkeypatch.setattr("platemill.planning.design_day._SMALL_DAY_WORK", 0)
    solvers = Failing(DAY, jobs.ReviseTemplatesRequest)
    first_plan = True

    async def call(request, answer=solvers.call):
        """Only cast design can make a second cast, and the first plan's is cut short."""
        nonlocal first_plan
        first_plan &= not isinstance(request, jobs.AllocateStockRequest)
        response = await answer(request)
        if first_plan and isinstance(request, jobs.SelectCastsRequest):
            is_first = request.share.room.caster_charges["CC1"] == 8
            return replace(response, casts=response.casts[:1] if is_first else ())
        return response

    orders = [b.order("a", 20), b.order("b", 20, grade="B")]
    solvers.day = day = b.day(orders, [b.item()], casters=[b.caster(capacity_charges=8, max_charges=2)])
    solvers.call = call
    plan = planned(day, effort=1000, solvers=solvers)
    casts = {each.phase: each.metrics.casts for each in plan.phases}
    assert (casts["first plan"], casts["restart"], plan.metrics.casts) == (1, 2, 2)


def test_a_run_whose_restart_is_cut_short_has_not_converged(monkeypatch):
    async def cut_short(context):
        return context.clock.limit

    assert planned(DAY, effort=1000).stop_reason == "converged"
    monkeypatch.setattr("platemill.planning.design_day._restart", cut_short)
    assert planned(DAY, effort=1000).stop_reason == "effort"


def test_a_larger_day_runs_the_papers_pass_first_only_if_asked():
    day = b.day(b.order(f"O{number}") for number in range(300))
    for paper_pass, second in (False, "improvement"), (True, "stock"):
        assert planned(day, paper_pass=paper_pass).phases[1].phase == second


def test_without_cast_slab_design_the_stock_is_still_used():
    plan = planned(DAY, solvers=Failing(DAY, jobs.ArrangeCastRequest))
    assert (len(plan.casts), len(plan.stock)) == (0, 1)


def test_the_run_fails_when_no_job_works():
    with pytest.raises(JobFailedError):
        planned(DAY, solvers=Failing(DAY, jobs.Job))


def test_a_solver_that_breaks_the_rules_does_not_reach_the_plan():
    class Doubling(DirectSolvers):
        async def call(self, request):
            answer = await super().call(request)
            return replace(answer, stock=answer.stock * 2) if hasattr(answer, "stock") else answer

    with capture_logs() as logs:
        plan = planned(DAY, solvers=Doubling(DAY))
    assert plan.stock == () and len(plan.casts) == 1
    assert any(log["event"] == "draft_refused" for log in logs)


def test_the_same_effort_seed_and_slots_give_the_same_plan_under_any_hash_seed():
    script = """if True:
        from tests.builders import random_day
        from tests.solvers import DirectSolvers, planned
        for day in random_day(9), random_day(44):
            plan = planned(day, seed=7, solvers=DirectSolvers(day, slots=2))
            print("plan", len(plan.casts), plan.casts, plan.stock, plan.metrics, plan.unplanned, plan.bound)
    """
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", script], cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed}, stdout=subprocess.PIPE
        )
        for seed in ("1", "2")
    ]
    first, second = ([line for line in run.communicate()[0].splitlines() if line.startswith(b"plan")] for run in runs)
    assert len(first) == 2 and not any(line.startswith(b"plan 0") for line in first)
    assert first == second


def under(preset, orders, **plant):
    return planned(b.day(orders, objective=Objective(cast=0, **PRESETS[preset]), **plant)).metrics


def test_rush_completes_more_rush_orders():
    # The one charge takes one grade. Eight later orders earn about 25.3 + 8 - 4; the rush order alone earns 3.2, less
    # 12.8 t of surplus slab, and needs the weight of 40 to win.
    orders = [b.order("rush", grade="B"), *(b.order(f"O{n}", due_in_days=4) for n in range(8))]
    found = [under(preset, orders, casters=[b.caster(capacity_charges=1)]) for preset in ("balanced", "rush")]
    assert [metrics.rush_completion_ratio for metrics in found] == [0, 1]


def test_lean_makes_less_surplus_where_the_book_is_thin():
    # The two plates of B need 9.6 t of surplus slab. That costs 3.84 against 16.4, but 19.2 against 9.4 when lean.
    orders = [b.order("a", 8), b.order("b", 2, grade="B")]
    found = [under(preset, orders) for preset in ("balanced", "lean")]
    assert [metrics.surplus_slab_ratio * metrics.cast_t for metrics in found] == pytest.approx([9.6, 0])


@pytest.mark.parametrize("target_charges", [0, 1])
@pytest.mark.parametrize("resource", ["caster", "refiner"])
def test_a_usage_target_brings_a_cast_that_would_not_pay(resource, target_charges):
    # Six plates earn 27.2, and their cast costs 50. A charge that is missed costs 150.
    day = b.day(
        [b.order("O1", 6)],
        casters=[b.caster(target_charges=target_charges * (resource == "caster"))],
        refiners=[Refiner(id="R1", capacity_charges=4, target_charges=target_charges * (resource == "refiner"))],
        grade_sets=[b.grade_set(refiners=("R1",))],
    )
    plan = planned(day)
    assert (plan.metrics.charges, plan.penalties) == (target_charges, {})


def test_the_small_example_reaches_its_target():
    assert planned(read_day(ROOT / "examples" / "small"), effort=4).metrics.value >= 3550
