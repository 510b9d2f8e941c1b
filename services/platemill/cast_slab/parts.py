"""What cast-slab design works with: a cast's limits, its slabs, and the layout of a charge."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from platemill.model.day import Day
from platemill.model.design import CastTemplate, ChargeTemplate, DesignedSlab
from platemill.model.plan import Slab
from platemill.model.plant import Plant
from platemill.rules.checker.slabs import rolling_faults
from platemill.rules.geometry.casting import boundaries, crop_loss_mm
from platemill.rules.geometry.mother_plates import mother_t
from platemill.rules.geometry.rolling import Route

Span = tuple[int, int]  # millimetres, both ends included

_LEAST_PRICE = 0.01  # of a surplus tonne or a dropped slab, so that neither is taken for no reason


class CastLimits:
    """The limits that all charges of a cast share.

    Strands of one width can trade slabs, so they make one *side*. Strands of two widths are two sides.
    """

    def __init__(self, plant: Plant, template: CastTemplate) -> None:
        self.caster = caster = plant.caster_by_id[template.caster]
        self.widths_mm = tuple(dict.fromkeys(template.strand_widths_mm))
        self.sides = tuple(self.widths_mm.index(width) for width in template.strand_widths_mm)  # of each strand
        self.t_per_mm = tuple(plant.tonnes(template.thickness_mm, width, 1) for width in self.widths_mm)
        self.fewest, self.most = max(1, caster.min_slabs_per_cast_slab), caster.max_slabs_per_cast_slab
        self.surplus_price = max(_LEAST_PRICE, plant.objective.cast_cost(surplus_slab_t=1))
        self.surplus_barred = plant.max_surplus_slab_ratio == 0
        self.routes = [
            {mill.id: Route(mill, template.thickness_mm, width, caster.id) for mill in plant.mills}
            for width in self.widths_mm
        ]
        self.slab_spans: list[dict[str, Span]] = [  # on each side, the slab lengths of the mills that take it
            {
                name: (max(1, row.min_length_mm), row.max_length_mm)
                for name, r in routes.items()
                if (row := r.slab_limit())
            }
            for routes in self.routes
        ]

    def surplus_spans(self, side: int, mill: str, slabs: int, length_mm: int) -> Iterator[tuple[int, Span]]:
        """Each number of surplus slabs that makes a valid cast slab with these order slabs, and their total length."""
        shortest, longest = self.slab_spans[side][mill]
        lacking, spare = (
            self.caster.min_cast_slab_length_mm - length_mm,
            self.caster.max_cast_slab_length_mm - length_mm,
        )
        for count in range(max(0, self.fewest - slabs), self.most - slabs + 1):
            if count * shortest > spare:
                return
            low, high = max(count * shortest, lacking), min(count * longest, spare)
            if low <= high:
                yield count, (low, high)

    def least_surplus(self, side: int, mill: str, slabs: int, length_mm: int) -> tuple[int, int] | None:
        """The length and the number of surplus slabs that make a valid cast slab of these order slabs, if any do."""
        caster = self.caster
        if (
            self.fewest <= slabs <= self.most
            and caster.min_cast_slab_length_mm <= length_mm <= caster.max_cast_slab_length_mm
        ):
            return 0, 0
        return next(((low, count) for count, (low, _) in self.surplus_spans(side, mill, slabs, length_mm)), None)


@dataclass(frozen=True, slots=True)
class OpenCharge:
    """A charge that is to be arranged."""

    position: int  # in the cast
    template: ChargeTemplate
    grades: tuple[str, ...]
    barred: tuple[bool, bool]  # whether its start and its end are barred to sensitive grades
    surplus_grade: str
    crop_loss_t: float  # what it loses at its ends (C8)

    @property
    def edges(self) -> int:
        """The cast slabs of each strand that must be *clean*: free of sensitive grades."""
        return sum(self.barred)


@dataclass(frozen=True, slots=True, eq=False)
class OrderSlab:
    slab: Slab
    length_mm: int
    side: int
    sensitive: bool
    mills: tuple[str, ...]  # that roll this very mother plate; the one that it was designed for is first
    mother_t: float
    value: float
    hint: int


class Group(NamedTuple):
    """The order slabs of one cast slab, and the length of surplus that completes it."""

    mill: str
    slabs: tuple[OrderSlab, ...]
    order_mm: int
    surplus_mm: int
    surplus_slabs: int

    @property
    def length_mm(self) -> int:
        return self.order_mm + self.surplus_mm

    @property
    def clean(self) -> bool:
        return not any(slab.sensitive for slab in self.slabs)


class ChargeLayout(NamedTuple):
    """A charge that keeps every rule, except that it may be too heavy."""

    strands: tuple[tuple[Group, ...], ...]
    weight_t: float  # with the steel that it loses
    lost_t: float
    surplus_t: float
    gap_mm: int  # the first strand's length less the second's


def make_group(limits: CastLimits, side: int, mill: str, slabs: Iterable[OrderSlab]) -> Group | None:
    """These slabs with the least surplus that makes them a cast slab, if any does."""
    members = tuple(slabs)
    length_mm = sum([slab.length_mm for slab in members])
    surplus = limits.least_surplus(side, mill, len(members), length_mm)
    return surplus and Group(mill, members, length_mm, *surplus)


def make_layout(limits: CastLimits, charge: OpenCharge, strands: Iterable[Iterable[Group]]) -> ChargeLayout:
    rows = tuple(map(tuple, strands))
    lengths = [sum(group.length_mm for group in row) for row in rows]
    surplus = [sum(group.surplus_mm for group in row) for row in rows]
    kerfs = [limits.caster.torch_kerf_mm * sum(len(group.slabs) + group.surplus_slabs for group in row) for row in rows]
    slab_t, surplus_t, kerf_t = (
        sum(limits.t_per_mm[side] * mm for side, mm in zip(limits.sides, amounts, strict=True))
        for amounts in (lengths, surplus, kerfs)
    )
    lost_t = kerf_t + charge.crop_loss_t
    return ChargeLayout(rows, slab_t + lost_t, lost_t, surplus_t, lengths[0] - lengths[-1])


def open_charges(plant: Plant, template: CastTemplate) -> list[OpenCharge]:
    charges, caster = [], plant.caster_by_id[template.caster]
    set_ids = [charge.grade_set for charge in template.charges]
    edges = boundaries(set_ids)
    for position, (charge, barred) in enumerate(zip(template.charges, edges, strict=True)):
        if not charge.kept:
            grades = plant.grade_set_by_id[charge.grade_set].grades
            surplus_grade = min(grades, key=lambda grade: grade in plant.sensitive_grades, default="")
            lost_mm = crop_loss_mm(caster, set_ids, position)
            lost_t = plant.tonnes(template.thickness_mm, sum(template.strand_widths_mm), lost_mm)
            charges.append(OpenCharge(position, charge, grades, barred, surplus_grade, lost_t))
    return charges


def order_slabs(day: Day, limits: CastLimits, designs: Iterable[DesignedSlab]) -> Iterator[OrderSlab]:
    """The slabs that the mould can cast for their mills. No cast slab could hold the others."""
    for design in designs:
        slab, plate = design.slab, design.slab.mother_plate
        if plate is None or design.width_mm not in limits.widths_mm:
            continue
        side = limits.widths_mm.index(design.width_mm)
        mills = [
            mill
            for mill, (shortest, longest) in limits.slab_spans[side].items()
            if shortest <= slab.length_mm <= longest
            and limits.least_surplus(side, mill, 1, slab.length_mm)
            and not any(rolling_faults(day, limits.routes[side][mill], slab.length_mm, plate))
        ]
        if design.mill in mills:
            yield OrderSlab(
                slab=slab,
                length_mm=slab.length_mm,
                side=side,
                sensitive=slab.grade in day.plant.sensitive_grades,
                mills=tuple(dict.fromkeys((design.mill, *mills))),
                mother_t=mother_t(day, plate),
                value=max(_LEAST_PRICE, design.value),
                hint=design.charge,
            )
