"""A branch and bound over every two-stage layout, which changes prices until no pattern makes a profit.

Where a pattern's plates are worth more than its sheet costs, their prices fall, or the price of its stock item rises,
until it breaks even. Neither change makes another pattern more profitable, so whatever was pruned stays pruned, and
one pass is enough.

A layout is a sequence of strips: lanes, or sections. A strip's *breadth* is that of its first plate, and its *extent*
is the sum over its plates. Layouts hold order plates at their shortest. Longer plates and the surplus plate may then
have any room that the sheet has left, whatever its shape, which errs on the side of the pattern.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from platemill.patterns.arrays import Flags, Floats, Ints
from platemill.patterns.compiled import inner, kernel

_SIMPLE, _LANES, _SECTIONS = 0, 1, 2
_PATTERNS, _ENTRIES, _NODES = 0, 1, 2
_NODES_AT_ONCE = 500_000
_OVERSHOOT = 1e-9  # of each change of prices, so that rounding leaves no profit
_LEAST_PROFIT = 1e-3  # of a pattern that is worth a column
# A search that runs out of nodes begins again, this fraction of the way to prices that need no search.
_RETREATS = 0.15, 0.3, 0.5, 1.0
_NO_SHEET = -math.inf


class OrderPlates(NamedTuple):
    """One entry for each order."""

    width_mm: Floats
    length_mm: Floats  # of the shortest plate, in which the order is counted and priced
    longest_mm: Floats
    lead_in_mm: Floats
    plates: Ints  # the most
    total_mm: Floats  # the most that they may measure together
    row: Ints
    cast_row: Ints  # whose price a plate from a cast pays, or −1


class SheetLimits(NamedTuple):
    """Each entry has limits that hold for all the mother plates of one mill and band, or is one stock plate."""

    min_width_mm: Floats
    max_width_mm: Floats
    min_length_mm: Floats
    max_length_mm: Floats
    min_area_mm2: Floats
    max_area_mm2: Floats
    trims_mm: Floats
    crops_mm: Floats
    steel_per_mm2: Floats  # its use of the source's row


class SheetSources(NamedTuple):
    """Each entry is a cast grade or a stock item, for one thickness and condition."""

    first_order: Ints  # in `by_width` and `by_length`
    end_order: Ints
    first_sheet: Ints
    end_sheet: Ints
    row: Ints
    use: Floats  # of that row, by each sheet
    item_cost: Floats  # of a stock item that one sheet uses up
    fee: Floats  # for each sheet
    surplus_per_mm2: Floats  # what a surplus plate saves, against waste
    abreast: Ints
    is_stock: Flags


class SourceOrders(NamedTuple):
    """The orders of each source, the widest first and the longest first."""

    by_width: Ints
    by_length: Ints


class LayoutLimits(NamedTuple):
    kerf_mm: float
    max_plates: int
    max_orders: int
    max_spread_mm: float
    min_surplus_width_mm: float
    min_surplus_length_mm: float
    max_surplus_length_mm: float
    mosaic_fee: float
    max_nodes: int  # for each search of a source
    raises_stock: bool  # whether a stock item's price rises to end a profit, where otherwise its plates' prices fall


class ProfitablePatterns(NamedTuple):
    """Those that the search met. The last three fields list their plates."""

    source: Ints
    sheet: Ints
    area_mm2: Floats
    cost: Floats  # of a mosaic, less what the surplus plate saves
    pattern: Ints
    order: Ints
    plates: Floats  # counted in shortest plates


class _Candidates(NamedTuple):
    """The orders of the source that is being searched, the broadest first."""

    order: Ints
    breadth_mm: Floats
    extent_mm: Floats
    left: Ints  # plates
    placed: Ints
    area_mm2: Floats  # of its longest plate
    gain: Floats  # the most that a plate is worth beyond the least cost of its own area
    by_density: Ints  # candidates, by gain for their area


class _Path(NamedTuple):
    """The layout at each depth, which is its number of plates."""

    move: Ints  # to try next: a candidate to end the open strip with, or after all those, one to begin a strip with
    last: Ints
    head: Ints  # the open strip's first plate
    next_head: Ints  # the first that may begin another strip
    strips: Ints
    in_strip: Ints
    orders: Ints
    closed_mm: Floats  # the breadth of the closed strips
    open_mm: Floats  # the extent of the open one
    extent_mm: Floats  # the greatest
    lead_in_mm: Floats
    area_mm2: Floats  # of its plates at their longest
    gain: Floats
    more: Floats  # the most that further plates can gain


class _Held(NamedTuple):
    """The orders of a layout, and after them the surplus plate."""

    candidate: Ints
    room_mm2: Floats  # that it could use beyond its least size
    gain_per_mm2: Floats
    taken_mm2: Floats


class _Outline(NamedTuple):
    """What a layout needs of a sheet."""

    orders: int
    width_mm: float
    length_mm: float  # with the lead_in
    lead_in_mm: float
    is_mosaic: bool
    needs_surplus: bool


class _Envelope(NamedTuple):
    """What holds for all the sheets of a source: each costs at least `fixed` and `rate` for each mm²."""

    fixed: float
    rate: float
    surplus_rate: float  # what a surplus plate saves of that
    least_surplus_mm2: float
    trims_mm: float
    crops_mm: float
    width_mm: float  # that pieces can take
    length_mm: float
    area_mm2: float


class _Search(NamedTuple):
    plates: OrderPlates
    sheets: SheetLimits
    sources: SheetSources
    limits: LayoutLimits
    rates: Floats  # of each sheet, for a mm², without the source's row
    prices: Floats
    candidates: _Candidates
    held: _Held
    found: ProfitablePatterns
    counts: Ints  # of patterns, of their entries, and of nodes


def end_profits(
    plates: OrderPlates,
    sheets: SheetLimits,
    sources: SheetSources,
    orders: SourceOrders,
    limits: LayoutLimits,
    rates: Floats,
    prices: Floats,
    may_go_on: Callable[[int], bool],
) -> ProfitablePatterns | None:
    """Changes `prices` until no pattern makes a profit, and returns some that did.

    `may_go_on` is told of the nodes as they are searched. If it ends the search early, there is no answer.
    """

    def table(kind: type, size: int) -> list[Any]:
        return [np.zeros(size, int if hint is Ints else float) for hint in kind.__annotations__.values()]

    size = int((sources.end_order - sources.first_order).max(initial=0)) + 1
    found = ProfitablePatterns(*table(ProfitablePatterns, 32 * (len(plates.row) + len(sources.row))))
    candidates, held, counts = _Candidates(*table(_Candidates, size)), _Held(*table(_Held, size)), np.zeros(3, int)
    search = _Search(plates, sheets, sources, limits, rates, prices, candidates, held, found, counts)
    path, source = _Path(*table(_Path, limits.max_plates + 1)), 0
    while source < len(sources.row):
        source = _search_sources(search, orders, path, source)
        if not may_go_on(int(counts[_NODES])) and source < len(sources.row):
            return None
    kept: list[Any] = [
        *(field[: counts[_PATTERNS]] for field in found[:4]),
        *(field[: counts[_ENTRIES]] for field in found[4:]),
    ]
    return ProfitablePatterns(*kept)


@kernel
def _search_sources(search: _Search, orders: SourceOrders, path: _Path, source: int) -> int:
    """Searches from this source on for a short time. Returns the next source."""
    search.counts[_NODES] = 0
    while source < len(search.sources.row) and search.counts[_NODES] < _NODES_AT_ONCE:
        for step in _RETREATS:
            if _search_source(search, orders, path, source):
                break
            if search.sources.is_stock[source]:
                _raise_item_price(search, orders, source, step)
            else:
                _lower_plate_prices(search, orders, source, step)
        source += 1
    return source


@inner
def _search_source(search: _Search, orders: SourceOrders, path: _Path, source: int) -> bool:
    """Returns whether the search came to its end."""
    last_node = search.counts[_NODES] + search.limits.max_nodes
    for mode in range(_SECTIONS + 1 if search.sources.abreast[source] > 1 else _SIMPLE + 1):
        size = _take_candidates(search, orders, source, mode)
        # Patterns of few orders come first. They correct the wildest prices, which would prune nothing.
        for max_orders in range(1 if mode == _SIMPLE else 2, min(3, size, search.limits.max_orders)):
            _search_layouts(search, path, source, mode, size, max_orders, last_node)
        _search_layouts(search, path, source, mode, size, search.limits.max_orders, last_node)
    return bool(search.counts[_NODES] <= last_node)


@inner
def _take_candidates(search: _Search, orders: SourceOrders, source: int, mode: int) -> int:
    plates, candidates, most, size = search.plates, search.candidates, _envelope(search, source, mode), 0
    for at in range(search.sources.first_order[source], search.sources.end_order[source]):
        order = orders.by_length[at] if mode == _SECTIONS else orders.by_width[at]
        width, length = plates.width_mm[order], plates.length_mm[order]
        if width <= most.width_mm and length <= most.length_mm and width * length <= most.area_mm2:
            candidates.order[size], candidates.by_density[size] = order, size
            candidates.breadth_mm[size] = length if mode == _SECTIONS else width
            candidates.extent_mm[size] = width if mode == _SECTIONS else length
            candidates.left[size], candidates.placed[size] = plates.plates[order], 0
            candidates.area_mm2[size] = width * plates.longest_mm[order]
            size += 1
    return size


@inner
def _envelope(search: _Search, source: int, mode: int) -> _Envelope:
    sheets, sources, limits = search.sheets, search.sources, search.limits
    price = search.prices[sources.row[source]]
    item = sources.item_cost[source] + price * sources.use[source]
    rate = fixed = trims = crops = math.inf
    width = length = area = 0.0
    for sheet in range(sources.first_sheet[source], sources.end_sheet[source]):
        rate = min(rate, search.rates[sheet] + price * sheets.steel_per_mm2[sheet] + item / sheets.max_area_mm2[sheet])
        trims, crops = min(trims, sheets.trims_mm[sheet]), min(crops, sheets.crops_mm[sheet])
        width = max(width, sheets.max_width_mm[sheet] - sheets.trims_mm[sheet])
        length = max(length, sheets.max_length_mm[sheet] - sheets.crops_mm[sheet])
        area = max(area, sheets.max_area_mm2[sheet])
    rate = max(rate, sources.surplus_per_mm2[source])  # so that no room is a gain
    for sheet in range(sources.first_sheet[source], sources.end_sheet[source]):
        extra = search.rates[sheet] + price * sheets.steel_per_mm2[sheet] - rate
        fixed = min(fixed, extra * sheets.min_area_mm2[sheet], extra * sheets.max_area_mm2[sheet])
    fixed += item + sources.fee[source] + limits.mosaic_fee * (mode != _SIMPLE)
    surplus = limits.min_surplus_width_mm * limits.min_surplus_length_mm
    return _Envelope(fixed, rate, sources.surplus_per_mm2[source], surplus, trims, crops, width, length, area)


@inner
def _plate_price(plates: OrderPlates, prices: Floats, order: int, is_stock: bool) -> float:
    row = plates.cast_row[order]
    return float(prices[plates.row[order]] - (0.0 if is_stock or row < 0 else prices[row]))


@inner
def _rank(search: _Search, source: int, size: int, rate: float) -> None:
    """Sets the candidates' gains, and sorts them by density."""
    plates, candidates, is_stock = search.plates, search.candidates, search.sources.is_stock[source]
    gain, area, ranked = candidates.gain, candidates.area_mm2, candidates.by_density
    for at in range(size):
        order = candidates.order[at]
        shortest = plates.width_mm[order] * plates.length_mm[order]
        least = _plate_price(plates, search.prices, order, is_stock) - rate * shortest
        gain[at] = max(least, least * area[at] / shortest)
    for at in range(1, size):
        moved, to = ranked[at], at
        while to and gain[ranked[to - 1]] * area[moved] < gain[moved] * area[ranked[to - 1]]:
            ranked[to], to = ranked[to - 1], to - 1
        ranked[to] = moved


