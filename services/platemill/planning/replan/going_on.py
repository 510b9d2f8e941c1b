"""How a cast that has begun can go on after its poured charges: as planned, on other units, or with fewer charges."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from platemill.model.day import Day
from platemill.model.plan import Cast, Step, StockUse
from platemill.model.plant import Plant
from platemill.planning.replan.poured import ended_after
from platemill.planning.replan.salvage import Sieve
from platemill.rules.checker import check_cast
from platemill.rules.checker.casts import check_cast_design
from platemill.rules.checker.timetable import overlaps
from platemill.rules.geometry.rolling import EPS
from platemill.rules.scoring.ledger import tally
from platemill.rules.scoring.value import surplus_slack_t
from platemill.timetable.calendar import ANY_MINUTE, Calendar
from platemill.timetable.casts import limits_beside
from platemill.timetable.posing import all_steps, cast_routing, with_steps
from platemill.timetable.problem import Routing, UnitChoice


def going_on(
    day: Day, cast: Cast, counts: range, others: Sequence[Cast], stock: Sequence[StockUse], now_min: int
) -> Cast | None:
    """The cast with the most charges that can still be made, of these counts. The charges below them are poured.

    The other casts and the stock uses hold times, orders and capacities that it may not take.
    """
    poured = counts.start - 1
    settled = tally(day, [*others, replace(cast, charges=cast.charges[:poured])], stock)
    least_slack_t = min(0, surplus_slack_t(day, settled)["surplus_slab_ratio"]) - EPS
    for shorter in _shortened(cast, counts, now_min):
        sifted = Sieve(day, settled).charges_from(shorter, poured)
        if not sifted or check_cast_design(day, sifted):
            continue
        # Slabs that have lost their orders, and are not yet poured, are no reason to exceed the plant's limit.
        slack_t = surplus_slack_t(day, tally(day, [*others, sifted], stock))["surplus_slab_ratio"]
        if sifted != shorter and slack_t < least_slack_t:
            continue
        if _is_valid(day, sifted, others):
            return sifted
        if (moved := _with_rest_moved(day.plant, sifted, poured, others, now_min)) and _is_valid(day, moved, others):
            return moved
    return None


def _shortened(cast: Cast, counts: range, now_min: int) -> Iterator[Cast]:
    """The cast with ever fewer charges. A new last one that has not begun may give up a slab for the tail crop."""
    for count in reversed(counts):
        yield ended_after(cast, count, now_min)
        *before, last = cast.charges[:count]
        if count == len(cast.charges) or last.has_begun(now_min):
            continue
        for strands in ([0], [1], [0, 1])[: 2 * len(last.strands) - 1]:
            cut = list(last.strands)
            for side in strands:
                cast_slabs = list(cut[side].cast_slabs)
                at = max(range(len(cast_slabs)), key=lambda at: (len(cast_slabs[at].slabs), at))
                cast_slabs[at] = replace(cast_slabs[at], slabs=cast_slabs[at].slabs[:-1])
                cut[side] = replace(cut[side], cast_slabs=tuple(cast_slabs))
            yield replace(cast, charges=(*before, replace(last, strands=tuple(cut))))


def _with_rest_moved(plant: Plant, cast: Cast, poured: int, others: Sequence[Cast], now_min: int) -> Cast | None:
    """The later charges, inserted anew so that they follow the poured ones without a break. Begun steps stay."""
    settled = replace(cast, charges=cast.charges[:poured])
    begun = [[step for step in charge.steps if step.start_min < now_min] for charge in cast.charges[poured:]]
    held = [step for steps in begun for step in steps]
    if not all(charge.steps for charge in cast.charges) or any(step.unit == cast.caster for step in held):
        return None
    routings = tuple(map(_pinned, cast_routing(plant, cast, safe=False)[poured:], begun))

    shop = limits_beside(plant, others, now_min=0)
    closed = [*shop.closed, *all_steps([settled]), *held]
    closed += (Step(unit=unit, end_min=now_min) for unit in plant.unit_ids)
    for step in held:
        closed.append(Step(unit=_stand_in(step), end_min=step.start_min))
        closed.append(Step(unit=_stand_in(step), start_min=step.end_min, end_min=shop.horizon_min))
    taken = Counter(step.unit for step in (*all_steps([settled]), *held))
    room = {unit: charges - taken[unit] for unit, charges in shop.room.items()}

    starts = 1 << settled.charges[-1].steps[-1].end_min if poured else ANY_MINUTE
    found = Calendar(replace(shop, closed=tuple(closed), room=room), [routings]).insert(routings, starts=starts)
    if not found:
        return None
    rest = ((*old, *new[len(old) :]) for old, new in zip(begun, found, strict=True))
    return with_steps(cast, (*(charge.steps for charge in settled.charges), *rest))


def _pinned(routing: Routing, begun: Sequence[Step]) -> Routing:
    """Each step that has begun gets a unit of its own, which is open for just that step, so that it cannot move."""
    minutes = [step.end_min - step.start_min for step in begun]
    stages = ((UnitChoice(_stand_in(step), own, own),) for step, own in zip(begun, minutes, strict=True))
    return Routing((*stages, *routing.stages[len(begun) :]))


def _stand_in(step: Step) -> str:
    return f"{step.unit} at {step.start_min}"


def _is_valid(day: Day, cast: Cast, others: Sequence[Cast]) -> bool:
    return not (check_cast(day, cast) or any(overlaps(day.plant, [*others, cast])))
