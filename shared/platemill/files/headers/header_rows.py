"""Which rows are the header. It may have two or three, as when one spans several columns or gives the units."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from platemill.files.cells.numbers import MM_PER, unit_of
from platemill.files.formats.grid import Merged
from platemill.files.headers.context import TableContext
from platemill.files.headers.headings import SOME_WEIGHT, Heading, Rank, as_mapped, meanings, parses, unit_within
from platemill.files.headers.schema import AMOUNTS, DIMENSIONS
from platemill.files.words.vocabulary import fold
from platemill.rules.validation.flaws import MAX_NAME_CHARACTERS

_MAX_ROWS = 3
_FEWEST_COLUMNS = 3
_NO_UNIT = "-–—+"  # in a row of units; or the side of a tolerance
_DATA = re.compile(r"[-+]?[0-9][0-9\s.,/:x*×-]*")  # a number, a date or sizes


@dataclass(frozen=True, slots=True)
class Header:
    row: int = 0  # its first
    rows: Sequence[Sequence[str]] = ()
    texts: Sequence[str] = ()  # of each column, with its rows joined; empty for the copies of a merged header
    candidates: dict[str, list[Heading]] = field(default_factory=dict)  # for each column of either table
    known: int = 0  # how many of this table's columns it may have
    missing: int = 0  # how many needed ones it does not name
    titles: Sequence[str] = ()  # the cells above it

    @property
    def last_row(self) -> int:
        return self.row + len(self.rows) - 1

    @property
    def merit(self) -> tuple[bool, int]:
        return not self.missing, self.known


def find_header(grid_rows: Iterable[Sequence[str]], context: TableContext) -> Header:
    """The first that names every needed column or, failing that, the one that names the most."""
    best = Header(missing=len(context.schema.required))
    best_likelihood = (0, False, 0)
    rows: list[Sequence[str]] = []
    unseen = iter(grid_rows)
    for start, _ in enumerate(_growing(rows, unseen)):
        if not any(rows[start]) or _holds_data(rows[start], share=0.5):
            continue
        stack = [rows[start]]
        for below in rows[start + 1 : start + _MAX_ROWS]:
            if _continues(stack, below, context):
                stack.append(below)
            else:
                break
        header = replace(
            _match(start + 1, stack, context), titles=[cell for row in rows[:start] for cell in row if cell]
        )
        if len(stack) > 1 and not header.known:
            continue
        if not header.missing:
            return header
        # A title may hold a known word or two, and a header in an unknown language none.
        likelihood = (header.known * (header.known > _FEWEST_COLUMNS), _may_be_header(rows, start), header.known // 2)
        if likelihood > best_likelihood:
            best, best_likelihood = header, likelihood
    return best


def same_header(one: str, other: str) -> bool:
    return fold(one).split() == fold(other).split()


def _growing(rows: list[Sequence[str]], unseen: Iterator[Sequence[str]]) -> Iterator[None]:
    """Step through the rows, reading only as far ahead as a header can reach."""
    step = 0
    while True:
        while len(rows) < step + _MAX_ROWS and (row := next(unseen, None)) is not None:
            rows.append(row)
        if step >= len(rows):
            return
        yield
        step += 1


def _holds_data(cells: Sequence[str], share: float = 0) -> bool:
    filled = [cell for cell in cells if cell]
    return sum(bool(_DATA.fullmatch(cell)) for cell in filled) > share * len(filled)


def _may_be_header(rows: Sequence[Sequence[str]], start: int) -> bool:
    """By its shape alone, for a language that is not known: words, above a row of numbers."""
    words = {cell for cell in rows[start] if cell}
    is_above_data = any(_holds_data(row) for row in rows[start + 1 : start + _MAX_ROWS])
    return len(words) > _FEWEST_COLUMNS and not _holds_data(rows[start]) and is_above_data


def _continues(stack: Sequence[Sequence[str]], below: Sequence[str], context: TableContext) -> bool:
    """Whether the row below is part of the same header, and not its first record or a group's heading."""
    vocabulary, top = context.vocabulary, stack[0]
    new = [cell for cell in below if cell.strip(_NO_UNIT) and not isinstance(cell, Merged)]
    if not new and "+" in below:
        return not _holds_data(top)
    if not new or _holds_data(top) or _holds_data(below) or list(below) == list(top):
        return False
    known = [cell for cell in new if _is_known(cell, context)]
    if len(new) == 1:
        return bool(unit_of(new[0].strip("()[]"), vocabulary))
    spans = [cell for cell in top if cell and not isinstance(cell, Merged)]
    is_title = len(spans) == 1 and any([top[0], *top[next(i for i, cell in enumerate(below) if cell) :][:1]])
    is_labelled_value = any(cell.endswith(":") for cell in spans)
    has_known_span = any(_is_known(cell, context) for cell in spans)
    return 2 * len(known) > len(new) and has_known_span and not is_title and not is_labelled_value


def _is_known(cell: str, context: TableContext) -> bool:
    if is_named(cell, context.given.columns.values()):
        return True
    return len(cell) <= MAX_NAME_CHARACTERS and bool(parses(cell, context.vocabulary))