@inner
def _search_layouts(
    search: _Search, path: _Path, source: int, mode: int, size: int, max_orders: int, last_node: int
) -> None:
    """Each move adds a plate. Strips come in the order of their heads, but the first section has plates abreast."""
    candidates, limits, kerf = search.candidates, search.limits, search.limits.kerf_mm
    abreast, most = search.sources.abreast[source], _envelope(search, source, mode)
    max_strips = 1 if mode == _SIMPLE else abreast if mode == _LANES else limits.max_plates
    _rank(search, source, size, most.rate)
    path.move[0], path.next_head[0], depth, nodes = size, 0, 0, search.counts[_NODES]
    path.more[0] = _more_gain(candidates, size, 0, max_orders, most.area_mm2)
    while depth >= 0 and nodes <= last_node:
        move = size + path.next_head[depth] if path.move[depth] == size else path.move[depth]
        if path.orders[depth] == max_orders:
            end = size if move < size else 2 * size
            while move < end - 1 and not candidates.placed[move + size - end]:
                move += 1
        if move == 2 * size:
            if depth:
                candidates.left[path.last[depth]] += 1
                candidates.placed[path.last[depth]] -= 1
            depth -= 1
            continue
        path.move[depth], nodes, begins = move + 1, nodes + 1, move >= size
        at = move - size if begins else move
        orders = path.orders[depth] + (candidates.placed[at] == 0)
        if orders > max_orders or not candidates.left[at]:
            continue
        head, closed, extent = path.head[depth], path.closed_mm[depth], candidates.extent_mm[at]
        if begins:
            head, closed = at, closed + candidates.breadth_mm[head] + kerf if depth else 0.0
        elif mode == _SIMPLE and candidates.breadth_mm[head] - candidates.breadth_mm[at] > limits.max_spread_mm:
            path.move[depth] = size
            continue
        else:
            extent += path.open_mm[depth] + kerf
        strips, in_strip = path.strips[depth] + begins, 1 if begins else path.in_strip[depth] + 1
        breadth, greatest = closed + candidates.breadth_mm[head], max(extent, path.extent_mm[depth])
        lead_in = max(path.lead_in_mm[depth], search.plates.lead_in_mm[candidates.order[at]])
        width, length = (greatest, breadth + lead_in) if mode == _SECTIONS else (breadth, greatest + lead_in)
        if width > most.width_mm or length > most.length_mm or width * length > most.area_mm2:
            continue

        # No later plate lies in a closed strip, or beside a plate of the open one.
        is_full = mode == _SECTIONS and (in_strip == abreast or (strips > 1 and head < path.head[1]))
        settled = closed * greatest + candidates.breadth_mm[head] * (greatest if is_full else extent)
        area, gain = path.area_mm2[depth] + candidates.area_mm2[at], path.gain[depth] + candidates.gain[at]
        allowances = most.trims_mm * (length + most.crops_mm) + (most.crops_mm + lead_in) * width
        profit = gain - most.fixed - most.rate * allowances
        if_open = profit - _holes_cost(most, settled - area)
        if if_open + path.more[depth] <= 0:
            continue

        candidates.left[at] -= 1
        candidates.placed[at] += 1
        if orders > path.orders[depth]:
            search.held.candidate[orders - 1] = at
        depth += 1
        path.last[depth], path.head[depth], path.orders[depth] = at, head, orders
        path.strips[depth], path.in_strip[depth], path.lead_in_mm[depth] = strips, in_strip, lead_in
        path.closed_mm[depth], path.open_mm[depth], path.extent_mm[depth] = closed, extent, greatest
        path.area_mm2[depth], path.gain[depth] = area, gain

        # One section is also lanes. One lane is a mosaic only if the surplus plate lies abreast of some plate.
        if_closed = profit - _holes_cost(most, breadth * greatest - area)
        if if_closed > 0 and (mode != _SECTIONS or strips > 1):
            needs_surplus = mode == _LANES and strips == 1
            if needs_surplus:
                width = max(width, candidates.breadth_mm[at] + kerf + limits.min_surplus_width_mm)
            if _break_even(search, source, _Outline(orders, width, length, lead_in, mode != _SIMPLE, needs_surplus)):
                most = _envelope(search, source, mode)
                _rank(search, source, size, most.rate)
                _restate(candidates, path, depth)
                if_open = if_closed = math.inf
        next_head = 0 if mode == _SECTIONS and strips == 1 else head
        first, room = next_head if strips < max_strips else at, most.area_mm2 - settled - allowances
        path.more[depth] = more = _more_gain(candidates, size, first, max_orders - orders, room)
        may_begin = strips < max_strips and if_closed + more > 0 and (mode != _SECTIONS or depth > 1)
        path.next_head[depth] = next_head if may_begin else size
        path.move[depth] = 2 * size if depth == limits.max_plates or if_open + more <= 0 else size if is_full else at
    search.counts[_NODES] = nodes


