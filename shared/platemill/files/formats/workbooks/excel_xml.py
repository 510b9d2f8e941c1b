"""Excel 2003 XML (SpreadsheetML), which many programs write under the suffix .xls."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from platemill.files.formats.cells import date_cell, error_cell, number_cell, text_cell, truth_cell, uncalculated_cell
from platemill.files.formats.sheet import CellBudget, CellStyle, Sheet, Tab, Workbook
from platemill.files.formats.workbooks.package import xml_events
from platemill.files.limits import MAX_COLUMNS

KIND = "an Excel 2003 XML workbook"
_TRUE = ("1", "true")


def read_excel_xml(chunks: Iterable[bytes], file: str) -> Workbook:
    return _ExcelXmlReader(file).read(chunks)


class _ExcelXmlReader:
    def __init__(self, file: str) -> None:
        self.file = file
        self.budget = CellBudget(file)
        self.tabs: list[Tab] = []
        self.styles: dict[str | None, CellStyle] = {}
        self.calculated = self.date_1904 = False
        self.last_row = self.last_column = 0
        self.column_styles: dict[int, str] = {}

    def read(self, chunks: Iterable[bytes]) -> Workbook:
        for event, tag, element in xml_events(chunks, self.file, "Row"):
            if event == "start":
                if tag == "Worksheet":
                    self._start_sheet(element)
            elif tag == "Row":
                self._take_row(element)
            elif tag == "Column":
                self._take_columns(element)
            elif tag == "Style":
                self._take_style(element)
            elif tag == "WorksheetOptions":
                self.tabs[-1].hidden = "Hidden" in element.findtext("Visible", "")
            elif tag == "ExcelWorkbook":
                self.calculated = element.find("WindowHeight") is not None  # so it was open in a program
                self.date_1904 = element.find("Date1904") is not None
        return Workbook(self.tabs, self.date_1904)

    def _take_style(self, style: Element) -> None:
        parent = self.styles.get(style.get("Parent"), CellStyle())
        number, font = style.find("NumberFormat"), style.find("Font")
        self.styles[style.get("ID", "")] = CellStyle(
            parent.number_format if number is None else number.get("Format", "General"),
            parent.struck if font is None else font.get("StrikeThrough") in _TRUE,
        )

    def _start_sheet(self, worksheet: Element) -> None:
        name = worksheet.get("Name") or f"Sheet{len(self.tabs) + 1}"
        sheet = Sheet(self.budget, calculated=self.calculated)
        self.tabs.append(Tab(name=name, sheet=sheet))
        self.last_row, self.last_column, self.column_styles = 0, 0, {}

    def _take_columns(self, columns: Element) -> None:
        first, self.last_column = _extent(columns, self.last_column, "Span")
        if _is_hidden(columns, "Width"):
            self.tabs[-1].sheet.hide_columns(first - 1, self.last_column - first + 1)
        if style := columns.get("StyleID"):
            self.column_styles |= dict.fromkeys(range(first, min(self.last_column, MAX_COLUMNS) + 1), style)

    def _take_row(self, row: Element) -> None:
        sheet = self.tabs[-1].sheet
        number, self.last_row = _extent(row, self.last_row, "Span")
        self.budget.spend(1)
        if _is_hidden(row, "Height"):
            sheet.hide_rows(number, self.last_row - number + 1)
        last = 0
        for element in row.findall("Cell"):
            column, last = _extent(element, last, "MergeAcross")
            style = element.get("StyleID") or row.get("StyleID") or self.column_styles.get(column)
            cell, struck = self._cell(element, self.styles.get(style, CellStyle()))
            sheet.put(number, column - 1, cell, struck=struck, formula=element.get("Formula"))
            sheet.merge(number, column - 1, int(element.get("MergeDown", 0)) + 1, last - column + 1)

    def _cell(self, element: Element, style: CellStyle) -> tuple[str, bool]:
        data, formula = element.find("Data"), element.get("Formula")
        kind = None if data is None else data.get("Type")
        text, struck = ("", False) if data is None else text_cell(list(_runs(data, style.struck)))
        if not text:
            return uncalculated_cell(formula) if formula and kind != "String" else "", style.struck
        if kind == "Error":
            return error_cell(text), struck
        if kind == "Boolean":
            return truth_cell(text in _TRUE), struck
        try:
            if kind == "Number":
                return number_cell(float(text), style.number_format, self.date_1904), struck
            return date_cell(text) if kind == "DateTime" else text, struck
        except ValueError:  # it is not of the type that it claims, and is read as text would be
            return text, struck


def _extent(element: Element, previous: int, span: str) -> tuple[int, int]:
    """The first and last place, from 1, of a row, column or cell. Without an index it follows the previous one."""
    first, more = int(element.get("Index", previous + 1)), int(element.get(span, 0))
    if first <= previous or more < 0:
        raise ValueError(f"a {element.tag} overlaps the one before it")
    return first, first + more


def _is_hidden(element: Element, size: str) -> bool:
    return element.get("Hidden") in _TRUE or element.get(size) == "0"


def _runs(element: Element, struck: bool) -> Iterator[tuple[str, bool]]:
    struck = struck or element.tag == "S"
    yield element.text or "", struck
    for child in element:
        yield from _runs(child, struck)
        yield child.tail or "", struck
