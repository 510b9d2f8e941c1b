"""A file as a table: its header found, and its rows cut down to the columns that are read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from platemill.files.errors import InputError, Problem, either, quoted
from platemill.files.findings import Findings
from platemill.files.formats.detect import read_grids
from platemill.files.formats.grid import Grid
from platemill.files.limits import MAX_TITLE_ROWS
from platemill.files.tables.headers import Header, Heading, find_header, header_problems
from platemill.files.tables.mapping import TableFormat
from platemill.files.tables.vocabulary import DIMENSIONS, TOTALS, UNITS, Schema, fold, word_key
from platemill.files.text import guess_warning

_RULING = "-=_*`~ "  # a row of these alone is a line drawn across the table


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    cells: dict[str, str]  # by our name for the column
    overflow: str = ""  # the first cell that lies beyond the header's last


@dataclass(slots=True)
class Table:
    file: str
    schema: Schema
    given: TableFormat
    headings: dict[str, Heading]
    rows: list[Row] = field(default_factory=list)

    def problem(self, row: Row, column: str, message: str) -> Problem:
        heading = self.headings[column].text
        return Problem(file=self.file, row=row.number, column=heading, value=row.cells[column], message=message)


def read_table(path: Path, schema: Schema, given: TableFormat, findings: Findings) -> Table:
    """Raises InputError if the file as a whole cannot be used."""
    grid, header = _choose(read_grids(path, sheet=given.sheet, encoding=given.encoding), schema, given)
    if problems := list(header_problems(header, schema, given, grid.file)):
        raise InputError(*problems)
    table = Table(grid.file, schema, given, {column: found[0] for column, found in header.candidates.items()})
    totals = _fill(table, grid, header)
    findings.warnings += _drop_footer(table)
    read = {heading.index for heading in table.headings.values()}
    ignored = [cell for index, cell in enumerate(header.cells) if cell and index not in read]
    findings.warnings += _near_misses(table, header, ignored)
    findings.warnings += islice(_code_page_doubts(table, grid), 1)
    findings.layouts.append(_layout(table, grid, header, ignored, totals))
    return table


def _choose(grids: Iterable[Grid], schema: Schema, given: TableFormat) -> tuple[Grid, Header]:
    """The grid with a whole header or, failing that, the one that comes nearest."""
    tried: list[tuple[Grid, Header]] = []
    refusals: list[InputError] = []
    for grid in grids:
        try:
            header = find_header(islice(grid.rows(), MAX_TITLE_ROWS), schema, given)
        except InputError as refusal:  # it may come of the wrong delimiter, or be on a sheet that is not needed
            refusals.append(refusal)
            continue
        if not header.missing and grid.sheet is None:
            return grid, header
        tried.append((grid, header))
    whole = [grid for grid, header in tried if not header.missing]
    if len(whole) > 1:
        option = "--sheet" if schema.name == "orders" else "`sheet` in a --mapping file"
        sheets = either(grid.form for grid in whole)
        raise InputError(f"{whole[0].file}: the {schema.name} could be {sheets}; choose one with {option}")
    if refusals and not whole:
        raise refusals[0]
    return max(tried, key=lambda pair: (not pair[1].missing, len(pair[1].candidates)))


def _fill(table: Table, grid: Grid, header: Header) -> list[int]:
    """Add the rows that are not blank, a header again, units or totals. Returns the numbers of the totals rows."""
    width, totals = len(header.cells), []
    places = [(column, heading.index) for column, heading in table.headings.items()]
    titles = {column: heading.text for column, heading in table.headings.items()}
    for number, cells in islice(enumerate(grid.rows(), 1), header.row, None):
        if not "".join(cells).strip(_RULING):
            continue
        cells += [""] * (width - len(cells))
        # In a workbook, a cell beyond the header is a remark in the margin. In a text, the row's cells have slipped.
        overflow = next(filter(None, cells[width:]), "") if grid.sheet is None else ""
        row = Row(number, {column: cells[index] for column, index in places}, overflow)
        if _is_totals(row, cells):
            totals.append(number)
        elif number == header.row + 1 and _take_units(table, row):
            continue
        elif any(row.cells.values()) and row.cells != titles:
            table.rows.append(row)
    return totals


def _is_totals(row: Row, cells: list[str]) -> bool:
    """A record has a grade and a date or kind, so an order that is called `Total` is not taken for one."""
    marks = [row.cells.get(column, "") for column in ("grade", "due_date", "kind")]
    if marks[0] and any(marks[1:]):
        return False
    label = next(filter(None, cells))
    return not TOTALS.isdisjoint([word_key(label), word_key(label.split()[0])]) and "-" not in label


def _take_units(table: Table, row: Row) -> bool:
    """Some headers have their units in a second row."""
    units = {column: UNITS.get(fold(row.cells[column]).strip("()[]")) for column in DIMENSIONS}
    if not all(units.values()):
        return False
    table.headings |= {column: replace(table.headings[column], unit=unit) for column, unit in units.items()}
    return True


def _drop_footer(table: Table) -> Iterator[Problem]:
    """Under the last record there may be lines of prose, and one row of sums without a label."""
    footer, has_sums = [], False
    while table.rows:
        filled = {column: cell for column, cell in table.rows[-1].cells.items() if cell}
        is_prose = len(filled) == 1 and len(next(iter(filled.values())).split()) > 1
        is_sum = filled.keys().isdisjoint([table.schema.id_column, "grade", "due_date", "kind"])
        if not is_prose and (has_sums or not is_sum):
            break
        has_sums |= not is_prose
        message = "was taken for a footer, and not read; if it is a record, fill in its other cells"
        footer.append(table.problem(table.rows.pop(), next(iter(filled)), message))
    return reversed(footer)


def _near_misses(table: Table, header: Header, ignored: list[str]) -> Iterator[Problem]:
    """A misspelt optional column raises no error, and its limits would be lost."""
    absent = {word_key(column): column for column in table.schema.columns if column not in table.headings}
    for cell in ignored:
        if close := get_close_matches(word_key(cell[:100]), absent, n=1, cutoff=0.8):
            message = f"is not read; if it is {absent[close[0]]}, rename it or name it with --mapping"
            yield Problem(file=table.file, row=header.row, column=cell, message=message)


def _code_page_doubts(table: Table, grid: Grid) -> Iterator[Problem]:
    """A guess at the code page matters only for the cells that are read, and only if no header has proved it."""
    if grid.guessed_code_page and all(heading.text.isascii() for heading in table.headings.values()):
        for row in table.rows:
            for column, cell in row.cells.items():
                if not cell.isascii():
                    yield table.problem(row, column, f"the file {guess_warning(grid.guessed_code_page)}")


def _layout(table: Table, grid: Grid, header: Header, ignored: list[str], totals: list[int]) -> str:
    renamed = [
        f"{quoted(heading.text)} as {column}" for column, heading in table.headings.items() if heading.text != column
    ]
    lists = {"read": renamed, "ignored": [quoted(cell) for cell in ignored], "totals in row": list(map(str, totals))}
    details = [f"{label} {', '.join(entries[:20])}" for label, entries in lists.items() if entries]
    return "; ".join([f"{table.file}: {grid.form}, header in row {header.row}", *details])
