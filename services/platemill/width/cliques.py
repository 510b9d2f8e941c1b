"""Grade components, and the set packing of the grade-width cliques at one width."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx

from platemill.master.integer.small_mip import SmallMip
from platemill.model.plant import Caster, Plant
from platemill.rules.geometry.casting import charge_counts, may_touch_boundary

_NODES = 50


@dataclass(frozen=True, slots=True)
class Lot:
    """Sums over some slabs."""

    slab_t: float = 0
    value: float = 0
    rush_potential_t: float = 0

    def __add__(self, other: "Lot") -> "Lot":
        return Lot(self.slab_t + other.slab_t, self.value + other.value, self.rush_potential_t + other.rush_potential_t)


GradeComponent = list[frozenset[str]]  # the grades of each of its grade sets


def grade_components(plant: Plant, caster: Caster) -> list[GradeComponent]:
    """The sets that this caster can cast, joined by transitions and shared grades. No cast spans two components."""
    usable = {s.id: s for s in plant.grade_sets if may_touch_boundary(plant, s) and charge_counts(caster, [s])}
    graph: nx.Graph[tuple[str, str]] = nx.Graph()
    for grade_set in usable.values():
        node = ("set", grade_set.id)
        graph.add_edges_from((node, ("grade", grade)) for grade in grade_set.grades)
        graph.add_edges_from((node, ("set", other)) for other in grade_set.followed_by if other in usable)
    return [
        [frozenset(usable[name].grades) for kind, name in sorted(nodes) if kind == "set"]
        for nodes in nx.connected_components(graph)
    ]


def pack_cliques(
    plant: Plant, caster: Caster, components: list[GradeComponent], lots: Mapping[str, Lot], seconds: float
) -> Lot:
    """The slabs worth casting at a width, given the lot of each grade that fits it.

    A grade set's lots are a grade-width clique. Cliques that share no slab are chosen for their value less the surplus
    slabs that fill up their charges. A component counts only if its cliques also pay for a cast of the least length.
    """
    cost, mip = plant.objective.cast_cost, SmallMip()
    cliques: dict[int, Lot] = {}
    holding: dict[str, dict[int, float]] = defaultdict(dict)
    for component in components:
        present = {tuple(sorted(grades & lots.keys())) for grades in component} - {()}
        is_cast = mip.variable(-cost(casts=1))
        surplus_charges = mip.variable(-cost(surplus_slab_t=caster.min_charge_t), caster.min_charges, whole=False)
        least_length: dict[int, float] = {is_cast: caster.min_charges, surplus_charges: -1}
        for grades in sorted(present):
            lot = sum((lots[grade] for grade in grades), Lot())
            charges = math.ceil(lot.slab_t / caster.max_charge_t)
            surplus_t = max(0.0, charges * caster.min_charge_t - lot.slab_t)
            chosen = mip.variable(lot.value - cost(surplus_slab_t=surplus_t))
            cliques[chosen], least_length[chosen] = lot, -charges
            for grade in grades:
                holding[grade] |= {chosen: 1, is_cast: -1}
        mip.at_most(least_length, 0)
    for terms in holding.values():
        mip.at_most(terms, 0)
    solution = mip.solve(nodes=_NODES, seconds=seconds)
    return sum((lot for chosen, lot in cliques.items() if solution[chosen] > 0.5), Lot())
