"""Planning a day again from an earlier plan."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from starlette.responses import Response

from platemill.console.plans import laid_out
from platemill.console.visit import Visit
from platemill.files.errors import InputError
from platemill.model.plan import Cast, Plan
from platemill.model.plant import Downtime, MeltShop, Plant
from platemill.model.runs import Run, RunOptions, Steadiness, carried_over
from platemill.rules.validation.clock_times import downtime_of, minute_of
from platemill.rules.validation.melt_shop import minute_at


def form(visit: Visit) -> Response:
    """With `now`, it shows what has begun by that time. The script asks for that when the time is changed."""
    client = visit.client()
    run = client.get_run(visit.text("run"))
    if run.release_state == "superseded":
        return visit.go(f"/runs/{run.run_id}/release")
    laid = laid_out(visit, run)
    shop = laid.day.plant.melt_shop
    released = _release_behind(visit, run)
    now_min: int | None = laid.plan.now_min or None
    if shop and "now" in visit.request.query_params:
        now_min = minute_at(shop, visit.text("now"))
    elif released:
        now_min = present_minute(laid.day.plant, laid.plan)
    return visit.page(
        "replan.html",
        run=run,
        released=released,
        now_min=now_min,
        begun={cast.id: _begun(cast, now_min or 0) for cast in laid.plan.casts},
        steel=laid.steel,
        outcomes=client.get_release(released.run_id).outcomes if released else {},
        **laid.values,
    )


def start(visit: Visit) -> Response:
    earlier = visit.client().get_run(visit.text("run"))
    day = laid_out(visit, earlier, wait=True).day
    shop = day.plant.melt_shop
    try:
        downtimes = tuple(dict.fromkeys(_downtimes(visit, shop))) if shop else ()
        now_min = minute_of(shop, visit.text("now")) if shop and visit.text("now").strip() else None
    except ValueError as error:
        raise InputError(str(error)) from None
    if shop and now_min is None and _release_behind(visit, earlier):
        fix = f"give the time now, or {shop.clock_time(0)} if nothing has begun"
        raise InputError(f"the plan is released, so the shop may have begun it: {fix}")
    still = (each for at, each in enumerate(earlier.options.downtimes) if str(at) in visit.texts("still_down"))
    options = carried_over(
        replace(earlier.options, downtimes=tuple(still)),
        RunOptions(deadline_s=visit.number("deadline"), downtimes=downtimes),
    )
    steadiness = Steadiness(
        keep_ids=tuple(visit.texts("keep")),
        change_weight=visit.number("change_weight"),
        now_min=now_min or 0,
        not_begun=now_min == 0,
    )
    own_day = replace(day, plant=day.plant.with_downtimes(removed=earlier.options.downtimes))
    run = visit.client("operator").replan_run(
        earlier.run_id,
        options,
        steadiness=steadiness,
        idempotency_key=visit.text("key"),
        day=None if earlier.book_revision else own_day,
    )
    return visit.go(f"/runs/{run.run_id}", earlier=earlier.run_id)


def present_minute(plant: Plant, plan: Plan, now: datetime | None = None) -> int | None:
    """The minute of the plan's day that the plant's clock shows, if that day is under way."""
    if not (shop := plant.melt_shop):
        return None
    clock = (now or datetime.now().astimezone()).astimezone(ZoneInfo(plant.time_zone) if plant.time_zone else None)
    midnight = datetime.combine(plan.plan_date, time(), clock.tzinfo)
    minute = (clock - midnight) // timedelta(minutes=1) - shop.day_start_min
    return max(minute, plan.now_min) if 0 <= minute < shop.horizon_min else None


def _begun(cast: Cast, now_min: int) -> str:
    """How many of its charges are done and under way by this minute, in words."""
    counts = Counter(charge.status(now_min) for charge in cast.charges)
    return ", ".join(f"{count} {status}" for status, count in counts.items() if status != "planned")


def _release_behind(visit: Visit, run: Run) -> Run | None:
    """The release in force whose place a replan of this run would take."""
    if not run.release_time and run.supersedes_run_id:
        run = visit.client().get_run(run.supersedes_run_id)
    return run if run.release_time else None


def _downtimes(visit: Visit, shop: MeltShop) -> Iterator[Downtime]:
    for unit, start, end in zip(*map(visit.texts, ("unit", "from", "until")), strict=False):
        if unit or start or end:
            yield downtime_of(shop, unit, start, end)
