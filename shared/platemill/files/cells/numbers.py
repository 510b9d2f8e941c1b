"""Sizes, counts and weights as people write them. All arithmetic is exact."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from platemill.files.errors import AmbiguousError, CellError
from platemill.files.formats.grid import Typed
from platemill.files.options import DecimalMark
from platemill.files.words.vocabulary import Vocabulary, fold
from platemill.rules.validation.flaws import THICKNESS_DECIMALS

MM_PER: dict[str, Fraction] = {
    "mm": Fraction(1),
    "cm": Fraction(10),
    "m": Fraction(1000),
    "in": Fraction("25.4"),
    "ft": Fraction("304.8"),
}
TONNES_PER = {"t": 1.0, "kg": 0.001, "lb": 0.000_453_592_37, "short_ton": 0.907_184_74}

# Outside these, a size is more likely in another unit than meant. A thickness may be a slab's.
USUAL_MM = {"thickness_mm": (3, 600), "width_mm": (300, 6_000), "length_mm": (1_000, 60_000)}

# A weighed plate differs from its nominal weight by its rolling tolerances, which are a few percent.
WEIGHT_TOLERANCE = 0.06

# Far wider than any real plate or slab. They serve only to rule out one reading of a number such as 9,525.
_CONCEIVABLE_MM = {"thickness_mm": (0, 999), "width_mm": (100, 20_000), "coupon_mm": (0, 3_000)} | dict.fromkeys(
    ("length_mm", "min_length_mm", "max_length_mm"), (100, 99_999)
)

_MAX_CHARACTERS = 40
_FRACTION_START = re.compile(r"(?<=[0-9])(?=[¼-¾⅐-⅞⁰¹²³⁴-⁹])")  # or 2¼ would fold to 21/4
_SIGNS = str.maketrans({"″": '"', "”": '"', "“": '"', "′": "'", "’": "'", "´": "'"})
_UNIT_SIGNS = {'"': "in", "'": "ft"}
_SUFFIX = re.compile(r"""(.*[0-9]\.?) ?(["']|[^\W0-9_][^0-9]*|[^\W0-9_]+[23])""")
_PREFIX = re.compile(r"([^\W0-9_]+)\.? ?[=:]? ?([0-9].*)")
_FEET_AND_INCHES = re.compile(r"([0-9]+) ?(?:'|ft\.?)[ -]*([0-9].*)")
_SWISS_THOUSANDS = re.compile(r"[0-9]+'[0-9]{3}.*")
_NEGATIVE = re.compile(r"[-−] ?([0-9].*)|(.*[0-9])-|\(([0-9].*)\)")
_FRACTION = re.compile(r"(?:([0-9]+)[ -]+)?([0-9]+) ?/ ?([1-9][0-9]{0,2})")


def _spelling(point: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+"
    return re.compile(rf"\+?(?=[.,]?[0-9])({whole})(?:[{point}]([0-9]*))?(e[+-]?[0-9]{{1,2}})?")


_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


@dataclass(frozen=True, slots=True)
class Number:
    """A cell's value under each decimal mark that makes sense of it."""

    readings: dict[DecimalMark, Fraction]
    unit: str | None = None  # if the cell names one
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


@dataclass(frozen=True, slots=True)
class Weight:
    """One reading of a weight."""

    tonnes: float
    rounding_t: float  # half of its last digit

    @classmethod
    def of(cls, value: Fraction, unit: str) -> "Weight":
        decimals = next((count for count in range(6) if 10**count % value.denominator == 0), 6)
        return cls(float(value) * TONNES_PER[unit], 0.5 * 10.0**-decimals * TONNES_PER[unit])

    def agrees_with(self, low_t: float, high_t: float) -> bool:
        low_t, high_t = low_t * (1 - WEIGHT_TOLERANCE), high_t * (1 + WEIGHT_TOLERANCE)
        return low_t - self.rounding_t <= self.tonnes <= high_t + self.rounding_t

    def slack_t(self, plate_t: float) -> float:
        """How far rounding, of the whole and of each plate to a kilogram, may have moved a calculated weight."""
        return self.rounding_t + 0.0005 * self.tonnes * (1 + 1 / plate_t)

    def is_whole(self, plate_t: float) -> bool:
        """Whether it is the calculated weight of a whole number of plates, to within half a percent."""
        return abs(math.remainder(self.tonnes, plate_t)) <= min(self.slack_t(plate_t), 0.005 * self.tonnes)


def decimal_mark(numbers: Iterable[Number]) -> DecimalMark | None:
    """The one mark that makes sense of all of a table's numbers, if there is one."""
    marks = set(_SPELLINGS)
    for number in numbers:
        marks &= number.readings.keys()
    return marks.pop() if len(marks) == 1 else None


def unit_of(word: str, vocabulary: Vocabulary) -> str | None:
    return _UNIT_SIGNS.get(word) or vocabulary.sense("units", word)


def split_unit(text: str, vocabulary: Vocabulary) -> tuple[str, str | None]:
    """A number's text without the unit that follows it, and that unit."""
    if (parts := _SUFFIX.fullmatch(text)) and (unit := unit_of(parts[2], vocabulary)):
        return parts[1], unit
    return text, None


def named_size(text: str, vocabulary: Vocabulary) -> tuple[str, str | None]:
    """A size without the letter that names it, as in `20t`, `W2000` or `PL20`, and the column that is named."""
    for pattern, word, number in ((_SUFFIX, 2, 1), (_PREFIX, 1, 2)):
        if parts := pattern.fullmatch(text):
            senses = [*vocabulary.senses("headers", parts[word]), *vocabulary.senses("vague_headers", parts[word])]
            if vocabulary.means(parts[word], "size_prefixes"):
                senses.append("thickness_mm")
            if column := next((sense for sense in senses if sense in USUAL_MM), None):
                return parts[number], column
    return text, None


def parse_size(cell: str, column: str, column_unit: str, vocabulary: Vocabulary) -> Number:
    if whole := _bare_whole(cell):
        return whole
    text = _plain(cell)
    unnamed, named = named_size(text, vocabulary)
    text = unnamed if named == column else text
    digits, unit = split_unit(text, vocabulary)
    text, unit = (digits, unit) if unit in MM_PER else (text, None)
    parts = _FEET_AND_INCHES.fullmatch(text)
    if parts and (unit == "in" or not (unit or _SWISS_THOUSANDS.fullmatch(text))):
        inches = parse_size(parts[2], column, "in", vocabulary).readings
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


def parse_number(cell: str, vocabulary: Vocabulary, *, is_balance: bool = False) -> Number:
    """A count or a weight, with its unit if it names one. A balance that is a dash, or negative, is 0."""
    if whole := _bare_whole(cell):
        return whole
    text = _plain(cell)
    if is_balance and text in ("-", "–", "—"):
        text = "0"
    elif is_balance and (negative := _NEGATIVE.fullmatch(split_unit(text, vocabulary)[0])):
        _readings(cell, next(filter(None, negative.groups())), "a number; correct it")
        text = "0"
    text, unit = split_unit(text, vocabulary)
    if unit and unit != "pcs" and unit not in TONNES_PER:
        raise CellError("is neither a number of plates nor a weight; give one of those")
    return Number(_readings(cell, text, "a number of plates or a weight; write one such as 4 or 12.5 t"), unit)


def parse_quantity(cell: str, column_unit: str | None, vocabulary: Vocabulary, *, is_balance: bool = False) -> Number:
    """A weight, which has its unit; or else a whole number of plates, which has none."""
    number = parse_number(cell, vocabulary, is_balance=is_balance)
    if (unit := number.unit or column_unit) in TONNES_PER:
        return Number(number.readings, unit)
    whole = [mark for mark, value in number.readings.items() if value.denominator == 1]
    if not whole:
        raise CellError("is not a whole number; give the number of plates or, if it is a weight, --quantity-unit")
    return _narrowed(number.readings, whole, None)


def thickness_mm(exact_mm: Fraction) -> float:
    return float(round(exact_mm, THICKNESS_DECIMALS))


def whole_mm(exact_mm: Fraction) -> int:
    """Rounded up, so that no plate is smaller than ordered. A millionth over is a spreadsheet's noise."""
    return math.ceil(round(exact_mm, 6))


def _bare_whole(cell: str) -> Number | None:
    """Most cells are only digits, and are read at once."""
    is_bare = cell.isascii() and cell.isdigit() and len(cell) <= _MAX_CHARACTERS
    return Number(dict.fromkeys(_SPELLINGS, Fraction(int(cell)))) if is_bare else None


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


def _narrowed(readings: dict[DecimalMark, Fraction], sensible: list[DecimalMark], unit: str | None) -> Number:
    if len(set(readings.values())) == 1 or len(sensible) != 1:
        return Number(readings, unit)
    value = readings[sensible[0]]
    return Number({sensible[0]: value}, unit, is_grouped=value == max(readings.values()))
