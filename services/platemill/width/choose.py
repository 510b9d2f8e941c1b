"""Cast-width determination: the few widths at which a mould can cast the most rush plate."""

import math
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from platemill.model.day import Day
from platemill.model.jobs import CastWidth, ChooseWidthsRequest, ChooseWidthsResponse
from platemill.rules.scoring.potential import rush_potential_t
from platemill.width.cliques import Lot, grade_components, pack_cliques
from platemill.width.intervals import Interval, maximal_cliques, width_interval

_STEP_MM = 10
_MIN_APART_MM = 100  # widths closer than this serve much the same plates
_TIE_CHARGES = 0.1  # rush potentials that differ by less than this much of a charge are a tie
_EXTRA_WIDTHS_PER_WORK = 3


@dataclass(frozen=True, slots=True)
class _MeasuredSlab:
    grade: str
    designed_mm: int
    interval: Interval
    lot: Lot


def choose_widths(day: Day, request: ChooseWidthsRequest) -> ChooseWidthsResponse:
    """Shortlist widths by all the slabs that fit them, and rank the shortlist by the slabs that are worth casting."""
    ends_at = time.monotonic() + request.budget.seconds
    caster = day.plant.caster_by_id[request.caster]
    components = grade_components(day.plant, caster)
    slabs = _measure(day, request, {grade for component in components for grades in component for grade in grades})
    if not slabs or caster.max_charge_t <= 0:
        return ChooseWidthsResponse()
    tie_t = _TIE_CHARGES * caster.max_charge_t
    fitting = _fitting_lots(slabs)

    shortlist = _best_apart(fitting, request.count + int(_EXTRA_WIDTHS_PER_WORK * request.budget.work), tie_t)
    # The rush slabs may prove too few to cast, so the most valuable width is always on the list.
    shortlist += [width for width in _best_apart(fitting, 1, math.inf) if width not in shortlist]
    packed = {
        width: pack_cliques(day.plant, caster, components, _lots_by_grade(slabs, width), ends_at - time.monotonic())
        for width in shortlist
    }
    # In a thin book nothing is worth casting at any width: all tie, and the shortlist's order stands.
    best = _best_apart(packed, request.count, tie_t)
    return ChooseWidthsResponse(
        widths=tuple(CastWidth(width_mm=width, rush_potential_t=packed[width].rush_potential_t) for width in best)
    )


def _measure(day: Day, request: ChooseWidthsRequest, castable_grades: set[str]) -> list[_MeasuredSlab]:
    caster, slabs = day.plant.caster_by_id[request.caster], []
    for designed in request.slabs:
        slab = designed.slab
        interval = width_interval(day, caster, request.thickness_mm, designed)
        if interval and slab.mother_plate and slab.grade in castable_grades:
            slab_t = day.plant.tonnes(request.thickness_mm, designed.width_mm, slab.length_mm)
            lot = Lot(slab_t, designed.value, rush_potential_t(day, slab.mother_plate))
            slabs.append(_MeasuredSlab(slab.grade, designed.width_mm, interval, lot))
    return slabs


def _fitting_lots(slabs: Sequence[_MeasuredSlab]) -> dict[int, Lot]:
    """The slabs that fit each candidate width. Widths nearest to what slab design chose come first."""
    intervals = [slab.interval for slab in slabs]
    widths = _clique_widths(intervals, _STEP_MM) or _clique_widths(intervals, 1)
    usual_mm = float(np.median([slab.designed_mm for slab in slabs]))
    widths.sort(key=lambda width: abs(width - usual_mm))
    lows, highs = np.array(intervals).T
    amounts = np.array([(slab.lot.slab_t, slab.lot.value, slab.lot.rush_potential_t) for slab in slabs])
    return {width: Lot(*amounts[(lows <= width) & (width <= highs)].sum(axis=0).tolist()) for width in widths}


def _clique_widths(intervals: Sequence[Interval], step_mm: int) -> list[int]:
    """The multiples of the step in the maximal cliques. Any other fits only a part of the slabs of one of these."""
    in_steps = ((-(-low // step_mm), high // step_mm) for low, high in intervals)
    cliques = maximal_cliques((low, high) for low, high in in_steps if low <= high)
    return [steps * step_mm for low, high in cliques for steps in range(low, high + 1)]


def _lots_by_grade(slabs: Sequence[_MeasuredSlab], width_mm: int) -> dict[str, Lot]:
    lots: dict[str, Lot] = defaultdict(Lot)
    for slab in slabs:
        if slab.interval[0] <= width_mm <= slab.interval[1]:
            lots[slab.grade] += slab.lot
    return lots


def _best_apart(lots: Mapping[int, Lot], count: int, tie_t: float) -> list[int]:
    """The best widths by rush potential, then by value, then by their order; none very close to a better one."""
    left, best = list(lots), list[int]()
    while left and len(best) < count:
        most_t = max(lots[width].rush_potential_t for width in left)
        tied = (width for width in left if lots[width].rush_potential_t >= most_t - tie_t)
        best.append(max(tied, key=lambda width: round(lots[width].value, 6)))
        left = [width for width in left if abs(width - best[-1]) >= _MIN_APART_MM]
    return best
