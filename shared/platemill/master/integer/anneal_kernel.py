"""The compiled moves of `anneal`. Each is a ruin-and-recreate step on a few picks, which is kept or undone.

A bundle is a set of plates with its stock item, if any; its columns make those plates from different sources.
"""

import math
from typing import NamedTuple

import numpy as np

from platemill.patterns.arrays import Floats, Floats2D, Ints, Ints2D
from platemill.patterns.compiled import inner, kernel

MAX_CHANGES = 64
_MAX_TOUCHED = 48


class Bundles(NamedTuple):
    claims: Ints2D  # [bundle, entry], padded by zero counts
    counts: Ints2D
    net_value: Floats  # of its best column, less the LP's price of what that uses
    dual: Floats  # the LP's price of its claims
    first_column: Ints
    of_claim: Ints  # for each row of the demand, its bundles from `of_claim_start` on, the best first
    of_claim_start: Ints
    seeds: Ints  # rows of the demand at which a move may start


class BundleColumns(NamedTuple):
    """The columns, in the order of their bundles."""

    bundle: Ints
    value: Floats
    use: Floats2D
    cast_t: Floats
    supply: Ints
    first_feed: Ints  # for each supply
    feed_row: Ints
    feed_sensitive_row: Ints


class Orders(NamedTuple):
    need: Ints
    most: Ints
    bonus: Floats
    partial: Floats
    if_complete: Floats2D
    if_partial: Floats2D
    loads_rows: bool  # whether those two tables hold anything


class Rows(NamedTuple):
    """The limits, relaxed: a price and a quadratic penalty at each end, and at last a steep one on any excess."""

    low: Floats
    high: Floats
    low_penalty: Floats
    low_price: Floats
    high_price: Floats
    penalty_weight: float
    excess_penalty: float


class AnnealState(NamedTuple):
    """The selection. Each pick is in a slot, and each row of the demand lists the slots that hold it."""

    made: Ints
    load: Floats
    slot_column: Ints  # or -1
    slot_feed: Ints
    free_slots: Ints
    holders: Ints
    holders_start: Ints
    holders_count: Ints
    changes: Ints2D  # [change, (slot, column, feed)] of this move; the slot is -1 for a removal
    touched: Ints
    counters: Ints


FREE, _CHANGES, _TOUCHED, _STEPS = range(4)


@kernel
def run_moves(
    bundles: Bundles, columns: BundleColumns, orders: Orders, rows: Rows, state: AnnealState, steps: int,
    temperature: float, seed: int,
) -> None:  # fmt: skip
    np.random.seed(seed)
    state.counters[_STEPS] = 0
    while state.counters[_STEPS] < steps:
        state.counters[_CHANGES] = state.counters[_TOUCHED] = 0
        state.counters[_STEPS] += 20
        gain = _ruin(bundles, columns, orders, rows, state)
        gain += _recreate(bundles, columns, orders, rows, state, temperature)
        if gain < temperature * math.log(1 - np.random.random()):
            _undo(bundles, columns, orders, rows, state)


@kernel
def put(
    bundles: Bundles, columns: BundleColumns, orders: Orders, rows: Rows, state: AnnealState, column: int, feed: int
) -> float:
    """Add a pick, and return the gain."""
    state.counters[FREE] -= 1
    slot = state.free_slots[state.counters[FREE]]
    bundle = columns.bundle[column]
    state.slot_column[slot], state.slot_feed[slot] = column, feed
    for entry in range(bundles.claims.shape[1]):
        if not bundles.counts[bundle, entry]:
            break
        claim = bundles.claims[bundle, entry]
        state.holders[state.holders_start[claim] + state.holders_count[claim]] = slot
        state.holders_count[claim] += 1
    return _account(bundles, columns, orders, rows, state, column, feed, 1)


@inner
def _take(bundles: Bundles, columns: BundleColumns, orders: Orders, rows: Rows, state: AnnealState, slot: int) -> float:
    column = state.slot_column[slot]
    bundle = columns.bundle[column]
    state.slot_column[slot], state.free_slots[state.counters[FREE]] = -1, slot
    state.counters[FREE] += 1
    for entry in range(bundles.claims.shape[1]):
        if not bundles.counts[bundle, entry]:
            break
        claim = bundles.claims[bundle, entry]
        state.holders_count[claim] -= 1
        at = last = state.holders_start[claim] + state.holders_count[claim]
        while state.holders[at] != slot:
            at -= 1
        state.holders[at] = state.holders[last]
    return _account(bundles, columns, orders, rows, state, column, state.slot_feed[slot], -1)


