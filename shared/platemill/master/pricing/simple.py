"""Pricing of simple patterns: KPOG's knapsacks, posed for every order and source at the master's prices."""

import numpy as np

from platemill.master.meter import Meter
from platemill.master.model.columns import Patterns
from platemill.master.model.limits import Feature
from platemill.master.model.problem import MasterProblem
from platemill.master.model.sources import Kind
from platemill.master.pricing.prices import Prices
from platemill.master.pricing.routing import Routing
from platemill.patterns.arrays import Floats, Ints, run_starts
from platemill.patterns.kpog import Items, Windows, best_simple_patterns

_WORK_PER_NODE, _WORK_PER_WINDOW = 4e-8, 2e-7
_NODES_PER_ROUND, _MIN_NODES = 50_000_000, 2_000


class SimplePricing:
    """A window is an order, as the widest on its sheet, on one source.

    The windows of one order on all strands compete as a group, and so do those of one stock item.
    """

    def __init__(self, problem: MasterProblem, routing: Routing) -> None:
        self._problem = problem
        demand, sources, components = problem.demand, problem.sources, problem.components
        self._members = np.array([order for component in components for order in component.orders], np.int64)
        self._component = np.repeat(np.arange(len(components)), [len(component.orders) for component in components])
        widths = demand.width_mm[self._members]
        rank = self._component * 2**32 - widths
        end = np.searchsorted(rank, rank + min(problem.plant.cutting.max_width_spread_mm, 2**31), side="right")

        lead, source = routing.pairs(self._component, np.ones(len(sources.rows), bool))
        order = self._members[lead]
        sheets = sources.blanks.sheets(source, demand.thickness_mm[order], widths[lead])
        room_mm = sheets.length_mm(sheets.max_slab_mm) - 2 * sources.blanks.crop_mm[source]
        usable = np.flatnonzero(sheets.exists & (demand.length_mm[order] <= room_mm))
        group = np.where(sources.claim[source] < 0, lead, len(self._members) + sources.claim[source])
        usable = usable[np.argsort(group[usable], kind="stable")]
        self._lead, self._source, self._sheets = lead[usable], source[usable], sheets[usable]
        self._end, self._group = end[self._lead], group[usable]
        self._thickness_mm = demand.thickness_mm[order[usable]]
        self._from_strand = sources.kind[self._source] == Kind.STRAND

    def best(
        self, prices: Prices, left: Ints, meter: Meter, *, from_stock: bool, keep: int, above: float
    ) -> tuple[Patterns, Ints]:
        """The best patterns of each group within the demand that is left, and the source that each was made for."""
        problem, members = self._problem, self._members
        wanted = (self._from_strand != from_stock) & (left[members[self._lead]] > 0)
        if from_stock:
            wanted &= left[problem.sources.claim[self._source]] > 0
        at = np.flatnonzero(wanted)
        demand, prizes = problem.demand, plate_prizes(problem, prices)
        items = Items(demand.width_mm[members], demand.length_mm[members], left[members], prizes[members])
        found, nodes = best_simple_patterns(
            items,
            self._windows(at, prices),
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
        cutting, order = problem.plant.cutting, self._members[leads]
        longest_mm = self._sheets.length_mm(self._sheets.max_slab_mm).max(initial=0)
        most = np.minimum(problem.demand.most[order], longest_mm // problem.demand.length_mm[order])
        row, count = np.nonzero(np.arange(min(cutting.max_plates, most.max(initial=0))) < most[:, None])
        orders, counts = np.zeros((2, len(row), problem.max_orders), np.int64)
        orders[:, 0], counts[:, 0] = order[row], count + 1
        return Patterns.simple(problem, self._component[leads[row]], orders, counts)

    def _windows(self, at: Ints, prices: Prices) -> Windows:
        plant, sources = self._problem.plant, self._problem.sources
        source, sheets = self._source[at], self._sheets[at]
        fixed, per_sheet_t, per_surplus_t = sheet_costs(self._problem, prices)
        t_per_mm2 = plant.tonnes(1, 1, 1) * self._thickness_mm[at]
        surplus_width_mm = sheets.width_mm - 2 * sources.blanks.edge_mm[source]
        surplus_width_mm *= surplus_width_mm >= plant.cutting.min_surplus_width_mm
        surplus_width_mm *= (sources.kind[source] == Kind.PLATE) | (plant.max_surplus_ratio > 0)
        return Windows(
            lead=self._lead[at],
            end=self._end[at],
            width_mm=sheets.width_mm * (sources.kind[source] != Kind.PLATE),  # a stock plate has no least yield
            min_length_mm=sheets.length_mm(sheets.min_slab_mm),
            max_length_mm=sheets.length_mm(sheets.max_slab_mm),
            crop_mm=sources.blanks.crop_mm[source],
            fixed_cost=fixed[source],
            cost_per_mm=per_sheet_t[source] * t_per_mm2 * sheets.width_mm,
            surplus_width_mm=surplus_width_mm,
            surplus_prize_per_mm=per_surplus_t[source] * t_per_mm2 * surplus_width_mm,
        )


def plate_prizes(problem: MasterProblem, prices: Prices) -> Floats:
    """What a plate of each order adds to a column's gain, given that the whole sheet is first charged as waste."""
    demand, limits = problem.demand, problem.limits
    duals = prices.limits[: limits.shared]
    per_t = -problem.plant.objective.sheet_cost(kept_t=1) - limits.per_feature[Feature.KEPT_T] @ duals
    prizes: Floats = demand.plate_value + per_t * demand.plate_t + prices.bonus - prices.demand
    return prizes - limits.per_plate @ duals


def sheet_costs(problem: MasterProblem, prices: Prices) -> tuple[Floats, Floats, Floats]:
    """For each source: what a sheet costs, what each tonne of it costs, and what a tonne of surplus plate earns."""
    sources, cost = problem.sources, problem.plant.objective.sheet_cost
    price = problem.limits.per_feature @ prices.limits[: problem.limits.shared]
    rolled, from_strand = sources.kind != Kind.PLATE, sources.kind == Kind.STRAND
    fixed = (cost(mother_plates=1) + price[Feature.MOTHER_PLATES]) * rolled + cost(steel_t=sources.whole_t)
    fixed += prices.demand[sources.claim] * (sources.whole_t > 0)
    per_slab_t = cost(steel_t=1) * (sources.whole_t == 0) + price[Feature.SLAB_T]
    per_slab_t += (prices.supply[sources.supply] + price[Feature.CAST_T]) * from_strand
    per_sheet_t = per_slab_t / sources.blanks.kept + price[Feature.MOTHER_T] + price[len(Feature) + sources.mill]
    per_surplus_t = cost(surplus_plate_t=1) + price[Feature.SURPLUS_T] + price[Feature.KEPT_T]
    return fixed, per_sheet_t * rolled, -cost(kept_t=1) - per_surplus_t * rolled
