"""KPOG: the best simple patterns, by a knapsack for each order as the widest on its sheet.

The knapsack is solved by branch and bound, and is exact unless it meets its node limit. It knows what a plain
knapsack does not: the limits on plates and orders, the lead-in, the least yield, a sheet that is paid for by its
length but has a least length, and two ways to fill the gap: longer plates, and a surplus plate.
"""

import math
from typing import NamedTuple

import numpy as np

from platemill.model.plant import Cutting
from platemill.patterns.arrays import Floats, Ints, Ints2D
from platemill.patterns.compiled import inner, kernel


class Items(NamedTuple):
    """Orders, with each component together and the widest first."""

    width_mm: Ints
    length_mm: Ints  # of the shortest plate
    plates: Ints
    prize: Floats  # for the shortest plate
    lead_in_mm: Ints
    longest_mm: Ints
    total_mm: Ints  # the most that its plates may measure together
    prize_per_mm: Floats  # beyond the shortest length


class SheetOffers(NamedTuple):
    """Sheets of a given width and a free length, with their costs."""

    min_length_mm: Ints
    max_length_mm: Ints
    crops_mm: Ints  # at both ends together
    min_cover_mm: Floats  # the area that the least yield asks of each millimetre of length
    fixed_cost: Floats
    cost_per_mm: Floats
    surplus_width_mm: Ints  # 0 where no surplus plate may be cut
    surplus_prize_per_mm: Floats


class Windows(NamedTuple):
    """A knapsack for each sheet. It takes the item `lead` at least once, and may take those after it, up to `end`."""

    lead: Ints
    end: Ints


class BestFound(NamedTuple):
    """Patterns, with their counts padded by zeros."""

    window: Ints
    gain: Floats
    items: Ints2D
    counts: Ints2D


class _Limits(NamedTuple):
    kerf_mm: int
    max_plates: int
    max_orders: int
    min_surplus_mm: int
    max_surplus_mm: int
    max_nodes: int


class _Ranking(NamedTuple):
    """Each item at the length that has its best prize per millimetre, and a window's items in falling order of that."""

    prize: Floats
    step_mm: Ints  # the plate and its kerf
    candidates: Ints


class _Path(NamedTuple):
    """The path to a node of the search, with one entry for each order that is taken."""

    position: Ints  # among the candidates
    item: Ints
    plates: Ints
    lead_in_mm: Ints  # the longest so far
    growth_mm: Ints2D  # [trial or best, entry]: of each plate, beyond its shortest length


def best_simple_patterns(
    items: Items, sheets: SheetOffers, windows: Windows, groups: Ints, cutting: Cutting, *, keep: int, above: float,
    max_orders: int, max_nodes: int,
) -> tuple[BestFound, int]:  # fmt: skip
    """The `keep` best patterns with a gain above the threshold in each group of windows, and the nodes searched.

    `groups` holds where each group starts, and last where the final one ends. A pattern's gain is that of its best
    lengths, which `best_lengths` gives.
    """
    rows, kerf_mm = (len(groups) - 1) * keep, cutting.kerf_mm
    found = BestFound(np.full(rows, -1), np.full(rows, float(above)), *np.zeros((2, rows, max_orders), np.int64))
    long_prize = items.prize + items.prize_per_mm * (items.longest_mm - items.length_mm)
    is_best_long = long_prize * (items.length_mm + kerf_mm) > items.prize * (items.longest_mm + kerf_mm)
    step_mm = np.where(is_best_long, items.longest_mm, items.length_mm) + kerf_mm
    ranking = _Ranking(np.where(is_best_long, long_prize, items.prize), step_mm, np.zeros_like(step_mm))
    limits, path, signatures = _limits(cutting, max_orders, max_nodes), _path(max_orders), np.zeros(rows, np.int64)
    nodes = _search_groups(items, sheets, windows, groups, limits, keep, ranking, path, found, signatures)
    kept = found.window >= 0
    return BestFound(found.window[kept], found.gain[kept], found.items[kept], found.counts[kept]), nodes


def best_lengths(items: Items, sheets: SheetOffers, taken: Ints, counts: Ints, cutting: Cutting) -> Ints:
    """For a pattern on each sheet, given as its items and their counts, the best length for each item's plates."""
    length_mm, entries = items.length_mm[taken], taken.shape[1]
    _lengthen_all(items, sheets, _limits(cutting, entries, 0), _path(entries), taken, counts, length_mm)
    return length_mm


