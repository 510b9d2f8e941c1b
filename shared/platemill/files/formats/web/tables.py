"""From HTML to its tables. The parser builds no tree, runs no script and fetches nothing."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lxml import etree

from platemill.files.errors import InputError
from platemill.files.formats.cells import error_cell, number_cell, text_cell, typed_number, uncalculated_cell
from platemill.files.formats.grid import Typed, too_many_rows
from platemill.files.formats.sheet import CellBudget
from platemill.files.formats.web.styles import Look, StyleRules
from platemill.files.limits import MAX_COLUMNS, MAX_ROWS

_UNSHOWN = ("script", "style", "title", "xml", "template", "noscript", "select", "button")
_BREAKS = {"br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6"}
_WHITE_SPACE = re.compile(r"[ \t\r\n\f]+")
_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!")
_MAX_HEADING_CHARACTERS = 200
_MAX_DEPTH = 2_000


class WebCell(NamedTuple):
    text: str
    struck: bool
    hidden: bool
    takes_no_room: bool
    height: int
    width: int


@dataclass(slots=True)
class WebRow:
    hidden: bool
    cells: list[WebCell] = field(default_factory=list)


@dataclass(slots=True)
class WebTable:
    heading: str  # its caption, or the last line of text above it
    hidden: bool
    rows: list[WebRow] = field(default_factory=list)
    hidden_columns: list[bool] = field(default_factory=list)  # one for each `col` element


@dataclass(slots=True)
class _OpenTable:
    table: WebTable
    cell: tuple[Mapping[str, str], Look] | None = None
    runs: list[tuple[str, bool]] = field(default_factory=list)  # of the open cell
    footer: list[WebRow] = field(default_factory=list)
    in_footer: bool = False
    row: WebRow | None = None


def read_tables(page: str, rules: StyleRules, budget: CellBudget, date_1904: bool) -> list[WebTable]:
    # Some exports are several whole pages in a row, and the parser would stop at the end of the first.
    page, ends = re.subn(r"(?i)</(?:html|body)\s*>", "", page)
    if not ends and _is_left_open(page, "table"):
        raise InputError(f"{budget.file}: ends in the middle of a table, so it was cut short; export it again")
    if _is_left_open(page, "t[dhr]"):  # the parser would put each cell inside a `font` that the last one left open
        page = re.sub(r"(?i)(?=<t(?:[dh]|(r))\b)", lambda tag: "</td></th>" + "</tr>" * bool(tag[1]), page)
    collector = _TableCollector(rules, budget, date_1904, from_excel="Excel.Sheet" in page[:5000])
    parser = etree.HTMLParser(target=collector, encoding="utf-8", no_network=True, huge_tree=True)
    etree.fromstring(page.encode(), parser)
    if parser.error_log.filter_from_fatals():
        raise ValueError("the parser gave up before the end")
    return collector.tables


def _is_left_open(page: str, tag: str) -> bool:
    starts, ends = (sum(1 for _ in re.finditer(rf"(?i)<{slash}{tag}\b", page)) for slash in ("", "/"))
    return starts > ends


class _TableCollector:
    """The parser calls `start`, `data` and `end` for each element, with end tags that were left out supplied."""

    def __init__(self, rules: StyleRules, budget: CellBudget, date_1904: bool, *, from_excel: bool) -> None:
        self.tables: list[WebTable] = []
        self._rules, self._budget, self._date_1904 = rules, budget, date_1904
        self._from_excel = from_excel  # which hides the end of a text that is too long for its column
        self._looks = [Look()]
        self._open: list[_OpenTable] = []
        self._unshown = 0
        self._line: list[str] = []
        self._heading = ""

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        look = self._rules.look(self._looks[-1], tag, attributes)
        self._looks.append(look)
        if len(self._looks) > _MAX_DEPTH:
            raise ValueError("elements are nested too deeply")
        if tag in _UNSHOWN or self._unshown:
            self._unshown += 1
        elif tag in _BREAKS:
            self._break_line()
        elif tag == "table":
            self._break_line()
            self._open.append(_OpenTable(WebTable(self._heading[:_MAX_HEADING_CHARACTERS], look.hidden)))
            self._heading = ""
        elif self._open:
            self._start_in_table(self._open[-1], tag, attributes, look)

    def data(self, text: str) -> None:
        look = self._looks[-1]
        if self._unshown:
            return
        if self._open and (cell := self._open[-1].cell):
            if self._from_excel or look.hidden == cell[1].hidden:
                self._open[-1].runs.append((_WHITE_SPACE.sub(" ", text), look.struck))
        elif not look.hidden and (self._line or text.strip()):
            self._line.append(text)

    def end(self, tag: str) -> None:
        self._looks.pop()
        if self._unshown:
            self._unshown -= 1
        elif tag in _BREAKS:
            self._break_line()
            if tag == "caption" and self._open:
                self._open[-1].table.heading, self._heading = self._heading[:_MAX_HEADING_CHARACTERS], ""
        elif self._open and tag in ("td", "th", "tr", "tfoot", "table"):
            current = self._open[-1]
            self._end_cell(current)
            if tag == "tr":
                current.row = None
            elif tag == "tfoot":
                current.in_footer = False
            elif tag == "table":
                self._end_table(self._open.pop())

    def close(self) -> None:
        """The parser requires this."""

    def _start_in_table(self, current: _OpenTable, tag: str, attributes: Mapping[str, str], look: Look) -> None:
        if tag == "col":
            columns = current.table.hidden_columns
            hidden = look.hidden or attributes.get("width") == "0"
            columns += [hidden] * min(_span(attributes, "span"), MAX_COLUMNS - len(columns))
        elif tag == "tfoot":  # it may be written before the body, and is shown after it
            current.in_footer = True
        elif tag in ("tr", "td", "th"):
            self._end_cell(current)
            self._budget.spend(1)
            if tag == "tr" or current.row is None:
                rows = current.footer if current.in_footer else current.table.rows
                current.row = WebRow(tag == "tr" and (look.hidden or attributes.get("height") == "0"))
                rows.append(current.row)
                if len(rows) > MAX_ROWS:
                    raise too_many_rows(self._budget.file)
            if tag != "tr":
                current.cell, current.runs = (attributes, look), []

    def _break_line(self) -> None:
        if self._open and self._open[-1].cell:
            runs = self._open[-1].runs
            if runs and runs[-1][0] != "\n":
                runs.append(("\n", False))
        elif self._line:
            self._heading, self._line = " ".join("".join(self._line).split()), []

    def _end_cell(self, current: _OpenTable) -> None:
        if current.cell and current.row:
            attributes, look = current.cell
            text, struck = text_cell(current.runs)
            height, width = _span(attributes, "rowspan"), _span(attributes, "colspan")
            hidden = look.hidden and not current.row.hidden
            value = self._value(text, attributes, look)
            current.row.cells.append(WebCell(value, struck, hidden, hidden and look.takes_no_room, height, width))
        current.cell = None

    def _end_table(self, ended: _OpenTable) -> None:
        table = ended.table
        table.rows += ended.footer
        if any(sum(bool(cell.text) for cell in row.cells) > 1 for row in table.rows):
            self.tables.append(table)
            return
        # With one text to a row at most, it only lays out a title, or the content of a cell.
        runs = [(cell.text + " ", cell.struck) for row in table.rows for cell in row.cells if cell.text]
        if self._open and self._open[-1].cell:
            self._open[-1].runs += runs
        self._heading = "".join(text for text, _ in runs).strip() or table.heading

    def _value(self, text: str, attributes: Mapping[str, str], look: Look) -> str:
        """Excel and LibreOffice put a number's exact value in an attribute."""
        if text in _ERRORS or "x:err" in attributes:
            return error_cell(text)
        number = attributes.get("x:num", attributes.get("sdval"))
        if not text and not number and "x:str" not in attributes and (formula := attributes.get("x:fmla")):
            return uncalculated_cell(formula)
        if number is None or text.lower() in ("true", "false"):
            return text
        number_format = attributes.get("sdnum", "").split(";", 2)[2:] or [look.number_format]
        try:
            cell = number_cell(float(number or text), number_format[0], self._date_1904)
        except ValueError:
            return text
        return typed_number(str(cell), text) if isinstance(cell, Typed) and "-" not in cell[1:] else cell


def _span(attributes: Mapping[str, str], name: str) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", attributes.get(name, ""))
    return max(int(digits[1]), 1) if digits else 1
