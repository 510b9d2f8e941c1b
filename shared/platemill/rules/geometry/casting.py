"""Which sequences of charges make a cast, and what steel it loses: rules C2, C3, C7 and C8."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from platemill.model.plan import Cast
from platemill.model.plant import Caster, GradeSet, Plant
from platemill.rules.geometry.rolling import Route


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


def crop_loss_mm(caster: Caster, grade_sets: Sequence[object], at: int) -> int:
    """What each strand loses in the charge at this index, besides its torch cuts (C8)."""
    at_start = caster.transition_mm * (grade_sets[at] != grade_sets[at - 1]) if at else caster.head_crop_mm
    return at_start + caster.tail_crop_mm * (at == len(grade_sets) - 1)


def lost_lengths_mm(caster: Caster, cast: Cast, at: int) -> list[int]:
    """All that each strand loses in the charge at this index (C8)."""
    crop_mm = crop_loss_mm(caster, [charge.grade_set for charge in cast.charges], at)
    slabs = (sum(len(cast_slab.slabs) for cast_slab in strand.cast_slabs) for strand in cast.charges[at].strands)
    return [crop_mm + caster.torch_kerf_mm * count for count in slabs]


def lost_t(plant: Plant, cast: Cast, at: int) -> float:
    """The steel that the charge at this index loses. It weighs in the charge, and is waste."""
    caster = plant.caster_by_id.get(cast.caster)
    strands = zip(cast.strand_widths_mm, lost_lengths_mm(caster, cast, at) if caster else (), strict=False)
    return sum(plant.tonnes(cast.thickness_mm, width_mm, length_mm) for width_mm, length_mm in strands)


def torch_loss_t(plant: Plant, route: Route) -> float:
    """What the torch takes from the strand for each slab of this route (C8). A slab from stock loses nothing."""
    kerf_mm = plant.caster_by_id[route.caster].torch_kerf_mm if route.caster else 0
    return plant.tonnes(route.thickness_mm, route.width_mm, kerf_mm)


def may_touch_boundary(plant: Plant, grade_set: GradeSet) -> bool:
    """Whether a charge of this set can hold a slab, if only a surplus one, that may lie at a boundary (C7)."""
    return any(grade not in plant.sensitive_grades for grade in grade_set.grades)


def castable_sets(plant: Plant, caster: Caster) -> list[GradeSet]:
    """The grade sets that some cast of this caster can hold. A set's charges always begin at a boundary (C7)."""
    return [row for row in plant.grade_sets if charge_counts(caster, [row]) and may_touch_boundary(plant, row)]
