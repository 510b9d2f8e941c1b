"""Cells as values. What one cell leaves open (a decimal mark, a unit, day or month), the whole table may settle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

from platemill.files.cells import numbers
from platemill.files.cells.dates import NO_YEAR, Dated, DateParser, date_orders
from platemill.files.cells.numbers import MM_PER, USUAL_MM, Number, Weight
from platemill.files.cells.ranges import parse_tolerance
from platemill.files.errors import AmbiguousError, CellError, InputError, Problem
from platemill.files.formats.grid import Typed, UnreadableCell
from platemill.files.headers.schema import (
    AMOUNTS,
    DATES,
    DEDUCTIONS,
    LENGTH_LIMITS,
    OPEN,
    SIZES,
    TOLERANCES,
    WEIGHT_LIMITS,
    WEIGHTS,
)
from platemill.files.limits import MAX_PROBLEMS
from platemill.files.options import DateOrder, DecimalMark
from platemill.files.tables.table import Row, Table

T = TypeVar("T")

_MONTHS_IN_A_YEAR = 12
_FEWEST_PADDED = 3  # different quantities


@dataclass(frozen=True)
class _Cell(Generic[T]):
    """One spelling in a column, with the first row that has it. A book has few, so each is read once."""

    row: Row
    parsed: T


class Values:
    """The sizes, quantities and dates of a table. A quantity is a count, or a tuple of the weights that it may be."""

    def __init__(self, table: Table) -> None:
        self.warnings: list[Problem] = []
        self._table = table
        self._values: dict[tuple[str, type, str], Any] = {}
        self._read_numbers()
        self._read_dates()
        for column in table.present(*TOLERANCES):
            self._parse(column, parse_tolerance)

    def value(self, column: str, cell: str) -> Any:
        """What a cell holds, or the CellError that says why it cannot be read. None if it holds nothing."""
        return self._values.get((column, type(cell), cell))

    def _read_numbers(self) -> None:
        table = self._table
        given, vocabulary = table.context.given, table.context.vocabulary
        units = {column: table.headings[column].unit or given.units.get(column) for column in table.present(*SIZES)}
        units |= {column: units[column] or units["length_mm"] for column in table.present(*LENGTH_LIMITS)}
        sizes = {
            column: self._parse(
                column, partial(numbers.parse_size, column=column, column_unit=unit or "mm", vocabulary=vocabulary)
            )
            for column, unit in units.items()
        }
        amounts = {column: self._parse_amounts(column) for column in table.present(*AMOUNTS)}
        counts = [cell for cells in amounts.values() for cell in cells if not cell.parsed.unit]
        every = [*counts, *(cell for cells in sizes.values() for cell in cells)]
        mark = given.decimal or numbers.decimal_mark(cell.parsed for cell in every)
        for cells in amounts.values():
            mark = mark or numbers.decimal_mark(cell.parsed for cell in (*every, *cells)) or _mark_of_padding(cells)
        for column, cells in sizes.items():
            has_inches = any(cell.parsed.is_fraction or cell.parsed.unit == "in" for cell in cells)
            self._settle(column, cells, partial(_size, column, units[column], mark, has_inches))
            if units[column] not in ("in", "ft"):
                fractions = (cell for cell in cells if cell.parsed.is_fraction and not cell.parsed.unit)
                self._warn(column, fractions, 'fractions were read as inches; add " to them, or write decimals')
        for column, cells in amounts.items():
            own_mark = numbers.decimal_mark(cell.parsed for cell in cells if cell.parsed.unit)
            weight_mark = given.decimal or table.headings[column].decimal or own_mark or mark
            self._settle(column, cells, partial(_quantity, mark, weight_mark))
            if not given.decimal:
                grouped = (cell for cell in cells if cell.parsed.is_grouped)
                self._warn(column, grouped, "was read as thousands of plates; if it is so, --decimal confirms it")

    def _parse_amounts(self, column: str) -> list[_Cell[Number]]:
        unit, vocabulary = self._table.headings[column].unit, self._table.context.vocabulary

        def parse(cell: str) -> Number:
            number = numbers.parse_quantity(cell, unit, vocabulary, is_balance=column in (*OPEN, *DEDUCTIONS))
            is_bare = (
                column in (*WEIGHTS, *WEIGHT_LIMITS)
                and not number.unit
                and not numbers.parse_number(cell, vocabulary, is_balance=True).unit
            )
            if is_bare and any(number.readings.values()):
                raise CellError("has no unit of weight; add one")
            return number

        return self._parse(column, parse)

    def _read_dates(self) -> None:
        table = self._table
        for column in table.present(*DATES):
            heading, context = table.headings[column], table.context
            told = context.given.date_order or heading.date_order
            parser = DateParser(context.vocabulary, context.plan_date, bool(told), heading.period, table.grid.date_1904)
            cells = self._parse(column, parser.parse)
            if any(cell.parsed.warning == NO_YEAR for cell in cells):
                self._values = {key: value for key, value in self._values.items() if key[0] != column}
                cells = self._parse(column, replace(parser, has_days=True).parse)
            orders: set[DateOrder] = {told} if told else date_orders(cell.parsed for cell in cells)
            unsure = [cell for cell in cells if len({cell.parsed.readings.get(o) for o in orders} - {None}) > 1]
            if unsure and all(
                c.parsed.is_dotted and orders & c.parsed.readings.keys() == {"dmy", "mdy"} for c in unsure
            ):
                orders = {"dmy"}
                self._warn(column, iter(unsure), "dates with dots were read day first; if not, give --date-order mdy")
            self._settle(column, cells, partial(Dated.value, orders=orders))
            self._warn(column, _maybe_swapped(column, cells), _SWAPPED)
            if warned := next((cell for cell in cells if cell.parsed.warning), None):
                self._warn(column, iter([warned]), warned.parsed.warning)
            for remark in {cell.parsed.remark for cell in cells} - {""}:
                table.assume(remark)

    def _parse(self, column: str, parse: Callable[[str], T]) -> list[_Cell[T]]:
        cells, unreadable = [], 0
        for row in self._table.rows:
            text = row.cells[column]
            if (
                (key := (column, type(text), text)) not in self._values
                and text
                and not isinstance(text, UnreadableCell)
            ):
                self._values[key] = outcome = _attempt(parse, text)
                if not isinstance(outcome, CellError):
                    cells.append(_Cell(row, outcome))
                elif (unreadable := unreadable + 1) > MAX_PROBLEMS:
                    message = f"{outcome} (over {MAX_PROBLEMS:,} values of this column are faulty, so check its header)"
                    raise InputError(self._table.problem(row, column, message))
        return cells

    def _settle(self, column: str, cells: list[_Cell[T]], settle: Callable[[T], object]) -> None:
        for cell in cells:
            text = cell.row.cells[column]
            self._values[column, type(text), text] = _attempt(settle, cell.parsed)

    def _warn(self, column: str, cells: Iterator[_Cell[T]], message: str) -> None:
        """Warn once for each column, at the first such cell that was read."""
        for cell in cells:
            if not isinstance(self.value(column, cell.row.cells[column]), CellError):
                self.warnings.append(self._table.problem(cell.row, column, message))
                return


def _attempt(function: Callable[[Any], T], argument: object) -> T | CellError:
    try:
        return function(argument)
    except CellError as error:
        return error.with_traceback(None)


def _mark_of_padding(cells: list[_Cell[Number]]) -> DecimalMark | None:
    """SAP and 1C write every quantity with three decimals. No book has only whole thousands of plates."""
    readings = [cell.parsed.readings for cell in cells if any(cell.parsed.readings.values())]
    has_counts = any(not cell.parsed.unit for cell in cells)
    if not has_counts or len(readings) < _FEWEST_PADDED or any(len(set(each.values())) == 1 for each in readings):
        return None
    marks = {min(each, key=each.__getitem__) for each in readings}
    return marks.pop() if len(marks) == 1 else None


def _quantity(mark: DecimalMark | None, weight_mark: DecimalMark | None, number: Number) -> int | tuple[Weight, ...]:
    if not number.unit:
        return int(number.value(mark))
    values = [number.readings[weight_mark]] if weight_mark in number.readings else sorted(set(number.readings.values()))
    return tuple(Weight.of(value, number.unit) for value in values)


def _size(column: str, unit: str | None, mark: DecimalMark | None, has_inches: bool, number: Number) -> float:
    value, (low, high) = number.value(mark), USUAL_MM.get(column, USUAL_MM["length_mm"])
    if number.unit:
        unit = number.unit
    elif number.is_fraction and unit not in ("in", "ft"):
        if unit and value * MM_PER[unit] >= low:
            raise CellError(f'is a fraction in a column of {unit}; add " if it is inches, or write it with decimals')
        unit = "in"
    elif not unit and has_inches and low <= value * MM_PER["in"] <= high:
        raise AmbiguousError("has no unit, in a column that also holds inches; give --unit in or --unit mm")
    exact_mm = value * MM_PER[unit or "mm"]
    return numbers.thickness_mm(exact_mm) if column == "thickness_mm" else numbers.whole_mm(exact_mm)


_SWAPPED = (
    "is a real date, while every date past the 12th is text: the spreadsheet may have swapped day and month "
    "when it opened the export; check it, or use the export itself"
)


def _maybe_swapped(column: str, cells: list[_Cell[Dated]]) -> Iterator[_Cell[Dated]]:
    """A spreadsheet of the other convention converts the dates that it can misread, and leaves the rest as text."""
    typed = [cell for cell in cells if isinstance(cell.row.cells[column], Typed)]
    left_as_text = any(len(cell.parsed.readings) == 1 for cell in cells)
    if left_as_text and all(day.day <= _MONTHS_IN_A_YEAR for cell in typed for day in cell.parsed.readings.values()):
        yield from typed
