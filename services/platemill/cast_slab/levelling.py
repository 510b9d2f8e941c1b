"""The gap between the strands over a whole cast (C6)."""

from platemill.cast_slab.assignment import Assignment
from platemill.cast_slab.lower_bound import BROKEN
from platemill.cast_slab.parts import Span
from platemill.cast_slab.search import LocalSearch


def cast_gap_mm(assignment: Assignment, kept_gap_mm: int) -> int:
    return kept_gap_mm + sum(layout.gap_mm for layout in assignment.layouts if layout)


def window_left(assignment: Assignment, charge: int, kept_gap_mm: int) -> Span:
    """The gaps that this charge may have while the others keep theirs. It may be empty."""
    caster, layout = assignment.limits.caster, assignment.layouts[charge]
    others_mm = cast_gap_mm(assignment, kept_gap_mm) - (layout.gap_mm if layout else 0)
    return (
        max(-caster.max_charge_gap_mm, -caster.max_cast_gap_mm - others_mm),
        min(caster.max_charge_gap_mm, caster.max_cast_gap_mm - others_mm),
    )


def level(assignment: Assignment, search: LocalSearch, kept_gap_mm: int) -> Assignment:
    """Closes the cast's gap as far as its limit, one charge at a time, each time where a millimetre costs least."""
    if len(assignment.limits.widths_mm) == 1:
        _turn_charges(assignment, kept_gap_mm)
    limit_mm = assignment.limits.caster.max_cast_gap_mm
    for _ in range(4 * len(assignment.charges)):
        gap_mm = cast_gap_mm(assignment, kept_gap_mm)
        if abs(gap_mm) <= limit_mm:
            break
        best, least_cost = None, BROKEN
        for charge, window in _narrower_windows(assignment, gap_mm, kept_gap_mm):
            trial = assignment.copy()
            trial.bound.windows[charge] = window
            search.settle_alone(trial, charge)
            closed_mm = abs(gap_mm) - max(limit_mm, abs(cast_gap_mm(trial, kept_gap_mm)))
            if (
                closed_mm > 0
                and trial.costs[charge] < BROKEN
                and (cost := (trial.cost - assignment.cost) / closed_mm) < least_cost
            ):
                best, least_cost = trial, cost
            if least_cost <= 1e-5:
                break
        if best is None:
            break
        assignment = best
    return assignment


def _turn_charges(assignment: Assignment, gap_mm: int) -> None:
    """Strands of one width can trade places for free: the widest gap first, each against the gap so far."""
    layouts = [(charge, layout) for charge, layout in enumerate(assignment.layouts) if layout]
    for charge, layout in sorted(layouts, key=lambda pair: -abs(pair[1].gap_mm)):
        if layout.gap_mm * gap_mm > 0:
            layout = layout._replace(strands=layout.strands[::-1], gap_mm=-layout.gap_mm)
            assignment.set_layout(charge, layout)
        gap_mm += layout.gap_mm


def _narrower_windows(assignment: Assignment, gap_mm: int, kept_gap_mm: int) -> list[tuple[int, Span]]:
    """For each charge, the window that would close the gap alone; then windows that close a part of it."""
    sign = 1 if gap_mm > 0 else -1
    whole, partial = [], []
    for charge, layout in enumerate(assignment.layouts):
        low, high = window_left(assignment, charge, kept_gap_mm)
        if low <= high:
            whole.append((charge, (low, high)))
        # In the direction that closes the gap: from where the charge is, to as far as it may go.
        here, end = -sign * (layout.gap_mm if layout else 0), -low if sign > 0 else high
        if end > here:
            for start in dict.fromkeys(((here + end + 1) // 2, end)):
                partial.append((charge, (-end, -start) if sign > 0 else (start, end)))
    return whole + partial