@inner
def _holes_cost(most: _Envelope, area_mm2: float) -> float:
    """The least that this much room without order plates costs: as waste, or with a surplus plate in it."""
    with_surplus = (most.rate - most.surplus_rate) * max(area_mm2, most.least_surplus_mm2)
    return min(most.rate * max(0.0, area_mm2), with_surplus)


@inner
def _restate(candidates: _Candidates, path: _Path, depth: int) -> None:
    """Sums the gains along the path again. Those that it has noted for further plates are still upper limits."""
    for at in range(1, depth + 1):
        path.gain[at] = path.gain[at - 1] + candidates.gain[path.last[at]]


@inner
def _more_gain(candidates: _Candidates, size: int, first: int, new_orders: int, room_mm2: float) -> float:
    """The most that the candidates from `first` on can add: by a fractional knapsack, or by the limit on orders."""
    by_room = placed = best_new = 0.0
    for rank in range(size):
        at = candidates.by_density[rank]
        if candidates.gain[at] <= 0:
            break
        if at < first or not (new_orders or candidates.placed[at]):
            continue
        gain, area = candidates.gain[at] * candidates.left[at], candidates.area_mm2[at] * candidates.left[at]
        if room_mm2 > 0 and area > 0:
            by_room += gain if area <= room_mm2 else gain * room_mm2 / area
            room_mm2 -= area
        if candidates.placed[at]:
            placed += gain
        else:
            best_new = max(best_new, gain)
    return min(by_room, placed + new_orders * best_new)


