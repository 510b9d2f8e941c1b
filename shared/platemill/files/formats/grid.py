"""A file's cells, before any of them has a meaning.

A cell is a string, and its class says what more is known of it. Cells of different classes are equal if their texts
are, so a cache of cells must have the class in its key.
"""

from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass
from typing import Self

from platemill.files.errors import InputError
from platemill.files.limits import MAX_ROWS

_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a\0"


class Typed(str):
    """A workbook's number or date, spelt with a decimal point or as YYYY-MM-DD. It has only that one reading."""

    __slots__ = ("_shown",)
    _shown: str | None

    def __new__(cls, value: str, shown: str | None = None) -> Self:
        cell = super().__new__(cls, value)
        cell._shown = shown
        return cell

    @property
    def shown(self) -> str:
        """A number under its cell's format, such as `4711.10`, `000123`, `1,250 kg` or `5%`. A date is as it is."""
        return self._shown or str(self)


class UnreadableCell(str):
    """A cell whose value the file does not hold. Its text, never empty, is the formula or the error."""

    __slots__ = ("reason",)
    reason: str  # the cause and the fix, as the message of a Problem

    def __new__(cls, text: str, reason: str) -> Self:
        cell = super().__new__(cls, text)
        cell.reason = reason
        return cell


class Merged(str):
    """A copy of the value that a merged range shows. The range's first cell holds the original, and is no copy."""

    __slots__ = ()


class _MergedTyped(Merged, Typed):
    __slots__ = ()


class _MergedUnreadable(Merged, UnreadableCell):
    __slots__ = ()


def merged_copy(cell: str) -> Merged:
    if isinstance(cell, Typed):
        return _MergedTyped(cell, cell.shown)
    if isinstance(cell, UnreadableCell):
        return _MergedUnreadable(cell, cell.reason)
    return Merged(cell)


@dataclass(frozen=True, slots=True, kw_only=True)
class Marks:
    """What a sheet shows of its rows and columns, and no cell holds."""

    hidden_rows: Set[int] = frozenset()
    struck_rows: Set[int] = frozenset()
    hidden_columns: Set[int] = frozenset()


@dataclass(frozen=True, slots=True, kw_only=True)
class Grid:
    """One way to see a file as rows: a sheet of a workbook, or a text under one code page and delimiter."""

    file: str
    rows: Callable[[], Iterator[list[str]]]  # from row 1, blank ones too, so that a row's place gives its number
    form: str  # for the user: how it is being read
    sheet: str | None = None  # None for a text, whose grids are rival readings of one table
    guessed_code_page: str | None = None
    date_1904: bool = False  # the workbook's serial day 0 is 1 January 1904
    marks: Callable[[], Marks] = Marks  # the first call may read the whole sheet; later ones cost nothing

    @property
    def hidden_rows(self) -> Set[int]:
        """The numbers, from 1, of the rows that are hidden or filtered out."""
        return self.marks().hidden_rows

    @property
    def struck_rows(self) -> Set[int]:
        """The numbers, from 1, of the rows whose first filled cell, or most filled cells, are struck through."""
        return self.marks().struck_rows

    @property
    def hidden_columns(self) -> Set[int]:
        """The places in a row, from 0, of the columns that are hidden."""
        return self.marks().hidden_columns


def unpadded(cell: str) -> str:
    return cell.strip().strip(_INVISIBLE).strip()


def too_many_rows(file: str) -> InputError:
    return InputError(f"{file}: has over {MAX_ROWS:,} rows, the limit; remove those that are blank or not needed")
