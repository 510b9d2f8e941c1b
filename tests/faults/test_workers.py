"""Workers and their solvers fail, or answer falsely."""

from dataclasses import replace

import pytest

from platemill.bus.queues import MAX_TRIES
from platemill.cli.stack.launcher import SOLVER_ROLES
from platemill.model.runs import RunOptions
from platemill.rpc.client import Client, ServerError
from platemill.rules.checker import check_plan
from tests.system import QUICK, TINY_DAY_ORDERS_COMPLETED, alive, child_named, eventually, run_to_end, tiny_day, up


@pytest.mark.parametrize("fault", ["kill", "freeze"])
def test_the_job_of_a_lost_worker_goes_to_another(launch, fault):
    site, judge = launch()
    site.instruct("worker-1", "hang")
    run = site.start_run()
    eventually(lambda: site.jobs_begun("worker-1"))
    site.start_worker("worker-2")
    site.wait_for_workers(2)
    solver = site.process("worker-1").children()
    getattr(site, fault)("worker-1")
    assert judge.settle(run).metrics.orders_completed == TINY_DAY_ORDERS_COMPLETED
    assert not site.end_of(run).degraded
    assert bool(alive(solver)) == (fault == "freeze")


def test_a_solver_that_crashes_and_then_hangs_costs_the_run_nothing(launch):
    site, judge = launch(workers=0)
    site.start_worker("worker-1", "--solver-grace-s", 8)
    site.wait_for_workers(1)
    site.instruct("worker-1", "crash,hang,")
    run = site.start_run(RunOptions(deadline_s=120))
    assert judge.settle(run).metrics.orders_completed == TINY_DAY_ORDERS_COMPLETED
    assert not site.end_of(run).degraded
    assert [line.split()[1] for line in site.jobs_begun("worker-1")[:2]] == ["crash", "hang"]


def test_a_job_that_always_fails_is_dropped_and_reported(launch):
    site, judge = launch()
    site.instruct("worker-1", "raise AllocateStock")
    run = site.start_run()
    plan = judge.settle(run)
    assert plan.casts
    assert site.jobs_begun("worker-1").count("AllocateStock raise") == MAX_TRIES
    (problem,) = site.end_of(run).problems
    assert "AllocateStock job was dropped: ZeroDivisionError" in problem
    assert any(problem in note for note in plan.notes)


def test_without_workers_a_run_keeps_its_best_plan_and_the_next_fails_by_name(launch):
    site, judge = launch()
    site.instruct("worker-1", "hang BoundValue")  # which comes after the first plan
    run = site.start_run()
    best = eventually(lambda: "BoundValue hang" in site.jobs_begun("worker-1") and site.ask(Client.get_run, run.run_id))
    site.kill("worker-1")
    assert judge.settle(run).metrics.value >= best.metrics.value > 0
    assert site.end_of(run).degraded

    failed = site.end_of(site.start_run())
    assert failed.state == "failed"
    assert any(f"no worker hosts the {service} service" in failed.problems[0] for service in SOLVER_ROLES)
    assert (failed.end_time - failed.start_time).total_seconds() < QUICK.deadline_s / 4
    with pytest.raises(ServerError, match="no worker hosts"):
        site.ask(Client.release_run, failed.run_id)
    judge.check_book()


def test_the_deadline_holds_while_the_only_solver_hangs(launch):
    site, judge = launch()
    judge.plan_of(site.start_run())  # so that the solver has its imports behind it
    site.instruct("worker-1", "hang BoundValue")
    run = site.start_run(replace(QUICK, deadline_s=15, reserved_s=2))
    plan = judge.settle(run)
    assert (plan.stop_reason, bool(plan.casts)) == ("deadline", True)


def test_results_that_come_twice_late_or_false_are_never_in_a_plan(launch):
    site, judge = launch()
    honest = judge.plan_of(site.start_run())

    site.instruct("worker-1", "repeat")
    run = site.start_run()
    plan = judge.plan_of(run)
    assert (plan.casts, plan.stock) == (honest.casts, honest.stock)
    assert set(site.end_of(run).statistics.by_worker) == {"worker-1"}

    for method in ("AllocateStock", "FillTemplates", "ArrangeCast"):
        site.instruct("worker-1", f"lie {method}")
        run = site.start_run()
        assert judge.plan_of(run).metrics.value <= honest.metrics.value
        assert f"{method} lie" in site.jobs_begun("worker-1")
    judge.settle(run)


def test_the_embedded_stack_replaces_a_worker_that_freezes_or_dies(tmp_path):
    with up(tmp_path / "data") as (server, stack), Client(server) as client:
        for fault in ("suspend", "kill"):
            worker = child_named(stack, "worker-1")
            family = [worker, *worker.children()]
            getattr(worker, fault)()
            eventually(lambda family=family: not alive(family) and child_named(stack, "worker-1").children())
        eventually(lambda: client.get_status().workers)
        run = run_to_end(client, day=tiny_day())
        assert check_plan(tiny_day(), client.get_plan(run.run_id)) == []
        assert run.metrics.orders_completed == TINY_DAY_ORDERS_COMPLETED
