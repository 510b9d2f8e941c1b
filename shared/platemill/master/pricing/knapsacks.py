"""The master's prices in the terms of KPOG's knapsacks: what a plate earns, and what a sheet costs."""

from collections.abc import Callable

import numpy as np

from platemill.master.model.limits import Feature, first_short_balance
from platemill.master.model.problem import MasterProblem
from platemill.master.model.sources import SourceKind
from platemill.master.pricing.prices import Prices
from platemill.patterns.arrays import Floats, Ints
from platemill.patterns.kpog import Items, SheetOffers
from platemill.patterns.layout import Offer
from platemill.rules.geometry.tables.blanks import Sheets


def plate_prizes(problem: MasterProblem, prices: Prices) -> Floats:
    """What each order's shortest plate adds to a column's gain, once the whole sheet has been charged as waste."""
    demand, limits = problem.demand, problem.limits
    duals, quantity = prices.limits[: limits.shared], demand.plate_quantity
    per_t = -problem.plant.objective.sheet_cost(kept_t=1) - limits.per_feature[Feature.KEPT_T] @ duals
    prizes: Floats = demand.plate_value + per_t * demand.plate_t + prices.bonus * quantity - prices.demand * quantity
    return prizes - limits.per_plate @ duals


def items_at(problem: MasterProblem, prices: Prices, left: Ints) -> Items:
    """Each row of the demand as a knapsack item, with this quantity left."""
    demand = problem.demand
    prizes = plate_prizes(problem, prices)
    # A longer plate is still one plate, so for an order by count it earns no more of the bonus and pays no more dual.
    per_plate = np.where(demand.is_by_weight, 0, prices.bonus - prices.demand)
    return Items(
        width_mm=demand.width_mm,
        length_mm=demand.length_mm,
        plates=left // demand.plate_quantity,
        prize=prizes,
        lead_in_mm=demand.lead_in_mm,
        longest_mm=demand.longest_mm,
        total_mm=demand.total_mm(left),
        prize_per_mm=(prizes - per_plate) / demand.length_mm,
    )


def offers_at(problem: MasterProblem, items: Items, plates: Ints, length_mm: Ints) -> Callable[[int], Offer | None]:
    """For heuristics that need fixed sizes: an order's offer of so many plates of this length, if it has a prize."""
    prizes = (items.prize + items.prize_per_mm * (length_mm - items.length_mm)).tolist()
    counts = plates.tolist()
    lengths = length_mm.tolist()
    lead_ins_mm = items.lead_in_mm.tolist()

    def offer(order: int) -> Offer | None:
        if not (counts[order] and prizes[order] > 0):
            return None
        plate = problem.plates[order]
        plate = plate if plate.length_mm == lengths[order] else plate._replace(length_mm=lengths[order])
        return Offer(plate, counts[order], prizes[order], lead_ins_mm[order])

    return offer


def sheet_costs(problem: MasterProblem, prices: Prices) -> tuple[Floats, Floats, Floats]:
    """For each source: what a sheet costs, what each tonne of it costs, and what a tonne of surplus plate earns."""
    sources, cost = problem.sources, problem.plant.objective.sheet_cost
    price = problem.limits.per_feature @ prices.limits[: problem.limits.shared]
    rolled, from_strand = sources.kind != SourceKind.PLATE, sources.kind == SourceKind.STRAND
    per_cast_t = (prices.supply[sources.supply] + price[Feature.CAST_T]) * from_strand
    fixed = (cost(mother_plates=1) + price[Feature.MOTHER_PLATES]) * rolled + cost(steel_t=sources.whole_t)
    fixed += prices.demand[sources.claim] * (sources.whole_t > 0) + (cost(steel_t=1) + per_cast_t) * sources.kerf_t
    fixed += sources.padding_cost + per_cast_t * sources.padding_t
    fixed += price[first_short_balance(problem.plant) + sources.short_balance] * sources.spare_short_t
    per_slab_t = cost(steel_t=1) * (sources.whole_t == 0) + price[Feature.SLAB_T] + per_cast_t
    per_sheet_t = per_slab_t / sources.blanks.kept + price[Feature.MOTHER_T] + price[len(Feature) + sources.mill]
    per_surplus_t = cost(surplus_plate_t=1) + price[Feature.SURPLUS_T] + price[Feature.KEPT_T]
    return fixed, per_sheet_t * rolled, -cost(kept_t=1) - per_surplus_t * rolled


def sheet_offers(problem: MasterProblem, prices: Prices, source: Ints, order: Ints, sheets: Sheets) -> SheetOffers:
    """These sheets, each from a source and for plates of an order's kind, with their costs."""
    fixed, per_sheet_t, per_surplus_t = sheet_costs(problem, prices)
    t_per_mm3 = problem.plant.tonnes(1, 1, 1)
    thickness_mm = problem.demand.thickness_mm[order]
    return SheetOffers(
        min_length_mm=sheets.min_length_mm,
        max_length_mm=sheets.max_length_mm,
        crops_mm=sheets.crops_mm,
        min_cover_mm=sheets.min_cover_mm,
        fixed_cost=fixed[source],
        cost_per_mm=per_sheet_t[source] * (t_per_mm3 * sheets.rolled_mm) * sheets.width_mm,
        surplus_width_mm=sheets.surplus_width_mm,
        surplus_prize_per_mm=per_surplus_t[source] * (t_per_mm3 * thickness_mm) * sheets.surplus_width_mm,
    )
