"""OpenDocument spreadsheets: ods packages, and flat ones, which have the same XML in one text."""

from collections.abc import Iterable, Iterator
from itertools import product
from xml.etree.ElementTree import Element

from platemill.files.formats.cells import (
    date_cell,
    error_cell,
    plain_digits,
    text_cell,
    truth_cell,
    typed_number,
    uncalculated_cell,
)
from platemill.files.formats.grid import too_many_rows
from platemill.files.formats.sheet import CellBudget, Sheet, Tab, Workbook, has_password
from platemill.files.formats.workbooks.package import Package, xml_events
from platemill.files.limits import MAX_COLUMNS, MAX_ROWS

KIND = "an OpenDocument spreadsheet"
_PARTS = ("meta.xml", "styles.xml", "content.xml")  # in the order of a flat file
_HIDDEN = ("collapse", "filter")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_MAX_SPACES = 100  # of a run, which is stored as a count


def read_ods(package: Package) -> Workbook:
    names = package.namelist()
    manifest = "META-INF/manifest.xml"
    if manifest in names and any(b"encryption-data" in chunk for chunk in package.chunks(manifest)):
        raise has_password(package.file)
    return _OdsReader(package.file).read(package.chunks(name) for name in _PARTS if name in names)


def read_flat_ods(chunks: Iterable[bytes], file: str) -> Workbook:
    return _OdsReader(file).read([chunks])


class _OdsReader:
    def __init__(self, file: str) -> None:
        self.file = file
        self.budget = CellBudget(file)
        self.tabs: list[Tab] = []
        self.struck_styles: dict[str, bool] = {}  # of those that say
        self.hidden_styles: set[str] = set()
        self.calculated = self.date_1904 = False
        self.row = 1
        self.column_styles: list[str] = []

    def read(self, parts: Iterable[Iterable[bytes]]) -> Workbook:
        depth = 0  # of tables: a chart has one of its own
        for part in parts:
            for event, tag, element in xml_events(part, self.file, "table-row"):
                if tag == "table":
                    depth += 1 if event == "start" else -1
                    if event == "start" and depth == 1:
                        self._start_table(element)
                elif event == "end" and depth == 0:
                    self._take_setting(element)
                elif event == "end" and depth == 1 and tag == "table-column":
                    self._take_columns(element)
                elif event == "end" and depth == 1 and tag == "table-row":
                    self._take_rows(element)
        return Workbook(self.tabs, self.date_1904)

    def _take_setting(self, element: Element) -> None:
        if element.tag == "generator":
            self.calculated = "Office" in (element.text or "")  # LibreOffice, OpenOffice or MicrosoftOffice
        elif element.tag == "null-date":
            self.date_1904 = element.get("date-value", "").startswith("1904")
        elif element.tag == "style":
            name, parent = element.get("name", ""), element.get("parent-style-name")
            if parent in self.struck_styles:
                self.struck_styles[name] = self.struck_styles[parent]
            for properties in element:
                if line := properties.get("text-line-through-style") or properties.get("text-line-through-type"):
                    self.struck_styles[name] = line != "none"
                if properties.tag == "table-properties" and properties.get("display") == "false":
                    self.hidden_styles.add(name)

    def _start_table(self, table: Element) -> None:
        name = table.get("name") or f"Sheet{len(self.tabs) + 1}"
        hidden = table.get("style-name") in self.hidden_styles or table.get("display") == "false"
        self.tabs.append(Tab(name=name, sheet=Sheet(self.budget, calculated=self.calculated), hidden=hidden))
        self.row, self.column_styles = 1, []

    def _take_columns(self, columns: Element) -> None:
        first = len(self.column_styles)
        count = min(_count(columns, "number-columns-repeated"), MAX_COLUMNS - first)
        self.budget.spend(count)
        if columns.get("visibility") in _HIDDEN:
            self.tabs[-1].sheet.hide_columns(first, count)
        self.column_styles += [columns.get("default-cell-style-name", "")] * count

    def _take_rows(self, rows: Element) -> None:
        sheet = self.tabs[-1].sheet
        numbers = range(self.row, self.row + _count(rows, "number-rows-repeated"))
        self.row = numbers.stop
        self.budget.spend(1)
        if rows.get("visibility") in _HIDDEN:
            sheet.hide_rows(numbers.start, len(numbers))
        end = 0
        for element in rows:
            start, end = end, end + _count(element, "number-columns-repeated")
            columns = range(start, min(end, MAX_COLUMNS))
            if element.tag != "table-cell" or not columns:  # a covered cell is not shown
                continue
            inherited = rows.get("default-cell-style-name") or "".join(self.column_styles[start : start + 1])
            cell, struck = self._cell(element, self.struck_styles.get(element.get("style-name", inherited), False))
            formula = element.get("formula", "").removeprefix("of:") or None
            height, width = _count(element, "number-rows-spanned"), _count(element, "number-columns-spanned")
            if not (cell or formula):  # blank cells are repeated to the edges of the sheet
                continue
            if numbers[-1] > MAX_ROWS:
                raise too_many_rows(self.file)
            self.budget.check(len(numbers) * len(columns))
            for number, column in product(numbers, columns):
                sheet.put(number, column, cell, struck=struck, formula=formula)
                sheet.merge(number, column, height, width)

    def _cell(self, element: Element, struck: bool) -> tuple[str, bool]:
        paragraphs = element.findall("p")  # a comment's paragraphs lie deeper
        runs = [run for paragraph in paragraphs for run in [*self._runs(paragraph, struck), ("\n", struck)]]
        text, struck = text_cell(runs) if any(run.strip() for run, _ in runs) else ("", struck)
        kind, formula = element.get("value-type"), element.get("formula", "").removeprefix("of:")
        if kind == "error" or (formula and text.startswith(("#", "Err:"))):
            return error_cell(text), struck
        if kind in ("float", "percentage", "currency") and (value := element.get("value")):
            return typed_number(plain_digits(float(value)), text), struck
        if kind == "date" and (value := element.get("date-value")):
            return date_cell(value), struck
        if kind == "boolean":
            return truth_cell(element.get("boolean-value") == "true"), struck
        if formula and not paragraphs and element.get("string-value") is None:
            return uncalculated_cell(formula), struck
        return text or element.get("string-value", "").strip(), struck

    def _runs(self, element: Element, struck: bool) -> Iterator[tuple[str, bool]]:
        struck = self.struck_styles.get(element.get("style-name", ""), struck)
        yield _SPACES.get(element.tag, "") * min(_count(element, "c"), _MAX_SPACES) + (element.text or ""), struck
        for child in element:
            yield from self._runs(child, struck)
            yield child.tail or "", struck


def _count(element: Element, name: str) -> int:
    return max(int(element.get(name, 1)), 1)
