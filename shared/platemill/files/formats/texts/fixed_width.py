"""Reports that are set out with spaces, as a printer or a terminal shows them."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from statistics import median

from platemill.files.errors import InputError, Problem
from platemill.files.formats.grid import UnreadableCell
from platemill.files.formats.texts.gutters import WORD, ColumnSpans, find_columns
from platemill.files.formats.texts.lines import is_rule, printed_lines, title_key
from platemill.files.limits import MAX_REPORT_WIDTH, MAX_TITLE_ROWS

_NUMBER = re.compile(r"(?<!\S)[-+]?\d[\d.,/:-]*(?!\S)")
_DIGITS = re.compile(r"\d\S*")
_WIDE_GAP = re.compile(r"\s{2,}")
_FILLER = "\0"  # stands for the second half of a wide character
_FEWEST_COLUMNS = 3
_WORDS_TO_A_NUMBER = 8  # at the least, in a header: it may have one such as `EN 10204`
_MAX_HEADERS = 3  # lines that are tried as the header
_MAX_LINES_TO_RECORD = 6  # from the header: its underline, its units, a group's heading
_MAX_LAYOUTS = 100
_SAMPLE_LINES = 1_000
# A program counts a Chinese, Japanese or Korean character as one place, as the two that it takes on a screen, or as
# its bytes in a code page, where Greek, Cyrillic and many signs take two as well. These are the classes that count two.
_WIDE_CLASSES = ((), ("W", "F"), ("W", "F", "A"))
_OUT_OF_LINE = "is in a line that does not keep to the columns of the header; align it, or export the table as CSV"


def fixed_width_readings(text: str, file: str) -> Iterator[Callable[[], Iterator[list[str]]]]:
    """The rows under each line that could be the header."""
    try:
        top = list(islice(printed_lines(text, file), MAX_TITLE_ROWS))
    except InputError:  # the delimited readings tell of it
        return
    places = [place for place in range(len(top)) if _could_be_header(top, place)]
    firsts = {tuple(top[place].split()): place for place in reversed(places)}
    # The line with the most words that are no numbers is the likeliest.
    ranked = sorted((len(_DIGITS.findall(top[place])) - len(words), place) for words, place in firsts.items())
    for _, place in ranked[:_MAX_HEADERS]:
        yield _FixedWidthReport(text, file, place).rows


def _could_be_header(top: list[str], place: int) -> bool:
    line = top[place]
    if len(line) > MAX_REPORT_WIDTH or len(line.split()) < _FEWEST_COLUMNS or is_rule(line):
        return False
    numbers = len(_NUMBER.findall(line))
    below = top[place + 1 : place + 1 + _MAX_LINES_TO_RECORD]
    if below and _is_underline(below[0]):  # the last record may be underlined too, above the totals
        return not any(map(_is_underline, top[: max(place - 1, 0)])) and 3 * numbers < len(line.split())
    if _WORDS_TO_A_NUMBER * numbers > len(line.split()):
        return False
    has_record = any(len(_NUMBER.findall(other)) > 1 or len(_DIGITS.findall(other)) > 2 for other in below)
    return has_record and any("  " in other for other in [line, *below])


def _is_underline(line: str) -> bool:
    return is_rule(line) and len(line.split()) >= _FEWEST_COLUMNS


@dataclass(frozen=True, slots=True)
class _PageLayout:
    columns: ColumnSpans
    wide: tuple[str, ...]
    fewest_numbers: float  # in a line that is a record


@dataclass
class _FixedWidthReport:
    text: str
    file: str
    header_place: int

    def rows(self) -> Iterator[list[str]]:
        """Rules, and the titles of later pages, are blank rows."""
        layout = self._layouts[self._lines[self.header_place]]
        titles = set(map(title_key, self._lines[: self.header_place]))
        for place, line in enumerate(self._lines):
            layout = self._layouts.get(line, layout)
            if is_rule(line) or (place > self.header_place and self._is_title(line, layout, titles)):
                yield []
            else:
                yield _cells(line, layout, is_record=place > self.header_place and _is_record(line, layout))

    @cached_property
    def _lines(self) -> list[str]:
        lines = []
        for number, line in enumerate(printed_lines(self.text, self.file), 1):
            if len(line) > MAX_REPORT_WIDTH:
                message = f"is over {MAX_REPORT_WIDTH:,} characters wide, the limit; export the table as CSV"
                raise InputError(Problem(file=self.file, row=number, message=message))
            lines.append(line)
        return lines

    @cached_property
    def _layouts(self) -> dict[str, _PageLayout]:
        """By the line of the header, as some programs fit the columns to each page anew."""
        header = self._lines[self.header_place]
        words = header.split()
        bodies: dict[str, list[str]] = {}
        for line in self._lines[self.header_place :]:
            if line.split() == words:
                body = bodies.setdefault(line, [])
            elif line and len(body) < _SAMPLE_LINES:
                body.append(line)
        if len(bodies) <= _MAX_LAYOUTS:
            layouts = {line: _layout(line, body) for line, body in bodies.items()}
            if len({tuple(_cells(line, layout, is_record=False)) for line, layout in layouts.items()}) == 1:
                return layouts
        raise InputError(f"{self.file}: its columns change from page to page; export the table as CSV")

    @staticmethod
    def _is_title(line: str, layout: _PageLayout, titles: set[str]) -> bool:
        if title_key(line) not in titles:
            return False
        # A record that lies above the line taken for the header must not make titles of those like it.
        return not _is_record(line, layout) or layout.columns.cut(_spread(line, layout.wide)) is None


def _layout(header: str, body: list[str]) -> _PageLayout:
    underline = next((line for line in body[:2] if _is_underline(line)), "")
    counts = [count for line in body if (count := len(_DIGITS.findall(line))) > 1]
    fewest_numbers = max(0.7 * median(counts), 2) if counts else 2
    records = [line for line in body if len(_DIGITS.findall(line)) >= fewest_numbers]
    classes = _WIDE_CLASSES[:1] if all(map(str.isascii, [header, *records])) else _WIDE_CLASSES
    wide = max(classes, key=lambda wide: _alignment([_spread(line, wide) for line in [header, *records]], underline))
    columns = find_columns(_spread(header, wide), _spread(underline, wide), [_spread(line, wide) for line in records])
    return _PageLayout(columns, wide, fewest_numbers)


def _alignment(lines: list[str], underline: str) -> int:
    """The number of pairs of words that start at one place, or end at one. The header counts as much as the rest."""
    edges: dict[tuple[int, int], int] = {}
    for place, line in enumerate([underline, *lines]):
        for word in WORD.finditer(line):
            for edge in enumerate(word.span()):
                edges[edge] = edges.get(edge, 0) + (len(lines) if place < 2 else 1)
    return sum(count * count for count in edges.values())


def _is_record(line: str, layout: _PageLayout) -> bool:
    return len(_DIGITS.findall(line)) >= layout.fewest_numbers


def _cells(line: str, layout: _PageLayout, *, is_record: bool) -> list[str]:
    spread = _spread(line, layout.wide)
    cells = layout.columns.cut(spread, is_record=is_record)
    pieces = _WIDE_GAP.split(spread.strip())
    if cells is None and len(pieces) == len(layout.columns):  # a long text has pushed the rest aside
        cells = pieces
    is_prose = len(pieces) == 1
    if cells is None and is_record and not (is_prose and 2 * len(_DIGITS.findall(line)) < len(line.split())):
        return [UnreadableCell(" ".join(line.split()), _OUT_OF_LINE)] * len(layout.columns)
    if cells is None or (is_prose and not is_record and 1 < sum(map(bool, cells)) < len(cells)):
        return [line.strip()]  # a title, a heading or a footer
    return [cell.replace(_FILLER, "") for cell in cells]


def _spread(line: str, wide: tuple[str, ...]) -> str:
    """The line with one character for each place that it takes."""
    if not wide or line.isascii():
        return line
    return "".join(_spread_character(character, wide) for character in line)


@lru_cache(maxsize=8192)
def _spread_character(character: str, wide: tuple[str, ...]) -> str:
    if unicodedata.east_asian_width(character) not in wide:
        return character
    return "  " if character.isspace() else character + _FILLER
