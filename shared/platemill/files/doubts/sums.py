"""Rows that have a grade and sizes as records do, but only repeat the sum of their neighbours."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from platemill.files.columns.sample import MOST
from platemill.files.headers.schema import DIMENSIONS, QUANTITIES
from platemill.files.tables.table import Row, Table

_FEWEST_REPEATS = 3  # of a single row each, for them to be no chance
_ROUNDING = 0.005  # of a sum of weights


def doubt_sums(table: Table) -> None:
    """Such a row lacks a cell that its neighbours have, and most rows that lack the same cells are sums too."""
    use = table.context.given.sum_rows
    columns = table.present(*QUANTITIES)
    if use == "keep" or not columns:
        return
    plate = itemgetter("grade", *DIMENSIONS)
    runs = [rows for _, run in groupby(table.rows, lambda row: plate(row.cells)) if len(rows := list(run)) > 1]
    runs = [rows for rows in runs if not _are_named(table, rows)]
    found = {row.number: (row, parts) for rows in runs for row, parts in _sums(table, rows, columns[0])}
    if not found:
        return
    alike = Counter(map(_outline, table.rows))
    summed = Counter(_outline(row) for row, _ in found.values())
    sums = {n: parts for n, (row, parts) in found.items() if summed[_outline(row)] >= MOST * alike[_outline(row)]}
    names_totals = table.context.vocabulary.names_totals
    if sums and (use or all(any(map(names_totals, found[number][0].raw)) for number in sums)):
        table.passed_over["totals"] += [row for row in table.rows if row.number in sums]
        table.rows = [row for row in table.rows if row.number not in sums]
    elif len(sums) >= _FEWEST_REPEATS or any(len(parts) > 1 for parts in sums.values()):
        number = max(sums, key=lambda number: len(sums[number]) > 1)
        message = "is the sum of the rows beside it, so it may be a subtotal or the heading of a group"
        choices = {"leave out such rows": {"sum_rows": "leave-out"}, "they are records": {"sum_rows": "keep"}}
        table.ask(table.headings[columns[0]].text, message, choices, [found[number][0], *sums[number]])


def _are_named(table: Table, rows: list[Row]) -> bool:
    """Whether each row has an id of its own, as no sum has."""
    names = {row.cells.get(table.id_column, "") for row in rows}
    return len(names) == len(rows) and not any(name.replace(" ", "").isalpha() or not name for name in names)


def _sums(table: Table, run: list[Row], column: str) -> Iterator[tuple[Row, list[Row]]]:
    """Each row that is the sum of those above it, or of those below it, with these."""
    outlines = list(map(_outline, run))
    if len(set(outlines)) == 1:
        return
    entries = list(zip(run, outlines, table.choice.sample.values([row.cells[column] for row in run]), strict=True))
    for ordered in (entries, entries[::-1]):
        parts: list[Row] = []
        last: Sequence[int] = ()
        total = 0.0
        for row, outline, value in ordered:
            is_poorer = any(own < theirs for own, theirs in zip(outline, last, strict=False))
            if is_poorer and value and math.isclose(value, total, rel_tol=_ROUNDING):
                yield row, parts
                parts = []
                last = ()
                total = 0
            else:
                parts.append(row)
                last = outline
                total += value


def _outline(row: Row) -> tuple[int, ...]:
    """For each cell: 0 if it is empty, 1 if it has no digit, and 2 if it has one."""
    return tuple(bool(cell) + any(map(str.isdigit, cell)) for cell in row.raw)
