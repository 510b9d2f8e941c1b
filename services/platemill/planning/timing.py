"""A draft's timetable: what it leaves to a job, and times for casts that a move has changed."""

from collections.abc import Container, Sequence
from dataclasses import replace

from platemill.model.design import Share
from platemill.model.plan import Cast, Unplanned
from platemill.planning.draft import Draft
from platemill.rules.diagnosis.unplanned import list_unplanned
from platemill.timetable.casts import SpareTime, limits_beside, timed
from platemill.timetable.posing import all_steps


def with_bookings(share: Share, draft: Draft, open_casts: Container[int] = ()) -> Share:
    """The share, told which times the draft's other casts take."""
    others = (cast for number, cast in enumerate(draft.casts) if number not in open_casts)
    return replace(share, booked=all_steps(others), now_min=draft.preferences.now_min)


def spare_time(draft: Draft) -> SpareTime | None:
    plant = draft.day.plant
    return SpareTime(plant, draft.casts, draft.preferences.now_min) if plant.melt_shop else None


def free_of(base: Draft, casts: Sequence[Cast]) -> list[Cast]:
    """Those of these casts that the base does not have to keep."""
    kept = base.preferences.kept_indexes(casts)
    return [cast for at, cast in enumerate(casts) if at not in kept]


def with_free(base: Draft, casts: Sequence[Cast], free: Sequence[Cast]) -> list[Cast]:
    """The casts in their order, with these in the places of those that are not kept."""
    kept, others = base.preferences.kept_indexes(casts), iter(free)
    return [cast if at in kept else next(others) for at, cast in enumerate(casts)]


def retimed(base: Draft, casts: Sequence[Cast]) -> list[Cast] | None:
    """The casts with a valid timetable, in which the kept ones have not moved; or None if insertion finds none."""
    plant, preferences = base.day.plant, base.preferences
    shop = limits_beside(plant, list(preferences.kept.values()), preferences.now_min)
    free = timed(plant, shop, free_of(base, casts))
    return None if free is None else with_free(base, casts, free)


def unplanned_of(draft: Draft, *, is_cut_short: bool = False) -> tuple[Unplanned, ...]:
    """Why each order is not complete, with the reasons that the clock gives."""
    spare = spare_time(draft)
    kept = draft.preferences.kept_indexes(draft.casts)
    has_time = spare.on_caster if spare else None
    return list_unplanned(draft.day, draft.ledger, draft.casts, kept, has_time, is_cut_short=is_cut_short)