def _parts(stack: Sequence[Sequence[str]]) -> list[list[str]]:
    """The words above each column. Where cells cannot be merged, a span is written once, over its first column."""
    columns: list[list[str]] = []
    span = ""
    has_merges = any(isinstance(cell, Merged) for row in stack for cell in row)
    has_signs = any("+" in row for row in stack)
    for top, *lower in zip_longest(*stack, fillvalue=""):
        lower = [cell if has_signs or cell.strip(_NO_UNIT) else "" for cell in lower]
        span = (top or span) if any(lower) else ""
        parts = list(dict.fromkeys(filter(None, [top or ("" if has_merges else span), *lower])))
        is_copy = all(isinstance(cell, Merged) for cell in (top, *lower) if cell)
        columns.append([] if is_copy and len(stack) == 1 else parts)
        if is_copy and parts and parts == next(filter(None, reversed(columns[:-1])), None):
            columns[-1] = []
    return columns


def _match(row: int, stack: Sequence[Sequence[str]], context: TableContext) -> Header:
    given, schema = context.given, context.schema
    columns = _parts(stack)
    texts = [" ".join(parts) for parts in columns]
    candidates: dict[str, list[Heading]] = defaultdict(list)
    for index, (parts, text) in enumerate(zip(columns, texts, strict=True)):
        if not text or len(text) > MAX_NAME_CHARACTERS or is_named(text, (*given.ignore, *given.unread)):
            continue
        mapped = [column for column, name in given.columns.items() if is_named(name, [text, *parts])]
        headings = [as_mapped(text, column, context.vocabulary) for column in mapped]
        for heading in headings or (h for h in _confirmed(parts, context) if h.column not in given.columns):
            candidates[heading.column].append(replace(heading, index=index, text=text))
    named = {*candidates, *given.fill, *(DIMENSIONS if "size" in candidates else ())}
    missing = [group for group in (*schema.required, *zip(given.columns)) if named.isdisjoint(group)]
    known = {heading.index for column in schema.columns for heading in candidates.get(column, ())}
    return Header(row, stack, texts, dict(candidates), len(known), len(missing))


def is_named(header: str, names: Iterable[str]) -> bool:
    return any(same_header(header, name) for name in names)


def confirmed_meaning(header: str, context: TableContext) -> str | None:
    """Letter case matters only where it tells two headers apart, such as `T` and `t`."""
    confirmed = context.given.confirmed
    return confirmed.get(header, next((said for name, said in confirmed.items() if same_header(name, header)), None))


def _confirmed(parts: Sequence[str], context: TableContext) -> Sequence[Heading]:
    """A confirmed header has its confirmed meaning, whatever today's cells suggest."""
    text = " ".join(parts)
    usual = _meanings(parts, context)
    names, _, unit = (confirmed_meaning(text, context) or "").partition(" in ")
    order = tuple(names.split(" x ")) if " x " in names else ()
    column = "size" if order else names
    # How ids and our own names are read depends on their rank, and a table may have several columns of some kinds.
    is_usual = any(h.column == column and (h.rank == Rank.OWN_NAME or column.endswith("_id")) for h in usual)
    if is_usual or column not in context.schema.columns or column in ("status", "hold", "treatment"):
        return usual
    heading = next((h for h in usual if h.column == column), None) or as_mapped(text, column, context.vocabulary)
    is_open = heading.unit in (None, SOME_WEIGHT) and column not in context.given.units
    return [replace(heading, rank=Rank.MAPPED, unit=(is_open and unit) or heading.unit, size_order=order)]


def _meanings(parts: Sequence[str], context: TableContext) -> Sequence[Heading]:
    """What all the words above a column may mean; failing that, the lower ones; failing that, the upper ones."""
    vocabulary = context.vocabulary

    def read(words: Sequence[str]) -> Sequence[Heading]:
        return meanings(" ".join(words), context.schema, vocabulary)

    if (whole := read(parts)) or len(parts) == 1:
        return whole
    if unit_of(parts[-1].strip("()[]"), vocabulary) and (upper := read(parts[:-1])):
        # A unit that does not suit a size or a quantity bars it.
        return [heading for heading in upper if heading.column not in (*DIMENSIONS, *AMOUNTS)]
    if lower := read(parts[1:]):
        unit = unit_within(parts[0], vocabulary)
        is_sizes = unit in MM_PER
        if any(heading.column in AMOUNTS for heading in lower) and not any(
            h.column in AMOUNTS for h in read(parts[:1])
        ):
            # Under a span that is not understood, such as `Length`, `Min` need not be a quantity.
            lower = [h for h in lower if not (h.column in AMOUNTS and h.is_vague and h.unit is None)]
        return [
            replace(h, unit=h.unit or unit) if is_sizes and h.column in DIMENSIONS else h
            for h in (replace(h, rank=max(h.rank, Rank.USUAL)) for h in lower)
        ]
    return [heading for heading in read(parts[:1]) if heading.column not in AMOUNTS]
