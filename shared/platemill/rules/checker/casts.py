"""A cast, its charges and their cast slabs: rules C1 to C9."""

from collections.abc import Iterator
from itertools import pairwise

from platemill.model.day import Day
from platemill.model.plan import Cast, CastSlab
from platemill.model.plant import Caster, GradeSet, Plant
from platemill.rules.checker.breach import Breach, Fault, within
from platemill.rules.checker.slabs import slab_faults
from platemill.rules.checker.timetable import step_breaches
from platemill.rules.geometry.casting import boundaries, charge_counts, lost_t, may_follow
from platemill.rules.geometry.rolling import Route


def check_cast(day: Day, cast: Cast, place: str = "cast") -> list[Breach]:
    """Every rule that one cast can break by itself, down to its pieces."""
    breaches = check_cast_design(day, cast, place)
    return [*breaches, *step_breaches(day.plant, cast, place)] if cast.caster in day.plant.caster_by_id else breaches


def check_cast_design(day: Day, cast: Cast, place: str = "cast") -> list[Breach]:
    """The same, but for the rules of the timetable."""
    plant = day.plant
    if unknown := [Breach("C1", place, message) for message in _unknowns(plant, cast)]:
        return unknown
    breaches = [Breach(rule, place, message) for rule, message in _cast_faults(plant, cast)]
    edges = boundaries([charge.grade_set for charge in cast.charges])
    if cast.cut_short:
        edges[-1] = edges[-1][0], False
    for at, barred in enumerate(edges):
        breaches += _charge_breaches(day, cast, at, barred, f"{place}, charge {at + 1}")
    return breaches


def check_cut_short(cast: Cast, now_min: int, place: str = "cast") -> list[Breach]:
    """Rule C9, which needs the plan's time: only a cast whose charges have all begun may be cut short."""
    late = [number for number, charge in enumerate(cast.charges, 1) if not charge.has_begun(now_min)]
    if cast.cut_short and late:
        return [Breach("C9", f"{place}, charge {late[0]}", "the cast is cut short, but this charge has not begun")]
    return []


def _unknowns(plant: Plant, cast: Cast) -> Iterator[str]:
    if cast.caster not in plant.caster_by_id:
        yield f"the plant has no caster {cast.caster!r}"
    if not cast.charges:
        yield "the cast has no charges"
    for name in dict.fromkeys(charge.grade_set for charge in cast.charges):
        if name not in plant.grade_set_by_id:
            yield f"the plant has no grade set {name!r}"


def _cast_faults(plant: Plant, cast: Cast) -> Iterator[Fault]:
    caster, widths = plant.caster_by_id[cast.caster], cast.strand_widths_mm
    if cast.thickness_mm not in caster.thicknesses_mm:
        yield "C1", f"{caster.id} has no mould of {cast.thickness_mm:g} mm"
    if len(widths) != caster.strands:
        yield "C1", f"the cast gives {len(widths)} strand width(s), and {caster.id} needs {caster.strands}"
    for width in dict.fromkeys(widths):
        if not caster.min_width_mm <= width <= caster.max_width_mm:
            yield "C1", f"a strand is {width} mm wide, outside {caster.min_width_mm} to {caster.max_width_mm}"
    if (gap := _spread(widths)) > caster.max_width_gap_mm:
        yield "C1", f"the strands' widths differ by {gap} mm, over {caster.max_width_gap_mm}"

    grade_sets = [plant.grade_set_by_id[charge.grade_set] for charge in cast.charges]
    counts = charge_counts(caster, grade_sets)
    if cast.cut_short:
        counts = range(1, counts.stop)
    if len(grade_sets) not in counts:
        yield "C2", f"the cast has {len(grade_sets)} charge(s), outside {counts.start} to {counts.stop - 1}"
    for number, (first, second) in enumerate(pairwise(grade_sets), 2):
        if not may_follow(first, second):
            yield "C3", f"{second.id}, in charge {number}, may not follow {first.id}"

    lengths = zip(*([strand.length_mm for strand in charge.strands] for charge in cast.charges), strict=False)
    if (gap := _spread(tuple(map(sum, lengths)))) > caster.max_cast_gap_mm and not cast.cut_short:
        yield "C6", f"over the cast, the strands' lengths differ by {gap} mm, over {caster.max_cast_gap_mm}"


