"""Which type a file is. Its content tells, as exports often have the wrong suffix."""

from collections.abc import Iterable
from pathlib import Path

from platemill.files.errors import InputError
from platemill.files.formats.delimited import text_grids
from platemill.files.formats.grid import Grid
from platemill.files.limits import MAX_TABLE_BYTES
from platemill.files.text import read_bytes

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_grids(path: Path, *, sheet: str | None = None, encoding: str | None = None) -> Iterable[Grid]:
    """The sheet that is named or else every one that is not hidden; for a text, its readings, the likeliest first."""
    content = read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(_OLD_OFFICE):
        raise InputError(f"{path}: is an old .xls workbook, or has a password; save it as xlsx without one, or as CSV")
    if not content.startswith(_ZIP):
        return text_grids(content, str(path), encoding)

    from platemill.files.formats.workbook import workbook_grids  # openpyxl is slow to import

    return workbook_grids(content, str(path), sheet)
