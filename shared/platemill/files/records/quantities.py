"""How many plates a row stands for, whether it gives a count or a weight; and the check of the one by the other."""

import math
from itertools import pairwise

from platemill.files.cells.numbers import TONNES_PER, Weight, split_unit
from platemill.files.errors import plural, quoted
from platemill.files.formats.grid import Merged
from platemill.files.headers.schema import DEDUCTIONS, LIMITS, OPEN, QUANTITIES, WEIGHT_LIMITS, WEIGHTS
from platemill.files.tables.rows import RowReader
from platemill.files.tables.table import Table

_MAX_PLATES_BY_WEIGHT = 2_000  # more is the wrong reading of a separator
_MERGED = "is merged with the row above, so it may be each row's or their sum; give each row its own"


class Quantities:
    """Reads a row's number of plates, given the weight of one. A row with no plates is left out."""

    def __init__(self, table: Table) -> None:
        self._table, present = table, table.present
        self._open, self._deductions, self._weights = present(*OPEN), present(*DEDUCTIONS), present(*WEIGHTS)
        self._lows = present("min_plates", "quantity", "max_plates", "min_t", "weight", "max_t")
        self._highs = present("max_plates", "quantity", "min_plates", "max_t", "weight", "min_t")
        self._counts = present("quantity", "open_quantity", *LIMITS)
        self._shared_weights = {
            (number, column)
            for column in self._weights
            for above, row in pairwise(table.rows)
            if isinstance(row.cells[column], Merged)
            for number in (above.number, row.number)
        }
        self._needs_unit = {
            column
            for column in present(*QUANTITIES, *DEDUCTIONS)
            if table.headings[column].unit_index is not None
            and any(split_unit(row.cells[column], table.context.vocabulary)[1] in TONNES_PER for row in table.rows)
        }
        self._has_only_counts = not (self._open or self._deductions or self._weights or self._needs_unit)
        if self._deductions and not self._open:
            parts = " and ".join(quoted(table.headings[column].text) for column in self._deductions)
            table.assume(f"each row's quantity is reduced by its {parts}")

    def of_order(self, row: RowReader, plate_t: float, longest_t: float) -> tuple[int, int, dict[str, str]]:
        """The least and the most plates, and the column of each. A single quantity serves as both."""
        if self._has_only_counts:  # as in most books, whose rows need none of the steps below
            low, high = self._lows[0], self._highs[0]
            least, most = row.peek(low), row.peek(high)
            if type(least) is type(most) is int and least and not isinstance(row.row.cells[low], Merged):
                return least, most, {"min_plates": low, "max_plates": high}
        low = self._source(row, self._lows)
        high = low if low in OPEN else self._source(row, self._highs)
        least = self._whole(row, low, plate_t)
        most = least if high == low else self._whole(row, high, plate_t)
        if self._weights:
            self._check_weights(row, plate_t, longest_t, low, least, most)
        if least == most == 0:
            row.leave_out(self._why_none(low))
        elif low in OPEN or self._deductions:
            row.row.is_open = True
            row.row.delivered = self._delivered(row, high, most, plate_t)
        # An order is complete only once it is used, so a minimum of 0 means the same as 1.
        return max(1, least), most, {"min_plates": low, "max_plates": high}

    def of_stock(self, row: RowReader, plate_t: float) -> tuple[int, str]:
        """The number of like items, and its column. Without one, a row is one item."""
        column = self._source(row, self._lows) if self._open or any(map(row.has, self._lows)) else ""
        count = self._whole(row, column, plate_t, is_stock=True)
        self._check_weights(row, plate_t, plate_t, column, count, count)
        if count == 0:
            row.leave_out(self._why_none(column))
        return count, column

    def _delivered(self, row: RowReader, source: str, open_plates: int, plate_t: float) -> int | None:
        """The ordered plates less the open ones. None if the row gives only the open ones."""
        totals = self._highs if source in OPEN else [source]
        for total in (self.peek_plates(row, column, plate_t) for column in totals):
            if total:
                return max(0, round(total) - open_plates)
        taken = self.deducted_plates(row, plate_t)
        return None if taken is None else round(taken)

    def deducted_plates(self, row: RowReader, plate_t: float) -> float | None:
        """What the row says is delivered, if it does."""
        taken = [self.peek_plates(row, column, plate_t) for column in self._deductions]
        return sum(filter(None, taken)) if any(each is not None for each in taken) else None

    def peek_plates(self, row: RowReader, column: str, plate_t: float) -> float | None:
        """An amount as plates, with no fault if it cannot be read: the row's own quantity does not depend on it."""
        if row.peek(column) is None:
            return None
        trial = RowReader(row.table, row.values, row.row)
        amount = self.amount(trial, column, plate_t)
        return None if trial.faults else _plates(amount, plate_t)

    def _why_none(self, column: str) -> str:
        return "nothing of it is left" if column in OPEN or self._deductions else "its quantity is 0"

    def _source(self, row: RowReader, preferred: list[str]) -> str:
        """The first column that is filled in. An empty open quantity is worked out, if the row allows it."""
        columns = self._open if self._open and not self._deductions else self._open + preferred
        for column in columns:
            if row.has(column) and not is_no_limit(row, column):
                return column
        return next(filter(row.has, columns), columns[0] if columns else "")

    def _whole(self, row: RowReader, column: str, plate_t: float, *, is_stock: bool = False) -> int:
        value = self.amount(row, column, plate_t) if column else 1
        self.check_unmerged(row, column)
        taken = [self.amount(row, c, plate_t) for c in self._deductions if row.has(c) and column not in OPEN]
        if isinstance(value, int) and not taken:
            return value
        plates = _plates(value, plate_t) - sum(_plates(each, plate_t) for each in taken)
        weights = [each for each in (value, *taken) if isinstance(each, Weight)]
        if plates * plate_t <= sum(weight.slack_t(plate_t) for weight in weights if taken):
            return 0
        if not weights:
            return round(plates)
        left = Weight(plates * plate_t, sum(weight.rounding_t for weight in weights))
        # A count beside the weight is exact, where the weight may be a weighed one.
        for count in (row.peek(name) for name in self._counts if not taken):
            if isinstance(count, int) and count and left.agrees_with(count * plate_t, count * plate_t):
                return count
        return (
            self._stock_by_weight(row, column, left, plate_t) if is_stock else self._rounded(row, column, left, plate_t)
        )

    def check_unmerged(self, row: RowReader, column: str) -> None:
        """A cell may be merged across its row, from the least to the most."""
        cell, low = row.row.cells.get(column), row.row.cells.get(column.replace("max_", "min_"))
        if isinstance(cell, Merged) and (low != cell or isinstance(low, Merged)):
            row.fault(column, _MERGED)

    def _rounded(self, row: RowReader, column: str, weight: Weight, plate_t: float) -> int:
        plates = max(1, round(weight.tonnes / plate_t))
        if not weight.is_whole(plate_t):
            exact = f"{weight.tonnes:,.3f} t is {weight.tonnes / plate_t:,.2f} plates"
            row.note(f"{exact}, and was read as {plates:,}, of {plates * plate_t:,.3f} t")
        if weight.tonnes < plate_t / 2:
            row.warn(column, "light", f"is under half of one plate, of {plate_t:,.3f} t; check its unit and the sizes")
        return plates

    def _stock_by_weight(self, row: RowReader, column: str, weight: Weight, plate_t: float) -> int:
        exact = weight.tonnes / plate_t
        count = max(1, round(exact))
        if not weight.agrees_with(count * plate_t, count * plate_t):
            count = max(1, math.floor(exact))
            message = f"is the weight of {exact:,.2f} items of this size, and was read as {count:,}; check the sizes"
            row.warn(column, "weight", message)
        elif count > 1:
            self._table.assume(
                f"the number of like items is worked out from {quoted(self._table.headings[column].text)}"
            )
        return count

    def amount(self, row: RowReader, column: str, plate_t: float) -> int | Weight:
        value: int | tuple[Weight, ...] = row.value(column, 1)
        if isinstance(value, int):
            if value and column in self._needs_unit and row.row.cells[column][-1:].isdigit():
                row.fault(column, "has no unit, though other rows are weights; fill it in")
            return value
        if len(value) == 1:
            return value[0]
        # The table does not show whether its separator marks decimals, but the plate's weight may.
        small, large = value
        if small.is_whole(plate_t) or large.tonnes > _MAX_PLATES_BY_WEIGHT * plate_t:
            return small
        if small.tonnes < plate_t / 20 or (small.tonnes < plate_t / 2 and large.is_whole(plate_t)):
            return large
        readings = f"{small.tonnes:,.3f} t or {large.tonnes:,.0f} t"
        row.fault(column, f"could be {readings}; give --decimal point or --decimal comma", is_ambiguous=True)
        return 1

    def _check_weights(
        self, row: RowReader, plate_t: float, longest_t: float, source: str, least: int, most: int
    ) -> None:
        """A weight may be that of what was ordered, or of what is left."""
        if row.faults:
            return
        counts = [count for count in map(row.peek, self._counts) if isinstance(count, int)]
        for column in self._weights:
            readings = row.peek(column)
            if column == source or not isinstance(readings, tuple) or (row.row.number, column) in self._shared_weights:
                continue
            if column == "piece_weight":
                ranges = [(1, 1)]
            elif counts or not source:
                ranges = [(least, most), *((count, count) for count in counts)]
            else:
                continue
            if readings[0].tonnes and not any(
                w.agrees_with(a * plate_t, b * longest_t) for w in readings for a, b in ranges
            ):
                plates = ranges[0][0]
                tonnes = min((weight.tonnes for weight in readings), key=lambda t: abs(t - plates * plate_t))
                message = (
                    f"is the weight of {tonnes / plate_t:,.2f} plates of this size, but the row was read as "
                    f"{plural(plates, 'plate')}, of {plates * plate_t:,.3f} t; check its sizes, count and units"
                )
                row.warn(column, "weight", message)


def is_no_limit(row: RowReader, column: str) -> bool:
    """An export writes 0 for a limit of the weight that is not set."""
    return column in WEIGHT_LIMITS and isinstance(weights := row.peek(column), tuple) and not weights[0].tonnes


def _plates(amount: int | Weight, plate_t: float) -> float:
    return amount.tonnes / plate_t if isinstance(amount, Weight) else amount
