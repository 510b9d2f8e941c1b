"""NBWM: mosaics that grow in stages, each stage a maximum-weight matching of the partial mother plates."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from platemill.model.plant import Cutting
from platemill.patterns.layout import Layout, MosaicSheet, Offer


def matched_mosaics(offers: Sequence[Offer], sheet: MosaicSheet, cutting: Cutting, *, plates: int) -> list[Layout]:
    """Every layout of every stage, from the best `plates` plates."""
    import networkx as nx  # slow to import, and a run's first plan does without it

    prize = {offer.plate: offer.prize for offer in offers}
    ranked = sorted(offers, key=lambda offer: -offer.prize / (offer.plate.width_mm * offer.plate.length_mm))
    parts = [Layout.simple([offer.plate]) for offer in ranked for _ in range(min(offer.plates, plates))][:plates]
    layouts: list[Layout] = []
    while True:
        graph: nx.Graph[int] = nx.Graph()
        for a, b in combinations(range(len(parts)), 2):
            best = 0.0
            for joined in _joins(parts[a], parts[b]):
                width, length = joined.size_mm(cutting.kerf_mm)
                gain = (
                    sum(prize[plate] for strip in joined.strips for plate in strip)
                    - sheet.cost_per_mm2 * width * length
                )
                if gain > best and width <= sheet.width_mm and length <= sheet.length_mm and joined.obeys(cutting):
                    best = gain
                    graph.add_edge(a, b, weight=round(gain * 1e4) + 1, joined=joined)
        pairs = sorted(nx.max_weight_matching(graph))
        if not pairs:
            return layouts
        grown = [graph.edges[pair]["joined"] for pair in pairs]
        layouts += grown
        matched = {node for pair in pairs for node in pair}
        parts = grown + [part for node, part in enumerate(parts) if node not in matched]


def _joins(first: Layout, second: Layout) -> Iterator[Layout]:
    """The two abreast, and the two end to end, where two stages of cuts can still free the plates."""
    if not first.in_sections and not second.in_sections:
        yield Layout(first.strips + second.strips)
    head, tail = _as_sections(first), _as_sections(second)
    if head and tail:
        yield Layout.of_strips(head.strips + tail.strips, in_sections=True)


def _as_sections(layout: Layout) -> Layout | None:
    if layout.in_sections:
        return layout
    if len(layout.strips) == 1:
        return Layout(tuple((plate,) for plate in layout.strips[0]), in_sections=True)
    if all(len(lane) == 1 for lane in layout.strips):
        return Layout((tuple(lane[0] for lane in layout.strips),), in_sections=True)
    return None
