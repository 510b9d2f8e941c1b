"""The casts that have begun when a day is replanned. What has happened stays, and what is to come may move."""

from collections.abc import Iterator
from dataclasses import replace

from platemill.files.errors import plural
from platemill.model.day import Day
from platemill.model.plan import Cast, Plan
from platemill.model.plant import MeltShop
from platemill.planning.replan.preferences import Preferences
from platemill.planning.replan.salvage import Sieve
from platemill.rules.checker import check_cast
from platemill.rules.checker.timetable import overlaps
from platemill.timetable.calendar import Calendar
from platemill.timetable.casts import limits_beside
from platemill.timetable.posing import all_steps, cast_routing, steps_of, with_steps


def keeping_begun_casts(day: Day, shop: MeltShop, earlier: Plan, preferences: Preferences) -> Preferences:
    """Each cast that has begun is kept too, as far as the day allows, with a note if that is not all of it."""
    kept, notes = dict(preferences.kept), []
    begun = {at: cast for at, cast in enumerate(earlier.casts) if at not in kept and preferences.has_begun(cast)}
    # Those that the day leaves alone go first, so that no other is moved into their times.
    waiting = dict(sorted(begun.items(), key=lambda pair: bool(check_cast(day, pair[1]))))
    for at, cast in list(waiting.items()):
        del waiting[at]
        others = [*kept.values(), *(_begun_part(each, preferences) for each in waiting.values())]
        name = (
            f"Cast {at + 1} of the earlier plan, on {cast.caster}, had begun by {shop.clock_time(preferences.now_min)}"
        )
        if not (going_on := _going_on(day, cast, list(kept.values()), others, preferences)):
            begun_charges = plural(len(_begun_part(cast, preferences).charges), "charge")
            notes.append(
                f"{name}, but what the day allows of it is not a valid cast. This plan leaves it out, with the "
                f"{begun_charges} already begun, and plans its orders anew: take what was made off the book."
            )
            continue
        kept[at] = going_on
        if len(going_on.charges) < len(cast.charges):
            notes.append(f"{name}. It now ends after {len(going_on.charges)} of its {len(cast.charges)} charges.")
        elif steps_of(going_on) != steps_of(cast):
            notes.append(f"{name}. Its later charges have new units or times.")
    return replace(preferences, kept=dict(sorted(kept.items())), notes=tuple(notes))


def _going_on(day: Day, cast: Cast, kept: list[Cast], others: list[Cast], preferences: Preferences) -> Cast | None:
    """The cast with as many of its charges as can still be made. The others hold the times that it may not take."""
    for shorter in _shortened(cast):
        sifted = Sieve(day, kept).cast(shorter)
        if sifted and len(sifted.charges) == len(shorter.charges):
            if _is_valid(day, sifted, others):
                return sifted
            if (moved := _with_rest_moved(day, sifted, others, preferences)) and _is_valid(day, moved, others):
                return moved
    return None


def _shortened(cast: Cast) -> Iterator[Cast]:
    """The whole cast, and then ever fewer of its charges. A new last charge may give up a slab for the tail crop."""
    yield cast
    for count in range(len(cast.charges) - 1, 0, -1):
        *before, last = cast.charges[:count]
        yield replace(cast, charges=(*before, last))
        for strands in ([0], [1], [0, 1])[: 2 * len(last.strands) - 1]:
            cut = list(last.strands)
            for side in strands:
                cast_slabs = list(cut[side].cast_slabs)
                at = max(range(len(cast_slabs)), key=lambda at: (len(cast_slabs[at].slabs), at))
                cast_slabs[at] = replace(cast_slabs[at], slabs=cast_slabs[at].slabs[:-1])
                cut[side] = replace(cut[side], cast_slabs=tuple(cast_slabs))
            yield replace(cast, charges=(*before, replace(last, strands=tuple(cut))))


def _begun_part(cast: Cast, preferences: Preferences) -> Cast:
    """The cast up to its last charge that has begun."""
    begun = [at for at, charge in enumerate(cast.charges) if preferences.has_begun(replace(cast, charges=(charge,)))]
    return replace(cast, charges=cast.charges[: max(begun, default=-1) + 1])


def _with_rest_moved(day: Day, cast: Cast, others: list[Cast], preferences: Preferences) -> Cast | None:
    """The charges that have not begun, inserted anew so that the first of them follows on without a break."""
    plant, begun = day.plant, _begun_part(cast, preferences)
    if not (steps_of(begun) and (rest := cast_routing(plant, cast, safe=False)[len(begun.charges) :])):
        return None
    shop = limits_beside(plant, others, preferences.now_min)
    room = limits_beside(plant, [*others, begun], preferences.now_min).room
    calendar = Calendar(replace(shop, closed=(*shop.closed, *all_steps([begun])), room=room), [rest])
    steps = calendar.insert(rest, starts=1 << steps_of(begun)[-1][-1].end_min)
    return with_steps(cast, (*steps_of(begun), *steps)) if steps else None


def _is_valid(day: Day, cast: Cast, others: list[Cast]) -> bool:
    return not (check_cast(day, cast) or any(overlaps(day.plant, [*others, cast])))