def _limits(cutting: Cutting, max_orders: int, max_nodes: int) -> _Limits:
    surplus_mm = max(1, cutting.min_surplus_length_mm), cutting.max_surplus_length_mm
    return _Limits(cutting.kerf_mm, cutting.max_plates, max_orders, *surplus_mm, max_nodes)


def _path(entries: int) -> _Path:
    return _Path(*(np.zeros(shape, np.int64) for shape in (entries, entries, entries, entries, (2, entries))))


@kernel
def _search_groups(
    items: Items, sheets: SheetOffers, windows: Windows, groups: Ints, limits: _Limits, keep: int, ranking: _Ranking,
    path: _Path, found: BestFound, signatures: Ints,
) -> int:  # fmt: skip
    nodes, sorted_lead, size = 0, -1, 0
    for group in range(len(groups) - 1):
        for w in range(groups[group], groups[group + 1]):
            lead = windows.lead[w]
            if items.plates[lead] <= 0:
                continue
            if lead != sorted_lead:
                size, sorted_lead = _sort_candidates(items, lead, windows.end[w], ranking), lead
            nodes += _branch(items, sheets, w, limits, ranking, size, path, found, signatures, group * keep, keep)
    return nodes


@kernel
def _lengthen_all(
    items: Items, sheets: SheetOffers, limits: _Limits, path: _Path, taken: Ints2D, counts: Ints2D, length_mm: Ints2D
) -> None:
    for w in range(len(taken)):
        depth = 0
        used_mm = sheets.crops_mm[w] - limits.kerf_mm
        lead_in_mm = 0
        area_mm2 = 0
        while depth < limits.max_orders and counts[w, depth]:
            item, plates = path.item[depth], path.plates[depth] = taken[w, depth], counts[w, depth]
            used_mm += plates * (items.length_mm[item] + limits.kerf_mm)
            area_mm2 += plates * items.length_mm[item] * items.width_mm[item]
            depth, lead_in_mm = depth + 1, max(lead_in_mm, items.lead_in_mm[item])
        _finish_with_ranges(items, sheets, w, limits, path, depth, used_mm + lead_in_mm, area_mm2)
        for entry in range(depth):
            length_mm[w, entry] += path.growth_mm[1, entry]


@inner
def _sort_candidates(items: Items, lead: int, end: int, ranking: _Ranking) -> int:
    candidates, size = ranking.candidates, 1
    candidates[0] = lead
    for item in range(lead + 1, end):
        if items.plates[item] > 0 and ranking.prize[item] > 0:
            density, at = ranking.prize[item] / ranking.step_mm[item], size
            while at > 1 and ranking.prize[candidates[at - 1]] < density * ranking.step_mm[candidates[at - 1]]:
                candidates[at] = candidates[at - 1]
                at -= 1
            candidates[at] = item
            size += 1
    return size


@inner
def _branch(
    items: Items, sheets: SheetOffers, w: int, limits: _Limits, ranking: _Ranking, size: int, path: _Path,
    found: BestFound, signatures: Ints, first: int, keep: int,
) -> int:  # fmt: skip
    """Depth first: each level adds one more order, with the most plates first."""
    used_mm = sheets.crops_mm[w] - limits.kerf_mm
    prize = 0.0
    area_mm2 = 0
    plates = 0
    spare_mm = 0
    worst = _worst(found, first, keep)
    depth, position, nodes = 0, 0, 0
    while nodes < limits.max_nodes:
        nodes += 1
        change = 0
        lead_in_mm = path.lead_in_mm[depth - 1] if depth else 0
        if depth < limits.max_orders and position < size and plates < limits.max_plates and (depth or not position):
            item = ranking.candidates[position]
            room_mm = sheets.max_length_mm[w] - used_mm - max(lead_in_mm, items.lead_in_mm[item])
            fitting = room_mm // (items.length_mm[item] + limits.kerf_mm)
            change = min(items.plates[item], limits.max_plates - plates, fitting)
            if change <= 0:
                position += 1
                continue
            if depth:
                bound = prize + _bound(items, sheets, w, limits, ranking, position, size, used_mm + lead_in_mm)
                if spare_mm:
                    bound += _growth_bound(items, sheets, w, path, depth, used_mm + lead_in_mm)
                if bound <= found.gain[worst]:
                    change = 0
        if change:
            path.position[depth], path.item[depth], path.plates[depth] = position, item, 0
            path.lead_in_mm[depth] = max(lead_in_mm, items.lead_in_mm[item])
            depth += 1
        elif depth:
            change = -1
        else:
            break
        item = path.item[depth - 1]
        path.plates[depth - 1] += change
        used_mm += change * (items.length_mm[item] + limits.kerf_mm)
        spare_mm += change * (items.longest_mm[item] - items.length_mm[item])
        prize += change * items.prize[item]
        area_mm2 += change * items.length_mm[item] * items.width_mm[item]
        plates += change
        position = path.position[depth - 1] + 1
        if path.plates[depth - 1] == 0:
            depth -= 1
            continue
        length_mm = used_mm + path.lead_in_mm[depth - 1]
        if spare_mm:
            gain = prize + _finish_with_ranges(items, sheets, w, limits, path, depth, length_mm, area_mm2)
        else:
            gain = prize + _finish(sheets, w, limits, length_mm, area_mm2)
        if gain > found.gain[worst]:
            _keep(path, depth, w, gain, found, signatures, first, keep, worst)
            worst = _worst(found, first, keep)
    return nodes