@inner
def _break_even(search: _Search, source: int, outline: _Outline) -> bool:
    """Ends the layout's profit on every sheet of the source. Returns whether it made one."""
    plates, candidates, held, sources = search.plates, search.candidates, search.held, search.sources
    is_first = True
    while True:
        profit, sheet, with_surplus = _best_sheet(search, source, outline)
        if profit <= 0:
            return not is_first
        _, area, surplus = _fill(search, source, outline, sheet, with_surplus)
        if is_first and profit > _LEAST_PROFIT:
            _note(search, source, outline, sheet, area, surplus)
        is_first, profit = False, profit * (1 + _OVERSHOOT) + _OVERSHOOT
        if sources.is_stock[source] and search.limits.raises_stock:
            use = sources.use[source] + search.sheets.steel_per_mm2[sheet] * area
            search.prices[sources.row[source]] += profit / use
            continue
        whole = 0.0
        for k in range(outline.orders):
            at = held.candidate[k]
            whole += _stake(candidates, at) * candidates.placed[at]
        for k in range(outline.orders):
            at = held.candidate[k]
            search.prices[plates.row[candidates.order[at]]] -= profit * _stake(candidates, at) / whole


@inner
def _stake(candidates: _Candidates, at: int) -> float:
    """Each plate gives up the same fraction of its gain, and a little by area in case none has any."""
    return float(max(0.0, candidates.gain[at]) + 1e-9 * candidates.area_mm2[at])


