"""A web page or a web archive (MHTML) as a workbook."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from email import message_from_bytes
from email.errors import CloseBoundaryNotFoundDefect
from html import unescape
from itertools import islice

from platemill.files.decoding.text import declared_text
from platemill.files.errors import InputError
from platemill.files.formats.sheet import SMALLER_FILE, CellBudget, Sheet, Tab, Workbook
from platemill.files.formats.web.styles import StyleRules, is_for_a_desk
from platemill.files.formats.web.tables import WebTable, read_tables
from platemill.files.limits import MAX_COLUMNS, MAX_SHEETS, MAX_TITLE_ROWS

KIND = "a web page"
_CHARSET = re.compile(rb"""(?:charset|encoding)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
_STYLE_SHEET = re.compile(r"<style\b([^<>]*)>(.*?)(?:</style|\Z)", re.IGNORECASE | re.DOTALL)
_SHEET_NAME = re.compile(r'<x:ExcelWorksheet>\s*<x:Name>([^<]*)</x:Name>\s*(?:<x:WorksheetSource HRef="([^"]*)")?')
_PAGE_NUMBER = re.compile(r"(?i)(page|seite|p[aá]gina|sayfa|стр\w*)\W{0,3}\d.*|\d{1,9}\s?(页|頁|ページ|페이지|쪽).*")
_NUMBER = re.compile(r"[\d\s.,/-]*")
_MAX_NAME_CHARACTERS = 31  # as in Excel


def read_page(content: bytes, file: str, encoding: str | None) -> Workbook:
    page, guess = _page_text(content, file, encoding, None)
    return replace(_workbook({"": page}, [], file), guessed_code_page=guess)


def read_archive(content: bytes, file: str, encoding: str | None) -> Workbook:
    message = message_from_bytes(content)
    if any(isinstance(defect, CloseBoundaryNotFoundDefect) for defect in message.defects):
        raise InputError(f"{file}: ends in the middle of a part, so it was cut short; export it again")
    pages, style_sheets, guessed = {}, [], None
    for number, part in enumerate(message.walk()):
        kind, body = part.get_content_type(), part.get_payload(decode=True)
        if isinstance(body, bytes) and kind == "text/css":
            style_sheets.append(body.decode(errors="replace"))
        elif isinstance(body, bytes) and kind == "text/html":
            page, guess = _page_text(body, file, encoding, part.get_content_charset())
            pages[f"{number}/{part.get('Content-Location', '')}"] = page
            guessed = guessed or guess
    if len(pages) > 2 * MAX_SHEETS:
        raise InputError(f"{file}: holds over {2 * MAX_SHEETS} web pages, the limit; {SMALLER_FILE}")
    return replace(_workbook(pages, style_sheets, file), guessed_code_page=guessed)


def _page_text(content: bytes, file: str, encoding: str | None, charset: str | None) -> tuple[str, str | None]:
    stated = _CHARSET.search(content[:8192])
    return declared_text(content, file, encoding, [charset, stated[1].decode() if stated else None])


def _workbook(pages: dict[str, str], style_sheets: list[str], file: str) -> Workbook:
    """The pages are given by their addresses. Excel's first page lists its sheets, with the address of each."""
    first = next(iter(pages.values()), "")
    listed = _SHEET_NAME.findall(first)
    names = {_file_name(address): unescape(name) for name, address in listed if address}
    date_1904 = "<x:Date1904" in first
    budget = CellBudget(file)
    tabs: dict[str, Tab] = {}
    for address, page in pages.items():
        if names and _file_name(address) not in names:
            continue
        rules = StyleRules([*style_sheets, *(css for tag, css in _STYLE_SHEET.findall(page) if is_for_a_desk(tag))])
        groups = list(_groups(read_tables(page, rules, budget, date_1904)))
        own_name = names.get(_file_name(address)) or (unescape(listed[0][0]) if len(listed) == len(groups) == 1 else "")
        for tables in groups:
            name = own_name or tables[0].heading[:_MAX_NAME_CHARACTERS].strip() or f"Table {len(tabs) + 1}"
            name = f"{name} ({len(tabs) + 1})" if name in tabs else name
            hidden = tables[0].hidden or bool(names and re.search(r"<x:Visible>Sheet\w*Hidden", page))
            tabs[name] = Tab(name=name, sheet=_stacked(tables, budget), hidden=hidden)
    if not tabs:
        cause = "whose sheets are in other files" if names else "with no table"
        raise InputError(f"{file}: is a web page {cause}; open it in a spreadsheet program, and save it as xlsx or CSV")
    return Workbook(list(tabs.values()), date_1904)


