"""KPOG: the best simple patterns, by a knapsack for each order as the widest on its sheet.

The knapsack is solved by branch and bound, and is exact unless it meets its node limit. It knows what a plain
knapsack does not: the limits on plates and orders, the least yield, a sheet that is paid for by its length but has a
least length, and the surplus plate that can fill the gap.
"""

import math
from typing import NamedTuple

import numpy as np

from platemill.model.plant import Cutting
from platemill.patterns.arrays import Floats, Ints
from platemill.patterns.compiled import inner, kernel


class Items(NamedTuple):
    """Orders, with each component together and the widest first."""

    width_mm: Ints
    length_mm: Ints
    plates: Ints
    prize: Floats


class Windows(NamedTuple):
    """Knapsacks. Each takes the item `lead` at least once, and may take the items after it, up to `end`."""

    lead: Ints
    end: Ints
    width_mm: Ints
    min_length_mm: Ints
    max_length_mm: Ints
    crop_mm: Ints
    fixed_cost: Floats
    cost_per_mm: Floats
    surplus_width_mm: Ints  # 0 where no surplus plate may be cut
    surplus_prize_per_mm: Floats


class BestFound(NamedTuple):
    """Patterns, with their counts padded by zeros."""

    window: Ints
    gain: Floats
    items: Ints
    counts: Ints


class _Limits(NamedTuple):
    kerf_mm: int
    max_plates: int
    max_orders: int
    min_surplus_mm: int
    max_surplus_mm: int
    min_yield: float
    max_nodes: int


class _Search(NamedTuple):
    """The candidates in falling order of prize per millimetre, and the path to the node, one entry for each order."""

    candidates: Ints
    position: Ints
    plates: Ints
    signature: Ints  # of each kept pattern, to tell it from the same plates on another sheet


def best_simple_patterns(
    items: Items, windows: Windows, groups: Ints, cutting: Cutting, *, keep: int, above: float, max_orders: int,
    max_nodes: int,
) -> tuple[BestFound, int]:  # fmt: skip
    """The `keep` best patterns with a gain above the threshold in each group of windows, and the nodes searched.

    `groups` holds where each group starts, and last where the final one ends.
    """
    rows = (len(groups) - 1) * keep
    found = BestFound(np.full(rows, -1), np.full(rows, float(above)), *np.zeros((2, rows, max_orders), np.int64))
    surplus_mm = max(1, cutting.min_surplus_length_mm), cutting.max_surplus_length_mm
    limits = _Limits(cutting.kerf_mm, cutting.max_plates, max_orders, *surplus_mm, float(cutting.min_yield), max_nodes)
    search = _Search(*(np.zeros(size, np.int64) for size in (len(items.prize), max_orders, max_orders, rows)))
    nodes = _search_groups(items, windows, groups, limits, keep, search, found)
    kept = found.window >= 0
    return BestFound(found.window[kept], found.gain[kept], found.items[kept], found.counts[kept]), nodes


@kernel
def _search_groups(
    items: Items, windows: Windows, groups: Ints, limits: _Limits, keep: int, search: _Search, found: BestFound
) -> int:
    nodes, sorted_lead, size = 0, -1, 0
    for group in range(len(groups) - 1):
        for w in range(groups[group], groups[group + 1]):
            lead = windows.lead[w]
            if items.plates[lead] <= 0:
                continue
            if lead != sorted_lead:
                size = _sort_candidates(items, lead, windows.end[w], limits.kerf_mm, search.candidates)
                sorted_lead = lead
            nodes += _branch(items, windows, w, limits, search, size, found, group * keep, (group + 1) * keep)
    return nodes


@inner
def _sort_candidates(items: Items, lead: int, end: int, kerf_mm: int, candidates: Ints) -> int:
    candidates[0], size = lead, 1
    for item in range(lead + 1, end):
        if items.plates[item] > 0 and items.prize[item] > 0:
            density, at = items.prize[item] / (items.length_mm[item] + kerf_mm), size
            while at > 1 and items.prize[candidates[at - 1]] < density * (
                items.length_mm[candidates[at - 1]] + kerf_mm
            ):
                candidates[at] = candidates[at - 1]
                at -= 1
            candidates[at] = item
            size += 1
    return size


