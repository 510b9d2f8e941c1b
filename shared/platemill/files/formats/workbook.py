"""xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from itertools import islice
from typing import Any

import openpyxl  # type: ignore[import-untyped,unused-ignore]

from platemill.files.errors import InputError, quoted
from platemill.files.formats.grid import Grid, Typed, too_many_rows, unpadded
from platemill.files.limits import (
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_SHEETS,
    MAX_TITLE_ROWS,
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_TEXTS,
    MIB,
)
from platemill.rules.validation.spelling import suggestion

_MAX_HELD_TAGS = 500_000
_ZERO_PADDED = re.compile(r"0{2,}")


def workbook_grids(content: bytes, file: str, sheet: str | None) -> list[Grid]:
    """The sheet that is named, or else every one that is not hidden."""
    with _refusing_damage(file):
        _check_package(content, file)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        sheets = {page.title: page for page in book.worksheets if sheet or page.sheet_state == "visible"}
    if not 0 < len(sheets) <= MAX_SHEETS:
        raise InputError(f"{file}: shows {len(sheets)} sheets; it must show from 1 to {MAX_SHEETS}")
    if sheet and sheet not in sheets:
        raise InputError(f"{file}: has no sheet {quoted(sheet)}; {suggestion(sheet, sheets)}")
    return [
        Grid(file=file, rows=partial(_rows, sheets[name], file), form=f"sheet {quoted(name)}", sheet=name)
        for name in ([sheet] if sheet else sheets)
    ]


@contextmanager
def _refusing_damage(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own: damage comes out as nearly any built-in one
        raise InputError(f"{file}: is damaged, or is not an xlsx workbook; save it again as xlsx or CSV") from error


def _check_package(content: bytes, file: str) -> None:
    """Refuse, from the raw bytes, a workbook that would take too much memory or time to parse."""
    fix = "copy the table alone into a new workbook, or save it as CSV"
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        # zipfile never unpacks more than a part declares.
        if sum(part.file_size for part in package.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{file}: unpacks to over {MAX_UNPACKED_BYTES // MIB} MiB, the limit; {fix}")
        for part in package.infolist():
            rows = texts = held_tags = 0
            with package.open(part) as stream:
                while chunk := stream.read(MIB):
                    new_rows, new_texts = (_count_ends(chunk, tag) for tag in (b"row", b"si"))
                    rows, texts = rows + new_rows, texts + new_texts
                    # The parser lets go of what it has read only where a row or a shared text ends.
                    held_tags = 0 if new_rows or new_texts else held_tags + chunk.count(b"<")
                    if rows > MAX_ROWS:
                        raise too_many_rows(file)
                    if texts > MAX_WORKBOOK_TEXTS or held_tags > _MAX_HELD_TAGS:
                        raise InputError(f"{file}: its part {quoted(part.filename)} is too large to read; {fix}")


def _count_ends(xml: bytes, tag: bytes) -> int:
    return xml.count(b"</%s>" % tag) + xml.count(b"</x:%s>" % tag)


def _rows(sheet: Any, file: str) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # many programs declare them wrongly
    rows, count = sheet.iter_rows(), 0
    while True:
        with _refusing_damage(file):  # in batches, as the filter on warnings must not stay on while we yield
            batch = [[_text(cell) for cell in cells[:MAX_COLUMNS]] for cells in islice(rows, MAX_TITLE_ROWS)]
        count += len(batch)
        if count > MAX_ROWS:
            raise too_many_rows(file)
        if not batch:
            return
        yield from batch


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date):
        return Typed(value.isoformat()[:10])
    if isinstance(value, bool) or not isinstance(value, int | float):
        return unpadded(str(value))
    # A spreadsheet shows 15 digits; any beyond them are the noise of binary fractions.
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    if digits.isdigit() and _ZERO_PADDED.fullmatch(cell.number_format):
        return Typed(digits.zfill(len(cell.number_format)))
    return Typed(digits)