@inner
def _best_sheet(search: _Search, source: int, outline: _Outline) -> tuple[float, int, bool]:
    """The greatest profit, if there is one; the sheet that gives it; and whether that has a surplus plate."""
    plates, candidates, sheets, sources = search.plates, search.candidates, search.sheets, search.sources
    steel_price, surplus_rate = search.prices[sources.row[source]], sources.surplus_per_mm2[source]
    worth = -sources.fee[source] - sources.item_cost[source] - steel_price * sources.use[source]
    worth -= search.limits.mosaic_fee * outline.is_mosaic
    longer = 0.0
    for k in range(outline.orders):
        at = search.held.candidate[k]
        order = candidates.order[at]
        price = candidates.placed[at] * _plate_price(plates, search.prices, order, sources.is_stock[source])
        worth += price
        longer += max(0.0, price) * (plates.longest_mm[order] / plates.length_mm[order] - 1)
    best, best_sheet, best_surplus = 0.0, -1, False
    for sheet in range(sources.first_sheet[source], sources.end_sheet[source]):
        width = max(outline.width_mm + sheets.trims_mm[sheet], sheets.min_width_mm[sheet])
        length = outline.length_mm + sheets.crops_mm[sheet]
        if width > sheets.max_width_mm[sheet] or length > sheets.max_length_mm[sheet]:
            continue
        rate = search.rates[sheet] + steel_price * sheets.steel_per_mm2[sheet]
        area = max(width * max(length, sheets.min_length_mm[sheet]), sheets.min_area_mm2[sheet])
        if area > sheets.max_area_mm2[sheet]:
            continue
        at_most = worth + longer + surplus_rate * (area - width * length) - rate * area
        if at_most <= best and rate >= surplus_rate and not outline.is_mosaic:
            continue  # a quick test that spares most sheets the full one
        for with_surplus in range(int(outline.needs_surplus), 2):
            profit = worth + _fill(search, source, outline, sheet, with_surplus == 1)[0]
            if profit > best:
                best, best_sheet, best_surplus = profit, sheet, with_surplus == 1
    return best, best_sheet, best_surplus


