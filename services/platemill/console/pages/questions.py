"""What it would cost to force an order in, and what can be promised to an enquiry."""

from functools import partial

from starlette.responses import Response

from platemill.console.enquiries import FIELDS, read_enquiry
from platemill.console.plans import LaidOutPlan, laid_out, runs_with_plans
from platemill.console.visit import Visit
from platemill.files.errors import InputError
from platemill.model.questions import MAX_DAYS, QuestionOptions
from platemill.model.runs import current_run
from platemill.report.order_lists import displaced_listing

_SECONDS_FOR_A_DAY = 30
_MAX_SECONDS = 300


def explain(visit: Visit) -> Response:
    run = visit.client().get_run(visit.text("run"))
    laid = laid_out(visit, run, wait=True)
    options = QuestionOptions(deadline_s=2 * _SECONDS_FOR_A_DAY)
    found = visit.client().explain_order(run.run_id, visit.text("order"), options)
    return visit.page("explanation.html", found=found, run=run, **_for_trials(laid))


def quote_form(visit: Visit) -> Response:
    plant = visit.require_plant()
    if not (runs := runs_with_plans(visit)):
        return visit.page("no_plan.html", section="quote", runs=[])
    grades = sorted({grade for grade_set in plant.grade_sets for grade in grade_set.grades})
    return visit.page("quote.html", runs=runs, current=current_run(runs), grades=grades, max_days=MAX_DAYS)


def quote(visit: Visit) -> Response:
    """Unless the form names a plan, it is the one that is current now, which the form may be older than."""
    client = visit.client()
    current = current_run(client.list_runs())
    if not (run := client.get_run(visit.text("run")) if visit.text("run") else current):
        raise InputError("no plan is current: let a run finish, or choose a plan to quote against")
    laid = laid_out(visit, run, wait=True)
    typed = {name: visit.text(name).strip() for name in FIELDS}
    by_weight = visit.text("unit") == "t"
    enquiry, warnings = read_enquiry(
        typed, visit.texts("facility"), visit.require_plant(), laid.day, by_weight=by_weight
    )
    days = visit.whole_number("days", "1")
    options = QuestionOptions(deadline_s=min(_MAX_SECONDS, _SECONDS_FOR_A_DAY * (days + 1)))
    (found,) = client.quote_orders(run.run_id, [enquiry], days=days, options=options)
    return visit.page(
        "quotation.html",
        enquiry=enquiry,
        warnings=warnings,
        found=found,
        run=run,
        is_current=run == current,
        book_has_changed=not run.release_time and client.get_status().book_revision != run.book_revision,
        **_for_trials(laid),
    )


def _for_trials(laid: LaidOutPlan) -> dict[str, object]:
    return {"displaced": partial(displaced_listing, laid.day), "has_ids": bool(laid.plan.series)}