@inner
def _account(
    bundles: Bundles, columns: BundleColumns, orders: Orders, rows: Rows, state: AnnealState, column: int, feed: int,
    sign: int,
) -> float:  # fmt: skip
    bundle = columns.bundle[column]
    gain = sign * columns.value[column]
    state.counters[_STEPS] += 20
    for entry in range(bundles.claims.shape[1]):
        if not bundles.counts[bundle, entry]:
            break
        claim = bundles.claims[bundle, entry]
        before, need = state.made[claim], orders.need[claim]
        state.made[claim] = after = before + sign * bundles.counts[bundle, entry]
        completed = int(0 < need <= after) - int(0 < need <= before)
        started = int(0 < after < need) - int(0 < before < need)
        gain += completed * orders.bonus[claim] - started * orders.partial[claim]
        if orders.loads_rows:
            for row in range(columns.use.shape[1]):
                amount = completed * orders.if_complete[claim, row] + started * orders.if_partial[claim, row]
                gain -= _load(rows, state.load, row, amount)
    for row in range(columns.use.shape[1]):
        gain -= _load(rows, state.load, row, sign * columns.use[column, row])
    if feed >= 0:
        gain -= _load(rows, state.load, columns.feed_row[feed], sign * columns.cast_t[column])
        gain -= _load(rows, state.load, columns.feed_sensitive_row[feed], sign * columns.cast_t[column])
    return float(gain)


@inner
def _load(rows: Rows, load: Floats, row: int, amount: float) -> float:
    cost = _cost_of(rows, load, row, amount)
    if row >= 0:
        load[row] += amount
    return cost


@inner
def _cost_of(rows: Rows, load: Floats, row: int, amount: float) -> float:
    if row < 0 or amount == 0:
        return 0.0
    return _cost(rows, row, load[row] + amount) - _cost(rows, row, load[row])


@inner
def _cost(rows: Rows, row: int, load: float) -> float:
    """The augmented Lagrangian term. As its weight grows, it approaches the true limit and the true penalty."""
    over, cost = load - rows.high[row], 0.0
    slope = rows.high_price[row] + rows.penalty_weight * over
    if slope > 0:
        cost += slope * slope / (2 * rows.penalty_weight) + (rows.excess_penalty * (1 + over) if over > 1e-9 else 0)
    slope = rows.low_price[row] + rows.penalty_weight * (rows.low[row] - load)
    if slope > 0:
        capped = min(slope, rows.low_penalty[row])
        cost += capped * (slope - capped / 2) / rows.penalty_weight
    return float(cost)


@inner
def _ruin(bundles: Bundles, columns: BundleColumns, orders: Orders, rows: Rows, state: AnnealState) -> float:
    """Insert one bundle and remove the picks that conflict with it, or else only remove picks."""
    gain, kind = 0.0, np.random.random()
    if kind < 0.25:
        for _ in range(1 + int(kind < 0.1)):
            slot = np.random.randint(len(state.slot_column))
            for _ in range(8):
                if state.slot_column[slot] >= 0:
                    gain += _evict(bundles, columns, orders, rows, state, slot)
                    break
                slot = np.random.randint(len(state.slot_column))
        return gain
    claim = bundles.seeds[np.random.randint(len(bundles.seeds))]
    first, end = bundles.of_claim_start[claim], bundles.of_claim_start[claim + 1]
    bundle = bundles.of_claim[first + int((end - first) * np.random.random() ** 2)]
    for entry in range(bundles.claims.shape[1]):
        if not bundles.counts[bundle, entry]:
            break
        claim = bundles.claims[bundle, entry]
        _touch(state, claim)
        while state.holders_count[claim] and (
            state.made[claim] + bundles.counts[bundle, entry] > orders.most[claim] or np.random.random() < 0.15
        ):
            if state.counters[_CHANGES] >= MAX_CHANGES // 2:
                return -np.inf
            gain += _evict(bundles, columns, orders, rows, state, _any_holder(state, claim))
    if kind < 0.5 and state.counters[_TOUCHED]:
        claim = state.touched[np.random.randint(state.counters[_TOUCHED])]
        if state.holders_count[claim]:
            gain += _evict(bundles, columns, orders, rows, state, _any_holder(state, claim))
    _, column, feed = _best_column(bundles, columns, rows, state, bundle)
    return gain + _insert(bundles, columns, orders, rows, state, column, feed)


@inner
def _recreate(
    bundles: Bundles, columns: BundleColumns, orders: Orders, rows: Rows, state: AnnealState, temperature: float
) -> float:
    """Give each affected order its best bundles, while they add value. The LP's duals get a random weight."""
    gain, dual_weight = 0.0, np.random.random()
    partial_credit = 1.0 if np.random.random() < 0.7 else 0.0
    while state.counters[_TOUCHED] and state.counters[_CHANGES] < MAX_CHANGES:
        at = np.random.randint(state.counters[_TOUCHED])
        claim = state.touched[at]
        best, best_score, best_credit = -1, -np.inf, 0.0
        if state.made[claim] < orders.most[claim]:
            first, end = bundles.of_claim_start[claim], bundles.of_claim_start[claim + 1]
            state.counters[_STEPS] += end - first
            for bundle in bundles.of_claim[first:end]:
                credit = _credit(bundles, orders, state, bundle, partial_credit)
                score = bundles.net_value[bundle] + credit - dual_weight * bundles.dual[bundle]
                if score > best_score and bundles.net_value[bundle] + credit > -2 and np.random.random() > 0.1:
                    best, best_score, best_credit = bundle, score, credit
        if best >= 0:
            value, column, feed = _best_column(bundles, columns, rows, state, best)
            if value + best_credit > 0:
                gain += _insert(bundles, columns, orders, rows, state, column, feed)
                continue
        state.counters[_TOUCHED] -= 1
        state.touched[at] = state.touched[state.counters[_TOUCHED]]
    return gain


