"""Cells that allow more than one value: a range such as `8000-12000`, or a tolerance such as `50 t +10/-5%`."""

import re
from typing import NamedTuple

from platemill.files.cells.numbers import split_unit
from platemill.files.errors import CellError
from platemill.files.formats.grid import Typed
from platemill.files.words.vocabulary import Vocabulary, fold

RANGE_SIGN = r"[-–—−~〜÷]|\.{2,3}"

_MAX_CHARACTERS = 60
_INCHES_IN_A_FOOT = 12
_LEAST_BARE_PERCENT = 0.5  # less, with no percent sign, is more likely a share of 1
_MOST_PERCENT = 50  # more is a limit itself, such as 90% of the weight
_END = r"""[0-9]+(?:[.,' ][0-9]{3})*(?:[.,][0-9]+)?(?: ?["']| ?[^\W0-9_]{1,6}?\.?)??"""
_RANGE = re.compile(rf"(?:([^\W0-9_]+) )?({_END}) ?(?:{RANGE_SIGN}|(?<=[0-9]{{3}})/|(?<= )([^\W0-9_]+)(?= )) ?({_END})")
_DASHES = str.maketrans("–—−", "---")
_BOTH_WAYS = re.compile(r"\+/?-|-/?\+")
_PERCENT = r"([-+±]?)%?([0-9]+(?:[.,][0-9]+)?)%?"
_TOLERANCE = re.compile(rf"{_PERCENT}(?:(?:[/~;,]|\.\.+|(?=[-+])){_PERCENT})?")
_WITH_TOLERANCE = re.compile(r"([0-9][^-+±(%]*?)[ ,]*\(?([-+±][-+±0-9.,/~% ]*%[0-9]*)\)? ?([^\W0-9_]*)")


class Tolerance(NamedTuple):
    under_percent: float
    over_percent: float


def split_range(cell: str, vocabulary: Vocabulary, column_unit: str | None = None) -> tuple[str, str] | None:
    """The two ends of a range, each with the unit that either names."""
    if cell.isdigit() or isinstance(cell, Typed) or not (parts := _RANGE.fullmatch(_plain(cell))):
        return None
    first_word, low, word, high = parts.groups()
    if not vocabulary.means(word, "range_marks") if word else first_word:
        return None
    low_unit, (digits, high_unit) = split_unit(low, vocabulary)[1], split_unit(high, vocabulary)
    may_be_inches = high_unit == "in" or (not high_unit and digits.isdigit() and int(digits) < _INCHES_IN_A_FOOT)
    if (low_unit or column_unit) == "ft" and may_be_inches:  # 8'-10" is one length
        return None
    return low + high[len(digits) :] * (not low_unit), high


def split_tolerance(cell: str) -> tuple[str, str]:
    """An amount, and the tolerance in percent that follows it, if any does."""
    if ("%" in cell or "％" in cell) and (parts := _WITH_TOLERANCE.fullmatch(_plain(cell).translate(_DASHES))):
        return f"{parts[1]} {parts[3]}".strip(), parts[2]
    return cell, ""


def least_of(cell: str, vocabulary: Vocabulary) -> str:
    """The cell as a single value, which is enough to tell what its column is."""
    amount = split_tolerance(cell)[0]
    return (split_range(amount, vocabulary) or [amount])[0]


def parse_tolerance(cell: str) -> Tolerance:
    """With no sign, it holds both ways."""
    text = _BOTH_WAYS.sub("±", _plain(cell).translate(_DASHES).replace(" ", "")).strip("()")
    parts = _TOLERANCE.fullmatch(text if text.strip("-") else "0")
    pairs = [(parts[at], float(parts[at + 1].replace(",", "."))) for at in (1, 3) if parts[at + 1]] if parts else []
    signs = [sign for sign, percent in pairs if percent]
    if not pairs or (len(pairs) > 1 and (len(set(signs)) < len(signs) or not set(signs) <= {"+", "-"})):
        raise CellError("is not a tolerance in percent; write one such as 5% or +10/-5%")
    if small := [percent for _, percent in pairs if 0 < percent < _LEAST_BARE_PERCENT and "%" not in text]:
        raise CellError(f"could be {small[0]:g}% or {100 * small[0]:g}%; write it with a percent sign")
    under, over = (max((percent for sign, percent in pairs if sign != other), default=0) for other in "+-")
    if max(under, over) > _MOST_PERCENT:
        raise CellError(f"is over {_MOST_PERCENT}%; give how far the weight may differ, such as 5%")
    return Tolerance(under, over)


def _plain(cell: str) -> str:
    return " ".join(fold(cell).split()) if len(cell) <= _MAX_CHARACTERS else ""