def _file_name(address: str) -> str:
    return address.rpartition("/")[2].strip()


def _groups(tables: Sequence[WebTable]) -> Iterator[list[WebTable]]:
    """The tables of each sheet. One with no header goes on from the one before, and so does a report's next page."""
    group: list[WebTable] = []
    group_header: list[str] = []
    for table in tables:
        header = _header(table)
        is_next_page = bool(group) and header == group_header and _title(table) in ("", _title(group[0]))
        if group and ((header and not is_next_page) or table.hidden != group[0].hidden):
            yield group
            group = []
        if not group:
            group_header = header
        group.append(table)
    if group:
        yield group


def _header(table: WebTable) -> list[str]:
    """The first row that has several texts, unless one of them is a number."""
    rows = ([cell.text for cell in row.cells if cell.text] for row in islice(table.rows, MAX_TITLE_ROWS))
    texts = next((texts for texts in rows if len(texts) > 2), [])
    return [] if any(_NUMBER.fullmatch(text) for text in texts) else texts


def _title(table: WebTable) -> str:
    return _PAGE_NUMBER.sub("", table.heading).strip(" ,-–(")


def _stacked(tables: list[WebTable], budget: CellBudget) -> Sheet:
    """The tables one under another, each under its heading if that says something new."""
    sheet, top, title = Sheet(budget), 1, ""
    for table in tables:
        if _title(table) not in ("", title):
            sheet.put(top, 0, table.heading)
            top, title = top + 1, _title(table)
        _lay_out(table, sheet, top, budget)
        top += len(table.rows)
    return sheet


def _lay_out(table: WebTable, sheet: Sheet, top: int, budget: CellBudget) -> None:
    hidden = _hidden_columns(table)
    for column in hidden:
        sheet.hide_columns(column)
    taken_until = [0] * MAX_COLUMNS  # for each column, the first row that no cell from above reaches
    for number, row in enumerate(table.rows, top):
        if row.hidden and not table.hidden:
            sheet.hide_rows(number)
        column = 0
        for cell in row.cells:
            while column < MAX_COLUMNS and taken_until[column] > number:
                column += 1
            if cell.takes_no_room and column not in hidden:  # it takes no room, and the next cell moves up
                continue
            height = min(cell.height, top + len(table.rows) - number)
            width = min(cell.width, MAX_COLUMNS - column)
            sheet.put(number, column, cell.text, struck=cell.struck)
            sheet.merge(number, column, height, width)
            if height > 1:
                budget.spend(height * width)
                taken_until[column : column + width] = [number + height] * width
            column += width


def _hidden_columns(table: WebTable) -> set[int]:
    """Those that are declared hidden, and those whose cell is hidden in every full row."""
    declared = {column for column, hidden in enumerate(table.hidden_columns) if hidden and not table.hidden}
    shown = [row.cells for row in table.rows if not row.hidden]
    widest = max(shown, key=len, default=[])
    shown_width = sum(not cell.hidden for cell in widest)
    full = [cells for cells in shown if len(cells) >= shown_width]
    columns = range(min(map(len, full), default=0))
    if len(columns) < len(widest):  # some rows have no cell for them
        return declared
    return declared | {column for column in columns if all(cells[column].hidden for cells in full)}
