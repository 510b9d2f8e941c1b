"""Pricing of simple patterns: KPOG's knapsacks, set up for every order and source at the master's prices."""

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.model.columns import Patterns
from platemill.master.model.problem import MasterProblem
from platemill.master.model.sources import SourceKind
from platemill.master.pricing.component_sources import ComponentSources
from platemill.master.pricing.knapsacks import items_at, sheet_offers
from platemill.master.pricing.prices import Prices
from platemill.patterns.arrays import Ints, run_starts
from platemill.patterns.kpog import Items, Windows, best_simple_patterns

_WORK_PER_NODE, _WORK_PER_WINDOW = 4e-8, 2e-7
_NODES_PER_ROUND, _MIN_NODES = 50_000_000, 2_000


class SimplePricing:
    """A window is an order, as the widest on its sheet, on one source.

    The windows of one order on all strands compete as a group, and so do those of one stock item.
    """

    def __init__(self, problem: MasterProblem, component_sources: ComponentSources) -> None:
        self._problem = problem
        demand, sources, components = problem.demand, problem.sources, problem.components
        self._members = np.array([order for component in components for order in component.orders], np.int64)
        self._component = np.repeat(np.arange(len(components)), [len(component.orders) for component in components])
        widths = demand.width_mm[self._members]
        rank = self._component * 2**32 - widths
        end = np.searchsorted(rank, rank + min(problem.plant.cutting.max_width_spread_mm, 2**31), side="right")

        lead, source = component_sources.pairs(self._component, np.ones(len(sources.rows), bool))
        order = self._members[lead]
        sheets = sources.blanks.sheets(source, demand.kind[order], widths[lead])
        usable = np.flatnonzero(sheets.exists & (demand.needed_mm[order] <= sheets.max_room_mm))
        group = np.where(sources.claim[source] < 0, lead, len(self._members) + sources.claim[source])
        usable = usable[np.argsort(group[usable], kind="stable")]
        self._lead, self._source, self._sheets = lead[usable], source[usable], sheets[usable]
        self._end, self._group = end[self._lead], group[usable]
        self._from_strand = sources.kind[self._source] == SourceKind.STRAND

    def best(
        self, prices: Prices, left: Ints, meter: Meter, *, from_stock: bool, keep: int, above: float
    ) -> tuple[Patterns, Ints]:
        """The best patterns of each group within the demand that is left, and the source that each was made for."""
        problem, members = self._problem, self._members
        wanted = (self._from_strand != from_stock) & (left[members[self._lead]] > 0)
        if from_stock:
            wanted &= left[problem.sources.claim[self._source]] > 0
        at = np.flatnonzero(wanted)
        found, nodes = best_simple_patterns(
            Items._make(column[members] for column in items_at(problem, prices, left)),
            sheet_offers(problem, prices, self._source[at], members[self._lead[at]], self._sheets[at]),
            Windows(self._lead[at], self._end[at]),
            run_starts(self._group[at]),
            problem.plant.cutting,
            keep=keep,
            above=above,
            max_orders=problem.max_orders,
            max_nodes=max(_MIN_NODES, _NODES_PER_ROUND // max(100, len(at))),
        )
        meter.spend(_WORK_PER_NODE * nodes + _WORK_PER_WINDOW * len(at))
        window = at[found.window]
        patterns = Patterns.simple(problem, self._component[self._lead[window]], members[found.items], found.counts)
        return patterns, self._source[window]

    def single_orders(self) -> Patterns:
        """Each order alone, in every number of plates. These finish orders that the good patterns leave short."""
        problem, leads = self._problem, np.unique(self._lead)
        cutting, demand, order = problem.plant.cutting, problem.demand, self._members[leads]
        longest_mm = self._sheets.max_length_mm.max(initial=0)
        # An order by weight is also offered at a length of which some number of plates lands within its tolerance.
        landing_mm = demand.equal_plates(demand.most, demand.most, demand.longest_mm)[1][order]
        twice = landing_mm > demand.length_mm[order]
        leads, length_mm = np.append(leads, leads[twice]), np.append(demand.length_mm[order], landing_mm[twice])
        order = self._members[leads]
        most = demand.most[order] // np.where(demand.is_by_weight[order], length_mm, 1)
        most = np.minimum(most, longest_mm // length_mm)
        row, count = np.nonzero(np.arange(min(cutting.max_plates, most.max(initial=0))) < most[:, None])
        orders, counts, lengths_mm = np.zeros((3, len(row), problem.max_orders), np.int64)
        orders[:, 0], counts[:, 0], lengths_mm[:, 0] = order[row], count + 1, length_mm[row]
        return Patterns.simple(problem, self._component[leads[row]], orders, counts, lengths_mm)
