"""Whether a timetable solves a scheduling problem. It shares no code with the methods that make timetables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from platemill.model.plan import Step
from platemill.rules.geometry.timing import waits_min
from platemill.timetable.problem import CastRouting, Routing, ShopLimits, Timetable


def timetable_faults(shop: ShopLimits, casts: Sequence[CastRouting], timetable: Timetable) -> Iterator[str]:
    """Each breach of rules T1 to T4, and of the units' room."""
    stages = [[len(routing.stages) for routing in cast] for cast in casts]
    if [list(map(len, cast_steps)) for cast_steps in timetable] != stages:
        yield "T1: some stage of a charge has no step, or a step has no stage"
        return
    busy: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for number, (cast, cast_steps) in enumerate(zip(casts, timetable, strict=True), 1):
        for at, (routing, steps) in enumerate(zip(cast, cast_steps, strict=True), 1):
            yield from (
                f"{rule} cast {number}, charge {at}: {text}" for rule, text in _charge_faults(shop, routing, steps)
            )
            for step in steps[:-1]:
                busy[step.unit].append((step.start_min, step.end_min))
        castings = [steps[-1] for steps in cast_steps]
        if any((first.unit, first.end_min) != (second.unit, second.start_min) for first, second in pairwise(castings)):
            yield f"T3 cast {number}: it is broken"
        caster = castings[0].unit
        busy[caster].append((castings[0].start_min, castings[-1].end_min + shop.setup_min.get(caster, 0)))
    for unit, spans in busy.items():
        for (_, end_min), (start_min, _) in pairwise(sorted(spans)):
            if start_min < end_min:
                yield f"T4 {unit}: it is needed at minute {start_min}, and is not free until {end_min}"
        if len(spans) > shop.room.get(unit, len(spans)):
            yield f"K2 {unit}: it has {len(spans)} charges, and room for {shop.room[unit]}"


def _charge_faults(shop: ShopLimits, routing: Routing, steps: Sequence[Step]) -> Iterator[tuple[str, str]]:
    for stage, step in zip(routing.stages, steps, strict=True):
        start_min, end_min = step.start_min, step.end_min
        during = f"it is on {step.unit} from minute {start_min} to {end_min}"
        if not any(unit == step.unit and least <= end_min - start_min <= most for unit, least, most in stage):
            yield "T1", f"{during}, which its stage does not allow"
        if start_min < shop.earliest_min or end_min > shop.horizon_min:
            yield "T1", f"{during}, outside {shop.earliest_min} to {shop.horizon_min}"
        if any(
            each.unit == step.unit and each.start_min < end_min and start_min < each.end_min for each in shop.closed
        ):
            yield "T4", f"{during}, when that is closed"
    for wait_min in waits_min(steps, shop.transfer_min):
        if not 0 <= wait_min <= shop.max_wait_min:
            yield "T2", f"it waits {wait_min} minutes, outside 0 to {shop.max_wait_min}"
