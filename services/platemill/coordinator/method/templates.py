"""Between casts and their templates."""

from collections import defaultdict
from collections.abc import Container, Iterable

from platemill.model.design import CastTemplate, ChargeTemplate, DesignedSlab, FilledCast
from platemill.model.plan import Cast, Charge, Slab, StockUse
from platemill.model.plant import Plant


def opened(cast: Cast, open_charges: Container[int]) -> FilledCast:
    """The cast's template, with the order slabs of the open charges. The other charges are kept."""
    slabs: list[DesignedSlab] = []
    charges, gap_mm = [], 0
    for index, charge in enumerate(cast.charges):
        charges.append(
            ChargeTemplate(grade_set=charge.grade_set, refiner=charge.refiner, kept=index not in open_charges)
        )
        if index not in open_charges:
            gap_mm += charge.strands[0].length_mm - charge.strands[-1].length_mm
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
        kept_gap_mm=gap_mm,
    )
    return FilledCast(template=template, slabs=tuple(slabs))


def cast_of(template: CastTemplate, charges: tuple[Charge, ...]) -> Cast:
    widths_mm = template.strand_widths_mm
    return Cast(caster=template.caster, thickness_mm=template.thickness_mm, strand_widths_mm=widths_mm, charges=charges)


def spare_mill_t(
    plant: Plant, room_t: Iterable[tuple[str, float]], casts: Iterable[FilledCast], stock: Iterable[StockUse] = ()
) -> dict[str, float]:
    """What is left of the room on each mill, after these slabs."""
    spare_t = defaultdict(float, room_t)
    slabs: list[tuple[str, Slab]] = [(slab.mill, slab.slab) for cast in casts for slab in cast.slabs]
    for mill, slab in slabs + [(use.mill, slab) for use in stock for slab in use.slabs]:
        if plate := slab.mother_plate:
            spare_t[mill] -= plant.tonnes(plate.thickness_mm, plate.width_mm, plate.length_mm)
    return dict(spare_t)
