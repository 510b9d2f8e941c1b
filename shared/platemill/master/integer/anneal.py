"""Simulated annealing over a table of columns, on the true objective.

The LP pays for a fraction of a completed order and the plan does not, so the last few percent are won here. Capacities
are relaxed in an augmented Lagrangian: at first a slab only pays the LP's price for what it uses, so it can be added
or removed on its own. The penalty for exceeding a capacity grows during the run, until no excess is accepted.
"""

import numpy as np

from platemill.budget.meter import Meter
from platemill.master.integer import anneal_kernel as moves
from platemill.master.integer.selection import Selection
from platemill.master.model.columns import Columns
from platemill.master.model.problem import MasterProblem
from platemill.master.pricing.prices import Prices
from platemill.patterns.arrays import Floats, Ints, best_of_each, run_starts

_STEPS_PER_WORK = 3e7
_MAX_WORK_PER_BUNDLE = 1e-3
_EPOCHS, _FEASIBLE_EPOCHS = 100, 12
_TEMPERATURE = 0.35, 0.015
_PENALTY_WEIGHT = 0.0007, 0.25
_EXCESS_PENALTY = 0.3, 100  # the last is multiplied by the largest bonus, so that no order's bonus outweighs it
_BUNDLES_PER_CLAIM = 80


def anneal(
    problem: MasterProblem, columns: Columns, start: Selection, prices: Prices, meter: Meter, rng: np.random.Generator
) -> Selection:
    """Improve on the start, which picks from these columns. The result may still be worse, or break a limit."""
    by_bundle, bundles, bundled = _tabulate(problem, columns, prices)
    if not len(bundles.seeds):
        return start
    demand, limits = problem.demand, problem.limits
    loads_rows = bool(limits.if_complete.any() or limits.if_partial.any())
    orders = moves.Orders(
        demand.need, demand.most, demand.bonus, demand.partial, limits.if_complete, limits.if_partial, loads_rows
    )
    low_price, high_price = np.maximum(0, -prices.limits), np.maximum(0, prices.limits)
    rows = moves.Rows(limits.low, limits.high, limits.low_penalty, low_price, high_price, _PENALTY_WEIGHT[0], 0.0)
    state = _empty_state(problem, slots=2 * len(start.picks) + 64)
    position = np.argsort(by_bundle)
    for column, feed in start.picks:
        # The kernel checks no index, and `holders` has room only for the plates that an order may get.
        claims = columns.claims[column]
        if (state.made[claims] + columns.counts[column] <= demand.most[claims]).all():
            moves.put(bundles, bundled, orders, rows, state, int(position[column]), feed)

    excess_penalty = _EXCESS_PENALTY[0], _EXCESS_PENALTY[1] * max(10, demand.bonus.max())
    work = min(meter.work_left, _MAX_WORK_PER_BUNDLE * len(bundles.dual)) / _EPOCHS
    seconds, epoch = meter.seconds_left, 0
    while epoch < _EPOCHS:
        cooled, enforced = epoch / (_EPOCHS - 1), (epoch - _EPOCHS + _FEASIBLE_EPOCHS) / (_FEASIBLE_EPOCHS - 1)
        rows = rows._replace(
            penalty_weight=_between(_PENALTY_WEIGHT, cooled),
            excess_penalty=_between(excess_penalty, enforced) * (enforced >= 0),
        )
        steps, seed = int(work * _STEPS_PER_WORK), int(rng.integers(2**31))
        moves.run_moves(bundles, bundled, orders, rows, state, steps, _between(_TEMPERATURE, cooled), seed)
        meter.spend(work)
        _update_prices(rows, state.load)
        # If time is short, skip epochs, but never the last ones: they bring the loads within the limits.
        by_clock = int(_EPOCHS * (1 - meter.seconds_left / seconds)) if seconds else _EPOCHS
        epoch = max(epoch + 1, min(by_clock, _EPOCHS - 3))

    selection = Selection(problem)
    for slot in np.flatnonzero(state.slot_column >= 0):
        selection.add(columns, int(by_bundle[state.slot_column[slot]]), int(state.slot_feed[slot]))
    return selection


