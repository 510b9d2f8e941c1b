"""Pricing of length ranges: the lengths at which a pattern's plates gain most on each of its sources."""

import numpy as np

from platemill.master.model.columns import Patterns
from platemill.master.model.problem import MasterProblem
from platemill.master.pricing.knapsacks import items_at, sheet_offers
from platemill.master.pricing.prices import Prices
from platemill.patterns.arrays import Ints
from platemill.patterns.kpog import best_lengths


def lengthened(
    problem: MasterProblem, patterns: Patterns, pattern: Ints, source: Ints, prices: Prices, left: Ints
) -> tuple[Patterns, Ints]:
    """Of these pairs of a pattern and a source, those that gain by longer plates: the new patterns, and their pairs.

    A mosaic is left as it is, since its own pricing has chosen its lengths.
    """
    demand = problem.demand
    has_range = ((demand.longest_mm > demand.length_mm)[patterns.orders] & (patterns.counts > 0)).any(axis=1)
    pair = np.flatnonzero((has_range & ~patterns.is_mosaic)[pattern])
    own, source = patterns[pattern[pair]], source[pair]
    sheets = problem.sources.blanks.sheets(source, demand.kind[own.orders[:, 0]], own.width_mm)
    offers = sheet_offers(problem, prices, source, own.orders[:, 0], sheets)
    length_mm = best_lengths(items_at(problem, prices, left), offers, own.orders, own.counts, problem.plant.cutting)
    is_longer = sheets.exists & (length_mm > demand.length_mm[own.orders]).any(axis=1)
    own = own[is_longer]
    return Patterns.simple(problem, own.component, own.orders, own.counts, length_mm[is_longer]), pair[is_longer]
