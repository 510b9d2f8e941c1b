"""Cast-slab design for one cast: assign its slabs to its charges, and lay each charge out."""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from random import Random

import numpy as np

from platemill.cast_slab.assignment import Assignment, SlabMove
from platemill.cast_slab.levelling import cast_gap_mm, level, window_left
from platemill.cast_slab.lower_bound import BROKEN
from platemill.cast_slab.parts import CastLimits, ChargeLayout, Group, OpenCharge, Span, open_charges, order_slabs
from platemill.cast_slab.search import LocalSearch
from platemill.model.day import Day
from platemill.model.jobs import ArrangeCastRequest, ArrangeCastResponse, Budget
from platemill.model.plan import CastSlab, Charge, Slab, Strand
from platemill.rules.geometry.casting import may_touch_boundary

# What a unit of work buys. Only a cast that loses value spends it.
_PERTURBATIONS_PER_WORK = 12
_STEPS_PER_WORK = 500
_EXACT_TIME_PER_WORK = 0.1  # CP-SAT's deterministic time
_EXACT_TIME_PER_PAIR = 1e-4  # of a charge's slabs; with less, it hardly gets past its presolve
_RESCUE_TIME = 0.3  # for a charge that the heuristic cannot lay out, whatever the work
_WORTH_MENDING = 0.5  # value that a charge loses against its lower bound


def arrange_cast(day: Day, request: ArrangeCastRequest) -> ArrangeCastResponse:
    """The open charges with the least surplus and dropped value that were found; none if no valid cast was."""
    plant, template, budget = day.plant, request.cast.template, request.budget
    deadline = time.monotonic() + budget.seconds
    limits, charges = CastLimits(plant, template), open_charges(plant, template)
    grade_sets = [plant.grade_set_by_id[charge.template.grade_set] for charge in charges if charge.edges]
    if not (charges and all(limits.slab_spans) and all(may_touch_boundary(plant, row) for row in grade_sets)):
        return ArrangeCastResponse()

    rng = Random(budget.seed)
    search = LocalSearch(rng)
    assignment = Assignment(
        limits, charges, list(order_slabs(day, limits, request.cast.slabs)), request.room.mill_t, rng
    )
    search.settle(assignment, range(len(charges)))
    assignment = _iterate(assignment, search, budget.work, deadline)

    kept_gap_mm = template.kept_gap_mm if len(limits.sides) > 1 else 0
    for charge in range(len(charges)):
        if assignment.costs[charge] >= BROKEN and not _solve_exactly(
            assignment, charge, assignment.bound.window(charge), budget.seed, _RESCUE_TIME, deadline
        ):
            return ArrangeCastResponse()
    assignment = level(assignment, search, kept_gap_mm)
    _polish(assignment, kept_gap_mm, budget, deadline)
    if abs(cast_gap_mm(assignment, kept_gap_mm)) > limits.caster.max_cast_gap_mm:
        return ArrangeCastResponse()
    laid_out = zip(charges, assignment.layouts, strict=True)
    return ArrangeCastResponse(charges=tuple(_charge(charge, layout) for charge, layout in laid_out if layout))


def _iterate(assignment: Assignment, search: LocalSearch, work: float, deadline: float) -> Assignment:
    """Iterated local search, for as long as the assignment loses value that another one might not."""
    last_step = search.steps + assignment.heuristic.attempts + _STEPS_PER_WORK * work
    for _ in range(math.ceil(_PERTURBATIONS_PER_WORK * work)):
        costly = (_losses(assignment) > _WORTH_MENDING).nonzero()[0].tolist()
        if not (costly or assignment.holds[:-1, assignment.charge_of == assignment.dropped].any()):
            break
        if search.steps + assignment.heuristic.attempts > last_step or time.monotonic() > deadline:
            break
        trial = assignment.copy()
        search.settle(trial, search.perturb(trial, costly))
        if trial.cost <= assignment.cost:
            assignment = trial
    return assignment


def _losses(assignment: Assignment) -> np.ndarray:
    """For each charge, what it costs over its lower bound."""
    surplus_t = assignment.bound.surplus_t(np.arange(assignment.dropped), assignment.sums[:, :-1])
    return np.asarray(assignment.costs[:-1] - assignment.limits.surplus_price * surplus_t)


