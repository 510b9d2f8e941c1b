"""Cast-slab design for one cast: deal its slabs to its charges, and lay each charge out."""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from random import Random

import numpy as np

from platemill.cast_slab.assignment import Change, Deal
from platemill.cast_slab.levelling import cast_gap_mm, level, window_left
from platemill.cast_slab.lower_bound import BROKEN
from platemill.cast_slab.parts import Group, Heat, Layout, Mould, Span, open_heats, order_slabs
from platemill.cast_slab.search import Search
from platemill.model.day import Day
from platemill.model.jobs import ArrangeCastRequest, ArrangeCastResponse, Budget
from platemill.model.plan import CastSlab, Charge, Slab, Strand
from platemill.rules.geometry.casting import may_touch_boundary

# What a unit of work buys. Only a cast that loses value spends it.
_KICKS_PER_WORK = 12
_STEPS_PER_WORK = 500
_EXACT_TIME_PER_WORK = 0.1  # CP-SAT's deterministic time
_EXACT_TIME_PER_PAIR = 1e-4  # of a charge's slabs; with less, it hardly gets past its presolve
_RESCUE_TIME = 0.3  # for a charge that the heuristic cannot lay out, whatever the work
_WORTH_MENDING = 0.5  # value that a charge loses against its floor


def arrange_cast(day: Day, request: ArrangeCastRequest) -> ArrangeCastResponse:
    """The open charges with the least surplus and dropped value that were found; none if no valid cast was."""
    plant, template, budget = day.plant, request.cast.template, request.budget
    deadline = time.monotonic() + budget.seconds
    mould, heats = Mould(plant, template), open_heats(plant, template)
    grade_sets = [plant.grade_set_by_id[heat.template.grade_set] for heat in heats if heat.edges]
    if not (heats and all(mould.slab_spans) and all(may_touch_boundary(plant, row) for row in grade_sets)):
        return ArrangeCastResponse()

    rng = Random(budget.seed)
    search = Search(rng)
    deal = Deal(mould, heats, list(order_slabs(plant, mould, request.cast.slabs)), request.room.mill_t, rng)
    search.settle(deal, range(len(heats)))
    deal = _shake(deal, search, budget.work, deadline)

    kept_gap_mm = template.kept_gap_mm if len(mould.sides) > 1 else 0
    for heat in range(len(heats)):
        if deal.costs[heat] >= BROKEN and not _solve_exactly(
            deal, heat, deal.floor.window(heat), budget.seed, _RESCUE_TIME, deadline
        ):
            return ArrangeCastResponse()
    deal = level(deal, search, kept_gap_mm)
    _polish(deal, kept_gap_mm, budget, deadline)
    if abs(cast_gap_mm(deal, kept_gap_mm)) > mould.caster.max_cast_gap_mm:
        return ArrangeCastResponse()
    charges = (_charge(mould, heat, layout) for heat, layout in zip(heats, deal.layouts, strict=True) if layout)
    return ArrangeCastResponse(charges=tuple(charges))


def _shake(deal: Deal, search: Search, work: float, deadline: float) -> Deal:
    """Iterated local search, for as long as the deal loses value that another one might not."""
    last_step = search.steps + deal.heuristic.attempts + _STEPS_PER_WORK * work
    for _ in range(math.ceil(_KICKS_PER_WORK * work)):
        troubled = (_losses(deal) > _WORTH_MENDING).nonzero()[0].tolist()
        if not (troubled or deal.holds[:-1, deal.heat_of == deal.dropped].any()):
            break
        if search.steps + deal.heuristic.attempts > last_step or time.monotonic() > deadline:
            break
        trial = deal.copy()
        search.settle(trial, search.kick(trial, troubled))
        if trial.cost <= deal.cost:
            deal = trial
    return deal


def _losses(deal: Deal) -> np.ndarray:
    """For each charge, what it costs over its floor."""
    surplus_t = deal.floor.surplus_t(np.arange(deal.dropped), deal.sums[:, :-1])
    return np.asarray(deal.costs[:-1] - deal.mould.surplus_price * surplus_t)