@inner
def _fill(
    search: _Search, source: int, outline: _Outline, sheet: int, with_surplus: bool
) -> tuple[float, float, float]:
    """Gives the sheet's room to longer plates and the surplus plate, the best first.

    Returns what they gain less the cost of the sheet's area, that area, and the surplus plate's.
    """
    plates, candidates, held = search.plates, search.candidates, search.held
    sheets, limits = search.sheets, search.limits
    trims, length = sheets.trims_mm[sheet], outline.length_mm + sheets.crops_mm[sheet]
    width, max_area = max(outline.width_mm + trims, sheets.min_width_mm[sheet]), sheets.max_area_mm2[sheet]
    rate = search.rates[sheet] + search.prices[search.sources.row[source]] * sheets.steel_per_mm2[sheet]
    area = max(width * max(length, sheets.min_length_mm[sheet]), sheets.min_area_mm2[sheet]) if rate >= 0 else max_area

    # In a simple pattern, a piece takes the whole width of the sheet for its length.
    used, lane_room = width * length, width * (sheets.max_length_mm[sheet] - length)
    least_surplus = width * (limits.min_surplus_length_mm + limits.kerf_mm)
    if outline.is_mosaic:
        used = trims * length + (sheets.crops_mm[sheet] + outline.lead_in_mm) * (width - trims)
        lane_room = math.inf
        least_surplus = limits.min_surplus_width_mm * limits.min_surplus_length_mm
    for k in range(outline.orders):
        at = held.candidate[k]
        order, count = candidates.order[at], candidates.placed[at]
        shortest = plates.length_mm[order]
        across = plates.width_mm[order] if outline.is_mosaic else width
        used += count * across * shortest * outline.is_mosaic
        held.room_mm2[k] = across * (min(count * plates.longest_mm[order], plates.total_mm[order]) - count * shortest)
        held.gain_per_mm2[k] = _plate_price(plates, search.prices, order, search.sources.is_stock[source])
        held.gain_per_mm2[k] /= across * shortest
        held.taken_mm2[k] = 0
    last, surplus_rate = outline.orders, search.sources.surplus_per_mm2[source]
    held.room_mm2[last], held.gain_per_mm2[last], held.taken_mm2[last] = 0, surplus_rate, 0
    if with_surplus:
        used, lane_room, held.taken_mm2[last] = used + least_surplus, lane_room - least_surplus, least_surplus
        most_surplus = sheets.max_width_mm[sheet] * (limits.max_surplus_length_mm + limits.kerf_mm)
        held.room_mm2[last] = most_surplus - least_surplus
        if used > max_area or lane_room < 0:
            return _NO_SHEET, 0.0, 0.0
    gain = surplus_rate * held.taken_mm2[last]
    while True:
        best = -1
        for k in range(last + 1):
            if held.room_mm2[k] > 0 and held.gain_per_mm2[k] > (held.gain_per_mm2[best] if best >= 0 else 0.0):
                best = k
        if best < 0:
            area = max(area, used)
            return gain - rate * area, area, held.taken_mm2[last]
        taken = max(0.0, min(held.room_mm2[best], (max_area if held.gain_per_mm2[best] > rate else area) - used))
        if best < last:
            taken = min(taken, lane_room)
            lane_room -= taken
        held.taken_mm2[best] += taken
        held.room_mm2[best], used, gain = 0, used + taken, gain + taken * held.gain_per_mm2[best]


