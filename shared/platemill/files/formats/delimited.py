"""CSV and its kin."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache, partial

from platemill.files.errors import InputError, Problem
from platemill.files.formats.grid import Grid, too_many_rows, unpadded
from platemill.files.limits import MAX_COLUMNS, MAX_LINE_CHARACTERS, MAX_ROWS
from platemill.files.text import certain_text, possible_texts

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_LINE = re.compile(r"[^\r\n]+(?:\r?\r?\n|\r)?|\r?\r?\n|\r")
_CACHED_CELLS = 8192
_FEWEST_COLUMNS = 6  # of any table that we read
_OPEN_QUOTE = "has a quote that is never closed, and would swallow the rows after it; close it or remove it"


def text_grids(content: bytes, file: str, encoding: str | None) -> Iterator[Grid]:
    """Every way to read the file, the likeliest first. Its header will show which is right."""
    if max(content.count(b"\n"), content.count(b"\r") // 2) > 2 * MAX_ROWS:  # before any costly decoding
        raise too_many_rows(file)
    certain = certain_text(content, file, encoding)
    for code_page, text in possible_texts(content, file) if certain is None else [(None, certain)]:
        if (text.count("\n") or text.count("\r")) > MAX_ROWS:
            raise too_many_rows(file)
        if not text.strip():
            raise InputError(f"{file}: is empty; a table with no rows still needs its header")
        start = text[:MAX_LINE_CHARACTERS]
        for delimiter in sorted(_DELIMITERS, key=start.count, reverse=True):
            form = f"{code_page or 'text'} with {_DELIMITERS[delimiter]}"
            yield Grid(file=file, rows=partial(_rows, text, delimiter, file), form=form, guessed_code_page=code_page)


def _rows(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    # Not strict, as that would refuse padding after a closing quote. Quotes left open are caught below instead.
    reader = csv.reader(_lines(text, file), delimiter=delimiter, skipinitialspace=True)
    clean = lru_cache(maxsize=_CACHED_CELLS)(_clean)  # most cells repeat, so this saves memory as well as time
    number = lines_read = 0
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > lines_read + 1 and any(_holds_a_row(cell, delimiter) for cell in cells):
                raise InputError(Problem(file=file, row=number, message=_OPEN_QUOTE))
            if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
                message = f"has over {MAX_COLUMNS:,} columns, the limit; remove those that are not needed"
                raise InputError(Problem(file=file, row=number, message=message))
            lines_read = reader.line_num
            yield list(map(clean, cells[:MAX_COLUMNS]))
    except csv.Error as error:  # with these settings, only a cell that outgrows the module's limit
        raise InputError(Problem(file=file, row=number + 1, message=_OPEN_QUOTE)) from error


def _lines(text: str, file: str) -> Iterator[str]:
    for number, line in enumerate(_LINE.finditer(text), 1):
        if line.end() - line.start() > MAX_LINE_CHARACTERS:
            limit = f"{MAX_LINE_CHARACTERS:,} characters, the limit"
            raise InputError(f"{file}, line {number}: has over {limit}; check that it is the right file")
        yield line[0]


def _holds_a_row(cell: str, delimiter: str) -> bool:
    return any(line.count(delimiter) >= _FEWEST_COLUMNS - 1 for line in cell.splitlines()[1:])


def _clean(cell: str) -> str:
    cell = unpadded(cell)
    # Exports write ="007" so that a spreadsheet keeps the zeros.
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell
