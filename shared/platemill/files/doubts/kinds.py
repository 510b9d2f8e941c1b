"""Doubts of which rows belong: a column may sort them into kinds, or tie some of the stock to orders."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from platemill.files.columns.unread import is_unrelated
from platemill.files.doubts.evidence import Evidence
from platemill.files.errors import InputError, Problem, quoted
from platemill.files.headers.header_rows import same_header
from platemill.files.headers.headings import Heading, meanings
from platemill.files.headers.schema import ORDERS, STOCK
from platemill.files.tables.table import Row, Table

_MAX_KINDS = 8
_ROWS_OF_A_KIND = 200
_SHORTEST_ID = 4  # that is not met by chance in another column
_LINE = re.compile(r"[-/. ]+[0-9]{1,6}$")  # after an order's number


def mark_kinds(table: Table) -> None:
    """Leave out the kinds of row that the mapping says to, and ask about a kind that it does not know."""
    for header, uses in table.context.given.row_kinds.items():
        index = next((at for at, text in enumerate(table.choice.header.texts) if same_header(text, header)), None)
        if index is None:
            raise InputError(
                Problem(file=table.file, message=f"has no column {quoted(header)}, which the mapping names")
            )
        starts = sorted((kind for kind in uses if kind.endswith("*")), key=len, reverse=True)
        unknown = []
        for row in (row for row in table.rows if not row.left_out):
            cell = row.raw[index]
            kind = cell if cell in uses else next((start for start in starts if cell.startswith(start[:-1])), None)
            if kind is None:
                unknown.append(row)
            elif uses[kind] == "leave-out":
                row.left_out = f"its {quoted(header)} is {'filled in' if kind == '*' else quoted(kind)}"
        for kind, rows in list(_by_kind(unknown, index, _start if starts else str).items())[:_MAX_KINDS]:
            labels = {"use such rows": "keep", "leave them out": "leave-out"}
            choices = {label: {"row_kinds": {header: {kind: use}}} for label, use in labels.items()}
            table.ask(header, "is a kind of row that the mapping does not know", choices, rows, rows[0].raw[index])


def doubt_kinds(cells: Evidence) -> None:
    _doubt_sections(cells)
    for heading in cells.unread:
        (_doubt_ties if cells.context.schema is STOCK else _doubt_documents)(cells, heading)


def _doubt_documents(cells: Evidence, heading: Heading) -> None:
    """Returns and credit memos are listed with orders, under a column of kinds and with numbers of their own."""
    sample = cells.sample
    if len(set(sample.cells(heading))) > _MAX_KINDS or sample.holds_dates(heading) or sample.holds_numbers(heading):
        return
    kinds = _by_kind(cells.live, heading.index, str)
    vocabulary = cells.context.vocabulary
    senses = cells.senses(heading)
    orders = [
        k for k in list(kinds)[:_MAX_KINDS] if any(h.column == "order_id" for h in meanings(k, ORDERS, vocabulary))
    ]
    if not 1 < len(kinds.keys() - {""}) <= _MAX_KINDS or is_unrelated(senses):
        return
    series = {kind: set(map(_series, rows[:_ROWS_OF_A_KIND])) for kind, rows in kinds.items()}
    usual = orders or [max(kinds, key=lambda kind: len(kinds[kind]))]
    others = [kind for kind in kinds if all(series[kind].isdisjoint(series[each]) for each in usual)]
    lengths = {kind: set(map(len, numbers)) for kind, numbers in series.items()}
    is_series = len(kinds[usual[0]]) > 1 and any(lengths[kind].isdisjoint(lengths[usual[0]]) for kind in others)
    is_of_kinds = "kind" in senses and (others or "order_id" in senses or vocabulary.senses("headers", heading.text))
    if orders and others:
        _ask(
            cells, heading, "sorts the rows into orders and other kinds, which have numbers of their own", kinds, others
        )
    elif orders or is_series or is_of_kinds:
        listed = ", ".join(map(quoted, kinds))
        cells.warn(heading, f"if some of {listed} are no orders, list them under row_kinds in a --mapping file")


def _doubt_sections(cells: Evidence) -> None:
    """A pipe or an angle among the plates gives its larger size first, under a mark of its own."""
    size = cells.read("thickness_mm")
    if not size or not size.size_order or size.text in cells.context.given.row_kinds:
        return

    def is_section(rows: list[Row]) -> bool:
        thickness, width = cells.sample.values([rows[0].cells["thickness_mm"], rows[0].cells["width_mm"]])
        return thickness >= width > 0

    kinds = _by_kind(cells.live, size.index, _start)
    if 0 < len(others := [kind for kind, rows in kinds.items() if is_section(rows)]) < len(kinds):
        _ask(cells, size, "would be thicker than it is wide, so it may be a pipe or a section", kinds, others)


def _ask(cells: Evidence, heading: Heading, doubt: str, kinds: Mapping[str, list[Row]], others: list[str]) -> None:
    uses = {kind: "leave-out" if kind in others else "keep" for kind in kinds}
    choices = {
        f"leave out {', '.join(map(quoted, others))}": {"row_kinds": {heading.text: uses}},
        "use all of them": {"row_kinds": {heading.text: dict.fromkeys(kinds, "keep")}},
    }
    rows = [row for kind in others for row in kinds[kind]]
    cells.table.ask(heading.text, doubt, choices, rows, rows[0].raw[heading.index])


def _doubt_ties(cells: Evidence, heading: Heading) -> None:
    context = cells.context
    filled = cells.sample.filled(heading)
    senses = cells.senses(heading)
    named = meanings(heading.text, ORDERS, context.vocabulary)  # as a whole: a `Purchase order` is not a customer's
    is_named = any(each.column == "order_id" and not each.is_vague for each in named)
    numbers = {number for cell in filled for number in (cell, _LINE.sub("", cell)) if len(number) >= _SHORTEST_ID}
    is_known = any(number in context.order_ids for number in numbers)
    has_numbers = any(map(str.isdigit, "".join(filled)))
    is_partly = has_numbers and any(context.vocabulary.answer(cell) is False for cell in cells.sample.cells(heading))
    starts = tuple({number[:-3] for number in numbers if len(number) >= _SHORTEST_ID + 3})
    is_alike = is_partly and not is_unrelated(senses) and any(name.startswith(starts) for name in context.order_ids)
    if is_known or (is_partly and (is_named or senses >= {"order_id", "line"} or (is_alike and "order_id" in senses))):
        free = {cell: "keep" for cell in ("", *filled) if cells.context.vocabulary.answer(cell) is False}
        choices = {"leave out the stock that has an order": {"row_kinds": {heading.text: {**free, "*": "leave-out"}}}}
        tied = cells.where(row.raw[heading.index] not in free for row in cells.rows)
        cells.ask([heading], "ties stock to orders, so it may not be free for others", choices, tied)
    elif is_alike or (is_partly and "order_id" in senses and "item_id" not in senses):
        cells.warn(heading, "if stock with an order is not free, name it as hold with --mapping")


def _by_kind(rows: Iterable[Row], index: int, kind_of: Callable[[str], str]) -> dict[str, list[Row]]:
    kinds = defaultdict(list)
    for row in rows:
        kinds[kind_of(row.raw[index])].append(row)
    return kinds


def _start(cell: str) -> str:
    """What stands before the first digit, as a kind of the mapping. A cell that begins with one is known by that."""
    return (re.split("[0-9]", cell, maxsplit=1)[0] or cell[:1]) + "*"


def _series(row: Row) -> str:
    """What the numbers of one series share: their letters, their length and their first digit."""
    return re.sub("(?<=[0-9])[0-9]", "0", row.cells.get("order_id", ""))