@inner
def _note(search: _Search, source: int, outline: _Outline, sheet: int, area_mm2: float, surplus_mm2: float) -> None:
    """Keeps the pattern that was last filled, if there is space."""
    found, plates, held, pattern = search.found, search.plates, search.held, search.counts[_PATTERNS]
    if search.counts[_ENTRIES] + outline.orders > len(found.order):
        return
    found.source[pattern], found.sheet[pattern], found.area_mm2[pattern] = source, sheet, area_mm2
    found.cost[pattern] = search.limits.mosaic_fee * outline.is_mosaic
    found.cost[pattern] -= search.sources.surplus_per_mm2[source] * surplus_mm2
    width = max(outline.width_mm + search.sheets.trims_mm[sheet], search.sheets.min_width_mm[sheet])
    for k in range(outline.orders):
        at, entry = held.candidate[k], search.counts[_ENTRIES] + k
        order = search.candidates.order[at]
        longer_mm = held.taken_mm2[k] / (plates.width_mm[order] if outline.is_mosaic else width)
        found.pattern[entry], found.order[entry] = pattern, order
        found.plates[entry] = search.candidates.placed[at] + longer_mm / plates.length_mm[order]
    search.counts[_PATTERNS] += 1
    search.counts[_ENTRIES] += outline.orders


@inner
def _lower_plate_prices(search: _Search, orders: SourceOrders, source: int, step: float) -> None:
    """After a whole step, no plate is worth more than its part of the largest sheet, so no pattern makes a profit."""
    plates, most = search.plates, _envelope(search, source, _SIMPLE)
    rate = most.rate + max(0.0, most.fixed) / most.area_mm2
    for at in range(search.sources.first_order[source], search.sources.end_order[source]):
        order = orders.by_width[at]
        part = rate * plates.width_mm[order] * plates.length_mm[order] + min(0.0, most.fixed)
        search.prices[plates.row[order]] -= step * max(0.0, _plate_price(plates, search.prices, order, False) - part)


@inner
def _raise_item_price(search: _Search, orders: SourceOrders, source: int, step: float) -> None:
    """After a whole step, a sheet costs what it would be worth if it were covered with the most valuable plates."""
    plates, sheets, sources, row = search.plates, search.sheets, search.sources, search.sources.row[source]
    density, needed = sources.surplus_per_mm2[source], 0.0
    for at in range(sources.first_order[source], sources.end_order[source]):
        order = orders.by_width[at]
        density = max(density, search.prices[plates.row[order]] / (plates.width_mm[order] * plates.length_mm[order]))
    for sheet in range(sources.first_sheet[source], sources.end_sheet[source]):
        for area in (sheets.min_area_mm2[sheet], sheets.max_area_mm2[sheet]):
            profit = (density - search.rates[sheet]) * area - sources.fee[source] - sources.item_cost[source]
            needed = max(needed, profit / (sources.use[source] + sheets.steel_per_mm2[sheet] * area))
    search.prices[row] += step * max(0.0, needed - search.prices[row])
