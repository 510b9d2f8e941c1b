"""What it would cost to force an order in, and what can be promised to an enquiry."""

from dataclasses import replace
from secrets import token_hex

from starlette.responses import Response

from platemill.console.plans import runs_with_plans
from platemill.console.visit import Visit
from platemill.model.day import Order
from platemill.model.questions import MAX_DAYS, QuestionOptions

_SECONDS_FOR_A_DAY = 30
_MAX_SECONDS = 300


def explain(visit: Visit) -> Response:
    run_id, options = visit.text("run"), QuestionOptions(deadline_s=2 * _SECONDS_FOR_A_DAY)
    found = visit.client().explain_order(run_id, visit.text("order"), options)
    return visit.page("explanation.html", found=found, run_id=run_id)


def quote_form(visit: Visit) -> Response:
    plant = visit.require_plant()
    if not (runs := runs_with_plans(visit)):
        return visit.page("no_plan.html", section="quote")
    grades = sorted({grade for grade_set in plant.grade_sets for grade in grade_set.grades})
    return visit.page("quote.html", runs=runs, grades=grades, max_days=MAX_DAYS)


def quote(visit: Visit) -> Response:
    enquiry = Order(
        order_id=f"enquiry-{token_hex(3)}",
        grade=visit.text("grade").strip(),
        thickness_mm=visit.number("thickness"),
        width_mm=visit.whole_number("width"),
        length_mm=visit.whole_number("length"),
        due_date=visit.date("due"),
        condition=visit.text("condition").strip(),
        facilities=tuple(visit.texts("facility")),
    )
    if visit.text("unit") == "t":  # no whole number of plates weighs just that, so one more plate is allowed for
        least_t = visit.number("quantity")
        plate_t = visit.require_plant().tonnes(enquiry.thickness_mm, enquiry.width_mm, enquiry.length_mm)
        enquiry = replace(enquiry, min_t=least_t, max_t=least_t + plate_t)
    else:
        enquiry = replace(enquiry, min_plates=visit.whole_number("quantity"), max_plates=visit.whole_number("quantity"))
    days, run_id = visit.whole_number("days"), visit.text("run")
    options = QuestionOptions(deadline_s=min(_MAX_SECONDS, _SECONDS_FOR_A_DAY * (days + 1)))
    (found,) = visit.client().quote_orders(run_id, [enquiry], days=days, options=options)
    return visit.page("quotation.html", enquiry=enquiry, found=found, run_id=run_id)