def _charge_breaches(day: Day, cast: Cast, at: int, barred: tuple[bool, bool], place: str) -> Iterator[Breach]:
    plant, charge = day.plant, cast.charges[at]
    caster, grade_set = plant.caster_by_id[cast.caster], plant.grade_set_by_id[charge.grade_set]
    for rule, message in _charge_faults(plant, cast, at):
        yield Breach(rule, place, message)
    for side, (strand, width) in enumerate(zip(charge.strands, cast.strand_widths_mm, strict=False), 1):
        for position, cast_slab in enumerate(strand.cast_slabs, 1):
            here = f"{place}, strand {side}, cast slab {position}"
            at_boundary = (barred[0] and position == 1) or (barred[1] and position == len(strand.cast_slabs))
            for rule, message in _cast_slab_faults(plant, caster, grade_set, cast_slab, at_boundary):
                yield Breach(rule, here, message)
            if mill := plant.mill_by_id.get(cast_slab.mill):
                route = Route(mill, cast.thickness_mm, width, caster.id)
                for number, slab in enumerate(cast_slab.slabs, 1):
                    for rule, message in slab_faults(day, slab, route, (slab.grade,)):
                        yield Breach(rule, f"{here}, slab {number}", message)


def _charge_faults(plant: Plant, cast: Cast, at: int) -> Iterator[Fault]:
    charge = cast.charges[at]
    caster, grade_set = plant.caster_by_id[cast.caster], plant.grade_set_by_id[charge.grade_set]
    counts = tuple(len(strand.cast_slabs) for strand in charge.strands)
    lengths = tuple(strand.length_mm for strand in charge.strands)
    if len(counts) != caster.strands or not all(counts):
        yield "C1", f"the charge needs cast slabs on each of exactly {caster.strands} strand(s), and has {list(counts)}"
    if charge.refiner not in (grade_set.refiners or ("",)):
        wanted = " or ".join(grade_set.refiners) or "no refiner"
        yield "C4", f"{grade_set.id} takes {wanted}, and the charge has {charge.refiner or 'none'}"
    sides = zip(cast.strand_widths_mm, lengths, strict=False)
    weight = sum(plant.tonnes(cast.thickness_mm, width, length) for width, length in sides) + lost_t(plant, cast, at)
    has_any_weight = cast.cut_short and at == len(cast.charges) - 1
    if not (has_any_weight or within(caster.min_charge_t, weight, caster.max_charge_t)):
        yield "C4", f"the charge weighs {weight:.3f} t, outside {caster.min_charge_t:g} to {caster.max_charge_t:g}"
    if _spread(counts) > 1:
        yield "C6", f"the strands have {min(counts)} and {max(counts)} cast slabs, which differ by more than one"
    if (gap := _spread(lengths)) > caster.max_charge_gap_mm:
        yield "C6", f"the strands' lengths differ by {gap} mm, over {caster.max_charge_gap_mm}"


def _cast_slab_faults(
    plant: Plant, caster: Caster, grade_set: GradeSet, cast_slab: CastSlab, at_boundary: bool
) -> Iterator[Fault]:
    if cast_slab.mill not in plant.mill_by_id:
        yield "S1", f"the plant has no mill {cast_slab.mill!r}"
    fewest, most = max(1, caster.min_slabs_per_cast_slab), caster.max_slabs_per_cast_slab
    if not fewest <= len(cast_slab.slabs) <= most:
        yield "C5", f"the cast slab has {len(cast_slab.slabs)} slab(s), outside {fewest} to {most}"
    shortest, longest = caster.min_cast_slab_length_mm, caster.max_cast_slab_length_mm
    if not shortest <= (length := sum(slab.length_mm for slab in cast_slab.slabs)) <= longest:
        yield "C5", f"the cast slab is {length} mm long, outside {shortest} to {longest}"
    for grade in dict.fromkeys(slab.grade for slab in cast_slab.slabs):
        if grade not in grade_set.grades:
            yield "C4", f"grade {grade} is not in grade set {grade_set.id}"
        if at_boundary and grade in plant.sensitive_grades:
            yield "C7", f"sensitive grade {grade} lies at an end of the cast or at a change of grade set"


def _spread(amounts: tuple[int, ...]) -> int:
    return max(amounts) - min(amounts) if amounts else 0
