"""The master problem in whole numbers, as a MIP, where the columns are few.

Annealing steers by the LP's prices, which say little when one slab is a large part of a limit.
"""

from collections import defaultdict

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.integer.selection import Selection
from platemill.master.integer.small_mip import SmallMip
from platemill.master.model.columns import Columns
from platemill.master.model.problem import MasterProblem

MAX_COLUMNS = 100
_NODES, _WORK_PER_PICK = 100, 4e-4

_Terms = dict[int, dict[int, float]]  # by row, the factor of each variable


def select_exactly(problem: MasterProblem, columns: Columns, meter: Meter) -> Selection:
    """The best selection of these columns, unless the node limit cuts the search short."""
    mip, limits = SmallMip(), problem.limits
    plates: _Terms = defaultdict(dict)
    loads: _Terms = defaultdict(dict)
    picks = _add_picks(mip, problem, columns, plates, loads)
    for row, terms in plates.items():
        _add_demand(mip, problem, row, terms, loads)
    for row, terms in loads.items():
        mip.at_most(terms, limits.high[row])
        if limits.low_penalty[row]:
            shortfall = mip.variable(-limits.low_penalty[row], np.inf, whole=False)
            mip.at_most({shortfall: -1} | {each: -factor for each, factor in terms.items()}, -limits.low[row])

    amounts, selection = mip.solve(nodes=_NODES, seconds=meter.seconds_left), Selection(problem)
    meter.spend(_WORK_PER_PICK * len(picks))
    for variable, (column, feed) in picks.items():
        for _ in range(round(amounts[variable])):
            selection.add(columns, column, feed)
    return selection


def _add_picks(
    mip: SmallMip, problem: MasterProblem, columns: Columns, plates: _Terms, loads: _Terms
) -> dict[int, tuple[int, int]]:
    """A variable for each column on each of its feeds."""
    picks, feeds = {}, problem.feeds
    for column, supply in enumerate(problem.sources.supply[columns.source].tolist()):
        entries = columns.counts[column] > 0
        claims, counts = columns.claims[column, entries], columns.counts[column, entries]
        for feed in range(problem.feed_starts[supply], problem.feed_starts[supply + 1]) if supply >= 0 else [-1]:
            variable = mip.variable(columns.value[column], (problem.demand.most[claims] // counts).min())
            picks[variable] = column, feed
            for claim, count in zip(claims.tolist(), counts.tolist(), strict=True):
                plates[claim][variable] = count
            for row in np.flatnonzero(columns.use[column]).tolist():
                loads[row][variable] = columns.use[column, row]
            for row in (feeds.row[feed], feeds.sensitive_row[feed]) if feed >= 0 else ():
                if row >= 0:
                    loads[row][variable] = columns.cast_t[column]
    return picks


def _add_demand(mip: SmallMip, problem: MasterProblem, row: int, plates: dict[int, float], loads: _Terms) -> None:
    """An order is partial if it is used and not complete."""
    demand, limits = problem.demand, problem.limits
    if not demand.need[row]:
        mip.at_most(plates, demand.most[row])
        return
    used, complete = mip.variable(-demand.partial[row]), mip.variable(demand.bonus[row] + demand.partial[row])
    mip.at_most(plates | {used: -demand.most[row]}, 0)
    mip.at_most({complete: demand.need[row]} | {each: -count for each, count in plates.items()}, 0)
    mip.at_most({complete: 1, used: -1}, 0)
    for variable, factors in (
        (used, limits.if_partial[row]),
        (complete, limits.if_complete[row] - limits.if_partial[row]),
    ):
        for limit in np.flatnonzero(factors).tolist():
            loads[limit][variable] = factors[limit]
