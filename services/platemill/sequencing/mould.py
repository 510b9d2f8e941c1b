"""One caster at one cross-section, with the room that is left: which sequences it may cast, and at what cost."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from platemill.model.design import Resources
from platemill.model.plant import Caster, Plant
from platemill.rules.geometry.casting import charge_counts, crop_loss_mm, may_follow, may_touch_boundary, transitions
from platemill.rules.geometry.rolling import slab_limit
from platemill.sequencing.refiners import Choice, share_out

SetIds = tuple[str, ...]  # the grade sets of consecutive charges


@dataclass(frozen=True, slots=True)
class Padding:
    """A sequence made into a cast by surplus charges."""

    set_ids: SetIds  # of the whole cast
    first: int  # where the sequence starts in it
    cost: float  # of the cast, its transitions and its surplus charges


class Mould:
    def __init__(self, plant: Plant, caster: Caster, thickness_mm: float, width_mm: int, room: Resources) -> None:
        self.plant, self.caster, self.room = plant, caster, room
        self.thickness_mm, self.width_mm = thickness_mm, width_mm
        self.transition_cost = plant.objective.cast_cost(transitions=1)
        self._surplus_t_cost = plant.objective.cast_cost(surplus_slab_t=1)
        self.room_charges = room.caster_charges.get(caster.id, 0)
        self.longest = min(caster.max_charges, self.room_charges)
        self._paddings: dict[SetIds, Padding | None] = {}
        self._refinable: dict[tuple[Choice, ...], bool] = {}
        # Every run of a set has two boundaries, so a set of sensitive grades alone can never be cast (C7).
        usable = (s for s in plant.grade_sets if may_touch_boundary(plant, s) and charge_counts(caster, [s]))
        # Among equals, a set with more refiners and grades leaves more freedom to template filling.
        self.sets = {
            s.id: s for s in sorted(usable, key=lambda s: (bool(s.refiners), -len(s.refiners), -len(s.grades)))
        }
        self.after: dict[str, list[str]] = {set_id: [set_id] for set_id in self.sets}
        self.before: dict[str, list[str]] = {set_id: [set_id] for set_id in self.sets}
        for first in self.sets.values():
            for second in dict.fromkeys(first.followed_by):
                if second in self.sets and second != first.id:
                    self.after[first.id].append(second)
                    self.before[second].append(first.id)

    def slab_t(self, length_mm: float) -> float:
        return self.plant.tonnes(self.thickness_mm, self.width_mm, length_mm)

    def crop_loss_t(self, set_ids: SetIds) -> list[float]:
        """What each charge of a cast loses at its ends (C8)."""
        caster = self.caster
        return [self.slab_t(caster.strands * crop_loss_mm(caster, set_ids, at)) for at in range(len(set_ids))]

    def edge_t(self) -> float:
        """The least weight of one cast slab on each strand: what a boundary bars to sensitive grades."""
        rows = filter(None, (slab_limit(mill, self.thickness_mm) for mill in self.plant.mills))
        shortest_mm = min(
            (r.min_length_mm for r in rows if r.min_width_mm <= self.width_mm <= r.max_width_mm), default=0
        )
        length_mm = max(self.caster.min_cast_slab_length_mm, max(1, self.caster.min_slabs_per_cast_slab) * shortest_mm)
        return self.caster.strands * self.slab_t(length_mm)

    def surplus_cost(self, order_slab_t: float) -> float:
        """What the surplus slabs cost that bring a charge up to its least weight."""
        return self._surplus_t_cost * max(0.0, self.caster.min_charge_t - order_slab_t)

    def cast_cost(self, set_ids: SetIds, surplus_slab_t: float) -> float:
        weights = self.plant.objective
        cost = weights.cast_cost(casts=1, transitions=transitions(set_ids), surplus_slab_t=surplus_slab_t)
        return cost + float(weights.sheet_cost(steel_t=sum(self.crop_loss_t(set_ids))))

    def padding(self, set_ids: SetIds) -> Padding | None:
        """The cheapest cast of this sequence and surplus charges at one of its ends, if rules and room allow one."""
        if set_ids not in self._paddings:
            self._paddings[set_ids] = self._pad(set_ids)
        return self._paddings[set_ids]

    def _pad(self, set_ids: SetIds) -> Padding | None:
        sets = [self.sets[set_id] for set_id in set_ids]
        if not all(may_follow(first, second) for first, second in pairwise(sets)):
            return None
        counts = charge_counts(self.caster, sets)
        if len(sets) >= counts.start:
            return self._cast(set_ids, 0, 0) if len(sets) in counts else None
        # A set of the sequence's own costs no transition. Another helps when the refiners of those are full.
        ends = [(set_id, True) for set_id in self.after[set_ids[-1]]]
        ends += [(set_id, False) for set_id in self.before[set_ids[0]]]
        ends.insert(1, ends.pop(len(self.after[set_ids[-1]])))
        for set_id, at_end in ends:
            counts = charge_counts(self.caster, [*sets, self.sets[set_id]])
            extra = (set_id,) * (counts.start - len(sets))
            whole, first = (set_ids + extra, 0) if at_end else (extra + set_ids, len(extra))
            if counts and (padding := self._cast(whole, first, len(extra))):
                return padding
        return None

    def _cast(self, set_ids: SetIds, first: int, surplus_charges: int) -> Padding | None:
        if len(set_ids) > self.longest or not self._is_refinable(set_ids):
            return None
        return Padding(set_ids, first, self.cast_cost(set_ids, surplus_charges * self.caster.min_charge_t))

    def _is_refinable(self, set_ids: SetIds) -> bool:
        choices = tuple(sorted(self.sets[set_id].refiners for set_id in set_ids))
        if choices not in self._refinable:
            self._refinable[choices] = share_out(Counter(choices), self.room.refiner_charges, {}, {}) is not None
        return self._refinable[choices]
