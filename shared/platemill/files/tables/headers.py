"""Which row is the header, and which column is which."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from platemill.files.errors import Problem, either, quoted
from platemill.files.options import DateOrder, Unit
from platemill.files.tables.mapping import TableFormat
from platemill.files.tables.vocabulary import DATES, DIMENSIONS, PIECES, QUANTITIES, UNITS, Schema, fold, word_key
from platemill.rules.validation.flaws import MAX_NAME_CHARACTERS
from platemill.rules.validation.spelling import suggestion

_MAPPED = -1  # the rank of a header that the mapping names, which beats all others


def _ending(words: Iterable[str]) -> re.Pattern[str]:
    """A word at the end of a header, as in `T (mm)`, `Dicke in mm` or `thickness_in`."""
    return re.compile(rf"(?:[\s_(\[/,-]+(?:in )?|(?=mm|[^a-z]))({'|'.join(words)})[\s.)\]]*$")


_UNIT = _ending(UNITS)
_PIECES = _ending(PIECES)
_DATE_HINT = re.compile(r"[\s(\[]+(dd|tt|mm|yy|jj)[dtmyj./-]{4,}[\s)\]]*$")
_DATE_ORDERS: dict[str, DateOrder] = {"dd": "dmy", "tt": "dmy", "mm": "mdy", "yy": "ymd", "jj": "ymd"}


@dataclass(frozen=True, slots=True)
class Heading:
    index: int
    text: str
    unit: Unit | None = None
    date_order: DateOrder | None = None


@dataclass(frozen=True, slots=True)
class Header:
    row: int
    cells: Sequence[str]
    candidates: dict[str, list[Heading]]  # for each column that was found, its best headings
    missing: list[tuple[str, ...]]


def find_header(rows: Iterable[Sequence[str]], schema: Schema, given: TableFormat) -> Header:
    """The first row that has every needed column or, failing that, the one that has the most."""
    best = _match(0, [], schema, given)
    for number, cells in enumerate(rows, 1):
        header = _match(number, cells, schema, given)
        if not header.missing:
            return header
        best = max(best, header, key=lambda header: len(header.candidates))
    return best


def header_problems(header: Header, schema: Schema, given: TableFormat, file: str) -> Iterator[Problem]:
    if len(header.candidates) < 2:
        needed = ", ".join(group[0] for group in schema.required)
        yield Problem(file=file, message=f"has no header row; add one with {needed}, or name your own with --mapping")
        return
    used = {heading.index for headings in header.candidates.values() for heading in headings}
    others = [cell for index, cell in enumerate(header.cells) if cell and index not in used]
    for group in header.missing:
        if mapped := given.columns.get(group[0]):
            near = suggestion(mapped, others) if others else "add it"
            message = f"has no column {quoted(mapped)}, which the mapping names for {group[0]}; {near}"
        else:
            unknown = f" (not known: {', '.join(map(quoted, others[:12]))})" if others else ""
            message = f"has no column for {either(group)}{unknown}; add it, or name its header with --mapping"
        yield Problem(file=file, row=header.row, message=message)
    for column, headings in header.candidates.items():
        if len(headings) > 1:
            names = either(quoted(heading.text) for heading in headings[:12])
            message = f"{column} could be {names}; rename or remove one, or choose with --mapping"
            yield Problem(file=file, row=header.row, message=message)


def _match(number: int, cells: Sequence[str], schema: Schema, given: TableFormat) -> Header:
    mapped = defaultdict(list)
    for column, text in given.columns.items():
        mapped[_plain(text)].append((column, _MAPPED))
    found: dict[str, dict[int, list[Heading]]] = defaultdict(lambda: defaultdict(list))
    for index, cell in enumerate(cells):
        if not cell or len(cell) > MAX_NAME_CHARACTERS:
            continue
        meanings = mapped.get(_plain(cell)) or [m for m in _meanings(cell, schema) if m[0] not in given.columns]
        for column, rank in meanings:
            found[column][rank].append(_heading(index, cell, column))
    needed = dict.fromkeys([*schema.required, *((column,) for column in given.columns)])
    missing = [group for group in needed if found.keys().isdisjoint(group)]
    return Header(number, cells, {column: ranks[min(ranks)] for column, ranks in found.items()}, missing)


def _meanings(cell: str, schema: Schema) -> list[tuple[str, int]]:
    """The column that a header names, if it names one. A remark that is not understood, as in `Qty (kg)`, bars it."""
    text = _plain(cell)
    if whole := schema.headers.get(word_key(text)):
        return [whole]
    for ending, columns in ((_UNIT, DIMENSIONS), (_PIECES, QUANTITIES), (_DATE_HINT, DATES)):
        if (meaning := _in_two_languages(ending.sub("", text), schema)) and meaning[0] in columns:
            return [meaning]
    return [meaning] if (meaning := _in_two_languages(text, schema)) else []


def _in_two_languages(text: str, schema: Schema) -> tuple[str, int] | None:
    """The meaning of a header whose parts all agree, as in `Dicke / Thickness` or `두께(T)`."""
    parts = re.split(r"[()\[\]/]|(?<=[\u3400-\ud7a3])\s*(?=[a-z])", text)
    meanings = [schema.headers.get(key, ("", 0)) for key in map(word_key, parts) if key]
    return min(meanings) if len({column for column, _ in meanings}) == 1 and meanings[0][0] else None


def _heading(index: int, cell: str, column: str) -> Heading:
    if column in DIMENSIONS and (unit := _UNIT.search(_plain(cell))):
        return Heading(index, cell, unit=UNITS[unit[1]])
    if column in DATES and (hint := _DATE_HINT.search(_plain(cell))):
        return Heading(index, cell, date_order=_DATE_ORDERS[hint[1]])
    return Heading(index, cell)


@lru_cache(maxsize=1024)
def _plain(text: str) -> str:
    return " ".join(fold(text.replace("″", '"').replace("”", '"')).split())
