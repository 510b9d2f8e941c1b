"""CSV, and text with other separators."""

import csv
from collections.abc import Iterator
from functools import lru_cache

from platemill.files.errors import InputError, Problem
from platemill.files.formats.grid import unpadded
from platemill.files.formats.texts.lines import lines, too_many_columns
from platemill.files.limits import MAX_COLUMNS

_CACHED_CELLS = 8192
_FEWEST_COLUMNS = 6  # of any table that we read
_OPEN_QUOTE = "has a quote that is never closed, and would swallow the rows after it; close it or remove it"


def delimited_rows(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    # Not strict, as that would refuse padding after a closing quote. Quotes left open are caught below instead.
    reader = csv.reader(lines(text, file), delimiter=delimiter, skipinitialspace=True)
    clean = lru_cache(maxsize=_CACHED_CELLS)(_clean)  # most cells repeat, so this saves memory as well as time
    number = lines_read = 0
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > lines_read + 1 and any(_holds_a_row(cell, delimiter) for cell in cells):
                raise InputError(Problem(file=file, row=number, message=_OPEN_QUOTE))
            if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
                raise too_many_columns(file, number)
            lines_read = reader.line_num
            yield list(map(clean, cells[:MAX_COLUMNS]))
    except csv.Error as error:  # with these settings, only a cell that outgrows the module's limit
        raise InputError(Problem(file=file, row=number + 1, message=_OPEN_QUOTE)) from error


def _holds_a_row(cell: str, delimiter: str) -> bool:
    return any(line.count(delimiter) >= _FEWEST_COLUMNS - 1 for line in cell.splitlines()[1:])


def _clean(cell: str) -> str:
    cell = unpadded(cell)
    # Exports write ="007" so that a spreadsheet keeps the zeros.
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell
