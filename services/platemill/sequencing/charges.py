"""Half-charges, and their pairing into charges by maximum-weight matching."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import networkx as nx

from platemill.sequencing.loads import WeighedSlab
from platemill.sequencing.mould import Mould

_PARTNERS = 5  # edges from each half-charge to later ones; a complete graph would make the matching cubic
_OTHER_SET = 10  # the variation of a pair from two grade sets, which takes one half out of its chain


@dataclass(frozen=True, slots=True, eq=False)
class SlabGroup:
    """Slabs of one grade set: a half-charge, or a whole charge."""

    grade_set: str
    loads: tuple[WeighedSlab, ...]

    @property
    def slab_t(self) -> float:
        return sum(load.slab_t for load in self.loads)

    @property
    def grades(self) -> set[str]:
        return {load.grade for load in self.loads}


def charge_worth(mould: Mould, loads: Sequence[WeighedSlab]) -> float:
    return sum(load.value for load in loads) - mould.surplus_cost(sum(load.slab_t for load in loads))


def pair_half_charges(mould: Mould, halves: Sequence[SlabGroup]) -> list[SlabGroup]:
    """Charges, in the order of their first halves. A half without a partner is a light charge of its own."""
    if mould.caster.strands == 1:
        return list(halves)
    graph: nx.Graph[int] = nx.Graph()
    grades = [half.grades for half in halves]
    for i, half in enumerate(halves):
        later = sorted(range(i + 1, len(halves)), key=lambda j: halves[j].grade_set != half.grade_set)
        hosts = ((j, _host(mould, half, halves[j], grades[i] | grades[j])) for j in later)
        for place, (j, host) in enumerate(islice(((j, host) for j, host in hosts if host), _PARTNERS)):
            # Halves come best first. Pairing neighbours keeps the best slabs together, for the casts that are chosen.
            variation = _variation(mould, half, halves[j], host) + place
            graph.add_edge(i, j, weight=round(1000 * (half.slab_t + halves[j].slab_t) / variation), host=host)
    charges = dict(enumerate(halves))
    for i, j in map(sorted, nx.max_weight_matching(graph)):
        charges[i] = SlabGroup(graph[i][j]["host"], halves[i].loads + charges.pop(j).loads)
    return list(charges.values())


def _host(mould: Mould, one: SlabGroup, other: SlabGroup, grades: set[str]) -> str:
    """The set, of the two halves' own, that holds all their grades."""
    return next((s for s in (one.grade_set, other.grade_set) if grades.issubset(mould.sets[s].grades)), "")


def _variation(mould: Mould, one: SlabGroup, other: SlabGroup, host: str) -> float:
    """From 1 up, as the pair mixes grades, differs in weight, loses a choice of refiners, or spans two sets."""
    refiners = {refiner for half in (one, other) for refiner in mould.sets[half.grade_set].refiners}
    mixed = len(one.grades ^ other.grades) / len(one.grades | other.grades)
    uneven = abs(one.slab_t - other.slab_t) / mould.caster.max_charge_t
    lost = len(refiners.difference(mould.sets[host].refiners))
    return 1 + (mixed + uneven) / 2 + lost + _OTHER_SET * (one.grade_set != other.grade_set)