@inner
def _finish(sheets: SheetOffers, w: int, limits: _Limits, used_mm: int, area_mm2: int) -> float:
    """What the sheet adds to the plates' prizes: less its cost, plus a surplus plate if that pays."""
    shortest, cost, cover_mm = sheets.min_length_mm[w], sheets.cost_per_mm[w], sheets.min_cover_mm[w]
    length = max(used_mm, shortest)
    best = -cost * length if area_mm2 >= cover_mm * length else -np.inf
    surplus = min(limits.max_surplus_mm, sheets.max_length_mm[w] - used_mm - limits.kerf_mm)
    if sheets.surplus_width_mm[w] and surplus >= limits.min_surplus_mm:
        if sheets.surplus_prize_per_mm[w] <= cost:  # then no longer than the least length and the least yield ask
            owed_mm2 = cover_mm * (used_mm + limits.kerf_mm) - area_mm2
            lifting_mm = math.ceil(owed_mm2 / max(sheets.surplus_width_mm[w] - cover_mm, 1.0))
            surplus = min(surplus, max(limits.min_surplus_mm, shortest - used_mm - limits.kerf_mm, lifting_mm))
        length = max(used_mm + limits.kerf_mm + surplus, shortest)
        if area_mm2 + surplus * sheets.surplus_width_mm[w] >= cover_mm * length:
            best = max(best, sheets.surplus_prize_per_mm[w] * surplus - cost * length)
    return float(best - sheets.fixed_cost[w])


_PLAIN, _BESIDE_SURPLUS, _FOR_YIELD = range(3)


@inner
def _finish_with_ranges(
    items: Items, sheets: SheetOffers, w: int, limits: _Limits, path: _Path, depth: int, used_mm: int, area_mm2: int
) -> float:
    """As `_finish`, with the plates at their best lengths, which it leaves in the path.

    Gain is linear in length, so the lengths are a continuous knapsack, which is solved greedily: once without a surplus
    plate, and once beside one. Under a least yield it also tries the longest plates, whatever they cost.
    """
    best = _finish(sheets, w, limits, used_mm, area_mm2)
    for entry in range(depth):
        path.growth_mm[1, entry] = 0
    for case in (_PLAIN, _BESIDE_SURPLUS, _FOR_YIELD):
        if (case == _BESIDE_SURPLUS and not sheets.surplus_width_mm[w]) or (
            case == _FOR_YIELD and not sheets.min_cover_mm[w]
        ):
            continue
        prize, grown_mm, grown_mm2 = _grow(items, sheets, w, limits, path, depth, used_mm, case)
        gain = prize + _finish(sheets, w, limits, used_mm + grown_mm, area_mm2 + grown_mm2) if grown_mm else best
        if gain > best:
            best = gain
            for entry in range(depth):
                path.growth_mm[1, entry] = path.growth_mm[0, entry]
    return best


