"""Which sequences of charges make a cast: rules C2, C3 and C7."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from platemill.model.plant import Caster, GradeSet, Plant


def charge_counts(caster: Caster, grade_sets: Iterable[GradeSet]) -> range:
    """The numbers of charges that a cast with these grade sets may have (C2)."""
    fewest, most = max(1, caster.min_charges), caster.max_charges
    for grade_set in grade_sets:
        fewest, most = max(fewest, grade_set.min_charges), min(most, grade_set.max_charges or most)
    return range(fewest, most + 1)


def may_follow(first: GradeSet, second: GradeSet) -> bool:
    """Whether a charge of the second set may come after one of the first (C3)."""
    return first.id == second.id or second.id in first.followed_by


def transitions(grade_sets: Iterable[object]) -> int:
    """The changes of grade set in a cast."""
    return sum(first != second for first, second in pairwise(grade_sets))


def boundaries(grade_set_ids: Sequence[str]) -> list[tuple[bool, bool]]:
    """For each charge, whether its start and its end are barred to sensitive grades (C7)."""
    changes = [first != second for first, second in pairwise(grade_set_ids)]
    return list(pairwise([True, *changes, True])) if grade_set_ids else []


def may_touch_boundary(plant: Plant, grade_set: GradeSet) -> bool:
    """Whether a charge of this set can hold a slab, if only a surplus one, that may lie at a boundary (C7)."""
    return any(grade not in plant.sensitive_grades for grade in grade_set.grades)
