"""Designed slabs and candidate casts for the tests of cast design. A default slab weighs 3.2 t: ten fill a charge."""

from collections.abc import Iterable

from platemill.model.design import CastTemplate, ChargeTemplate, DesignedSlab, FilledCast
from tests import builders


def designed(order_id="O1", value=3.0, *, grade="A", mill="PM1", width_mm=1000, charge=0, **slab) -> DesignedSlab:
    made = builders.slab(order_id, grade=grade, **slab)
    return DesignedSlab(slab=made, width_mm=width_mm, mill=mill, value=value, charge=charge)


def template(*grade_sets: str, caster="CC1") -> CastTemplate:
    charges = tuple(ChargeTemplate(grade_set=grade_set) for grade_set in grade_sets)
    return CastTemplate(caster=caster, thickness_mm=200, strand_widths_mm=(1000,), charges=charges)


def candidate(order_id: str, value: float, grade_sets: Iterable[str] = ("GA",), *, slabs=5, **slab) -> FilledCast:
    """A cast of one order, with `slabs` slabs in each charge, that are together worth `value`."""
    cast = template(*grade_sets)
    charges = [charge for charge in range(len(cast.charges)) for _ in range(slabs)]
    made = tuple(designed(order_id, value / len(charges), charge=charge, **slab) for charge in charges)
    return FilledCast(template=cast, slabs=made)