@inner
def _branch(
    items: Items, windows: Windows, w: int, limits: _Limits, search: _Search, size: int, found: BestFound, first: int,
    last: int,
) -> int:  # fmt: skip
    """Depth first: each level adds one more order, with the most plates first."""
    used_mm, prize, area_mm2, plates = 2 * windows.crop_mm[w] - limits.kerf_mm, 0.0, 0, 0
    worst = _worst(found, first, last)
    depth, position, nodes = 0, 0, 0
    while nodes < limits.max_nodes:
        nodes += 1
        change = 0
        if depth < limits.max_orders and position < size and plates < limits.max_plates and (depth or not position):
            item = search.candidates[position]
            fitting = (windows.max_length_mm[w] - used_mm) // (items.length_mm[item] + limits.kerf_mm)
            change = min(items.plates[item], limits.max_plates - plates, fitting)
            if change <= 0:
                position += 1
                continue
            if (
                depth
                and prize + _bound(items, windows, w, limits, search, position, size, used_mm) <= found.gain[worst]
            ):
                change = 0
        if change:
            search.position[depth], search.plates[depth] = position, 0
            depth += 1
        elif depth:
            change = -1
        else:
            break
        item = search.candidates[search.position[depth - 1]]
        search.plates[depth - 1] += change
        used_mm += change * (items.length_mm[item] + limits.kerf_mm)
        prize += change * items.prize[item]
        area_mm2 += change * items.length_mm[item] * items.width_mm[item]
        plates += change
        position = search.position[depth - 1] + 1
        if search.plates[depth - 1] == 0:
            depth -= 1
            continue
        gain = prize + _finish(windows, w, limits, used_mm, area_mm2)
        if gain > found.gain[worst]:
            _keep(search, depth, w, gain, found, first, last, worst)
            worst = _worst(found, first, last)
    return nodes


@inner
def _finish(windows: Windows, w: int, limits: _Limits, used_mm: int, area_mm2: int) -> float:
    """What the sheet adds to the plates' prizes: less its cost, plus a surplus plate if that pays."""
    shortest, cost = windows.min_length_mm[w], windows.cost_per_mm[w]
    needed_area_per_mm = limits.min_yield * windows.width_mm[w]
    length = max(used_mm, shortest)
    best = -cost * length if area_mm2 >= needed_area_per_mm * length else -np.inf
    surplus = min(limits.max_surplus_mm, windows.max_length_mm[w] - used_mm - limits.kerf_mm)
    if windows.surplus_width_mm[w] and surplus >= limits.min_surplus_mm:
        if windows.surplus_prize_per_mm[w] <= cost:  # then no longer than the least length and the least yield ask
            owed_mm2 = needed_area_per_mm * (used_mm + limits.kerf_mm) - area_mm2
            lifting_mm = math.ceil(owed_mm2 / max(windows.surplus_width_mm[w] - needed_area_per_mm, 1.0))
            surplus = min(surplus, max(limits.min_surplus_mm, shortest - used_mm - limits.kerf_mm, lifting_mm))
        length = max(used_mm + limits.kerf_mm + surplus, shortest)
        if area_mm2 + surplus * windows.surplus_width_mm[w] >= needed_area_per_mm * length:
            best = max(best, windows.surplus_prize_per_mm[w] * surplus - cost * length)
    return float(best - windows.fixed_cost[w])


@inner
def _bound(
    items: Items, windows: Windows, w: int, limits: _Limits, search: _Search, position: int, size: int, used_mm: int
) -> float:
    """Dantzig's bound on `_finish` plus the prizes still to come: the rest filled with fractions of plates."""
    shortest, cost = windows.min_length_mm[w], windows.cost_per_mm[w]
    surplus_mm = limits.max_surplus_mm if windows.surplus_width_mm[w] else 0
    prize = 0.0
    while position < size or surplus_mm:
        density, offered_mm = -np.inf, 0
        if position < size:
            item = search.candidates[position]
            step_mm = items.length_mm[item] + limits.kerf_mm
            density, offered_mm = items.prize[item] / step_mm, items.plates[item] * step_mm
        if surplus_mm and windows.surplus_prize_per_mm[w] > density:
            density, offered_mm, surplus_mm = max(0.0, windows.surplus_prize_per_mm[w]), surplus_mm, 0
        else:
            position += 1
        room_mm = (windows.max_length_mm[w] if density > cost else shortest) - used_mm
        if room_mm <= 0:
            break
        prize += density * min(room_mm, offered_mm)
        used_mm += min(room_mm, offered_mm)
    return float(prize - cost * max(used_mm, shortest) - windows.fixed_cost[w])


@inner
def _worst(found: BestFound, first: int, last: int) -> int:
    worst = first
    for row in range(first + 1, last):
        if found.gain[row] < found.gain[worst]:
            worst = row
    return worst


@inner
def _keep(search: _Search, depth: int, w: int, gain: float, found: BestFound, first: int, last: int, row: int) -> None:
    signature = 1
    for level in range(depth):
        signature = signature * 1_000_003 + search.candidates[search.position[level]] * 1009 + search.plates[level]
    for other in range(first, last):
        if search.signature[other] == signature:
            row = other
    if gain <= found.gain[row]:
        return
    search.signature[row], found.window[row], found.gain[row] = signature, w, gain
    for level in range(found.items.shape[1]):
        found.items[row, level] = search.candidates[search.position[level]] if level < depth else 0
        found.counts[row, level] = search.plates[level] if level < depth else 0