def _between(ends: tuple[float, float], fraction: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** fraction)


def _update_prices(rows: moves.Rows, load: Floats) -> None:
    """A small step of the method of multipliers, which corrects the LP's prices for whole numbers."""
    step = 0.2 * min(rows.penalty_weight, 0.02)
    rows.high_price[:] = np.maximum(0, rows.high_price + step * (load - rows.high))
    rows.low_price[:] = np.clip(rows.low_price + step * (rows.low - load), 0, rows.low_penalty)


def _tabulate(
    problem: MasterProblem, columns: Columns, prices: Prices
) -> tuple[Ints, moves.Bundles, moves.BundleColumns]:
    """Sort the columns into bundles, with the bundles of neighbouring orders side by side in memory."""
    keys, net_value = columns.claim_keys(), columns.value - prices.resource_cost(problem, columns)
    lowest_claim = np.where(columns.counts > 0, columns.claims, len(problem.demand)).min(axis=1)
    by_bundle = np.lexsort((-net_value, keys, lowest_claim))
    first_column = _bundle_starts(columns, by_bundle)
    best = columns[by_bundle[first_column[:-1]]]
    gain = prices.gain(problem, best)
    bundle, entry = np.nonzero(best.counts)
    claim = best.claims[bundle, entry]
    # An order's bundles with few other orders come first when its list is cut, since they can always finish it.
    alone = (best.counts > 0).sum(axis=1) == 1
    listed = best_of_each(claim, gain[bundle] + 1e6 * alone[bundle], _BUNDLES_PER_CLAIM)
    listed = listed[np.lexsort((-gain[bundle[listed]], claim[listed]))]
    of_claim_start = np.searchsorted(claim[listed], np.arange(len(problem.demand) + 1))
    promising = np.unique(claim[gain[bundle] > -1.5])
    bundles = moves.Bundles(
        best.claims, best.counts, net_value[by_bundle[first_column[:-1]]], best.total(prices.demand), first_column,
        bundle[listed], of_claim_start, promising,
    )  # fmt: skip
    bundled = moves.BundleColumns(
        bundle=np.repeat(np.arange(len(best)), np.diff(first_column)),
        value=columns.value[by_bundle],
        use=columns.use[by_bundle],
        cast_t=columns.cast_t[by_bundle],
        supply=problem.sources.supply[columns.source[by_bundle]],
        first_feed=problem.feed_starts,
        feed_row=problem.feeds.row,
        feed_sensitive_row=problem.feeds.sensitive_row,
    )
    return by_bundle, bundles, bundled


def _bundle_starts(columns: Columns, by_bundle: Ints) -> Ints:
    """Where each run of equal claims starts. It compares the claims themselves, since their keys may collide."""
    entries = np.where(columns.counts > 0, (columns.claims << 32) + columns.counts, 0)
    entries = np.sort(entries, axis=1)[by_bundle]
    changes = (entries[1:] != entries[:-1]).any(axis=1)
    return run_starts(np.cumsum(np.append(False, changes))[: len(entries)])


def _empty_state(problem: MasterProblem, slots: int) -> moves.AnnealState:
    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    room = np.minimum(problem.demand.most, slots)
    state = moves.AnnealState(
        made=zeros(len(room)),
        load=np.zeros(len(problem.limits.high)),
        slot_column=np.full(slots, -1),
        slot_feed=zeros(slots),
        free_slots=np.arange(slots),
        holders=zeros(int(room.sum())),
        holders_start=np.cumsum(room) - room,
        holders_count=zeros(len(room)),
        changes=zeros(moves.MAX_CHANGES, 3),
        touched=zeros(moves.MAX_CHANGES),
        counters=zeros(4),
    )
    state.counters[moves.FREE] = slots
    return state
