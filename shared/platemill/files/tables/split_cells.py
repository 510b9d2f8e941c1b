"""A cell that holds a range, or a weight with its tolerance, is split into the columns that it stands for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from platemill.files.cells.ranges import split_range, split_tolerance
from platemill.files.formats.grid import Merged, UnreadableCell, merged_copy
from platemill.files.tables.table import Table


def split_cells(table: Table) -> None:
    """It looks at every row, as a book may have its first range far below the sample."""
    vocabulary, headings = table.context.vocabulary, table.headings
    unit = headings["length_mm"].unit or table.context.given.units.get("length_mm")
    ends = partial(split_range, vocabulary=vocabulary)
    _split(table, "length_mm", ("length_mm", "max_length_mm"), partial(ends, column_unit=unit))
    for column in ("quantity", "weight", "open_weight"):
        _split(table, column, (column, "tolerance"), lambda cell: split_tolerance(cell) if "%" in cell else None)
    _split(table, "quantity", ("min_plates", "max_plates"), ends)
    _split(table, "weight", ("min_t", "max_t"), ends)


def _split(table: Table, source: str, targets: Sequence[str], split: Callable[[str], Sequence[str] | None]) -> None:
    """A cell is left whole, to be refused, if its row has one of the parts in another column too."""
    if source not in table.headings:
        return
    parts = {cell: found for cell in {row.cells[source] for row in table.rows} if (found := split(cell))}
    if not parts:
        return
    added = [column for column in targets if column not in table.headings]
    table.headings.update({column: replace(table.headings[source], column=column) for column in added})
    for row in table.rows:
        row.cells |= dict.fromkeys(added, "")
        cell = row.cells[source]
        is_free = not any(row.cells[column] for column in targets if column != source)
        if cell in parts and is_free and not isinstance(cell, UnreadableCell):
            cells = map(merged_copy, parts[cell]) if isinstance(cell, Merged) else parts[cell]
            row.cells |= {source: "", **dict(zip(targets, cells, strict=True))}
