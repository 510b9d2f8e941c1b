"""The scheduler's job in a run: a timetable for a plan's casts, with the least waiting."""

from platemill.model.day import Day
from platemill.model.jobs import ScheduleCastsRequest, ScheduleCastsResponse
from platemill.model.plan import Cast
from platemill.model.plant import Plant
from platemill.sequencing.scheduling.scheduler import Scheduler
from platemill.timetable.casts import limits_beside, valid_steps
from platemill.timetable.posing import cast_routing, with_steps
from platemill.timetable.problem import CastRouting


def schedule_casts(day: Day, request: ScheduleCastsRequest) -> ScheduleCastsResponse:
    plant, casts = day.plant, request.casts
    shop, routings = limits_beside(plant, request.kept, request.now_min), [_routing(plant, cast) for cast in casts]
    scheduler = Scheduler(shop, routings, [valid_steps(plant, cast) for cast in casts])
    scheduler.run(request.budget)
    return ScheduleCastsResponse(casts=tuple(map(with_steps, casts, scheduler.best or ())))


def _routing(plant: Plant, cast: Cast) -> CastRouting:
    """A charge with a safe casting time is held to the safe ones, so that a refill can still keep its steps."""
    safe, allowed = (cast_routing(plant, cast, safe=safe) for safe in (True, False))
    return tuple(
        narrow if narrow.stages[-1][0].least_min <= minutes <= narrow.stages[-1][0].most_min else wide
        for narrow, wide, charge in zip(safe, allowed, cast.charges, strict=True)
        for minutes in [charge.steps[-1].end_min - charge.steps[-1].start_min if charge.steps else 0]
    )
