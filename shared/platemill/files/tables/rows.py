"""From a table's rows to records: what is an error, and what may be left out."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar

from platemill.files.errors import AmbiguousError, CellError, InputError, Problem, plural, quoted
from platemill.files.findings import Findings
from platemill.files.limits import MAX_PROBLEMS
from platemill.files.tables.columns import Columns
from platemill.files.tables.table import Row, Table
from platemill.files.tables.vocabulary import QUANTITIES
from platemill.rules.validation.flaws import MAX_RECORDS, Flaw

T = TypeVar("T")

_SPREADSHEET_ERRORS = frozenset(["#N/A", "#NV", "#REF!", "#BEZUG!", "#VALUE!", "#WERT!", "#NAME?", "#DIV/0!", "#NUM!"])


@dataclass(slots=True)
class RowReader:
    """Reads one row's cells, and gathers every fault in them. A faulty cell gives a stand-in, so that checks go on."""

    table: Table
    columns: Columns
    row: Row
    faults: dict[str, Problem] = field(default_factory=dict)  # the first in each column
    ambiguous: set[str] = field(default_factory=set)
    made_ids: Sequence[str] = ()  # of its records, if it gives several

    def has(self, column: str) -> bool:
        return bool(self.row.cells.get(column))

    def text(self, column: str) -> str:
        cell = self.row.cells[column]
        if not cell:
            self.fault(column, "is empty; fill it in")
        elif cell in _SPREADSHEET_ERRORS:
            self.fault(column, "is a spreadsheet's error; mend the formula")
        return str(cell)

    def value(self, column: str, stand_in: Any) -> Any:
        if not self.text(column):
            return stand_in
        value = self.columns.value(column, self.row.cells[column])
        if isinstance(value, CellError):
            self.fault(column, str(value))
            if isinstance(value, AmbiguousError):
                self.ambiguous.add(column)
            return stand_in
        return value

    def fault(self, column: str, message: str) -> None:
        self.faults.setdefault(column, self.table.problem(self.row, column, message))

    def add_flaws(self, flaws: Iterable[Flaw], **columns: str) -> None:
        """`columns` names the column of each field that was read from one of another name."""
        for flaw in flaws:
            self.fault(columns.get(flaw.field, flaw.field), flaw.message)


def read_rows(
    table: Table, build: Callable[[RowReader], list[T]], findings: Findings, *, plan_date: date, skip_bad_rows: bool
) -> list[tuple[Row, T]]:
    """The records of the good rows, each with its row. Raises InputError if the table as a whole cannot be used."""
    _check_count(table, len(table.rows))
    columns = Columns(table, plan_date)
    findings.warnings += columns.warnings
    records: list[tuple[Row, T]] = []
    errors: list[Problem] = []
    first_rows: dict[str, int] = {}
    ambiguities: dict[str, Problem] = {}
    ambiguous_rows: Counter[str] = Counter()
    for row in table.rows:
        reader = RowReader(table, columns, row)
        if _is_for_nothing(reader):
            findings.notes.append(f"{_left_out(table, row)}: its quantity is 0.")
            continue
        built = build(reader)
        _check_id(reader, first_rows)
        faults = _faults(reader)
        for column in sorted(reader.ambiguous):
            ambiguities.setdefault(column, reader.faults[column])
            ambiguous_rows[column] += 1
        if faults and skip_bad_rows:
            findings.notes.append(f"{_left_out(table, row)}: {' '.join(map(_cause, faults))}")
        elif faults:
            errors += faults
        elif not reader.ambiguous:
            records += [(row, record) for record in built]
        if len(errors) >= MAX_PROBLEMS:
            errors.append(Problem(file=table.file, message=f"was not checked past row {row.number}; mend these first"))
            break
        _check_count(table, len(records))  # a row of stock may give several
    # One option settles a whole column, so it is asked for once.
    findings.errors += [counted(problem, ambiguous_rows[column]) for column, problem in ambiguities.items()]
    findings.errors += errors
    return records


def counted(first: Problem, rows: int) -> Problem:
    """One problem that stands for several rows."""
    more = f" (likewise in {plural(rows - 1, 'more row')})" if rows > 1 else ""
    return replace(first, message=first.message + more)


def _check_count(table: Table, records: int) -> None:
    if records > MAX_RECORDS:
        raise InputError(f"{table.file}: has over {MAX_RECORDS:,} records, the limit; remove those not needed today")


def _is_for_nothing(reader: RowReader) -> bool:
    """A cancelled line is skipped, whatever else is in it."""
    cells = reader.row.cells
    counts = [reader.columns.value(column, cells[column]) for column in QUANTITIES if reader.has(column)]
    return bool(counts) and all(count == 0 for count in counts) and not reader.row.overflow


def _check_id(reader: RowReader, first_rows: dict[str, int]) -> None:
    column, number = reader.table.schema.id_column, reader.row.number
    for name in (reader.row.cells[column], *reader.made_ids):
        if (first := first_rows.setdefault(name, number)) != number:
            reader.fault(column, f"repeats the id of row {first}; give each row its own")


def _faults(reader: RowReader) -> list[Problem]:
    if reader.row.overflow:  # its cells are under the wrong headers, so their own faults mean nothing
        message = 'has more cells than the header; put quotes round any that holds the separator, as in "13,75"'
        return [Problem(file=reader.table.file, row=reader.row.number, value=reader.row.overflow, message=message)]
    return [fault for column, fault in reader.faults.items() if column not in reader.ambiguous]


def _left_out(table: Table, row: Row) -> str:
    name = row.cells[table.schema.id_column]
    return f"Left out row {row.number} of {table.file}{f' ({quoted(name)})' if name else ''}"


def _cause(fault: Problem) -> str:
    place = f"column {quoted(fault.column)}" if fault.column else "the row"
    return f"{place}{f', value {quoted(fault.value)}' if fault.value else ''}: {fault.message}."
