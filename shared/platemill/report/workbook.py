"""plan.xlsx: a sheet for each table.

XlsxWriter makes the workbook with its styles, filters and print setup. The cells are then put in as XML, because its
cell-by-cell writing is several times slower, and this runs against the deadline.
"""

import io
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter  # type: ignore[import-untyped]
from xlsxwriter.utility import xl_col_to_name  # type: ignore[import-untyped]

from platemill.report.columns import Cell
from platemill.report.stamp import STAMP_COLUMNS, Stamp
from platemill.report.tables import OutputTable

_MAX_TEXT = 32_767  # characters in a cell
_NUMBER_FORMATS = {"t": "0.000", "date": "yyyy-mm-dd", "time": "yyyy-mm-dd hh:mm", "text": "@"}
# A sheet is printed one page wide, so what a plant does not use must not shrink the rest.
_HIDDEN_IF_UNUSED = {
    *("crop_before_mm", "crop_after_mm", "torch_kerf_mm", "lost_t"),
    *("condition", "thickness_adder_mm", "coupon_mm", "min_t", "max_t"),
    *("cast_id", "charge_id", "stock_use_id", "slab_id", "mother_plate_id", "plate_id"),
}
_MAX_COLUMN_WIDTH = 70
_WIDTH_SAMPLE_ROWS = 300
_FIRST_TRUE_DATE = datetime(1900, 3, 1)  # Excel's serials take 1900 for a leap year
_EPOCH = datetime(1899, 12, 30)
# Markup, what XML cannot carry, and an underscore that would read as the start of such an escape.
_UNSAFE = re.compile(r"[&<>\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def workbook_xlsx(tables: Sequence[OutputTable], plan_date: date, stamp: Stamp) -> bytes:
    frame, styles = _frame(tables, plan_date, stamp)
    by_part = {f"xl/worksheets/sheet{number}.xml": table for number, table in enumerate(tables, 1)}
    result = io.BytesIO()
    with ZipFile(frame) as source, ZipFile(result, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for part in source.namelist():
            content = source.read(part)
            target.writestr(part, _with_rows(content.decode(), by_part[part], styles) if part in by_part else content)
    return result.getvalue()


def _frame(tables: Sequence[OutputTable], plan_date: date, stamp: Stamp) -> tuple[io.BytesIO, dict[str, int | None]]:
    """The workbook without cells, and the index of each style: the header's, and one for each unit."""
    frame = io.BytesIO()
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as book:
        book.set_properties({"title": f"Production plan for {plan_date}", "subject": str(stamp)})
        header = book.add_format({"bold": True, "bg_color": "#E3E9F0", "bottom": 1})
        formats = {unit: book.add_format({"num_format": pattern}) for unit, pattern in _NUMBER_FORMATS.items()}
        for table in tables:
            sheet = book.add_worksheet(table.name.replace("_", " ").capitalize())
            sheet.write_blank(0, 0, None, header)  # a style gets its index only if it is used
            for i, (name, unit) in enumerate(zip(table.columns, _units(table), strict=True)):
                longest = max((len(str(row[i])) for row in table.rows[:_WIDTH_SAMPLE_ROWS]), default=0)
                width = min(max(len(name) + 4, longest + 2), _MAX_COLUMN_WIDTH)
                is_unused = name in _HIDDEN_IF_UNUSED and not any(row[i] for row in table.rows)
                sheet.set_column(i, i, width, formats.get(unit), {"hidden": is_unused})
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            sheet.repeat_rows(0)
            sheet.set_header(f"&L&BPlan for {plan_date}: {str(stamp).replace('&', '&&')}")
            if not table.user_columns:  # the header has the stamp, so its columns need not shrink the page
                sheet.print_area(0, 0, len(table.rows), len(table.columns) - len(STAMP_COLUMNS) - 1)
            sheet.set_footer(f"&L&A, {plan_date}&RPage &P of &N")
    return frame, {unit: style.xf_index for unit, style in (formats | {"header": header}).items()}


def _with_rows(sheet_xml: str, table: OutputTable, styles: dict[str, int | None]) -> str:
    numbers = [str(number) for number in range(2, len(table.rows) + 2)]
    columns = [[f'<row r="{number}">' for number in numbers]]
    for i, (unit, cells) in enumerate(zip(_units(table), zip(*table.rows, strict=True), strict=False)):
        start, style = f'<c r="{xl_col_to_name(i)}', styles.get(unit, 0)
        rest = {cell: f'" s="{style}"{_content(cell)}</c>' for cell in set(cells) - {None, ""}}
        columns.append([start + n + rest[cell] if cell in rest else "" for n, cell in zip(numbers, cells, strict=True)])
    columns.append(["</row>"] * len(numbers))
    rows = "".join(map("".join, zip(*columns, strict=True)))
    corner = f"{xl_col_to_name(len(table.columns) - 1)}{len(table.rows) + 1}"
    header = "".join(
        f'<c r="{xl_col_to_name(i)}1" s="{styles["header"]}"{_content(name)}</c>'
        for i, name in enumerate(table.columns)
    )
    sheet_xml = re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', sheet_xml)
    head, tail = re.split("<sheetData>.*</sheetData>", sheet_xml)
    return f'{head}<sheetData><row r="1">{header}</row>{rows}</sheetData>{tail}'


def _content(cell: Cell) -> str:
    """A cell's XML after its style. Text is always a string, never a formula or a number."""
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        cell = (moment - _EPOCH) / timedelta(days=1) if moment >= _FIRST_TRUE_DATE else str(cell)
    if isinstance(cell, str):
        text = _UNSAFE.sub(lambda found: _ENTITIES.get(found[0]) or f"_x{ord(found[0]):04X}_", cell[:_MAX_TEXT])
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
    return f"><v>{cell}</v>"


def _units(table: OutputTable) -> list[str]:
    """Our columns have their unit at the end of their name. Ids, and all of the user's columns, are text."""
    endings = (name.rpartition("_")[2] for name in table.fixed_columns)
    return ["text" if ending == "id" else ending for ending in endings] + ["text"] * len(table.user_columns)
