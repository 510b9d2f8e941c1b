"""The first rows of a table, as evidence of what its columns are. The best evidence is size × count × density."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from itertools import islice, product
from statistics import median_low
from typing import TypeVar

from platemill.files.cells.dates import DateParser
from platemill.files.cells.numbers import (
    MM_PER,
    TONNES_PER,
    WEIGHT_TOLERANCE,
    Number,
    Weight,
    decimal_mark,
    parse_number,
    parse_size,
)
from platemill.files.cells.ranges import least_of
from platemill.files.columns.cell_getters import cell_getter
from platemill.files.errors import CellError
from platemill.files.formats.grid import Grid, Merged
from platemill.files.headers.context import TableContext
from platemill.files.headers.header_rows import Header
from platemill.files.headers.headings import Heading
from platemill.files.headers.schema import DIMENSIONS
from platemill.files.options import DecimalMark

T = TypeVar("T")

MOST = 0.7  # of the rows: enough to say what a column is, though some of its cells are wrong
_ROWS = 200
_NEAR_YEARS = 10
_USUAL_DENSITIES = (7.85, 8.0)  # by which an ERP may reckon, whatever the plant says
_CHANCE = 0.001  # below this, whole numbers of plates are no coincidence
_WEIGHING = 0.02  # by which a weighed plate usually differs from its nominal weight
_MAX_PLATES_BY_WEIGHT = 2_000
_UNNAMED_UNITS = ("t", "kg", "lb")
_MARKS: tuple[DecimalMark, ...] = ("point", "comma")

Column = list[float | None]  # a number for each row of the sample, where it has one


@dataclass(frozen=True, slots=True)
class _WeightColumn:
    """A column as weights, under one unit and one decimal mark."""

    heading: Heading
    weights: list[Weight | None]

    def beside(self, plates_t: Column) -> set[tuple[Weight, float]]:
        return {(w, t) for w, t in zip(self.weights, plates_t, strict=True) if w and w.tonnes and t}


class Sample:
    def __init__(self, grid: Grid, header: Header, context: TableContext) -> None:
        self._grid, self._header, self._context = grid, header, context
        first = list(islice(self._body(), _ROWS))
        filled = [len({cell for cell in row if cell}) for row in first]
        least = 0.6 * max(filled, default=0)  # a group's heading or a subtotal has far fewer
        self.rows = [row for row, count in zip(first, filled, strict=True) if count >= least]
        self.headings_of_groups = [" ".join(row) for row, count in zip(first, filled, strict=True) if count <= 2]
        self.cells = cache(self._cells)
        self.numbers = cache(self._numbers)

    def _body(self) -> Iterator[list[str]]:
        width = len(self._header.texts)
        for row in islice(self._grid.rows(), self._header.last_row, None):
            if any(map(str.isalnum, "".join(row))) and row not in self._header.rows:
                yield row[:width] + [""] * (width - len(row))

    def _cells(self, heading: Heading) -> list[str]:
        get = cell_getter(heading, self._context, has_formats=self._grid.sheet is not None)
        return [get(row) for row in self.rows]

    def _numbers(self, heading: Heading) -> list[Number | None]:
        vocabulary = self._context.vocabulary
        return _parsed(
            self.cells(heading), lambda cell: parse_number(least_of(cell, vocabulary), vocabulary, is_balance=True)
        )

    def of_rows(self, rows: list[list[str]]) -> "Sample":
        other = Sample(self._grid, self._header, self._context)
        other.rows = rows
        return other

    def values(self, cells: Sequence[str]) -> list[float]:
        """The cells as plain numbers for sums and products, with 0 for any that is none."""
        if all(map(str.isdecimal, cells)):
            return list(map(float, cells))
        vocabulary = self._context.vocabulary
        numbers = _parsed(cells, lambda cell: parse_number(cell, vocabulary, is_balance=True))
        mark = self._context.given.decimal or decimal_mark(filter(None, numbers))
        # With no mark in sight, `1.200` is in thousands only beside a number such as `950`.
        pick = max if any(cell.isdigit() and len(cell) == 3 for cell in cells) else min
        return [
            float(n.readings[mark] if mark in n.readings else pick(n.readings.values())) if n else 0 for n in numbers
        ]

    def filled(self, heading: Heading) -> list[str]:
        return [cell for cell in self.cells(heading) if cell]

    def share(self, heading: Heading, test: Callable[[str], object]) -> float:
        """Of the filled cells, those that pass the test. It is 0 for an empty column."""
        cells = self.filled(heading)
        return sum(map(bool, _parsed(cells, test))) / max(1, len(cells))

    def holds_numbers(self, heading: Heading) -> bool:
        return 2 * sum(map(bool, self.numbers(heading))) >= len(self.filled(heading))

    def holds_dates(self, heading: Heading) -> bool:
        return 2 * len(self._dates(heading)) >= max(len(self.filled(heading)), bool(self.rows))

    def latest_date(self, heading: Heading) -> date:
        return max(self._dates(heading), default=date.min)

    def _dates(self, heading: Heading) -> list[date]:
        """The earliest reading of each cell that is a date. One that is far off is more likely another number."""
        context = self._context
        parser = DateParser(context.vocabulary, context.plan_date, False, heading.period, self._grid.date_1904)
        cells = self.filled(heading)
        return [
            day
            for cell, dated in zip(cells, _parsed(cells, parser.parse), strict=True)
            if dated
            for day in [min(dated.readings.values())]
            if not cell.isdigit() or abs(day.year - context.plan_date.year) <= _NEAR_YEARS
        ]

    def are_alike(self, one: Heading, other: Heading) -> bool:
        """Whether the columns have the same cells, in the whole table and not only in the sample."""
        return one.unit == other.unit and all(row[one.index] == row[other.index] for row in self._body())

    def is_empty(self, heading: Heading) -> bool:
        """Whether the column is empty in the whole table, and not only in the sample."""
        return not any(row[heading.index] for row in self._body())

    def counts(self, heading: Heading) -> Column:
        """The cells that are whole numbers, and not weights."""
        return [
            next((float(value) for value in sorted(number.readings.values()) if value.denominator == 1), None)
            if number and (number.unit or heading.unit or "pcs") == "pcs"
            else None
            for number in self.numbers(heading)
        ]

    def is_running_number(self, heading: Heading) -> bool:
        first, *rest = self.counts(heading) or [None]
        return first is not None and len(rest) > 1 and rest == [first + step for step in range(1, len(rest) + 1)]

    def sizes_mm(self, heading: Heading) -> Column:
        context = self._context
        unit = heading.unit or context.given.units.get(heading.column) or "mm"

        def size_mm(cell: str) -> float:
            number = parse_size(least_of(cell, context.vocabulary), heading.column, unit, context.vocabulary)
            own_unit = number.unit or ("in" if number.is_fraction and unit != "ft" else unit)
            return float(min(number.readings.values()) * MM_PER[own_unit])

        return _parsed(self.cells(heading), size_mm)

    def usual_mm(self, heading: Heading) -> float:
        return median_low([size for size in self.sizes_mm(heading) if size] or [0])

    def plates_t(self, headings: Mapping[str, Heading]) -> Column:
        """The weight of one plate in each row."""
        if not headings.keys() >= set(DIMENSIONS):
            return [None] * len(self.rows)
        sizes = zip(*(self.sizes_mm(headings[column]) for column in DIMENSIONS), strict=True)
        return [self._context.plant.tonnes(t, w, n) or None if t and w and n else None for t, w, n in sizes]

    def as_weight_of(self, heading: Heading, expected_t: Column) -> Heading | None:
        """The heading with the unit in which its column has the expected weights, if there is such a unit."""

        def agreement(reading: _WeightColumn) -> float:
            pairs = [(w, t) for w, t in zip(reading.weights, expected_t, strict=True) if w and t]
            # Rounding is allowed for only where the unit is named: small whole numbers would agree with anything.
            if heading.unit in TONNES_PER or heading.unit_index is not None:
                return sum(weight.agrees_with(t, t) for weight, t in pairs) / max(1, len(pairs))
            return sum(abs(weight.tonnes - t) <= WEIGHT_TOLERANCE * t for weight, t in pairs) / max(1, len(pairs))

        best = max(self._readings(heading), key=agreement)
        return best.heading if agreement(best) >= MOST else None

    def as_whole_plates(self, heading: Heading, plates_t: Column) -> Heading | None:
        """The heading with the unit in which its cells weigh whole numbers of plates, too often for it to be chance."""
        density = self._context.plant.density_t_m3
        for reading, other_density in product(self._readings(heading), sorted({density, *_USUAL_DENSITIES})):
            pairs = reading.beside([t and t * other_density / density for t in plates_t])
            # The weight of each plate may have been rounded too, or only that of the row.
            if any(_are_whole(pairs, slack_t) for slack_t in (Weight.slack_t, lambda weight, _: weight.rounding_t)):
                return reading.heading
        return None

    def is_weighed(self, heading: Heading, plates_t: Column) -> bool:
        """As `as_whole_plates`, for weights that a scale gave."""
        pairs = (reading.beside(plates_t) for reading in self._readings(heading))
        return any(_are_whole(each, lambda weight, _: _WEIGHING * weight.tonnes) for each in pairs)

    def as_likely_weight(self, heading: Heading, plates_t: Column) -> Heading | None:
        """Tonnes or kilograms, whichever makes a usual row from half a plate to 500. Only one of them can."""
        for reading in self._readings(heading):
            plates = [w.tonnes / t for w, t in zip(reading.weights, plates_t, strict=True) if w and t]
            if plates and 0.5 <= median_low(plates) < 500:
                return reading.heading
        return None

    def ratios(self, heading: Heading, expected_t: Column) -> list[float]:
        """Each weight over the one expected. Where the decimal mark is open, it is the larger reading."""
        rows = zip(expected_t, *(reading.weights for reading in self._readings(heading)), strict=True)
        return [max(w.tonnes for w in weights if w) / t for t, *weights in rows if t and any(weights)]

    def _readings(self, heading: Heading) -> Iterator[_WeightColumn]:
        is_named = heading.unit in TONNES_PER
        given = self._context.given.decimal
        numbers = self.numbers(heading)
        is_ambiguous = any(number and len(set(number.readings.values())) > 1 for number in numbers)
        mark = given or decimal_mark(filter(None, numbers))
        for unit in [heading.unit or ""] if is_named else _UNNAMED_UNITS:
            for each in [mark] if mark else _MARKS:
                weights = [
                    _weight(number, each, unit) if number and not isinstance(cell, Merged) else None
                    for number, cell in zip(numbers, self.cells(heading), strict=True)
                ]
                yield _WeightColumn(replace(heading, unit=unit, decimal=each if is_ambiguous else None), weights)


def times(one: Column, other: Column) -> Column:
    return [a * b if a and b else None for a, b in zip(one, other, strict=True)]


def _are_whole(pairs: set[tuple[Weight, float]], slack_t: Callable[[Weight, float], float]) -> bool:
    """`pairs` are of a row's weight and that of one of its plates."""
    chances = [
        min(1, 2 * slack_t(weight, plate_t) / plate_t)
        for weight, plate_t in pairs
        if 0.5 < weight.tonnes / plate_t < _MAX_PLATES_BY_WEIGHT
        and abs(math.remainder(weight.tonnes, plate_t)) <= slack_t(weight, plate_t) * 1.001
    ]
    return len(chances) >= MOST * len(pairs) and math.prod(chances) * math.comb(len(pairs), len(chances)) < _CHANCE


def _weight(number: Number, mark: DecimalMark, unit: str) -> Weight | None:
    if number.unit == "pcs" or mark not in number.readings:
        return None
    return Weight.of(number.readings[mark], number.unit or unit)


def _parsed(cells: Sequence[str], parse: Callable[[str], T]) -> list[T | None]:
    values: dict[tuple[type, str], T | None] = {}
    for cell in cells:
        if (type(cell), cell) not in values:
            values[type(cell), cell] = None
            with suppress(CellError):
                values[type(cell), cell] = parse(cell) if cell else None
    return [values[type(cell), cell] for cell in cells]
