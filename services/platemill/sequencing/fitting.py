"""A fragment made into a candidate cast that fits the room and leaves its boundaries to grades that may lie there."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from platemill.model.design import CastTemplate, ChargeTemplate, FilledCast
from platemill.rules.geometry.casting import boundaries
from platemill.rules.geometry.rolling import EPS
from platemill.sequencing.ebb import Fragment
from platemill.sequencing.loads import WeighedSlab, by_machine, take_room
from platemill.sequencing.mould import Mould, SetIds


@dataclass(frozen=True, slots=True)
class Candidate:
    set_ids: SetIds
    charge_of: dict[WeighedSlab, int]
    value: float
    rush_potential_t: float

    def filled_cast(self, mould: Mould) -> FilledCast:
        template = CastTemplate(
            caster=mould.caster.id,
            thickness_mm=mould.thickness_mm,
            strand_widths_mm=(mould.width_mm,) * mould.caster.strands,
            charges=tuple(ChargeTemplate(grade_set=set_id) for set_id in self.set_ids),
        )
        slabs = (replace(load.designed, charge=charge) for load, charge in self.charge_of.items())
        return FilledCast(template=template, slabs=tuple(sorted(slabs, key=lambda slab: slab.charge)))


def surplus_slab_t(mould: Mould, set_ids: SetIds, slabs: Sequence[tuple[int, str, float]]) -> float:
    """The least surplus that makes these (charge, grade, tonnes) a cast: light charges, and boundaries (C4, C7)."""
    sensitive = set(mould.plant.sensitive_grades)
    plain_t, sensitive_t, lost_t = [0.0] * len(set_ids), [0.0] * len(set_ids), mould.crop_loss_t(set_ids)
    for charge, grade, slab_t in slabs:
        (sensitive_t if grade in sensitive else plain_t)[charge] += slab_t
    edge_t, least_t = mould.edge_t(), mould.caster.min_charge_t
    return sum(
        max(0.0, least_t - lost - plain - barred, sum(edges) * edge_t - plain if barred else 0)
        for plain, barred, lost, edges in zip(plain_t, sensitive_t, lost_t, boundaries(set_ids), strict=True)
    )


def fit(mould: Mould, fragment: Fragment, spare: Sequence[WeighedSlab]) -> Candidate:
    """Load the fragment's slabs, best first, while they fit. Spare slabs take the place of those that do not."""
    set_ids, most_t, edge_t = fragment.padding.set_ids, mould.caster.max_charge_t, mould.edge_t()
    sensitive = set(mould.plant.sensitive_grades)
    left_t = by_machine(mould.room)
    charge_left_t = [most_t - lost_t for lost_t in mould.crop_loss_t(set_ids)]
    sensitive_left_t = [
        room_t - sum(edges) * edge_t for room_t, edges in zip(charge_left_t, boundaries(set_ids), strict=True)
    ]
    charges_for: dict[str, list[int]] = defaultdict(list)
    for charge, set_id in enumerate(set_ids):
        for grade in mould.sets[set_id].grades:
            charges_for[grade].append(charge)
    charge_of: dict[WeighedSlab, int] = {}

    def place(load: WeighedSlab, charges: Sequence[int]) -> bool:
        barred_t = load.slab_t if load.grade in sensitive else 0
        for charge in charges:
            if load.slab_t > charge_left_t[charge] + EPS / 2 or (barred_t and barred_t > sensitive_left_t[charge]):
                continue
            if not take_room(left_t, load):
                return False
            charge_of[load] = charge
            charge_left_t[charge] -= load.slab_t
            sensitive_left_t[charge] -= barred_t
            return True
        return False

    own = [(load, i) for i, group in enumerate(fragment.charges, fragment.padding.first) for load in group.loads]
    own.sort(key=lambda pair: pair[0].rank)
    if refused := [load for load, charge in own if not place(load, [charge])]:
        for load in (*refused, *spare):
            if load.grade in charges_for:
                place(load, charges_for[load.grade])

    surplus_t = surplus_slab_t(mould, set_ids, [(i, load.grade, load.slab_t) for load, i in charge_of.items()])
    value = sum(load.value for load in charge_of) - mould.cast_cost(set_ids, surplus_t)
    return Candidate(set_ids, charge_of, value, sum(load.rush_potential_t for load in charge_of))
