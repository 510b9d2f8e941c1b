"""Which refiner treats each charge (C4, K2)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import networkx as nx

from platemill.model.design import CastTemplate, Resources
from platemill.model.plant import Plant

Choice = tuple[str, ...]  # the refiners of a grade set, of which a charge uses one


def assign_refiners(
    plant: Plant, templates: Sequence[CastTemplate], room: Resources, wanted: Resources
) -> tuple[CastTemplate, ...] | None:
    """Give each charge a refiner within the room, or return None. Kept charges keep theirs, and use no room.

    The usage targets are served first. Then refiners that few grade sets can do without are used before the others.
    """
    charges = (charge for template in templates for charge in template.charges if not charge.kept)
    needs = Counter(plant.grade_set_by_id[charge.grade_set].refiners for charge in charges)
    dependence = Counter(s.refiners[0] for s in plant.grade_sets if len(s.refiners) == 1)
    allotted = share_out(needs, room.refiner_charges, wanted.refiner_charges, dependence)
    if allotted is None:
        return None
    queues = {choice: counts.elements() for choice, counts in allotted.items()}

    def assigned(template: CastTemplate) -> CastTemplate:
        charges = []
        for charge in template.charges:
            choice = plant.grade_set_by_id[charge.grade_set].refiners
            charges.append(charge if charge.kept else replace(charge, refiner=next(queues[choice]) if choice else ""))
        return replace(template, charges=tuple(charges))

    return tuple(map(assigned, templates))


def share_out(
    needs: Mapping[Choice, int], room: Mapping[str, int], wanted: Mapping[str, int], cost: Mapping[str, int]
) -> dict[Choice, Counter[str]] | None:
    """Share the charges of each choice among its refiners by a minimum-cost flow. An empty choice needs none."""
    needs = {choice: count for choice, count in needs.items() if choice}
    total = sum(needs.values())
    reward = 1 + total * max(cost.values(), default=0)  # one wanted charge outweighs all the costs
    graph: nx.MultiDiGraph[object] = nx.MultiDiGraph()
    graph.add_node(0, demand=total)
    for choice, count in needs.items():
        graph.add_node(choice, demand=-count)
        for refiner in dict.fromkeys(choice):
            graph.add_edge(choice, refiner, weight=cost.get(refiner, 0))
    for refiner in dict.fromkeys(refiner for choice in needs for refiner in choice):
        capacity = max(0, room.get(refiner, 0))
        lacking = min(capacity, max(0, wanted.get(refiner, 0)))
        graph.add_edge(refiner, 0, capacity=lacking, weight=-reward)
        graph.add_edge(refiner, 0, capacity=capacity - lacking)
    try:
        _, flow = nx.network_simplex(graph)
    except nx.NetworkXUnfeasible:
        return None
    return {choice: Counter({refiner: edges[0] for refiner, edges in flow[choice].items()}) for choice in needs}