def _polish(assignment: Assignment, kept_gap_mm: int, budget: Budget, deadline: float) -> None:
    """Gives the exact model the charges that lose most, and any that could still close the cast's gap."""
    spare_t = assignment.limits.caster.max_charge_t - assignment.bound.load_t(
        np.arange(assignment.dropped), assignment.sums[:, :-1]
    )
    losses = _losses(assignment)
    for slab in assignment.members(assignment.dropped):
        fits = assignment.holds[:-1, slab] & (spare_t >= assignment.bound.order_t(assignment.features[:, slab]))
        if fits.any():
            losses[np.where(fits, spare_t, 0).argmax()] += assignment.values[slab]
    allowance = _EXACT_TIME_PER_WORK * budget.work
    for charge in np.argsort(-losses, kind="stable").tolist():
        window = window_left(assignment, charge, kept_gap_mm)
        if window[0] > window[1]:
            continue
        if abs(cast_gap_mm(assignment, kept_gap_mm)) > assignment.limits.caster.max_cast_gap_mm:
            _solve_exactly(assignment, charge, window, budget.seed, _RESCUE_TIME, deadline)
        elif (
            losses[charge] > _WORTH_MENDING
            and allowance / 2 >= _EXACT_TIME_PER_PAIR * len(assignment.members(charge)) ** 2
        ):
            allowance /= 2
            _solve_exactly(assignment, charge, window, budget.seed, allowance, deadline)


def _solve_exactly(assignment: Assignment, charge: int, window: Span, seed: int, work: float, deadline: float) -> bool:
    """Replaces a charge's layout if the exact model finds a better one for its slabs and the dropped ones."""
    if time.monotonic() >= deadline:
        return False
    from platemill.cast_slab.exact import ExactCharge

    dropped = [slab for slab in assignment.members(assignment.dropped) if assignment.holds[charge, slab]]
    indices = {assignment.slabs[slab]: slab for slab in assignment.members(charge) + dropped}
    mill_t = defaultdict(float, assignment.room_t)
    for slab, index in indices.items():
        mill_t[assignment.mill_of[index]] += slab.mother_t
    old = assignment.layouts[charge]
    is_valid = old and assignment.costs[charge] < BROKEN and window[0] <= old.gap_mm <= window[1]
    below = assignment.costs[charge] + assignment.values[dropped].sum() - 0.05 if is_valid else math.inf
    budget = Budget(seed=seed, work=work, seconds=max(0, deadline - time.monotonic()))
    layout = ExactCharge(assignment.limits, assignment.charges[charge], list(indices), mill_t, window).solve(
        below, budget
    )
    if layout is None:
        return False
    mills = {slab: group.mill for strand in layout.strands for group in strand for slab in group.slabs}
    assignment.move(
        SlabMove(index, charge, mills[slab])
        if slab in mills
        else SlabMove(index, assignment.dropped, assignment.mill_of[index])
        for slab, index in indices.items()
    )
    assignment.set_layout(charge, layout)
    assignment.rate(assignment.dropped)
    return True


def _charge(charge: OpenCharge, layout: ChargeLayout) -> Charge:
    strands = (
        Strand(cast_slabs=tuple(_cast_slab(charge, group) for group in _in_casting_order(groups, charge)))
        for groups in layout.strands
    )
    template = charge.template
    return Charge(grade_set=template.grade_set, refiner=template.refiner, strands=tuple(strands), steps=template.steps)


def _in_casting_order(groups: Sequence[Group], charge: OpenCharge) -> list[Group]:
    """The clean cast slabs come first, and one of them moves to the end if that is barred too."""
    ordered = sorted(groups, key=lambda group: not group.clean)
    return [*ordered[1:], ordered[0]] if charge.barred[1] else ordered


def _cast_slab(charge: OpenCharge, group: Group) -> CastSlab:
    count = group.surplus_slabs
    surplus = (Slab(grade=charge.surplus_grade, length_mm=(group.surplus_mm + n) // count) for n in range(count))
    return CastSlab(mill=group.mill, slabs=(*(slab.slab for slab in group.slabs), *surplus))
