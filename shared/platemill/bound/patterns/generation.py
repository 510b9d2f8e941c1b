"""Column generation over whole patterns. Each round ends with prices at which no pattern makes a profit.

A pattern's column pays for all of its steel as waste, and an order's column takes back the part that became its plates.
"""

import math
from collections.abc import Sequence

import numpy as np

from platemill.bound.area.pricing import shortest_plates
from platemill.bound.constraints import BoundColumn, Constraints
from platemill.bound.linear import PriceLp
from platemill.bound.patterns.layouts import LayoutLimits, OrderPlates, ProfitablePatterns, end_profits
from platemill.bound.patterns.sources import SourceFinder
from platemill.budget.meter import Meter
from platemill.model.day import Day, Order
from platemill.patterns.arrays import Floats, Ints
from platemill.rules.geometry.tables.orders import OrderTable

_ROUNDS = 30
_CLOSE_ENOUGH = 5e-4  # of the bound, between it and the LP's value
_EXACT, _CHEAP_ROUND = 1e-10, 0.4  # rounds of less work go on to the end, so that a plan may meet the bound
_FIRST_NODES, _MOST_NODES = 3000, 30_000_000  # for each source; every round may search three times as many
_WARM_ROUND = 4  # the number at which rounds begin that take up the prices of earlier ones
_FIRST_PRICES = 0.85  # of the given ones: steel that is too cheap gives the LP more patterns to begin with
_FIRST_SMOOTHING, _SMOOTHING = 0.8, 0.2  # how far each round's prices stay towards the best so far
_POOR_COLUMN = 0.7  # the loss at which a pattern leaves the LP
_TIED_ORDERS = 40  # of each grade
_WORK_PER_NODE, _WORK_PER_ORDER = 6e-8, 1e-4


def least_work(orders: int) -> float:
    """With less, the rounds would end before they come under the bound by area."""
    return orders / 1000 * max(1, orders / 4000)