@inner
def _grow(
    items: Items, sheets: SheetOffers, w: int, limits: _Limits, path: _Path, depth: int, used_mm: int, case: int
) -> tuple[float, int, int]:
    """Lengthen the orders with the best prize per millimetre first. Returns the added prize, length and area."""
    prize, grown_mm, grown_mm2 = 0.0, 0, 0
    for entry in range(depth):
        item = path.item[entry]
        path.growth_mm[0, entry] = -1 if items.longest_mm[item] > items.length_mm[item] else 0  # -1: not grown yet
    while True:
        turn, rate = -1, -np.inf
        for entry in range(depth):
            if path.growth_mm[0, entry] < 0 and items.prize_per_mm[path.item[entry]] > rate:
                turn, rate = entry, items.prize_per_mm[path.item[entry]]
        if turn < 0:
            return prize, grown_mm, grown_mm2
        # Up to its least length, the sheet is paid for anyway.
        end_mm = sheets.min_length_mm[w] if rate > 0 else 0
        if rate > sheets.cost_per_mm[w] or case == _FOR_YIELD:
            end_mm = sheets.max_length_mm[w]
        if case == _BESIDE_SURPLUS:
            gives_way = rate < sheets.surplus_prize_per_mm[w]
            end_mm -= limits.kerf_mm + (limits.max_surplus_mm if gives_way else limits.min_surplus_mm)
        item, plates = path.item[turn], path.plates[turn]
        longest_mm = min(items.longest_mm[item], items.total_mm[item] // plates)
        growth_mm = max(0, min(longest_mm - items.length_mm[item], (end_mm - used_mm - grown_mm) // plates))
        path.growth_mm[0, turn] = growth_mm
        prize, grown_mm = prize + rate * plates * growth_mm, grown_mm + plates * growth_mm
        grown_mm2 += plates * growth_mm * items.width_mm[item]


@inner
def _bound(
    items: Items, sheets: SheetOffers, w: int, limits: _Limits, ranking: _Ranking, position: int, size: int,
    used_mm: int,
) -> float:  # fmt: skip
    """Dantzig's bound on `_finish` plus the prizes still to come: the rest filled with fractions of plates."""
    shortest, cost = sheets.min_length_mm[w], sheets.cost_per_mm[w]
    surplus_mm = limits.max_surplus_mm if sheets.surplus_width_mm[w] else 0
    prize = 0.0
    while position < size or surplus_mm:
        density, offered_mm = -np.inf, 0
        if position < size:
            item = ranking.candidates[position]
            density = ranking.prize[item] / ranking.step_mm[item]
            offered_mm = items.plates[item] * (items.longest_mm[item] + limits.kerf_mm)
        if surplus_mm and sheets.surplus_prize_per_mm[w] > density:
            density, offered_mm, surplus_mm = max(0.0, sheets.surplus_prize_per_mm[w]), surplus_mm, 0
        else:
            position += 1
        room_mm = (sheets.max_length_mm[w] if density > cost else shortest) - used_mm
        if room_mm <= 0:
            break
        prize += density * min(room_mm, offered_mm)
        used_mm += min(room_mm, offered_mm)
    return float(prize - cost * max(used_mm, shortest) - sheets.fixed_cost[w])


@inner
def _growth_bound(items: Items, sheets: SheetOffers, w: int, path: _Path, depth: int, used_mm: int) -> float:
    """The most that the plates on the path can add by growing."""
    prize, least_cost = 0.0, sheets.cost_per_mm[w]
    if used_mm < sheets.min_length_mm[w]:
        least_cost = min(0.0, least_cost)
    for entry in range(depth):
        item = path.item[entry]
        growth_mm = path.plates[entry] * (items.longest_mm[item] - items.length_mm[item])
        prize += max(0.0, items.prize_per_mm[item] - least_cost) * min(growth_mm, sheets.max_length_mm[w] - used_mm)
    return float(prize)


@inner
def _worst(found: BestFound, first: int, keep: int) -> int:
    worst = first
    for row in range(first + 1, first + keep):
        if found.gain[row] < found.gain[worst]:
            worst = row
    return worst


@inner
def _keep(
    path: _Path, depth: int, w: int, gain: float, found: BestFound, signatures: Ints, first: int, keep: int, row: int
) -> None:
    """Put the path's pattern in this row, or in place of the same plates on another sheet."""
    signature = 1
    for level in range(depth):
        signature = signature * 1_000_003 + path.item[level] * 1009 + path.plates[level]
    for other in range(first, first + keep):
        if signatures[other] == signature:
            row = other
    if gain <= found.gain[row]:
        return
    signatures[row], found.window[row], found.gain[row] = signature, w, gain
    for level in range(found.items.shape[1]):
        found.items[row, level] = path.item[level] if level < depth else 0
        found.counts[row, level] = path.plates[level] if level < depth else 0
