"""What a replan takes over from a day that is under way. What has happened stays, and what is to come may move.

Orders and capacities go first to what was named to be kept, then to poured charges, then to stock that has been cut,
and last to the charges that are still to come in casts that have begun.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from platemill.model.day import Day
from platemill.model.plan import Cast, Plan, StockUse
from platemill.model.runs import Steadiness
from platemill.planning.replan import wording
from platemill.planning.replan.going_on import going_on
from platemill.planning.replan.limits import allowing_begun, raised_limits
from platemill.planning.replan.poured import Poured, breakdown, poured_part
from platemill.planning.replan.preferences import Preferences
from platemill.planning.replan.reported import Reported
from platemill.planning.replan.salvage import Sieve
from platemill.rules.scoring.ledger import tally


class Takeover(NamedTuple):
    day: Day  # with the limits that give way to what has happened
    preferences: Preferences  # with all that is kept
    free_casts: list[Cast]
    free_stock: list[StockUse]


def take_over(day: Day, earlier: Plan, steadiness: Steadiness) -> Takeover:
    """Divide the earlier plan into what is kept and what the search may change. What is kept is not checked here."""
    preferences = Preferences.to(earlier, steadiness)
    # The time of an earlier replan holds for its own date, unless a new one is given.
    now_min = preferences.now_min if day.plant.melt_shop and earlier.plan_date == day.plan_date else 0
    reported = Reported.of(earlier, steadiness)
    numbered = preferences.kept
    poured = {
        at: poured_part(day, cast, now_min, reported)
        for at, cast in enumerate(earlier.casts)
        if at not in numbered and (cast.has_begun(now_min) or reported.made_count(cast))
    }
    uses = [use for use in earlier.stock if use.item_id not in reported.not_made]
    cut = [use for use in uses if now_min or reported.is_made(use)]

    poured, kept_stock = _sifted(day, list(numbered.values()), poured, cut, reported)
    kept = _continued(day, earlier, numbered, poured, kept_stock, reported, now_min)
    facts = [cast for at, cast in kept.items() if at in poured or cast.cut_short]
    allowing = allowing_begun(day, facts, now_min)

    notes = [
        *(note for at in poured for note in wording.on_cast(day, earlier, at, kept.get(at), now_min, reported)),
        *wording.on_stock(cut, kept_stock),
        *raised_limits(day, allowing),
    ]
    preferences = replace(
        preferences,
        kept=kept,
        kept_stock={use.item_id: use for use in kept_stock},
        now_min=now_min,
        notes=tuple(notes),
        is_ordinary=allowing is day and not any(cast.cut_short for cast in kept.values()),
    )
    free_casts = list(_free_casts(earlier, kept, reported, now_min))
    return Takeover(allowing, preferences, free_casts, [use for use in uses if not (now_min or reported.is_made(use))])


def _sifted(
    day: Day, numbered: list[Cast], poured: dict[int, Poured], cut: list[StockUse], reported: Reported
) -> tuple[dict[int, Poured], list[StockUse]]:
    """The poured charges and the cut stock, with the plates that the day still allows. Those that are made stay."""
    made_casts = [
        part.cast.with_slabs(lambda slab: slab if slab.id in reported.made else replace(slab, mother_plate=None))
        for part in poured.values()
    ]
    sieve = Sieve(day, tally(day, [*numbered, *made_casts], filter(reported.is_made, cut)), made=reported.made)
    sifted = {at: part._replace(cast=sieve.mother_plates(part.cast)) for at, part in poured.items()}
    return sifted, list(filter(None, (use if reported.is_made(use) else sieve.stock_use(use) for use in cut)))


def _continued(
    day: Day,
    earlier: Plan,
    numbered: dict[int, Cast],
    poured: dict[int, Poured],
    stock: list[StockUse],
    reported: Reported,
    now_min: int,
) -> dict[int, Cast]:
    """The kept casts by their index in the earlier plan. Each that has begun goes on for as long as it can."""
    kept = numbered | {at: part.cast for at, part in poured.items() if part.cast.charges}
    whole = {at: part.cast.charges[: part.whole] for at, part in poured.items()}
    # Only a charge that was reported made can be poured in spite of a downtime.
    settled = [replace(earlier.casts[at], charges=earlier.casts[at].charges[: poured[at].whole]) for at in poured]
    day = allowing_begun(day, settled, now_min)
    # Those that the day leaves alone go first, so that no other is moved into their times.
    for at in sorted(poured, key=lambda at: _meets_downtime(day, earlier.casts[at])):
        cast = earlier.casts[at]
        count = poured[at].whole
        counts = range(count + 1, reported.possible_count(cast) + 1)
        if not counts or reported.made_count(cast) > count:
            continue
        planned = tuple(replace(new, steps=old.steps) for new, old in zip(whole[at], cast.charges, strict=False))
        cast = replace(cast, charges=(*planned, *cast.charges[count:]))
        others = [other for index, other in kept.items() if index != at]
        if longer := going_on(day, cast, counts, others, stock, now_min):
            kept[at] = longer
    return dict(sorted(kept.items()))


def _meets_downtime(day: Day, cast: Cast) -> bool:
    return any(breakdown(day.plant, cast, at) for at in range(len(cast.charges)))


def _free_casts(earlier: Plan, kept: dict[int, Cast], reported: Reported, now_min: int) -> Iterator[Cast]:
    """The casts that have not begun. Then, as casts of their own, the charges that the others no longer reach."""
    rests = []
    for at, cast in enumerate(earlier.casts):
        rest = cast.charges[len(kept[at].charges) :] if at in kept else cast.charges
        rest = tuple(charge for charge in rest if not (charge.has_begun(now_min) or charge.id in reported.not_made))
        if at not in kept and not cast.has_begun(now_min):
            yield replace(cast, charges=rest, cut_short=False)
        elif rest:
            rests.append(replace(cast, id="", charges=tuple(replace(c, steps=()) for c in rest), cut_short=False))
    yield from rests