class PatternRelaxation:
    def __init__(self, day: Day, orders: Sequence[Order]) -> None:
        self._day = day
        table = OrderTable.of(day, orders)
        self._constraints = Constraints(day.plant, sum(table.most_plates.tolist()))
        self._plant_rows = len(self._constraints.amounts)
        self._sheets, self._sources, self._orders = SourceFinder(day, orders, self._constraints).tables()
        self._is_rolled = self._sheets.mother_t[self._sources.first_sheet] > 0
        self._first_columns: list[BoundColumn] = []
        self._plates = OrderPlates(
            width_mm=table.width_mm.astype(float),
            length_mm=table.length_mm.astype(float),
            longest_mm=table.longest_mm.astype(float),
            lead_in_mm=table.lead_in_mm.astype(float),
            plates=table.most_plates,
            total_mm=table.total_mm(table.most).astype(float),
            row=np.array([self._add_order(order) for order in orders]),
            cast_row=self._tie_to_grades(orders),
        )
        self._lp = PriceLp(self._constraints, np.array(self._constraints.amounts, float))

    def bound(self, plant_prices: Floats, meter: Meter) -> float:
        """The least over its rounds, or infinity if it could end none. It begins near these prices of the resources."""
        meter.spend(_WORK_PER_ORDER * len(self._plates.row))
        best, prices, is_exact = self._rounds(
            self._first_prices(_FIRST_PRICES * plant_prices[: self._plant_rows]), meter
        )
        return min(best, self._round_count(prices, meter)) if is_exact else best

    def _rounds(self, prices: Floats, meter: Meter, first: int = 0) -> tuple[float, Floats, bool]:
        """The least bound, its prices, and whether it is the LP's optimum."""
        best, best_prices, lacking = math.inf, prices, math.inf
        for number in range(first, first + _ROUNDS):
            spent = meter.work_spent
            if (found := self._end_profits(prices, number, meter)) is None:
                break
            if (bound := self._lp.resource_value(prices)) < best:
                best, best_prices = bound, prices
            if meter.left <= meter.work_spent - spent:
                break  # another round would not come to its end
            self._add(found)
            value, duals = self._lp.solve(meter)
            lacking = (best - value) / max(1, abs(best))
            if lacking <= (_EXACT if meter.work_spent - spent < _CHEAP_ROUND else _CLOSE_ENOUGH) or meter.is_spent:
                break
            self._lp.drop(_POOR_COLUMN)
            smoothing = _SMOOTHING * bool(len(found.source)) if number else _FIRST_SMOOTHING
            prices = smoothing * best_prices + (1 - smoothing) * duals
        return best, best_prices, lacking <= _EXACT

    def _round_count(self, prices: Floats, meter: Meter) -> float:
        """A plan has whole mother plates: at least the LP's count rounded up, or at most that rounded down."""
        row = self._constraints.mother_plates
        count, bounds = self._lp.use_of(row), []
        if abs(count - round(count)) < 1e-6:
            return math.inf
        for amount, at_least in (math.ceil(count), True), (math.floor(count), False):
            self._lp.limit(row, amount, at_least=at_least)
            prices = prices.copy()
            prices[row] = 0
            bounds.append(self._rounds(prices, meter, first=_WARM_ROUND)[0])
        return max(bounds)

    def _add_order(self, order: Order) -> int:
        """Returns the row of what the order gets, less what patterns make of it. In a plan, the two are equal."""
        day, constraints = self._day, self._constraints
        row, plate_t, (fewest, most) = constraints.add(0), day.plate_t(order), shortest_plates(day, order)
        worth = day.plate_value(order) + day.plant.objective.sheet_cost(steel_t=plate_t)
        uses = {row: 1.0} | {constraints.facilities[name]: plate_t for name in order.facilities}
        # The reward for completing it is spread over the plates that do so, if any number can.
        fewest = max(1, fewest)
        columns = [BoundColumn(worth + day.completion_value(order) / fewest, fewest, uses)] if fewest <= most else []
        if rest := most - fewest * len(columns):
            columns.append(BoundColumn(worth, rest, uses))
        constraints.columns += columns
        self._first_columns.append(columns[0])
        return row

    def _tie_to_grades(self, orders: Sequence[Order]) -> Ints:
        """An order gets plates from casts only as far as its grade is cast. Returns each order's row for that, or −1.

        Only the orders that earn most for their weight have one. The rest would slow the LP and change little.
        """
        day, constraints, rows = self._day, self._constraints, np.full(len(orders), -1)
        tied = {grade: {row: 1.0} for grade, row in constraints.grade_opened.items()}
        for at in sorted(range(len(orders)), key=lambda at: -self._first_columns[at].gain / day.plate_t(orders[at])):
            if (uses := tied.get(orders[at].grade)) and len(uses) <= _TIED_ORDERS:
                rows[at] = row = constraints.add(0)
                uses[row] = -shortest_plates(day, orders[at])[1]
        constraints.columns += (BoundColumn(0, 1, uses) for uses in tied.values())
        return rows

    def _first_prices(self, plant_prices: Floats) -> Floats:
        """Stock is free, and each plate has the price at which its order breaks even."""
        prices = np.pad(plant_prices, (0, len(self._constraints.amounts) - len(plant_prices)))
        for row, column in zip(self._plates.row, self._first_columns, strict=True):
            prices[row] = column.gain - sum(prices[each] * amount for each, amount in column.uses.items())
        return prices

    def _end_profits(self, prices: Floats, number: int, meter: Meter) -> ProfitablePatterns | None:
        sheets = self._sheets
        cutting = self._day.plant.cutting
        nodes_left = meter.left / _WORK_PER_NODE
        limits = LayoutLimits(
            kerf_mm=float(cutting.kerf_mm),
            max_plates=min(cutting.max_plates, int(self._plates.plates.sum())),
            max_orders=cutting.max_orders,
            max_spread_mm=float(cutting.max_width_spread_mm),
            min_surplus_width_mm=float(cutting.min_surplus_width_mm),
            min_surplus_length_mm=float(cutting.min_surplus_length_mm),
            max_surplus_length_mm=float(cutting.max_surplus_length_mm),
            mosaic_fee=float(self._day.plant.objective.sheet_cost(mosaics=1)),
            max_nodes=int(min(_FIRST_NODES * 3**number, _MOST_NODES, nodes_left / 4)),
            raises_stock=number < 2,  # until the LP has priced it
        )
        rates = sheets.cost + prices[sheets.mill_row] * sheets.mother_t + prices[sheets.caster_row] * sheets.charges
        fees = self._sources.fee + prices[self._constraints.mother_plates] * self._is_rolled
        tables = self._plates, sheets.limits(), self._sources._replace(fee=fees), self._orders
        return end_profits(*tables, limits, rates, prices, lambda nodes: meter.spend(_WORK_PER_NODE * nodes))

    def _add(self, found: ProfitablePatterns) -> None:
        sources = self._sources
        plates = self._plates
        sheets = self._sheets[found.sheet]
        source = found.source
        area = found.area_mm2
        each = np.arange(len(source))
        costs = found.cost + (sources.fee + sources.item_cost)[source] + sheets.cost * area
        is_tied = (plates.cast_row[found.order] >= 0) & ~sources.is_stock[source[found.pattern]]
        entries = (
            (each, sources.row[source], sources.use[source] + sheets.steel * area),
            (each, sheets.mill_row, sheets.mother_t * area),
            (each, sheets.caster_row, sheets.charges * area),
            (each, np.full(len(each), self._constraints.mother_plates), self._is_rolled[source]),
            (found.pattern, plates.row[found.order], -found.plates),
            (found.pattern, plates.cast_row[found.order], found.plates * is_tied),
        )
        owners, rows, amounts = (np.concatenate(part, dtype=float) for part in zip(*entries, strict=True))
        kept = amounts.nonzero()[0]
        kept = kept[np.argsort(owners[kept], kind="stable")]
        self._lp.add(-costs, owners[kept].astype(int), rows[kept].astype(int), amounts[kept])
