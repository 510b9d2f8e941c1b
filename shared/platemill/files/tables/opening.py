"""From a file to a table with its rows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from platemill.files.cells.nulls import without_nulls
from platemill.files.columns.choice import ColumnChoice
from platemill.files.columns.choosers.all_columns import choose_columns
from platemill.files.columns.own_columns import own_columns
from platemill.files.columns.proposal import propose, propose_id
from platemill.files.columns.unread import warn_of_unread
from platemill.files.decoding.text import guess_warning
from platemill.files.doubts.evidence import Evidence
from platemill.files.doubts.kinds import doubt_kinds, mark_kinds
from platemill.files.doubts.plates import doubt_grade, doubt_sizes
from platemill.files.doubts.quantities import doubt_quantity
from platemill.files.doubts.sums import doubt_sums
from platemill.files.errors import InputError, Problem, either, quoted
from platemill.files.findings import Findings
from platemill.files.formats.detect import read_grids
from platemill.files.headers.context import TableContext
from platemill.files.headers.header_rows import Header
from platemill.files.headers.schema import STOCK
from platemill.files.headers.sheets import choose_grid, names_orders
from platemill.files.tables.body import read_body
from platemill.files.tables.continued import continue_orders
from platemill.files.tables.contract import check_headers
from platemill.files.tables.split_cells import split_cells
from platemill.files.tables.statuses import mark_left_out
from platemill.files.tables.table import Table
from platemill.rules.validation.spelling import suggestion

_LATIN_CODE_PAGES = ("cp1250", "cp1252", "cp1254")  # they share letters such as ä, so a header proves only its own


def open_table(path: Path, context: TableContext, findings: Findings) -> Table:
    """Raises InputError if the file as a whole cannot be used."""
    grids = read_grids(path, sheet=context.given.sheet, encoding=context.given.encoding)
    grid, header = choose_grid(grids, context, findings)
    if not header.row:
        needed = ", ".join(group[0] for group in context.schema.required)
        message = f"has no header row; add one with {needed}, or name your own with --mapping"
        raise InputError(Problem(file=grid.file, message=message))
    if context.schema is STOCK and not context.given.columns and _is_an_order_book(header):
        message = (
            "looks like the orders, with their numbers and due dates; if it is stock, name its item_id with --mapping"
        )
        raise InputError(Problem(file=grid.file, row=header.row, message=message))
    deadlines = {heading.index for heading in header.candidates.get("due_date", ())}
    choice = choose_columns(replace(grid, rows=lambda: without_nulls(grid.rows(), deadlines)), header, context)
    table = Table(choice)
    check_headers(table)
    if table.questions:
        findings.layouts.append(table.layout())
        raise InputError(*table.questions)
    if missing := list(_missing(choice)):
        table.proposal = propose(choice)
    if missing or choice.errors:
        findings.layouts.append(table.layout())
        raise InputError(*_explained(missing, table), *choice.errors)
    if table.id_column not in table.headings:
        table.proposal = list(islice(propose_id(choice), 1))
    for heading in table.proposal:
        choice.warn(heading, f"is not read, so ids are made up; if it is {heading.column}, name it with --mapping")
    warn_of_unread(choice)
    if context.schema is not STOCK:
        choice.own_columns = own_columns(choice)
    choice.warnings += read_body(table)
    if context.schema is not STOCK:
        continue_orders(table)
        split_cells(table)
    doubt_sums(table)
    mark_kinds(table)
    mark_left_out(table, findings)
    evidence = Evidence(table)
    for doubt in (doubt_grade, doubt_sizes, doubt_quantity, doubt_kinds):
        doubt(evidence)
    findings.warnings += choice.warnings
    findings.warnings += islice(_code_page_warnings(table), 1)
    return table


def _is_an_order_book(header: Header) -> bool:
    columns = header.candidates
    lines = {heading.index for heading in columns.get("line", ())}
    has_item_id = any(heading.index not in lines for heading in columns.get("item_id", ()))
    return names_orders(header) and "due_date" in columns and "kind" not in columns and not has_item_id


def _missing(choice: ColumnChoice) -> Iterator[str]:
    context = choice.context
    for column, text in context.given.columns.items():
        if column not in choice.header.candidates:
            others = [heading.text for heading in choice.unused()]
            near = suggestion(text, others) if others else "add it"
            yield f"has no column {quoted(text)}, which the mapping names for {column}; {near}"
    reported = context.given.columns.keys() - choice.header.candidates.keys()
    missing = [group[0] for group in context.schema.required if (choice.headings.keys() | reported).isdisjoint(group)]
    if missing:
        unknown = ", ".join(quoted(heading.text) for heading in choice.unused()[:12])
        listed = f" (not known: {unknown})" if unknown else ""
        fix = f"add it, or name its header with --mapping; if all rows have one value, give --fill {missing[-1]}=…"
        yield f"has no column for {either(missing)}{listed}; {fix}"


def _explained(missing: list[str], table: Table) -> Iterator[Problem]:
    guesses = ", ".join(f"{quoted(heading.text)} as {heading.column}" for heading in table.proposal)
    advice = f"its contents suggest {guesses}; check that, and keep it with `platemill validate --write-mapping FILE`"
    for message in [*missing, advice] if table.proposal else missing:
        yield Problem(file=table.file, row=table.choice.header.row, message=message)


def _code_page_warnings(table: Table) -> Iterator[Problem]:
    """A guess at the code page matters only for the cells that are read, and only as far as no header has proved it."""
    code_page = table.grid.guessed_code_page
    proved = {letter for heading in table.headings.values() for letter in heading.text.lower() if not letter.isascii()}
    if not code_page or (proved and code_page not in _LATIN_CODE_PAGES):
        return
    for row in table.rows:
        for column, cell in row.cells.items():
            if cell.isascii():
                continue
            if not proved or any(c.isalpha() and not c.isascii() and c not in proved for c in cell.lower()):
                yield table.problem(row, column, f"the file {guess_warning(code_page)}")
