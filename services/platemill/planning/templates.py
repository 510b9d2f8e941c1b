"""Between casts and their templates."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

from platemill.model.day import Day
from platemill.model.design import CastTemplate, ChargeTemplate, DesignedSlab, FilledCast
from platemill.model.plan import Cast, Charge, Slab, StockUse
from platemill.model.plant import Plant
from platemill.rules.geometry.mother_plates import mother_t


def opened(cast: Cast, open_charges: Container[int]) -> FilledCast:
    """The cast's template, with the order slabs of the open charges. The other charges are kept."""
    slabs: list[DesignedSlab] = []
    charges = []
    for index, charge in enumerate(cast.charges):
        charges.append(
            ChargeTemplate(
                grade_set=charge.grade_set, refiner=charge.refiner, kept=index not in open_charges, steps=charge.steps
            )
        )
        if index not in open_charges:
            continue
        for strand, width_mm in zip(charge.strands, cast.strand_widths_mm, strict=True):
            for cast_slab in strand.cast_slabs:
                rolled = (slab for slab in cast_slab.slabs if slab.mother_plate)
                slabs += (
                    DesignedSlab(slab=slab, width_mm=width_mm, mill=cast_slab.mill, charge=index) for slab in rolled
                )
    template = CastTemplate(
        caster=cast.caster,
        thickness_mm=cast.thickness_mm,
        strand_widths_mm=cast.strand_widths_mm,
        charges=tuple(charges),
        kept_gap_mm=gap_mm(charge for at, charge in enumerate(cast.charges) if at not in open_charges),
    )
    return FilledCast(template=template, slabs=tuple(slabs))


def gap_mm(charges: Iterable[Charge]) -> int:
    """The first strand's length less the second's."""
    return sum(charge.strands[0].length_mm - charge.strands[-1].length_mm for charge in charges)


def carried_over(
    plant: Plant, casts: Sequence[FilledCast], templates: Sequence[CastTemplate], *, anywhere: bool
) -> list[FilledCast]:
    """The templates, with the slabs of the casts that have their shape.

    With `anywhere`, the other casts' slabs go to any charge of their section and grade, though that may overfill it.
    """
    unmatched, slabs = list(casts), []
    for template in templates:
        twin = next((cast for cast in unmatched if _shape(cast.template) == _shape(template)), None)
        unmatched = [cast for cast in unmatched if cast is not twin]
        slabs.append(list(twin.slabs) if twin else [])
    for cast in unmatched if anywhere else ():
        for slab in cast.slabs:
            homes = (
                (own, at)
                for template, own in zip(templates, slabs, strict=True)
                if template.thickness_mm == cast.template.thickness_mm and slab.width_mm in template.strand_widths_mm
                for at, charge in enumerate(template.charges)
                if slab.slab.grade in plant.grade_set_by_id[charge.grade_set].grades
            )
            if home := min(homes, key=lambda home: sum(other.charge == home[1] for other in home[0]), default=None):
                home[0].append(replace(slab, charge=home[1]))
    return [FilledCast(template=template, slabs=tuple(own)) for template, own in zip(templates, slabs, strict=True)]


def cast_of(template: CastTemplate, charges: tuple[Charge, ...]) -> Cast:
    widths_mm = template.strand_widths_mm
    return Cast(caster=template.caster, thickness_mm=template.thickness_mm, strand_widths_mm=widths_mm, charges=charges)


def spare_mill_t(
    day: Day, room_t: Iterable[tuple[str, float]], casts: Iterable[FilledCast], stock: Iterable[StockUse] = ()
) -> dict[str, float]:
    """What is left of the room on each mill, after these slabs."""
    spare_t = defaultdict(float, room_t)
    slabs: list[tuple[str, Slab]] = [(slab.mill, slab.slab) for cast in casts for slab in cast.slabs]
    for mill, slab in slabs + [(use.mill, slab) for use in stock for slab in use.slabs]:
        if plate := slab.mother_plate:
            spare_t[mill] -= mother_t(day, plate)
    return dict(spare_t)


def _shape(template: CastTemplate) -> CastTemplate:
    """All of a template that its slabs depend on."""
    return replace(template, charges=tuple(replace(charge, refiner="", steps=()) for charge in template.charges))
