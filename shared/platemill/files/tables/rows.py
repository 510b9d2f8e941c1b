"""From a table's rows to records: what is an error, and what may be left out."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, TypeVar

from platemill.files.errors import AmbiguousError, CellError, InputError, Problem, counted, quoted
from platemill.files.findings import Findings
from platemill.files.formats.grid import UnreadableCell
from platemill.files.limits import MAX_PROBLEMS
from platemill.files.tables.table import Row, Table
from platemill.files.tables.values import Values
from platemill.rules.validation.flaws import MAX_RECORDS, Flaw

T = TypeVar("T")

_SPREADSHEET_ERRORS = frozenset(["#N/A", "#NV", "#REF!", "#BEZUG!", "#VALUE!", "#WERT!", "#NAME?", "#DIV/0!", "#NUM!"])
_MAX_WARNED_ROWS = 10  # for one cause in one column; the last stands for the rest


@dataclass(slots=True)
class RowReader:
    """Reads one row's cells, and gathers every fault in them. A faulty cell gives a placeholder, so checks go on."""

    table: Table
    values: Values
    row: Row
    faults: dict[str, Problem] = field(default_factory=dict)  # the first in each column
    ambiguous: tuple[str, ...] = ()
    warnings: tuple[tuple[str, str, str], ...] = ()  # each with its column, its cause and its message
    notes: tuple[str, ...] = ()
    ids: Sequence[str] = ()  # the ids that the row uses

    def has(self, column: str) -> bool:
        return bool(self.row.cells.get(column))

    def text(self, column: str) -> str:
        cell = self.row.cells[column]
        if not cell:
            self.fault(column, "is empty; fill it in")
        elif isinstance(cell, UnreadableCell):
            self.fault(column, cell.reason)
        elif cell in _SPREADSHEET_ERRORS:
            self.fault(column, "is a spreadsheet's error; mend the formula")
        return str(cell)

    def value(self, column: str, stand_in: Any) -> Any:
        value = self.values.value(column, self.row.cells[column])
        if value is not None and not isinstance(value, CellError):
            return value
        self.text(column)
        self.fault(column, str(value), is_ambiguous=isinstance(value, AmbiguousError))
        return stand_in

    def peek(self, column: str) -> Any:
        """The value of a cell that only serves as a check, or None."""
        value = self.values.value(column, self.row.cells[column])
        return None if isinstance(value, CellError) else value

    def fault(self, column: str, message: str, *, is_ambiguous: bool = False) -> None:
        if column not in self.faults:
            self.faults[column] = self.table.problem(self.row, column, message)
            self.ambiguous += (column,) if is_ambiguous else ()

    def add_flaws(self, flaws: Iterable[Flaw], **columns: str) -> None:
        """`columns` names the column of each field that was read from one of another name."""
        for flaw in flaws:
            self.fault(columns.get(flaw.field, flaw.field), flaw.message)

    def warn(self, column: str, cause: str, message: str) -> None:
        self.warnings += ((column, cause, message),)

    def note(self, message: str) -> None:
        self.notes += (message,)

    def leave_out(self, reason: str) -> None:
        """Leave the row out and ignore its faults, unless its cells are under the wrong headers."""
        self.row.left_out = "" if self.row.overflow else reason


Builder = Callable[[RowReader], list[T]]


def read_rows(table: Table, build: Builder[T], findings: Findings, *, skip_bad_rows: bool) -> list[tuple[Row, T]]:
    """The records of the good rows, each with its row. Raises InputError if the table as a whole cannot be used."""
    _check_count(table, sum(not row.left_out for row in table.rows))
    values = Values(table)
    findings.warnings += values.warnings
    clash_advice = cache(partial(_clash_advice, table))
    records: list[tuple[Row, T]] = []
    errors: list[Problem] = []
    first_rows: dict[str, int] = {}
    ambiguities: dict[str, list[Problem]] = defaultdict(list)
    warnings: dict[tuple[str, str], list[tuple[Row, str]]] = defaultdict(list)
    for row in table.rows:
        reader = RowReader(table, values, row)
        built = [] if row.left_out else build(reader)
        for column, cause, message in reader.warnings:
            warnings[column, cause].append((row, message))
        if row.left_out:
            table.left_out[row.left_out] += 1
            findings.notes.append(f"Left out {_place(table, row)}: {row.left_out}.")
            continue
        for name in reader.ids:
            if (first := first_rows.setdefault(name, row.number)) != row.number:
                reader.fault(table.id_column, f"repeats the id of row {first}; give each row its own{clash_advice()}")
        faults = _faults(reader) if reader.faults or row.overflow else []
        for column in reader.ambiguous:
            ambiguities[column].append(reader.faults[column])
        if faults and skip_bad_rows:
            table.left_out["it has a fault"] += 1
            findings.notes.append(f"Left out {_place(table, row)}: {' '.join(map(_cause, faults))}")
        elif faults:
            errors += faults
        elif not reader.ambiguous:
            records += [(row, record) for record in built]
            for note in reader.notes:
                findings.notes.append(f"Rounded {_place(table, row)}: {note}.")
        if len(errors) >= MAX_PROBLEMS:
            errors.append(Problem(file=table.file, message=f"was not checked past row {row.number}; mend these first"))
            break
        _check_count(table, len(records))  # a row of stock may give several
    # One option settles a whole column, so it is asked for once.
    findings.errors += [counted(problems[0], len(problems)) for problems in ambiguities.values()]
    findings.errors += errors
    for (column, cause), warned in warnings.items():
        *listed, last = (
            table.problem(row, column, text) for row, text in warned[: _MAX_WARNED_ROWS if cause == "weight" else 1]
        )
        findings.warnings += [*listed, counted(last, len(warned) - len(listed))]
    return records


def _clash_advice(table: Table) -> str:
    """Name a column that is not read, and tells all rows of one id apart."""
    for heading in table.choice.unused() if "line" in table.context.schema.columns else ():
        ids = {(row.cells.get(table.id_column), row.raw[heading.index]) for row in table.rows if row.raw[heading.index]}
        if len(ids) == len(table.rows):
            return f", or if {quoted(heading.text)} tells them apart, name it as line with --mapping"
    return ""


def _check_count(table: Table, records: int) -> None:
    if records > MAX_RECORDS:
        raise InputError(f"{table.file}: has over {MAX_RECORDS:,} records, the limit; remove those not needed today")


def _faults(reader: RowReader) -> list[Problem]:
    if reader.row.overflow:  # its cells are under the wrong headers, so their own faults mean nothing
        message = 'has more cells than the header; put quotes round any that holds the separator, as in "13,75"'
        return [Problem(file=reader.table.file, row=reader.row.number, value=reader.row.overflow, message=message)]
    return list(dict.fromkeys(fault for column, fault in reader.faults.items() if column not in reader.ambiguous))


def _place(table: Table, row: Row) -> str:
    name = row.cells.get(table.id_column)
    return f"row {row.number} of {table.file}{f' ({quoted(name)})' if name else ''}"


def _cause(fault: Problem) -> str:
    place = f"column {quoted(fault.column)}" if fault.column else "the row"
    return f"{place}{f', value {quoted(fault.value)}' if fault.value else ''}: {fault.message}."
