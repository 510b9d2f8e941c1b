"""What a replan tells the planner about the things that it keeps, in ids and clock times.

A plan from before 0.3.0 has no ids, so its things go by their numbers.
"""

import re
from collections.abc import Iterator, Sequence

from platemill.files.errors import plural
from platemill.model.day import Day
from platemill.model.plan import Cast, Plan, Slab, StockUse
from platemill.planning.replan.poured import breakdown
from platemill.planning.replan.reported import Reported
from platemill.rules.checker import Breach
from platemill.timetable.posing import steps_of

_MAX_NAMED = 40  # about the slabs of one charge


def on_cast(day: Day, earlier: Plan, at: int, kept: Cast | None, now_min: int, reported: Reported) -> Iterator[str]:
    """Notes on how a cast that has begun differs from the earlier plan's cast at this index."""
    cast = earlier.casts[at]
    charges = kept.charges if kept else ()
    name = f"Cast {cast.id or f'{at + 1} of the earlier plan'}, on {cast.caster},"
    if not kept:
        yield f"{name} casts none of its charges, and is left out."
    elif len(charges) < len(cast.charges) or kept.cut_short != cast.cut_short:
        ends = "is cut short" if kept.cut_short else "now ends"
        yield f"{name} {ends} after {len(charges)} of its {plural(len(cast.charges), 'charge')}."
    elif steps_of(kept) != steps_of(cast):
        yield f"{name} goes on with new units or times for its later charges."

    for index, old in enumerate(cast.charges):
        charge = f"Charge {old.id or f'{index + 1} of cast {at + 1}'}"
        if index >= len(charges):
            if old.has_begun(now_min) and old.id not in reported.not_made:
                yield (
                    f"{charge}, due in its converter at {_clock(day, old.steps[0].start_min)}, is not cast: "
                    f"{_why_lost(day, cast, index)}. This plan counts none of its steel. If it was cast after all, "
                    "report it as made or keep it by its id, and replan."
                )
        elif old.has_begun(now_min) and (count := len(list(charges[index].slabs()))) < len(slabs := list(old.slabs())):
            lost = [slab for slab in slabs if slab.id not in charges[index].ids()]
            yield (
                f"{charge} is interrupted: {_why_lost(day, cast, index)}. It keeps the {count} of its {len(slabs)} "
                f"slabs that are cast by then at the planned speed, and loses the others{_named(lost)}. Report any "
                "slab for which that is wrong."
            )

    rolled = {slab.id for charge in cast.charges for slab in charge.slabs() if slab.mother_plate}
    pairs = (zip(old.slabs(), new.slabs(), strict=False) for old, new in zip(cast.charges, charges, strict=False))
    unrolled = [
        new
        for slabs in pairs
        for old, new in slabs
        if not new.mother_plate and (new.id in rolled if new.id else old.mother_plate)
    ]
    if unrolled:
        yield (
            f"{name} sends {plural(len(unrolled), 'slab')} to stock, for want of the orders or the capacity to roll "
            f"them as planned{_named(unrolled)}."
        )


def on_stock(cut: Sequence[StockUse], kept: Sequence[StockUse]) -> Iterator[str]:
    """Notes on the stock that counts as cut, and that the day does not allow as it was."""
    kept_by_item = {use.item_id: use for use in kept}
    if changed := [use.item_id for use in cut if kept_by_item.get(use.item_id, use) != use]:
        yield f"The day allows only some of the plates from {plural(len(changed), 'stock item')}{_listed(changed)}."
    if gone := [use.item_id for use in cut if use.item_id not in kept_by_item]:
        yield (
            f"The day allows none of the planned plates from {plural(len(gone), 'stock item')}{_listed(gone)}. This "
            "plan takes such an item as uncut, if it is still in stock. Take it out of stock if it has been cut."
        )


def in_ids(breach: Breach, cast: Cast) -> str:
    """A breach of this cast, with the id of the cast, charge or slab in place of the numbers that lead to it."""
    if not cast.id:
        return str(breach)
    numbers = [int(text) - 1 for text in re.findall(r", [a-z ]+ (\d+)", breach.place)]
    place = f"cast {cast.id}"
    if numbers:
        charge = cast.charges[numbers[0]]
        place = f"charge {charge.id} of {place}"
        if len(numbers) == 4:
            side, position, at = numbers[1:]
            place = f"slab {charge.strands[side].cast_slabs[position].slabs[at].id} in {place}"
    return f"{place}: {breach.message} (rule {breach.rule})"


def _why_lost(day: Day, cast: Cast, at: int) -> str:
    if downtime := breakdown(day.plant, cast, at):
        return f"{downtime.unit} is down from {_clock(day, downtime.start_min)}"
    return f"its cast cannot go on, so it does not reach {cast.caster}"


def _clock(day: Day, minute: int) -> str:
    return day.plant.melt_shop.clock_time(minute) if day.plant.melt_shop else ""


def _named(slabs: Sequence[Slab]) -> str:
    return _listed([slab.id for slab in slabs if slab.id])


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MAX_NAMED:,} more" if len(names) > _MAX_NAMED else ""
    return f": {', '.join(names[:_MAX_NAMED])}{more}" if names else ""
