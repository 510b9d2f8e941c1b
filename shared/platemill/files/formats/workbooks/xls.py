"""Excel's binary workbooks, of 2003 and before."""

import io
import struct
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import olefile
import xlrd

from platemill.files.errors import InputError
from platemill.files.formats.cells import EAST_ASIAN_DATE_FORMATS, error_cell, number_cell, text_cell, truth_cell
from platemill.files.formats.grid import unpadded
from platemill.files.formats.sheet import CellBudget, CellStyle, Sheet, Tab, Workbook, has_password, refusing_damage

KIND = "an old .xls workbook"
# The types of the records that xlrd passes over, or tells too little of.
_FORMULA = 0x06
_END = 0x0A
_PASSWORD = 0x2F
_SHEET = 0x85
_TEXTS = 0xFC
_TEXT_CELL = 0xFD
_CALCULATED_BY = 0x1C1
_FIRST_UNICODE_VERSION = 80
_OPTIONS = {"formatting_info": True, "on_demand": True, "ragged_rows": True}


def read_xls(content: bytes, file: str, encoding: str | None) -> Workbook:
    stream = _workbook_stream(content, file)
    head = defaultdict(list)
    for record, data in _records(stream, 0, _PASSWORD, _SHEET, _CALCULATED_BY):
        head[record].append(data)
    if _PASSWORD in head:
        raise has_password(file)
    opened = partial(xlrd.open_workbook, logfile=io.StringIO(), encoding_override=encoding, **_OPTIONS)
    try:
        book = opened(file_contents=stream)
    except (AssertionError, IndexError, struct.error):
        book = opened(file_contents=_with_true_text_count(stream, head[_SHEET]))
    # The list of sheets has charts too, which xlrd leaves out. Before Excel 5 a file is one sheet, and has no list.
    listed = [struct.unpack_from("<IBB", data) for data in head[_SHEET]] or [(0, 0, 0)]
    worksheets = [(start, state) for start, state, kind in listed if kind == 0]
    budget, styles = CellBudget(file), _styles(book)
    tabs = [
        Tab(
            name=name,
            sheet=Sheet(budget, calculated=_CALCULATED_BY in head),
            fill=partial(_fill, file, book, index, styles, _records(stream, start, _FORMULA)),
            hidden=bool(state & 3),
        )
        for index, (name, (start, state)) in enumerate(zip(book.sheet_names(), worksheets, strict=True))
    ]
    is_guess = book.biff_version < _FIRST_UNICODE_VERSION and not (book.codepage or encoding)
    return Workbook(tabs, bool(book.datemode), book.encoding if is_guess else None)


def _workbook_stream(content: bytes, file: str) -> bytes:
    """olefile opens the container, as xlrd's own code for that can loop for ever on a damaged one."""
    if not content.startswith(olefile.MAGIC):
        return content
    with olefile.OleFileIO(io.BytesIO(content)) as container:
        if container.exists("EncryptedPackage"):
            raise has_password(file)
        for name in ("Workbook", "Book"):
            if container.exists(name):
                if container.get_size(name) > len(content):
                    raise ValueError("the workbook is longer than its file")
                return bytes(container.openstream(name).read())
    raise InputError(f"{file}: is an Office document, but no workbook; copy the table into one, or save it as CSV")


def _with_true_text_count(stream: bytes, sheets: list[bytes]) -> bytes:
    """Some programs state more shared texts than they write. The cells show how many are needed."""
    cells = (data for sheet in sheets for _, data in _records(stream, *struct.unpack_from("<I", sheet), _TEXT_CELL))
    count = 1 + max((struct.unpack_from("<I", data, 6)[0] for data in cells), default=-1)
    _, texts = next(_records(stream, 0, _TEXTS))
    return stream.replace(texts, texts[:4] + struct.pack("<I", count) + texts[8:], 1)


def _records(stream: bytes, start: int, *wanted: int) -> Iterator[tuple[int, bytes]]:
    """The type and the data of each wanted record, up to the end of a sheet or of the workbook's head."""
    while True:
        record, size = struct.unpack_from("<HH", stream, start)
        if record == _END:
            return
        if record in wanted:
            yield record, stream[start + 4 : start + 4 + size]
        start += 4 + size


def _styles(book: Any) -> dict[int, CellStyle]:
    stated = {key: entry.format_str for key, entry in book.format_map.items() if entry.format_str}
    formats = EAST_ASIAN_DATE_FORMATS | stated
    return {
        index: CellStyle(formats.get(style.format_key, "General"), _is_struck(book, style.font_index))
        for index, style in enumerate(book.xf_list)
    }


def _is_struck(book: Any, font: int) -> bool:
    return font < len(book.font_list) and bool(book.font_list[font].struck_out)


def _fill(
    file: str, book: Any, index: int, styles: dict[int, CellStyle], records: Iterator[tuple[int, bytes]], sheet: Sheet
) -> None:
    plain = CellStyle()
    with refusing_damage(file, KIND):
        page = book.sheet_by_index(index)
        book.unload_sheet(index)
        formulas = {struct.unpack_from("<HH", data) for _, data in records}
        for row in range(page.nrows):
            for column, kind in enumerate(page.row_types(row)):
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    style = styles.get(page.cell_xf_index(row, column), plain)
                    cell, struck = _cell(book, page, row, column, style)
                    sheet.put(row + 1, column, cell, struck=struck, formula="…" if (row, column) in formulas else None)
        for row, info in page.rowinfo_map.items():
            if info.hidden or (info.height == 0 and info.height_mismatch):
                sheet.hide_rows(row + 1)
        for column, info in page.colinfo_map.items():
            if info.hidden or info.width == 0:
                sheet.hide_columns(column)
        for top, bottom, left, right in page.merged_cells:
            sheet.merge(top + 1, left, bottom - top, right - left)


def _cell(book: Any, page: Any, row: int, column: int, style: CellStyle) -> tuple[str, bool]:
    kind, value = page.cell_type(row, column), page.cell_value(row, column)
    if kind == xlrd.XL_CELL_TEXT:
        if fonts := page.rich_text_runlist_map.get((row, column)):
            starts = [0, *(start for start, _ in fonts), len(value)]
            struck = [style.struck, *(_is_struck(book, font) for _, font in fonts)]
            return text_cell([(value[starts[run] : starts[run + 1]], state) for run, state in enumerate(struck)])
        return unpadded(value), style.struck
    if kind == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(value, "")), style.struck
    if kind == xlrd.XL_CELL_BOOLEAN:
        return truth_cell(value), style.struck
    return number_cell(value, style.number_format, bool(book.datemode)), style.struck
