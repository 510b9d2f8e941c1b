"""Reports whose columns are ruled with bars: SAP's lists, Markdown tables, and tables drawn in boxes."""

import re
from collections.abc import Iterator
from itertools import pairwise

from platemill.files.formats.grid import UnreadableCell, unpadded
from platemill.files.formats.texts.lines import is_rule, printed_lines, title_key, too_many_columns
from platemill.files.limits import MAX_COLUMNS

_BARS = "|¦│┃║"
_BAR = re.compile(rf"(?<!\\)[{_BARS}]")
_DRAWN = re.compile(r"[│┃║]|--[ :]?[|+]|[|+][ :]?--")
_NUMBER = re.compile(rf"[{_BARS}]\s*\d[\d.,/ -]*(?:[{_BARS}]|$)")  # as a whole cell, which no header has
_FEWEST_BARS = 2
_STRUCK = "is struck through; delete the row, or take the line off it"


def is_ruled(start: str) -> bool:
    """Whether a text that starts so has bars between its columns, and a frame or rules that a CSV file lacks."""
    if not any(bar in start for bar in _BARS):
        return False
    lines = [line.strip() for line in start.splitlines()]
    barred = [line for line in lines if len(_BAR.findall(line)) >= _FEWEST_BARS]
    if len(barred) < 2 or '|"' in barred[0]:
        return False
    is_framed = barred[0][0] in _BARS and barred[0][-1] in _BARS
    return is_framed or any(is_rule(line) and _DRAWN.search(line) for line in lines) or "│" in barred[0]


def ruled_rows(text: str, file: str) -> Iterator[list[str]]:
    """Rules, and the titles of later pages, are blank rows. Any other line without bars is one cell."""
    titles: set[str] = set()
    header: list[int] = []  # the places of its bars
    framed = False
    for number, line in enumerate(printed_lines(text, file), 1):
        bars = [bar.start() for bar in _BAR.finditer(line)]
        if len(bars) > MAX_COLUMNS + 1:
            raise too_many_columns(file, number)
        if is_rule(line):
            yield []
            continue
        starts_with_bar = bool(bars) and not line[: bars[0]].strip()
        if len(bars) > max(len(header), _FEWEST_BARS) and not _NUMBER.search(line):
            header, framed = bars, starts_with_bar
        elif header and set(header) < set(bars):  # the others are part of a cell's text
            bars = header
        cells = [_cell(line[left + 1 : right]) for left, right in pairwise([-1, *bars, len(line)])]
        if starts_with_bar and (framed or not header):
            cells = cells[1:] if cells[-1] else cells[1:-1]
        if len(cells) > 1:
            yield cells
        elif header:
            yield [] if title_key(line) in titles else cells
        else:
            titles.add(title_key(line))
            yield cells


def _cell(text: str) -> str:
    """Markdown's marks around a whole cell are not part of its text."""
    text = unpadded(text).replace("\\|", "|")
    if marked := re.fullmatch(r"(\*\*|`|~~)([^*`~]+)\1", text):
        return UnreadableCell(marked[2], _STRUCK) if marked[1] == "~~" else marked[2]
    return text
