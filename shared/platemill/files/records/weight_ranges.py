"""Whether a row is an order by weight, and between which weights it is complete."""

import math

from platemill.files.cells.numbers import Weight
from platemill.files.cells.ranges import Tolerance
from platemill.files.errors import quoted
from platemill.files.headers.schema import DEDUCTIONS, LIMITS, OPEN, TOLERANCES, WEIGHT_LIMITS
from platemill.files.records.quantities import Quantities, is_no_limit
from platemill.files.tables.rows import RowReader
from platemill.files.tables.table import Table

_USUAL_PERCENT = 2  # either way, of a single weight whose plates have a range of lengths
_ROUNDING_T = 0.005  # of a row's weight; that of each plate may have been rounded by a tenth of this
_DECIMALS = 6  # a gram
_BESIDE_A_COUNT = "is given beside a number of plates; order by count or by weight, and leave the other empty"

WeightRange = tuple[float, float, dict[str, str]]  # the least and the most tonnes, and the column of each


class WeightRanges:
    def __init__(self, table: Table, quantities: Quantities) -> None:
        self._table, self._quantities = table, quantities
        self._counts = table.present("quantity", "open_quantity", *LIMITS)
        self._limits, self._tolerances = table.present(*WEIGHT_LIMITS), table.present(*TOLERANCES)
        self._freedoms = [*self._limits, *self._tolerances]
        self._lows, self._highs = table.present("min_t", "min_plates"), table.present("max_t", "max_plates")
        self._ordered, self._open = table.present("quantity", "weight"), table.present(*OPEN)
        self._deductions = table.present(*DEDUCTIONS)

    def of_order(self, row: RowReader, shortest_t: float, longest_t: float) -> WeightRange | None:
        """The row's range of weight, given one plate's weights. None if the row is read as a number of plates."""
        if self._is_by_count(row):
            return None
        low, high, ordered, opened = (
            next((column for column in columns if self._is_weight(row, column)), "")
            for columns in (self._lows, self._highs, self._ordered, self._open)
        )
        tonnes = {column: self._tonnes(row, column, shortest_t) for column in (low, high, ordered, opened) if column}
        for column in filter(row.has, self._limits):
            row.value(column, None)
        if not tonnes or (opened and not tonnes[opened]):
            return None
        whole = ordered or opened or low or high
        self._quantities.check_unmerged(row, opened or whole)
        if low and high and not (ordered or self._deductions) and all(map(self._is_exact, (low, high))):
            return tonnes[low], tonnes[high], {"min_t": low, "max_t": high}
        is_fixed = low and high and not opened and longest_t == shortest_t
        if is_fixed and all(_is_of_plates(tonnes[c], shortest_t) for c in (low, high)):
            return None
        if opened:
            taken_t = tonnes[whole] - tonnes[opened]
        else:
            taken_t = sum(self._tonnes(row, column, shortest_t) for column in self._deductions if row.has(column))
        under, over = self._tolerance(row)
        least_t = (tonnes.get(low) or tonnes[whole] * (1 - under / 100)) - taken_t
        most_t = (tonnes.get(high) or tonnes[whole] * (1 + over / 100)) - taken_t
        if least_t == most_t:
            least_t, most_t = least_t * (1 - _USUAL_PERCENT / 100), most_t * (1 + _USUAL_PERCENT / 100)
            if longest_t == shortest_t or least_t <= 0 or math.ceil(least_t / longest_t) * shortest_t > most_t:
                return None
            self._table.assume(f"a single weight with a range of lengths may differ by {_USUAL_PERCENT}% either way")
        elif taken_t and least_t <= 0:
            row.leave_out("what is delivered is within its tolerance")
        row.row.is_open = bool(opened or self._deductions)
        if opened and not ordered:
            plates = self._quantities.deducted_plates(row, shortest_t)
            row.row.delivered = None if plates is None else round(plates * shortest_t, _DECIMALS)
        else:
            row.row.delivered = round(max(0, taken_t), _DECIMALS)
        return round(least_t, _DECIMALS), round(most_t, _DECIMALS), {"min_t": low or whole, "max_t": high or whole}

    def _is_weight(self, row: RowReader, column: str) -> bool:
        return isinstance(row.peek(column), tuple) and not is_no_limit(row, column)

    def _is_exact(self, column: str) -> bool:
        return self._table.headings[column].is_exact

    def _is_by_count(self, row: RowReader) -> bool:
        """A count wins over a weight. Only under our own names are the two a contradiction."""
        for column in self._counts:
            count = row.peek(column)
            if type(count) is int and not self._freedoms:  # as in most books
                return True
            is_unset = count == 0 and column not in OPEN and any(map(row.has, self._freedoms))
            if row.has(column) and not isinstance(count, tuple) and not is_unset:
                for other in filter(row.has, self._freedoms):
                    if not (self._is_exact(column) and self._is_exact(other) and other in WEIGHT_LIMITS):
                        text = quoted(self._table.headings[other].text)
                        self._table.assume(f"a row with a number of plates is ordered by that, whatever {text} allows")
                    elif self._tonnes(row, other, 1):
                        row.fault(other, _BESIDE_A_COUNT)
                return True
        return False

    def _tonnes(self, row: RowReader, column: str, plate_t: float) -> float:
        amount = self._quantities.amount(row, column, plate_t)
        return amount.tonnes if isinstance(amount, Weight) else amount * plate_t

    def _tolerance(self, row: RowReader) -> Tolerance:
        """A column for one side gives that side, whatever the sign in its cell."""
        given = {column: row.value(column, Tolerance(0, 0)) for column in self._tolerances if row.has(column)}
        under, over = given.get("tolerance", (0, 0))
        return Tolerance(max(given.get("under_tolerance", [under])), max(given.get("over_tolerance", [over])))


def _is_of_plates(tonnes: float, plate_t: float) -> bool:
    """Whether it was calculated from a number of plates, and rounded. As a limit, it could shut that number out."""
    return abs(math.remainder(tonnes, plate_t)) <= _ROUNDING_T * (1 + tonnes / plate_t / 10)
