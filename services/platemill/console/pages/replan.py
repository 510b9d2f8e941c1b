"""Planning a day again from an earlier plan, and two plans side by side."""

from collections.abc import Iterator
from dataclasses import replace

from starlette.responses import Response

from platemill.console.plans import laid_out
from platemill.console.visit import Visit, whole_number
from platemill.files.errors import InputError, quoted
from platemill.model.plant import DAY_MIN, Downtime, MeltShop
from platemill.model.runs import Run, RunOptions, Steadiness
from platemill.rules.validation.melt_shop import minute_at


def form(visit: Visit) -> Response:
    run = visit.client().get_run(visit.text("run"))
    return visit.page("replan.html", run=run, plans_the_book=_plans_the_book(run), **laid_out(visit, run).values)


def start(visit: Visit) -> Response:
    earlier = visit.client().get_run(visit.text("run"))
    day = laid_out(visit, earlier, wait=True).day
    shop = day.plant.melt_shop
    still = [each for at, each in enumerate(earlier.options.downtimes) if str(at) in visit.texts("still_down")]
    options = RunOptions(
        deadline_s=visit.number("deadline"),
        preset=earlier.options.preset,
        wishes=earlier.options.wishes,
        downtimes=(*still, *_downtimes(visit, shop)) if shop else (),
    )
    steadiness = Steadiness(
        keep_casts=tuple(whole_number("cast", text) for text in visit.texts("keep")),
        change_weight=visit.number("change_weight"),
        now_min=_minute(shop, visit.text("now")) if shop and visit.text("now") else 0,
    )
    own_day = replace(day, plant=day.plant.with_downtimes(removed=earlier.options.downtimes))
    run = visit.client("operator").replan_run(
        earlier.run_id,
        options,
        steadiness=steadiness,
        idempotency_key=visit.text("key"),
        day=None if _plans_the_book(earlier) else own_day,
    )
    return visit.go(f"/runs/{run.run_id}", earlier=earlier.run_id)


def _plans_the_book(earlier: Run) -> bool:
    """After a release, the book lacks the plan's plates. Then the replan takes the earlier run's own day."""
    return bool(earlier.book_revision) and not earlier.release_time


def _downtimes(visit: Visit, shop: MeltShop) -> Iterator[Downtime]:
    for unit, start, end in zip(*map(visit.texts, ("unit", "from", "until")), strict=False):
        if not (unit or start or end):
            continue
        if not (unit and start):
            raise InputError("a downtime needs its unit and the time from which it is down")
        start_min = _minute(shop, start)
        end_min = _minute(shop, end) or DAY_MIN if end else shop.horizon_min
        if end_min <= start_min:
            day_start = shop.clock_time(0)
            raise InputError(f"{unit}'s downtime must end after {start}, in the day that starts at {day_start}")
        yield Downtime(unit=unit, start_min=start_min, end_min=end_min)


def _minute(shop: MeltShop, text: str) -> int:
    if (minute := minute_at(shop, text)) is None:
        raise InputError(f"{quoted(text)} is no time of day: write 12:00, or 02:30+1 for the next date")
    return minute
