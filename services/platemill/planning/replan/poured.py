"""What is certain of a cast that has begun: its poured charges, and the way that it ends if no other follows them.

Unless the shop says otherwise, the day has gone as planned up to the replan's time. A downtime is the shop saying
otherwise: a step that meets one has not happened.
"""

from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from platemill.model.day import Day
from platemill.model.plan import Cast, Step, Strand
from platemill.model.plant import Caster, Downtime, Plant
from platemill.planning.replan.reported import Reported
from platemill.rules.checker.casts import check_cast_design
from platemill.rules.geometry.casting import crop_loss_mm, lost_lengths_mm
from platemill.rules.geometry.timing import cast_length_mm, casting_minutes, downtimes_in


class Poured(NamedTuple):
    whole: int  # of the first charges, which stay with all their slabs and steps
    cast: Cast  # those charges as a cast, with what was cast of the next if a breakdown interrupted it


def poured_part(day: Day, cast: Cast, now_min: int, reported: Reported) -> Poured:
    """Without a timetable nothing says how far a cast has come, so one thing made stands for all of it."""
    count = reported.made_count(cast)
    possible = reported.possible_count(cast)
    if not day.plant.melt_shop:
        count = possible
    elif count and cast.charges[count - 1].id not in reported.made:
        # Only some of its slabs are known to be made, and those may have been cast before a breakdown.
        interrupted = _interrupted(day, cast, count - 1, now_min)
        if interrupted and cast.charges[count - 1].ids() & reported.made <= interrupted.ids():
            return Poured(count - 1, interrupted)
    while count < possible and cast.charges[count].has_begun(now_min) and not breakdown(day.plant, cast, count):
        count += 1
    interrupted = _interrupted(day, cast, count, now_min) if count < possible else None
    return Poured(count, interrupted or _with_tail_cast(day.plant, ended_after(cast, count, now_min)))


def ended_after(cast: Cast, count: int, now_min: int) -> Cast:
    """The cast with only its first charges. It is cut short if rule C9 allows that."""
    if count == len(cast.charges):
        return cast
    charges = cast.charges[:count]
    return replace(cast, charges=charges, cut_short=all(charge.has_begun(now_min) for charge in charges))


def breakdown(plant: Plant, cast: Cast, at: int) -> Downtime | None:
    """The first downtime that the charge at this index meets. The tail of a cast cut short may run out into one."""
    steps = list(cast.charges[at].steps)
    if not (steps and plant.melt_shop):
        return None
    if cast.cut_short and at == len(cast.charges) - 1:
        steps[-1] = replace(steps[-1], end_min=steps[-1].end_min - _tail_min(plant, cast))
    return next((downtime for step in steps for downtime in downtimes_in(plant.melt_shop, step)), None)


def _interrupted(day: Day, cast: Cast, at: int, now_min: int) -> Cast | None:
    """The cast up to the last cast slabs that this charge gives before its caster goes down, if it gives any."""
    caster = day.plant.caster_by_id.get(cast.caster)
    downtime = breakdown(day.plant, cast, at)
    has_begun = all(charge.has_begun(now_min) for charge in cast.charges[: at + 1])
    if not (caster and downtime and downtime.unit == cast.caster and has_begun):
        return None
    *before, charge = cast.charges[: at + 1]
    casting = charge.steps[-1]
    elapsed_min = downtime.start_min - casting.start_min
    strands = _cast_by(caster, cast, at, elapsed_min / (casting.end_min - casting.start_min))
    while all(strand.cast_slabs for strand in strands):
        ended = replace(cast, charges=(*before, replace(charge, strands=tuple(strands))), cut_short=True)
        minutes = casting_minutes(caster, cast.thickness_mm, cast_length_mm(caster, ended, at))
        is_level = not any(breach.rule == "C6" for breach in check_cast_design(day, ended))
        if is_level and minutes and minutes.start <= elapsed_min:
            return _ending_at(ended, casting.start_min + min(elapsed_min, minutes[-1]))
        longest = max(range(len(strands)), key=lambda side: strands[side].length_mm)
        strands[longest] = Strand(cast_slabs=strands[longest].cast_slabs[:-1])
    return None


def _cast_by(caster: Caster, cast: Cast, at: int, fraction: float) -> list[Strand]:
    """The whole cast slabs that each strand has given after this fraction of the charge's casting time."""
    # One more charge behind it, so that the loss is that at its start alone.
    head_mm = crop_loss_mm(caster, [*(charge.grade_set for charge in cast.charges), None], at)
    strands = []
    for strand, lost_mm in zip(cast.charges[at].strands, lost_lengths_mm(caster, cast, at), strict=True):
        lengths_mm = (sum(slab.length_mm + caster.torch_kerf_mm for slab in each.slabs) for each in strand.cast_slabs)
        reached_mm = fraction * (strand.length_mm + lost_mm) - head_mm
        count = sum(end_mm <= reached_mm for end_mm in accumulate(lengths_mm))
        strands.append(Strand(cast_slabs=strand.cast_slabs[:count]))
    return strands


def _with_tail_cast(plant: Plant, cast: Cast) -> Cast:
    """A charge that has become the last takes the tail crop, and may need a minute more to cast it (T1)."""
    caster = plant.caster_by_id.get(cast.caster)
    if not (caster and cast.charges and cast.charges[-1].steps):
        return cast
    casting = cast.charges[-1].steps[-1]
    minutes = casting_minutes(caster, cast.thickness_mm, cast_length_mm(caster, cast, len(cast.charges) - 1))
    lacking_min = casting.start_min + minutes.start - casting.end_min
    return _ending_at(cast, casting.end_min + lacking_min) if 0 < lacking_min <= _tail_min(plant, cast) else cast


def _tail_min(plant: Plant, cast: Cast) -> int:
    caster = plant.caster_by_id.get(cast.caster)
    return casting_minutes(caster, cast.thickness_mm, caster.tail_crop_mm).start if caster else 0


def _ending_at(cast: Cast, end_min: int) -> Cast:
    *before, last = cast.charges
    *early, casting = last.steps
    steps = (*early, Step(unit=casting.unit, start_min=casting.start_min, end_min=end_min))
    return replace(cast, charges=(*before, replace(last, steps=steps)))