@inner
def _credit(bundles: Bundles, orders: Orders, state: AnnealState, bundle: int, partial_credit: float) -> float:
    """The completion bonus that the bundle earns, or -inf if it does not fit. Partial credit pays it pro rata."""
    credit = 0.0
    for entry in range(bundles.claims.shape[1]):
        if not bundles.counts[bundle, entry]:
            break
        claim = bundles.claims[bundle, entry]
        before, need = state.made[claim], orders.need[claim]
        after = before + bundles.counts[bundle, entry]
        if after > orders.most[claim]:
            return -np.inf
        if before < need:
            stake = orders.bonus[claim] + (orders.partial[claim] if before else 0.0)
            if after >= need:
                credit += stake
            else:
                credit += partial_credit * stake * (after - before) / (need - before) - (
                    0.0 if before else 0.5 * orders.partial[claim]
                )
    return credit


@inner
def _best_column(
    bundles: Bundles, columns: BundleColumns, rows: Rows, state: AnnealState, bundle: int
) -> tuple[float, int, int]:
    best, best_column, best_feed = -np.inf, -1, -1
    for column in range(bundles.first_column[bundle], bundles.first_column[bundle + 1]):
        state.counters[_STEPS] += 8
        value = columns.value[column]
        supply = columns.supply[column]
        feed = -1
        for row in range(columns.use.shape[1]):
            value -= _cost_of(rows, state.load, row, columns.use[column, row])
        if supply >= 0:
            least = np.inf
            for other in range(columns.first_feed[supply], columns.first_feed[supply + 1]):
                cost = _cost_of(rows, state.load, columns.feed_row[other], columns.cast_t[column])
                cost += _cost_of(rows, state.load, columns.feed_sensitive_row[other], columns.cast_t[column])
                if cost < least:
                    least, feed = cost, other
            value -= least
        if value > best:
            best, best_column, best_feed = value, column, feed
    return best, best_column, best_feed


@inner
def _evict(
    bundles: Bundles, columns: BundleColumns, orders: Orders, rows: Rows, state: AnnealState, slot: int
) -> float:
    column = state.slot_column[slot]
    _note(state, -1, column, state.slot_feed[slot])
    bundle = columns.bundle[column]
    for entry in range(bundles.claims.shape[1]):
        if bundles.counts[bundle, entry]:
            _touch(state, bundles.claims[bundle, entry])
    return _take(bundles, columns, orders, rows, state, slot)


@inner
def _insert(
    bundles: Bundles, columns: BundleColumns, orders: Orders, rows: Rows, state: AnnealState, column: int, feed: int
) -> float:
    if not state.counters[FREE]:
        state.counters[_TOUCHED] = 0
        return -np.inf
    _note(state, state.free_slots[state.counters[FREE] - 1], column, feed)
    gain = put(bundles, columns, orders, rows, state, column, feed)
    bundle = columns.bundle[column]
    for entry in range(bundles.claims.shape[1]):
        claim = bundles.claims[bundle, entry]
        if bundles.counts[bundle, entry] and state.made[claim] < orders.need[claim]:
            _touch(state, claim)
    return gain


@inner
def _undo(bundles: Bundles, columns: BundleColumns, orders: Orders, rows: Rows, state: AnnealState) -> None:
    for change in range(state.counters[_CHANGES] - 1, -1, -1):
        if state.changes[change, 0] >= 0:
            _take(bundles, columns, orders, rows, state, state.changes[change, 0])
        else:
            put(bundles, columns, orders, rows, state, state.changes[change, 1], state.changes[change, 2])


@inner
def _note(state: AnnealState, slot: int, column: int, feed: int) -> None:
    change = state.counters[_CHANGES]
    state.changes[change, 0], state.changes[change, 1], state.changes[change, 2] = slot, column, feed
    state.counters[_CHANGES] += 1


@inner
def _touch(state: AnnealState, claim: int) -> None:
    for at in range(state.counters[_TOUCHED]):
        if state.touched[at] == claim:
            return
    if state.counters[_TOUCHED] < _MAX_TOUCHED:
        state.touched[state.counters[_TOUCHED]] = claim
        state.counters[_TOUCHED] += 1


@inner
def _any_holder(state: AnnealState, claim: int) -> int:
    return int(state.holders[state.holders_start[claim] + np.random.randint(state.holders_count[claim])])
