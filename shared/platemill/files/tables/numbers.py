"""Sizes and counts as people write them. All arithmetic is exact."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from platemill.files.errors import AmbiguousError, CellError
from platemill.files.formats.grid import Typed
from platemill.files.options import DecimalMark, Unit
from platemill.files.tables.vocabulary import PIECES, UNITS, fold
from platemill.rules.validation.flaws import THICKNESS_DECIMALS

MM_PER: dict[Unit, Fraction] = {
    "mm": Fraction(1),
    "cm": Fraction(10),
    "m": Fraction(1000),
    "in": Fraction("25.4"),
    "ft": Fraction("304.8"),
}

# Far wider than any real plate or slab. They serve only to rule out one reading of a number such as 9,525.
_CONCEIVABLE_MM = {"thickness_mm": (0, 999), "width_mm": (100, 20_000), "length_mm": (100, 99_999)}

_MAX_CHARACTERS = 40
_FRACTION_START = re.compile(r"(?<=[0-9])(?=[¼-¾⅐-⅞⁰¹²³⁴-⁹])")  # or 2¼ would fold to 21/4
_SIGNS = str.maketrans({"″": '"', "”": '"', "“": '"', "′": "'", "’": "'", "´": "'"})
_UNIT = re.compile(rf"(.*?[0-9.]) ?({'|'.join(UNITS)})\.?")
_PIECES = re.compile(rf" ?(?:{'|'.join(PIECES)})\.?$")
_FEET_AND_INCHES = re.compile(r"([0-9]+) ?(?:'|ft\.?)[ -]*([0-9].*)")
_FRACTION = re.compile(r"(?:([0-9]+)[ -]+)?([0-9]+) ?/ ?([1-9][0-9]*)")


def _spelling(point: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+"
    return re.compile(rf"\+?(?=[.,]?[0-9])({whole})(?:[{point}]([0-9]*))?(e[+-]?[0-9]{{1,2}})?")


_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


@dataclass(frozen=True, slots=True)
class Number:
    """A cell's value under each decimal mark that makes sense of it."""

    readings: dict[DecimalMark, Fraction]
    unit: Unit | None = None  # if the cell names one
    is_fraction: bool = False
    is_grouped: bool = False  # such as 2,500: its only separator is taken to set off thousands

    def value(self, mark: DecimalMark | None) -> Fraction:
        """`mark` is the table's, where that is known."""
        values = set(self.readings.values())
        if len(values) == 1 and not self.is_grouped:
            return values.pop()
        if mark in self.readings:
            return self.readings[mark]
        if mark:
            raise CellError(f"makes no sense with a decimal {mark}; correct it, or check --decimal")
        raise AmbiguousError(
            "its separator could mark decimals or thousands, and the table does not show which; "
            "give --decimal point or --decimal comma"
        )


def decimal_mark(numbers: Iterable[Number]) -> DecimalMark | None:
    """The one mark that makes sense of all of a table's numbers, if there is one."""
    marks = set(_SPELLINGS)
    for number in numbers:
        marks &= number.readings.keys()
    return marks.pop() if len(marks) == 1 else None


def parse_size(cell: str, column: str, column_unit: Unit) -> Number:
    text, unit = _plain(cell), None
    if named := _UNIT.fullmatch(text):
        text, unit = named[1], UNITS[named[2]]
    if unit == "in" and (parts := _FEET_AND_INCHES.fullmatch(text)):
        inches = parse_size(parts[2], column, "in").readings
        return Number({mark: 12 * int(parts[1]) + value for mark, value in inches.items()}, "in")
    if parts := _FRACTION.fullmatch(text):
        value = int(parts[1] or 0) + Fraction(int(parts[2]), int(parts[3]))
        if int(parts[2]) >= int(parts[3]):  # 11/2 is as likely a slip for 1 1/2, and 20/25 two sizes
            raise CellError('is not a proper fraction; write it as in 1 1/2"')
        return Number(dict.fromkeys(_SPELLINGS, value), unit, is_fraction=True)
    readings = _readings(cell, text, 'a size; write one such as 12.5, 3/8" or 2500')
    low, high = _CONCEIVABLE_MM[column]
    scale = MM_PER[unit or column_unit]
    return _narrowed(readings, [mark for mark, value in readings.items() if low <= value * scale <= high], unit)


def parse_count(cell: str) -> Number:
    readings = _readings(cell, _PIECES.sub("", _plain(cell)), "a number of plates; write one such as 4")
    whole = [mark for mark, value in readings.items() if value.denominator == 1]
    if not whole:
        raise CellError("is not a whole number; give the number of plates, not their weight")
    return _narrowed(readings, whole, None)


def thickness_mm(exact_mm: Fraction) -> float:
    return float(round(exact_mm, THICKNESS_DECIMALS))


def whole_mm(exact_mm: Fraction) -> int:
    """Rounded up, so that no plate is smaller than ordered. A millionth over is a spreadsheet's noise."""
    return math.ceil(round(exact_mm, 6))


def _plain(cell: str) -> str:
    if len(cell) > _MAX_CHARACTERS:
        raise CellError("is too long for a number; correct it")
    text = fold(_FRACTION_START.sub(" ", cell).translate(_SIGNS))
    return " ".join(text.replace("⁄", "/").replace("''", '"').split())


def _readings(cell: str, text: str, wanted: str) -> dict[DecimalMark, Fraction]:
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        if parts := (_SPELLINGS["point"] if isinstance(cell, Typed) else spelling).fullmatch(text):
            whole = re.sub("[^0-9]", "", parts[1])
            readings[mark] = Fraction(f"{whole or 0}.{parts[2] or 0}{parts[3] or ''}")
    if not readings:
        raise CellError("is negative; correct it" if re.match(r"[-−] ?[0-9]", text) else f"is not {wanted}")
    return readings


def _narrowed(readings: dict[DecimalMark, Fraction], sensible: list[DecimalMark], unit: Unit | None) -> Number:
    if len(set(readings.values())) == 1 or len(sensible) != 1:
        return Number(readings, unit)
    value = readings[sensible[0]]
    return Number({sensible[0]: value}, unit, is_grouped=value == max(readings.values()))
