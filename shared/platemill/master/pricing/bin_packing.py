"""Simple patterns by BFD, component by component. It needs no compiled code, so it also serves the first plan."""

from itertools import product

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.model.columns import Patterns
from platemill.master.model.problem import MasterProblem
from platemill.master.model.sources import SourceKind
from platemill.master.pricing.component_sources import ComponentSources
from platemill.master.pricing.knapsacks import items_at, offers_at
from platemill.master.pricing.prices import Prices
from platemill.patterns.arrays import Ints
from platemill.patterns.bfd import best_fit_decreasing
from platemill.patterns.layout import Layout
from platemill.rules.geometry.rolling import EPS

_WORK_PER_PLATE = 1.2e-5


def packed_patterns(
    problem: MasterProblem,
    component_sources: ComponentSources,
    prices: Prices,
    wanted: Ints,
    left: Ints,
    mills: Ints,
    meter: Meter,
) -> Patterns:
    """Pack the wanted part of what is left, on the longest sheets of each component's mill, or else of any mill.

    A long slab needs short ones beside it, so it is used only for the plates that no other slab can give.
    """
    demand, sources, cutting = problem.demand, problem.sources, problem.plant.cutting
    cast = [
        number for number, each in enumerate(problem.components) if sources.kind[each.sources[0]] == SourceKind.STRAND
    ]
    members = np.array([(number, order) for number in cast for order in problem.components[number].orders], np.int64)
    component, order = members.reshape(-1, 2).T
    member, source = component_sources.pairs(component, sources.kind == SourceKind.STRAND)
    sheets = sources.blanks.sheets(source, demand.kind[order[member]], demand.width_mm[order[member]])
    usable_mm = sheets.max_room_mm
    on_long_mm, on_any_mm, on_own_mm = np.zeros((3, len(demand)), np.int64)
    np.maximum.at(on_long_mm, order[member], usable_mm * sources.is_long[source])
    usable_mm *= ~sources.is_long[source]
    np.maximum.at(on_any_mm, order[member], usable_mm)
    np.maximum.at(on_own_mm, order[member], usable_mm * (sources.mill[source] == mills[component[member]]))
    needed_mm = demand.needed_mm
    needs_long = (on_any_mm < needed_mm) & (needed_mm <= on_long_mm)
    longest_mm = np.select([needs_long, on_own_mm >= needed_mm], [on_long_mm, on_own_mm], on_any_mm)

    plates, length_mm = demand.equal_plates(wanted, left, demand.longest_within_mm(longest_mm))
    # An order may allow far more plates than the pools could hold.
    castable_t = sum(pool.max_t + pool.spare_t for pool in problem.pools)
    plates = np.minimum(plates, np.ceil(castable_t / np.maximum(demand.plate_t, EPS))).astype(np.int64)
    offered, longest = offers_at(problem, items_at(problem, prices, left), plates, length_mm), longest_mm.tolist()
    layouts: list[tuple[int, Layout]] = []
    for number, is_long in product(cast, (False, True)):
        alike = (order for order in problem.components[number].orders if needs_long[order] == is_long)
        offers = {order: offer for order in alike if (offer := offered(order))}
        by_width = {offer.plate.width_mm: longest[order] for order, offer in offers.items()}
        layouts += ((number, layout) for layout in best_fit_decreasing(offers.values(), cutting, by_width.__getitem__))
    meter.spend(_WORK_PER_PLATE * plates[order].sum())
    return Patterns.of_layouts(problem, layouts)