def _polish(deal: Deal, kept_gap_mm: int, budget: Budget, deadline: float) -> None:
    """Gives the exact model the charges that lose most, and any that could still close the cast's gap."""
    spare_t = deal.mould.caster.max_charge_t - deal.floor.order_t(deal.sums[:, :-1])
    losses = _losses(deal)
    for slab in deal.members(deal.dropped):
        fits = deal.holds[:-1, slab] & (spare_t >= deal.floor.order_t(deal.traits[:, slab]))
        if fits.any():
            losses[np.where(fits, spare_t, 0).argmax()] += deal.values[slab]
    allowance = _EXACT_TIME_PER_WORK * budget.work
    for heat in np.argsort(-losses, kind="stable").tolist():
        window = window_left(deal, heat, kept_gap_mm)
        if window[0] > window[1]:
            continue
        if abs(cast_gap_mm(deal, kept_gap_mm)) > deal.mould.caster.max_cast_gap_mm:
            _solve_exactly(deal, heat, window, budget.seed, _RESCUE_TIME, deadline)
        elif losses[heat] > _WORTH_MENDING and allowance / 2 >= _EXACT_TIME_PER_PAIR * len(deal.members(heat)) ** 2:
            allowance /= 2
            _solve_exactly(deal, heat, window, budget.seed, allowance, deadline)


def _solve_exactly(deal: Deal, heat: int, window: Span, seed: int, work: float, deadline: float) -> bool:
    """Replaces a charge's layout if the exact model finds a better one for its slabs and the dropped ones."""
    if time.monotonic() >= deadline:
        return False
    from platemill.cast_slab.exact import ExactCharge

    dropped = [slab for slab in deal.members(deal.dropped) if deal.holds[heat, slab]]
    indices = {deal.slabs[slab]: slab for slab in deal.members(heat) + dropped}
    mill_t = defaultdict(float, deal.room_t)
    for slab, index in indices.items():
        mill_t[deal.mill_of[index]] += slab.mother_t
    old = deal.layouts[heat]
    is_valid = old and deal.costs[heat] < BROKEN and window[0] <= old.gap_mm <= window[1]
    below = deal.costs[heat] + deal.values[dropped].sum() - 0.05 if is_valid else math.inf
    budget = Budget(seed=seed, work=work, seconds=max(0, deadline - time.monotonic()))
    layout = ExactCharge(deal.mould, deal.heats[heat], list(indices), mill_t, window).solve(below, budget)
    if layout is None:
        return False
    mills = {slab: group.mill for strand in layout.strands for group in strand for slab in group.slabs}
    deal.move(
        Change(index, heat, mills[slab]) if slab in mills else Change(index, deal.dropped, deal.mill_of[index])
        for slab, index in indices.items()
    )
    deal.set_layout(heat, layout)
    deal.rate(deal.dropped)
    return True


def _charge(mould: Mould, heat: Heat, layout: Layout) -> Charge:
    strands = (
        Strand(cast_slabs=tuple(_cast_slab(mould, side, heat, group) for group in _in_casting_order(groups, heat)))
        for side, groups in zip(mould.sides, layout.strands, strict=True)
    )
    return Charge(grade_set=heat.template.grade_set, refiner=heat.template.refiner, strands=tuple(strands))


def _in_casting_order(groups: Sequence[Group], heat: Heat) -> list[Group]:
    """The clean cast slabs come first, and one of them moves to the end if that is barred too."""
    ordered = sorted(groups, key=lambda group: not group.clean)
    return [*ordered[1:], ordered[0]] if heat.barred[1] else ordered


def _cast_slab(mould: Mould, side: int, heat: Heat, group: Group) -> CastSlab:
    spans = mould.surplus_spans(side, group.mill, len(group.slabs), group.order_mm)
    count = next(count for count, (low, high) in spans if low <= group.surplus_mm <= high)
    surplus = (Slab(grade=heat.surplus_grade, length_mm=(group.surplus_mm + n) // count) for n in range(count))
    return CastSlab(mill=group.mill, slabs=(*(slab.slab for slab in group.slabs), *surplus))
