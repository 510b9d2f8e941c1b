"""The melt shop's timetable: rules T1 to T4. A plant without a melt shop has none, and its steps are not read."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from platemill.model.plan import Cast
from platemill.model.plant import MeltShop, Plant
from platemill.rules.checker.breach import Breach, Fault
from platemill.rules.geometry.timing import cast_length_mm, casting_minutes, downtimes_in, waits_min


class _Booking(NamedTuple):
    start_min: int
    end_min: int
    place: str


def step_breaches(plant: Plant, cast: Cast, place: str) -> Iterator[Breach]:
    """Every rule of the timetable that one cast can break by itself. Its caster must be one of the plant's."""
    if not (shop := plant.melt_shop):
        return
    for at in range(len(cast.charges)):
        yield from (Breach(rule, f"{place}, charge {at + 1}", text) for rule, text in _faults(plant, shop, cast, at))
    for number, (first, second) in enumerate(pairwise(charge.steps for charge in cast.charges), 2):
        if first and second and (end := first[-1].end_min) != (start := second[-1].start_min):
            message = f"it is cast from {shop.clock_time(start)}, and the one before ends at {shop.clock_time(end)}"
            yield Breach("T3", f"{place}, charge {number}", message)
    yield from overlaps(plant, [cast], [place])


def overlaps(plant: Plant, casts: Sequence[Cast], places: Sequence[str] = ()) -> Iterator[Breach]:
    """Where these casts need a unit at the same time, or lack the setup time between them (T4)."""
    if not (shop := plant.melt_shop):
        return
    places = places or [f"cast {number + 1}" for number in range(len(casts))]
    bookings: dict[str, list[_Booking]] = defaultdict(list)
    for place, cast in zip(places, casts, strict=True):
        timed = {number: charge.steps for number, charge in enumerate(cast.charges, 1) if charge.steps}
        for number, steps in timed.items():
            for step in steps[:-1]:
                bookings[step.unit].append(_Booking(step.start_min, step.end_min, f"{place}, charge {number}"))
        if timed:
            bookings[cast.caster].append(
                _Booking(timed[min(timed)][-1].start_min, timed[max(timed)][-1].end_min, place)
            )
    for unit, own in bookings.items():
        setup_min = plant.caster_by_id[unit].setup_min if unit in plant.caster_by_id else 0
        for first, second in pairwise(sorted(own)):
            if second.start_min < first.end_min + setup_min:
                setup = f", and then needs {setup_min} minutes of setup" if setup_min else ""
                holder = f"{first.place} until {shop.clock_time(first.end_min)}"
                message = f"it takes {unit} at {shop.clock_time(second.start_min)}, which has {holder}"
                yield Breach("T4", second.place, message + setup)


def _faults(plant: Plant, shop: MeltShop, cast: Cast, at: int) -> Iterator[Fault]:
    caster, charge = plant.caster_by_id[cast.caster], cast.charges[at]
    units = [step.unit for step in charge.steps]
    routing = [*filter(None, [charge.refiner]), caster.id]
    if not any(units == [converter.id, *routing] for converter in shop.converters):
        yield (
            "T1",
            f"its steps must be on a converter, then {', then '.join(routing)}; it has {', '.join(units) or 'none'}",
        )
        return
    allowed = {each.id: range(each.process_min, each.process_min + 1) for each in shop.converters}
    allowed |= {each.id: range(each.process_min, each.process_min + 1) for each in plant.refiners}
    allowed[caster.id] = casting_minutes(caster, cast.thickness_mm, cast_length_mm(caster, cast, at))
    for step in charge.steps:
        during = f"it is on {step.unit} {shop.clock_times(step.start_min, step.end_min)}"
        # An unknown refiner or mould has no minutes, and breaks C4 or C1.
        if (minutes := allowed.get(step.unit)) and step.end_min - step.start_min not in minutes:
            takes = f"{minutes[0]} to {minutes[-1]}" if len(minutes) > 1 else minutes[0]
            yield "T1", f"{during}, and takes {takes} minutes there"
        if step.start_min < 0 or step.end_min > shop.horizon_min:
            yield "T1", f"{during}, and the day runs {shop.clock_times(0, shop.horizon_min)}"
        for down in downtimes_in(shop, step):
            yield "T4", f"{during}, which is down {shop.clock_times(down.start_min, down.end_min)}"
    for step, wait_min in zip(charge.steps[1:], waits_min(charge.steps, shop.transfer_min), strict=True):
        if wait_min < 0:
            yield "T2", f"it begins on {step.unit} {-wait_min} minute(s) before its transfer can end"
        elif wait_min > shop.max_wait_min:
            yield "T2", f"it waits {wait_min} minute(s) for {step.unit}, over {shop.max_wait_min}"
