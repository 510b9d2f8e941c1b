"""Which rows are not live: closed, cancelled, held or reserved; filtered out; struck through."""

from collections import defaultdict
from collections.abc import Iterator

from platemill.files.errors import Problem, counted, quoted
from platemill.files.findings import Findings
from platemill.files.formats.grid import UnreadableCell
from platemill.files.headers.schema import OPEN
from platemill.files.tables.table import Row, Table

_MAX_ASKED = 20  # of one table


def mark_left_out(table: Table, findings: Findings) -> None:
    """Give each row that is not live its reason."""
    for key in table.keys_of("status", "hold", "live"):
        _mark_by_column(table, key, findings)
    table.choice.warnings += _mark_by_look(table)


def _mark_by_column(table: Table, key: str, findings: Findings) -> None:
    heading = table.headings[key]
    rows_by_cell: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        rows_by_cell[row.cells[key]].append(row)
    answers = table.context.vocabulary.answers(heading.text, rows_by_cell)
    for cell, every in rows_by_cell.items():
        rows = [row for row in every if not row.left_out and not row.overflow]
        is_live = _is_live(table, heading.column, cell, answers[cell])
        # Where no row says no, the text that most have may be the export's word for none.
        is_usual = heading.column == "hold" and len(every) > max(1, len(table.rows) / 2)
        if is_usual and False not in answers.values() and answers[cell] is table.context.is_live(cell) is None:
            is_live = None
        if rows and isinstance(unread := rows[0].cells[key], UnreadableCell):
            findings.errors.append(counted(table.problem(rows[0], key, unread.reason), len(rows)))
        elif is_live is None:
            _ask(table, key, [row for row in rows if not _has_nothing_open(table, row)], is_only=len(rows_by_cell) == 1)
        elif not is_live:
            for row in rows:
                row.left_out = f"its {quoted(heading.text)} is {quoted(cell) if cell else 'empty'}"


def _has_nothing_open(table: Table, row: Row) -> bool:
    return any(row.cells[column] and not row.cells[column].strip("0.,") for column in table.present(*OPEN))


def _ask(table: Table, key: str, rows: list[Row], *, is_only: bool) -> None:
    """A status that every row has tells none from another, so the export was likely made for it."""
    if not rows or len(table.questions) >= _MAX_ASKED:
        return
    cell = str(rows[0].cells[key])
    heading = table.headings[key]
    doubt = "would leave out most rows" if heading.column == "hold" else "is not a known status"
    message = f"{doubt}; give --keep-status {quoted(cell)} to plan such rows, or --leave-out {quoted(cell)}"
    if is_only and heading.column != "hold":
        table.choice.warnings.append(counted(table.problem(rows[0], key, message), len(rows)))
    else:
        choices = {"plan such rows": {"keep": [cell]}, "leave them out": {"leave_out": [cell]}}
        table.ask(heading.text, message, choices, rows, cell)


def _is_live(table: Table, column: str, cell: str, answer: bool | None) -> bool | None:
    context = table.context
    if column == "status":
        return context.is_live(cell) if cell.strip("-–— ") else True
    if cell and (said := context.said_live(cell)) is not None:
        return said
    if column == "hold":
        return answer is False or (answer is None and context.is_live(cell) is True)
    return answer


def _mark_by_look(table: Table) -> Iterator[Problem]:
    given, grid = table.context.given, table.grid
    looks = (
        (grid.hidden_rows, "hidden or filtered out", given.hidden_rows, "--hidden-rows"),
        (grid.struck_rows, "struck through", given.struck_rows, "--struck-rows"),
    )
    for numbers, look, use, option in looks:
        if use == "keep" or not numbers:
            continue
        rows = [row for row in table.rows if row.number in numbers and not row.left_out]
        for row in rows:
            row.left_out = f"it is {look}"
        if rows and not use:
            message = f"is {look}, and was left out; give {option} keep to plan such rows, or {option} leave-out"
            yield counted(Problem(file=table.file, row=rows[0].number, message=message), len(rows))
