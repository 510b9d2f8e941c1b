"""The first page, and a run from its start to its plan."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from starlette.responses import Response

from platemill.console.plans import has_plan, laid_out
from platemill.console.visit import Visit
from platemill.model.book import OrderQuery
from platemill.model.objective import PRESETS
from platemill.model.plan import Plan
from platemill.model.runs import Run, RunOptions, SystemStatus, current_run
from platemill.report.chart import value_chart
from platemill.report.columns import COLUMNS

_SHOWN_RUNS = 15
_OFFERED_RUNS = 5
_PULSE_S = 5


def today(visit: Visit) -> Response:
    visit.require_plant()
    client = visit.client()
    runs = list(client.list_runs())
    status = client.get_status()
    shown = runs if visit.text("all") else runs[:_SHOWN_RUNS]
    return visit.page(
        "today.html",
        book=client.search_orders(OrderQuery(limit=0)),
        status=status,
        state=_state(status, runs),
        current=current_run(runs),
        runs=shown,
        has_more=len(runs) > len(shown),
        presets=PRESETS,
    )


def pulse(visit: Visit) -> Response:
    """Every page asks this now and then, to notice a lost coordinator and its return.

    The first page also asks for the state that it shows, and is drawn again when that has changed.
    """
    client = visit.client()
    client.timeout_s = _PULSE_S
    if visit.text("state"):
        return Response(status_code=204, headers={"X-State": _state(client.get_status(), client.list_runs())})
    client.get_plant()
    return Response(status_code=204)


def start(visit: Visit) -> Response:
    options = RunOptions(deadline_s=visit.number("deadline"), plan_date=visit.date("date"), preset=visit.text("preset"))
    run = visit.client("operator").start_run(options, idempotency_key=visit.text("key"))
    return visit.go(f"/runs/{run.run_id}")


def stop(visit: Visit) -> Response:
    run = visit.client("operator").cancel_run(visit.text("run"))
    return _go_to_end(visit, run)


def current(visit: Visit) -> Response:
    visit.require_plant()
    runs = list(visit.client().list_runs())
    if run := current_run(runs):
        return visit.go(f"/runs/{run.run_id}")
    return visit.page("no_plan.html", section="plan", runs=runs[:_OFFERED_RUNS])


def show(visit: Visit) -> Response:
    """A run's progress while it goes on, and then its plan."""
    run, earlier = visit.client().get_run(visit.text("run")), visit.text("earlier")
    if run.ended and (visit.is_fetch or earlier):
        return _go_to_end(visit, run)
    if has_plan(run):
        values = laid_out(visit, run).values
        current = current_run(visit.client().list_runs())
        successor = run.release_state == "superseded" and visit.client().get_release(run.run_id).superseded_by_run_id
        return visit.page("plan.html", run=run, current=current, successor=successor, lists=COLUMNS, **values)
    # The line goes on to this moment, so that it is seen to flatten.
    elapsed_s = run.options.deadline_s - run.time_left_s
    now = [replace(last, elapsed_s=max(last.elapsed_s, elapsed_s)) for last in run.progress[-1:]]
    so_far = Plan(plan_date=run.plan_date, metrics=run.metrics, progress=(*run.progress, *now), bound=run.bound)
    return visit.page("run.html", run=run, earlier=earlier, so_far=so_far, chart=value_chart(so_far))


def _state(status: SystemStatus, runs: Iterable[Run]) -> str:
    newest = [(run.run_id, run.state, run.release_time) for run in islice(runs, _SHOWN_RUNS)]
    return hashlib.sha256(repr((status.book_revision, status.missing_services, newest)).encode()).hexdigest()


def _go_to_end(visit: Visit, run: Run) -> Response:
    """The address of a replan names the earlier run, so that the two are compared once it ends."""
    if (earlier := visit.text("earlier")) and has_plan(run):
        return visit.go("/compare", before=earlier, after=run.run_id)
    return visit.go(f"/runs/{run.run_id}")
