"""xlsx and xlsm workbooks.

openpyxl's `load_workbook` either holds every cell as an object, or streams them and tells nothing of hidden rows and
merged ranges; and it gives a formula or its result, never both. So its readers of the parts are called one by one.
"""

from datetime import date
from functools import partial
from typing import Any

from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import ARC_STYLE
from openpyxl.xml.functions import fromstring

from platemill.files.formats.cells import (
    EAST_ASIAN_DATE_FORMATS,
    date_cell,
    error_cell,
    number_cell,
    text_cell,
    truth_cell,
    uncalculated_cell,
)
from platemill.files.formats.grid import unpadded
from platemill.files.formats.sheet import CellBudget, CellStyle, Sheet, Tab, Workbook, refusing_damage
from platemill.files.formats.workbooks.package import Package

KIND = "an xlsx workbook"
_TRUE = ("1", "true")


def read_xlsx(package: Package) -> Workbook:
    reader = ExcelReader(package.fp, read_only=True, keep_links=False, rich_text=True)
    reader.archive = package
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    date_1904 = reader.wb.epoch.year == 1904
    # A program that cannot calculate asks for that on loading, or does not mention it. openpyxl's default is to ask.
    settings = fromstring(package.read(reader.parser.workbook_part_name)).find("{*}calcPr")
    calculated = settings is not None and settings.get("fullCalcOnLoad") not in _TRUE
    active = (reader.wb.views[0].activeTab or 0) if reader.wb.views else 0
    fill = partial(_fill, package, reader.shared_strings, _styles(package), date_1904)
    budget = CellBudget(package.file)
    tabs = [
        Tab(
            name=entry.name,
            sheet=Sheet(budget, calculated=calculated),
            fill=partial(fill, part.target),
            hidden=entry.state != "visible",
            active=index == active,
        )
        for index, (entry, part) in enumerate(reader.parser.find_sheets())
        if part.Type.endswith("/worksheet")
    ]
    return Workbook(tabs, date_1904)


def _styles(package: Package) -> dict[int, CellStyle]:
    if ARC_STYLE not in package.namelist():
        return {}
    stylesheet = Stylesheet.from_tree(fromstring(package.read(ARC_STYLE)))
    formats = BUILTIN_FORMATS | EAST_ASIAN_DATE_FORMATS | stylesheet.custom_formats
    struck_fonts = {index for index, font in enumerate(stylesheet.fonts) if font.strike}
    return {
        index: CellStyle(formats.get(style.numFmtId) or "General", style.fontId in struck_fonts)
        for index, style in enumerate(stylesheet.cellXfs.xf)
    }


class _FormulaParser(WorkSheetParser):  # type: ignore[misc]
    """Gives a formula beside its result."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        cell["formula"] = element.findtext(FORMULA_TAG)
        if element.get("t") == "str" and element.findtext(VALUE_TAG) == "":
            cell["value"] = ""  # an empty text is a result
        return cell


def _fill(
    package: Package, texts: list[Any], styles: dict[int, CellStyle], date_1904: bool, part: str, sheet: Sheet
) -> None:
    plain = CellStyle()
    with refusing_damage(package.file, KIND), package.open(part) as stream:
        parser = _FormulaParser(stream, texts, data_only=True, rich_text=True)
        for number, cells in parser.parse():
            if _is_hidden(parser.row_dimensions.pop(str(number), {}), "ht"):
                sheet.hide_rows(number)
            for cell in cells:
                if cell["value"] is not None or cell["formula"] is not None:
                    text, struck = _cell(cell, styles.get(cell["style_id"], plain), date_1904)
                    sheet.put(number, cell["column"] - 1, text, struck=struck, formula=cell["formula"])
        for columns in parser.column_dimensions.values():
            if _is_hidden(columns, "width"):
                first = int(columns["min"])
                sheet.hide_columns(first - 1, int(columns.get("max", first)) - first + 1)
        for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
            sheet.merge(merged.min_row, merged.min_col - 1, merged.size["rows"], merged.size["columns"])


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in _TRUE or float(attributes.get(size) or 1) == 0


def _cell(cell: dict[str, Any], style: CellStyle, date_1904: bool) -> tuple[str, bool]:
    value, kind = cell["value"], cell["data_type"]
    if isinstance(value, CellRichText):
        runs = [(str(run), bool(run.font.strike) if isinstance(run, TextBlock) else style.struck) for run in value]
        return text_cell(runs)
    text: str
    if value is None:
        text = uncalculated_cell(cell["formula"])
    elif kind == "n":
        text = number_cell(value, style.number_format, date_1904)
    elif kind == "e":
        text = error_cell(value)
    elif kind == "b":
        text = truth_cell(value)
    elif isinstance(value, date):
        text = date_cell(value.isoformat())
    else:
        text = unpadded(str(value))
    return text, style.struck
