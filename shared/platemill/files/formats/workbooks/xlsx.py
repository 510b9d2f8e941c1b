"""xlsx and xlsm workbooks, as ECMA-376 defines them.

Parts are found by their relationships, under names in any letter case. Tags are read without their namespaces, in
which alone Strict Open XML differs. Of the styles, only number formats and struck fonts are looked at.
"""

import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries

from platemill.files.errors import InputError
from platemill.files.formats import cells
from platemill.files.formats.sheet import SMALLER_FILE, CellBudget, CellStyle, Sheet, Tab, Workbook, refusing_damage
from platemill.files.formats.workbooks.package import Package, xml_events
from platemill.files.limits import MAX_ROWS, MAX_WORKBOOK_TEXTS

KIND = "an xlsx workbook"
_TRUE = ("1", "true")
_PLAIN = CellStyle()
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")

_Runs = tuple[tuple[str, bool | None], ...]  # each with whether it is struck through; None if the cell's font says


def read_xlsx(package: Package) -> Workbook:
    return _XlsxReader(package).read()


class _XlsxReader:
    def __init__(self, package: Package) -> None:
        self._package = package
        self._names = {_part_key(name): name for name in package.namelist()}
        main = dict(self._related("").values())["officeDocument"]
        self._parts = self._related(main)
        (self._book,) = self._elements(main, "workbook")
        self._date_1904 = any(each.get("date1904") in _TRUE for each in self._book.iter("workbookPr"))
        by_kind = {"styles": "xl/styles.xml", "sharedStrings": "xl/sharedstrings.xml", **dict(self._parts.values())}
        self._styles = dict(self._read_styles(by_kind["styles"]))
        texts = map(_runs, self._elements(by_kind["sharedStrings"], "si", repeated="si"))
        self._texts = list(islice(texts, MAX_WORKBOOK_TEXTS + 1))
        if len(self._texts) > MAX_WORKBOOK_TEXTS:
            raise InputError(f"{package.file}: has too many texts, and is too large to read; {SMALLER_FILE}")

    def read(self) -> Workbook:
        # A program that cannot calculate asks for that on loading, or does not mention it.
        calculated = any(each.get("fullCalcOnLoad") not in _TRUE for each in self._book.iter("calcPr"))
        budget = CellBudget(self._package.file)
        tabs = []
        for entry in self._book.iterfind("sheets/sheet"):
            kind, part = self._parts.get(entry.get("id", ""), ("", ""))
            if kind == "worksheet" and part in self._names:
                sheet = Sheet(budget, calculated=calculated)
                hidden = entry.get("state", "visible") != "visible"
                name = _unescaped(entry.attrib["name"])
                tabs.append(Tab(name=name, sheet=sheet, fill=partial(self._fill, part), hidden=hidden))
        return Workbook(tabs, self._date_1904)

    def _elements(self, part: str, *tags: str, repeated: str = "") -> Iterator[Element]:
        """Those of a part that have these tags, if there is such a part. Each `repeated` one is freed after use."""
        if part in self._names:
            events = xml_events(self._package.chunks(self._names[part]), self._package.file, repeated)
            yield from (element for event, tag, element in events if event == "end" and tag in tags)

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by the id of the relationship."""
        folder, name = posixpath.split(part)
        links = (each.attrib for each in self._elements(posixpath.join(folder, f"_rels/{name}.rels"), "Relationship"))
        return {link["Id"]: (posixpath.basename(link["Type"]), _part_key(link["Target"], folder)) for link in links}

    def _read_styles(self, part: str) -> Iterator[tuple[str, CellStyle]]:
        formats = {str(key): code for key, code in (BUILTIN_FORMATS | cells.EAST_ASIAN_DATE_FORMATS).items()}
        for styles in self._elements(part, "styleSheet"):
            formats |= {each.get("numFmtId", ""): each.get("formatCode") for each in styles.iterfind("numFmts/*")}
            struck = {str(index) for index, font in enumerate(styles.iterfind("fonts/*")) if _is_struck(font)}
            for index, entry in enumerate(styles.iterfind("cellXfs/*")):
                style = next(entry.iter("xf"), entry)  # it may be wrapped in alternatives
                number_format = formats.get(style.get("numFmtId", "")) or "General"
                yield str(index), CellStyle(number_format, style.get("fontId", "0") in struck)

    def _fill(self, part: str, sheet: Sheet) -> None:
        number = 0
        with refusing_damage(self._package.file, KIND):
            for element in self._elements(part, "row", "col", "mergeCell", repeated="row"):
                if element.tag == "row":
                    number = int(float(element.get("r") or number + 1))
                    self._take_row(element, number, sheet)
                elif element.tag == "mergeCell":
                    left, top, right, bottom = range_boundaries(element.attrib["ref"])
                    sheet.merge(top, left - 1, bottom - top + 1, right - left + 1)
                elif _is_hidden(element, "width"):
                    first = int(element.attrib["min"])
                    sheet.hide_columns(first - 1, int(element.get("max", first)) - first + 1)

    def _take_row(self, row: Element, number: int, sheet: Sheet) -> None:
        if number <= MAX_ROWS and _is_hidden(row, "ht"):
            sheet.hide_rows(number)
        column = 0
        filled = []  # a row with a fault gives none of its cells
        for cell in row.findall("c"):
            column = column_index_from_string(place.rstrip("0123456789")) if (place := cell.get("r")) else column + 1
            if len(cell):  # else it only has a style
                filled.append((column - 1, *self._cell(cell), cell.findtext("f")))
        for column, text, struck, formula in filled:
            sheet.put(number, column, text, struck=struck, formula=formula)

    def _cell(self, cell: Element) -> tuple[str, bool]:
        """Its text, and whether it is struck through."""
        style = self._styles.get(cell.get("s", "0"), _PLAIN)
        kind = cell.get("t", "n")
        value = cell.findtext("v")
        if kind == "s" and value:
            return _text(self._texts[int(value)], style.struck)
        if not value and (inline := cell.find("is")) is not None:
            return _text(_runs(inline), style.struck)
        if not value:  # of a formula, only an empty text is a result
            formula = None if kind == "str" and value == "" else cell.findtext("f")
            return "" if formula is None else cells.uncalculated_cell(formula), style.struck
        if kind == "n":
            number = int(value) if value.isdigit() else float(value)
            return cells.number_cell(number, style.number_format, self._date_1904), style.struck
        if kind == "d" and "-" in value:
            return cells.date_cell(value), style.struck
        if kind in ("b", "e"):
            return cells.truth_cell(value in _TRUE) if kind == "b" else cells.error_cell(value), style.struck
        return cells.text_cell([(_unescaped(value), style.struck)])


def _part_key(name: str, folder: str = "") -> str:
    return posixpath.normpath(posixpath.join("/", folder, unquote(name).replace("\\", "/"))).lstrip("/").lower()


def _runs(text: Element) -> _Runs:
    """The runs of a text, without the phonetic ones that may stand beside them."""
    runs = [run for run in (text, *text.findall("r")) if run.find("t") is not None]
    return tuple((_unescaped(r.findtext("t", "")), None if r.find("rPr") is None else _is_struck(r)) for r in runs)


@lru_cache(maxsize=8192)
def _text(runs: _Runs, is_cell_struck: bool) -> tuple[str, bool]:
    return cells.text_cell([(run, is_cell_struck if struck is None else struck) for run, struck in runs])


def _unescaped(text: str) -> str:
    """A control character is written as `_x000D_`. A line ends as it does in other files."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text).replace("\r\n", "\n")
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _is_struck(font: Element) -> bool:
    return any(strike.get("val", "1") in _TRUE for strike in font.iter("strike"))


def _is_hidden(element: Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size) or 1) == 0
