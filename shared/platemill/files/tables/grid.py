"""A file's cells, before any of them has a meaning."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from platemill.files.errors import InputError
from platemill.files.limits import MAX_ROWS

_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"


class Typed(str):
    """A workbook's number or date, spelt with a decimal point or as YYYY-MM-DD. It has only that one reading."""

    __slots__ = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Grid:
    """One way to see a file as rows: a sheet of a workbook, or a text under one code page and delimiter."""

    file: str
    rows: Callable[[], Iterator[list[str]]]  # from row 1, blank ones too, so that a row's place gives its number
    form: str  # for the user: how it is being read
    sheet: str | None = None
    guessed_code_page: str | None = None


def unpadded(cell: str) -> str:
    return cell.strip().strip(_INVISIBLE).strip()


def too_many_rows(file: str) -> InputError:
    return InputError(f"{file}: has over {MAX_ROWS:,} rows, the limit; remove those that are blank or not needed")
